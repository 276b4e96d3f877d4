from __future__ import annotations

import shutil
from pathlib import Path

import click

from ...dsl.messages import Cell, UsageError, error, say
from ..rulefiles import SHIPPED, rule_paths
from ..terminal import console, text

EXAMPLE = SHIPPED / "ejemplo"
SUGGESTED = SHIPPED / "first-commands.txt"


def _copies() -> dict[Path, Path]:
    """Each file to write, relative to the new folder, and its original."""
    rules = {"rules" / path.relative_to(SHIPPED): path for path in rule_paths(SHIPPED)}
    return rules | {Path("data", path.name): path for path in sorted(EXAMPLE.glob("*.csv"))}


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, file_okay=False))
def command(folder: Path) -> None:
    """Start a folder with an editable copy of the rules and a made-up year of data."""
    for part in (folder / "rules", folder / "data"):
        if part.exists():
            hint = say("Choose another folder.")
            raise UsageError(error("exists", say("This is already there, and is kept."), Cell(str(part)), hint=hint))
    for name, original in _copies().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / name)
    out = console()
    message = say(
        "The rules are in {rules}, and the example data in {data}. Try:", rules=folder / "rules", data=folder / "data"
    )
    out.print(text(message), soft_wrap=True)
    steps = [f'cd "{folder}"' if " " in str(folder) else f"cd {folder}"] if folder != Path() else []
    steps += [f"istmo {words} data --rules rules" for words in SUGGESTED.read_text("utf-8").splitlines()]
    for step in steps:
        out.print(text(f"  {step}", "cyan"), soft_wrap=True)
