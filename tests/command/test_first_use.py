"""What someone types who has read little, and what she sees."""

import json
import shutil
import sys
from itertools import pairwise

import pytest
from support import EXAMPLE, istmo, write

from istmo.app.system import command_line
from istmo.app.terminal import text

RULES = """
ruleset t
language 1
unit USD
index bid from bids
  price: USD, at least 0 USD
clause W.1
  parameter cap = 4.5 USD
  paid[bid] = if price <= cap then price else 0 USD
  output paid: USD, benefit, headline
clause W.2
  fee[bid] = price * 2
  output fee
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, t_rule=RULES, mine_xlsx="mine", other_rule="mine")
    write(tmp_path / "data", bids_csv="bid,price\nAsh,5.3\n")


@pytest.mark.parametrize("name", ["mine.xlsx", "other.rule", "page.pdf", "page"])
@pytest.mark.parametrize(
    "command",
    [
        "doc t.rule --out",
        "run t.rule data --report",
        "diff t.rule t.rule --report",
        "sweep t.rule --data data --report",
    ],
)
def test_a_page_is_written_only_as_html(tmp_path, command, name):
    done = istmo(*command.split(), name)
    assert (done.exit_code, "must end in `.html`" in done.stderr) == (2, True)
    assert not (tmp_path / name).exists() or (tmp_path / name).read_text("utf-8") == "mine"


@pytest.mark.parametrize("values", ["5,6", "4.5, 6,7", "5..6"])
def test_a_list_after_set_is_not_swept_as_one_number(values):
    done = istmo("sweep", "t.rule", "--data", "data", "--set", f"cap={values}")
    assert (done.exit_code, f"--vary cap={values}" in done.stderr) == (2, True)


def test_a_stated_decimal_comma_is_one_number(tmp_path):
    write(tmp_path / "data", bids_csv="bid;price\nAsh;5,3\nBirch;5,7\n")
    done = istmo("sweep", "t.rule", "--data", "data", "--set", "cap=5,6", "--decimal", "comma", "--workers", "1")
    assert "paid 5.30" in " ".join(done.stdout.split())


@pytest.mark.parametrize(("name", "clause"), [("paid", "W.1"), ("fee", "W.2")])
def test_a_witness_names_the_clause_on_which_it_turns(tmp_path, name, clause):
    changes = "amend clause W.1\n  parameter cap = 6 USD\namend clause W.2\n  fee[bid] = price * 3\n"
    write(tmp_path, x_rule=f"amendment x of t\n{changes}")
    command = ["witness", "t.rule", "t.rule+x.rule", "--only", name]
    assert f"The case turns on {clause}." in istmo(*command).stdout
    assert json.loads(istmo(*command, "--format", "json").stdout)["causes"] == [clause]


@pytest.mark.parametrize(
    ("platform", "line"), [("win32", r'istmo a\b "c d"'), ("linux", r"istmo 'a\b' 'c d'")], ids=["windows", "linux"]
)
def test_a_command_to_copy_is_quoted_for_the_system(monkeypatch, platform, line):
    command_line([])  # its imports are done while the platform is still the real one
    monkeypatch.setattr(sys, "platform", platform)
    assert command_line(["istmo", r"a\b", "c d"]) == line


@pytest.mark.parametrize(("ruleset", "most", "shown"), [("rlp", 55, "semana"), ("mercado", 68, "energia_a_racionar")])
def test_a_comparison_is_short(monkeypatch, ruleset, most, shown):
    monkeypatch.setenv("COLUMNS", "80")
    lines = istmo("diff", f"{ruleset}@anexo-a", f"{ruleset}@productores", EXAMPLE).stdout.splitlines()
    assert len(lines) <= most and max(map(len, lines)) <= 80
    assert any(line.startswith("Change by") and shown in above + line for above, line in pairwise(lines))


@pytest.mark.parametrize(("height", "times"), [(5, 2), (50, 1)])
def test_an_answer_that_has_scrolled_away_is_said_again(monkeypatch, height, times):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("LINES", str(height))
    done = istmo("diff", "t.rule", "t.rule", "data", "--set-b", "cap=6")
    assert done.stdout.count("Ash gains 5.30 USD") == times


def test_only_a_real_edit_of_the_copy_is_warned_of(tmp_path):
    shutil.copytree(EXAMPLE.parent / "pflp", "rules/pflp")
    assert istmo("fmt", "rules", "--keywords", "es").exit_code == 0
    path = max((tmp_path / "rules").rglob("*.rule"), key=lambda path: path.stat().st_size)
    content = path.read_text("utf-8")
    path.write_bytes(content.replace("\n", "\r\n").encode("utf-8-sig"))
    assert istmo("check", "t.rule").stderr.count("rules-unused") == 0
    path.write_text(content.replace(" + ", " - "), "utf-8")
    assert istmo("check", "t.rule").stderr.count("rules-unused") == 1


@pytest.mark.parametrize(("request_", "meant"), [("t", "t.rule"), ("t.rule+other", "other.rule")])
def test_a_file_named_without_its_ending(request_, meant):
    done = istmo("run", request_, "data")
    assert (done.exit_code, f"Did you mean `{meant}`?" in done.stderr) == (2, True)


def test_help_as_a_command_and_a_language_in_capitals():
    assert istmo("help").stdout == istmo("--help").stdout != ""
    assert istmo("help", "run", "--lang", "ES").stdout == istmo("run", "--help", "--lang", "es").stdout != ""


def test_a_summary_names_the_milder_findings_that_it_has_no_room_for(tmp_path):
    kinds = ["violation"] * 6 + ["note"]
    checks = (
        f'clause F.{at}\n  finding f{at}[bid]: {kind} when price > 0 USD\n    en "Found {at}."\n'
        for at, kind in enumerate(kinds)
    )
    write(tmp_path, t_rule=RULES + "".join(checks))
    summary = istmo("run", "t.rule", "data").stdout
    assert (summary.count("Found"), "notes under F.6:" in summary) == (6, True)
    assert "Found 6." in istmo("check", "t.rule", "data").stderr


@pytest.mark.parametrize("command", [["run", "rlp", EXAMPLE], ["list", "rlp"]], ids=["run", "list"])
def test_names_stay_whole_in_80_columns(monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    assert {"descubierto_definitivo", "requerimiento_definitivo"} <= set(istmo(*command).stdout.split())


def test_a_style_does_not_spread_to_what_follows():
    line = text("a", "red") + text("b")
    assert (line.style, [(span.start, span.end) for span in line.spans]) == ("", [(0, 1)])
