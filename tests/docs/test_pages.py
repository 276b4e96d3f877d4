"""Runs the fenced blocks of every page, in order, in an empty folder.

| Block | Is |
|---|---|
| any language, with `title="FILE"` | written to that file |
| `rule` with no title | added to the page's last rule file |
| `rule excerpt` | looked for in the shipped rules |
| `console` | `$ istmo ...` is run, and each line shown under it must be in its output; `...` stands for anything |
| `python` | run, in one namespace for the page |

A command must exit with 0, unless its line ends in `# exits with N`. Every rule file must pass `istmo test`,
unless its block is marked `faulty`.
"""

import re
import shlex
from pathlib import Path

import pytest
from support import ROOT, istmo

from istmo import load
from istmo.grammar import keywords

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.M | re.S)


def squeezed(text):
    return " ".join(text.split())


def run_session(text, monkeypatch):
    for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.M)[1:]:
        line, _, shown = entry.partition("\n")
        status = re.search(r"# .*?(\d)$", line)
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            monkeypatch.chdir(*arguments)
            continue
        assert program == "istmo", line
        done = istmo(*arguments)
        assert done.exit_code == (int(status[1]) if status else 0), f"{line}\n{done.output}"
        for part in (part for row in shown.splitlines() for part in row.split("...")):
            if squeezed(part).strip("─ "):
                assert squeezed(part) in squeezed(done.output), f"{line}\n{done.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, rule_files, last = {}, {}, None
    for language, marks, text in BLOCK.findall(page.read_text("utf-8")):
        if title := re.search(r'title="(.+?)"', marks):
            path = Path(title[1]).resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
            if language == "rule":
                last, rule_files[path] = path, "faulty" not in marks
        elif language == "rule" and "excerpt" in marks:
            shipped = squeezed(" ".join(path.read_text("utf-8") for path in (ROOT / "rules").rglob("*.rule")))
            assert all(squeezed(part) in shipped for part in text.split("...")), text
        elif language == "rule":
            last.write_text(f"{last.read_text('utf-8')}\n{text}", "utf-8")
        elif language == "console":
            run_session(text, monkeypatch)
        elif language == "python":
            exec(text, namespace)
    sound = [path for path, is_sound in rule_files.items() if is_sound]
    own = [path for path in sound if not re.search(r"^(amendment|enmienda) ", path.read_text("utf-8"), re.M)]
    for path in sound:
        done = istmo("test", path, *(["--rules", own[0]] if own and path not in own else []))
        assert done.exit_code == 0, done.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", ["rlp", "pflp", "mro", "mdr", "mercado"])
def test_a_rule_set_s_page_names_its_tables_and_readings(name):
    program, page = load(name).program, (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    own = (node for part in program.edition.parts if part.ruleset == name for node in part.declarations)
    names = [node.name.text for node in own if type(node).__name__ in ("Table", "Reading")]
    assert names
    assert [each for each in names if f"`{each}`" not in page] == []


def test_the_spanish_guide_has_every_word_of_the_language():
    page = (ROOT / "docs" / "guia.md").read_text("utf-8")
    tables = [table for name, table in vars(keywords).items() if name.isupper() and isinstance(table, dict)]
    pairs = [value if isinstance(value, tuple) else (key, value) for table in tables for key, value in table.items()]
    assert [pair for pair in pairs if "`{}` | `{}`".format(*pair) not in page] == []
