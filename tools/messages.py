"""Brings the Spanish catalogue up to date with the source: new messages are added empty, and unused ones go."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import click
import polib

ROOT = Path(__file__).parent.parent
CATALOGUE = ROOT / "dsl" / "locale" / "es.po"
OF_CLICK = "click"
"""The comment on entries for click's own messages, which change with its version and are kept as they are."""


def _in_source() -> Iterator[tuple[str, str]]:
    for folder in ("app", "dsl", "interpreter", "stdlib"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            calls = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)]
            for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
                if isinstance(call.func, ast.Name) and call.func.id in ("say", "Refusal"):
                    template = call.args[0]
                    if not (isinstance(template, ast.Constant) and isinstance(template.value, str)):
                        raise ValueError(f"{path}:{call.lineno}: a message must be a literal")
                    yield template.value, path.relative_to(ROOT).as_posix()


def _in_help() -> Iterator[tuple[str, str]]:
    cli = import_module("istmo.app.cli")
    commands = {f"app/commands/{name}.py": import_module(f"istmo.app.commands.{name}").command for name in cli.COMMANDS}
    for file, command in {"app/cli.py": cli.istmo, **commands}.items():
        yield from ((text, file) for text in _texts(command))


def _texts(command: click.Command) -> list[str]:
    texts: list[str] = []
    import_module("istmo.app.language").reworded(command, lambda text: texts.append(text) or text)
    return texts


def messages() -> dict[str, str]:
    """Each message, and the first file that has it."""
    found: dict[str, str] = {}
    for message, file in (*_in_source(), *_in_help()):
        found.setdefault(message, file)
    return found


def update() -> None:
    old = polib.pofile(str(CATALOGUE))
    known, used = {entry.msgid: entry.msgstr for entry in old}, messages()
    new = polib.POFile(wrapwidth=120)
    new.header, new.metadata = old.header, old.metadata
    for message, file in used.items():
        new.append(polib.POEntry(msgid=message, msgstr=known.get(message, ""), occurrences=[(file, "")]))
    new.extend(entry for entry in old if entry.comment == OF_CLICK and entry.msgid not in used)
    new.save(str(CATALOGUE))
    print(f"{len(new)} messages, {len(new.untranslated_entries())} to translate")


if __name__ == "__main__":
    update()
