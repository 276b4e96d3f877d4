"""Options that several commands share."""

from __future__ import annotations

import filecmp
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ...dsl.messages import IstmoError, UsageError, error, say, warning
from ..reading import ReadOptions
from ..rulefiles import SHIPPED, Request, Shelf, parsed, read_source, rule_paths


def _names(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
    names = [name.strip() for each in given for name in each.split(",") if name.strip()]
    if given and not names:
        raise UsageError(error("bad-option", say("`--only` needs at least one name.")))
    return names or None


def parse_settings(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for each in given:
        name, sign, value = (part.strip() for part in each.partition("="))
        if not sign or not name:
            raise UsageError(error("bad-option", say("`{text}` is not of the form NAME=VALUE.", text=each)))
        if settings.setdefault(name, value) != value:
            raise UsageError(error("bad-option", say("`{name}` is given twice.", name=name)))
    return settings


def _says_the_same(path: Path, original: Path) -> bool:
    """Line ends, layout, comments and the language of keywords are no edit."""
    if filecmp.cmp(path, original, shallow=False):
        return True
    try:
        own, shipped = (parsed(read_source(each)) for each in (path, original))
    except IstmoError:
        return False
    return own == shipped and not own.problems


def _edited(folder: Path) -> bool:
    """Whether a folder holds rule files that say anything other than the shipped ones do."""
    copies = ((path, SHIPPED / path.relative_to(folder)) for path in rule_paths(folder)) if folder.is_dir() else ()
    return any(not (original.is_file() and _says_the_same(path, original)) for path, original in copies)


def _rules(ctx: click.Context, param: click.Parameter, given: Path | None) -> Path | None:
    """Someone who has edited a copy of the rules would otherwise get the shipped ones unawares."""
    if given is None and _edited(Path("rules")):
        from ..terminal import show_problems

        message = say("The shipped rules are used, and not those in the folder `rules`.")
        show_problems([warning("rules-unused", message, hint=say("To use yours, add `--rules rules`."))])
    return given


EXISTING = click.Path(exists=True, path_type=Path)

rules = click.option(
    "--rules",
    type=EXISTING,
    metavar="DIR",
    envvar="ISTMO_RULES",
    callback=_rules,
    help="Your own rule files. They stand in for shipped ones of the same name.",
)
as_of = click.option("--as-of", metavar="DATE", help="Use, for the whole run, the rules in force on this date.")
only = click.option("--only", multiple=True, metavar="NAME,...", callback=_names, help="Compute just these values.")
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=parse_settings,
    help="Set a parameter or a reading, or one figure with NAME[KEY]=VALUE.",
)
exact = click.option("--exact", is_flag=True, help="Compute in fractions. It is slower, and is the reference.")


def format(*choices: str) -> Callable[[Any], Any]:
    return click.option("--format", type=click.Choice(choices), default=choices[0], help="How to print the result.")


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that settle how data files are read. The command gets them as `reading`."""

    @click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The data's decimal mark, where it is unclear."
    )
    @click.option("--dates", type=click.Choice(["dmy", "mdy"]), help="Whether the day or the month comes first.")
    @click.option("--timestamps", type=click.Choice(["start", "end"]), help="Whether a time starts or ends its hour.")
    @click.option("--encoding", metavar="NAME", help="The encoding of text files.")
    @wraps(command)
    def with_reading(decimal: Any, dates: Any, timestamps: Any, encoding: str | None, **others: Any) -> Any:
        return command(reading=ReadOptions(decimal, dates, timestamps, encoding), **others)

    return with_reading


def shelf_and_request(
    ruleset: str | None, rules: Path | None, as_of: int | None = None
) -> tuple[Shelf, Request | None]:
    """For a command that can take all the rules at once. A folder in place of the rule set means its files."""
    if ruleset and rules is None and Path(ruleset).is_dir() and ruleset not in Shelf.open().library.bases:
        ruleset, rules = None, Path(ruleset)
    return Shelf.open(rules), Request.parse(ruleset, as_of) if ruleset else None
