"""What `import istmo` offers for loading and running rule sets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import date
from os import PathLike
from pathlib import Path

from attrs import evolve, frozen

from ..dsl import moments
from ..dsl.layout import column
from ..dsl.messages import IstmoError, UsageError, error, say
from ..dsl.model import Program
from ..dsl.names import suggest
from ..interpreter.results import Result
from ..interpreter.run import Assignment, Progress
from .reading import ReadOptions, read_setting
from .recipes import DataSource, Recipe
from .rulefiles import Request, Shelf

_TARGET = re.compile(r"\s*([^\[\]]*?)\s*(?:\[(.*)\])?\s*")


@frozen(eq=False, repr=False)
class RuleSet:
    """A checked rule set, in one version and with its amendments applied. Get one from `load`."""

    program: Program

    @property
    def name(self) -> str:
        return self.program.edition.name

    @property
    def outputs(self) -> list[str]:
        return self.program.outputs

    def run(
        self,
        data: DataSource,
        *,
        only: str | Iterable[str] | None = None,
        settings: Mapping[str, object] | None = None,
        exact: bool = False,
        reading: ReadOptions | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Compute the outputs in `only`, or all that the data allows. Raises `IstmoError` on a fault."""
        reading = reading or ReadOptions()
        names = names_in(only)
        given = assignments(self.program, settings or {}, reading)
        return Recipe(self.program, reading, None if names is None else tuple(names), tuple(given), exact).run(
            data, progress
        )

    def __repr__(self) -> str:
        return f"<RuleSet {self.name}>"


def load(ruleset: str, *, rules: str | PathLike[str] | None = None, as_of: date | str | None = None) -> RuleSet:
    """`ruleset` is `NAME[@VERSION][+AMENDMENT]`; `rules` is a folder of your own rule files."""
    return RuleSet(Shelf.open(Path(rules) if rules else None).program(Request.parse(ruleset, day_of(as_of))))


def names_in(only: str | Iterable[str] | None) -> list[str] | None:
    """`only` is one name, or several. None asks for everything."""
    return None if only is None else [only] if isinstance(only, str) else list(only)


def day_of(as_of: date | str | None) -> int | None:
    if as_of is None:
        return None
    try:
        seconds = moments.to_seconds(date.fromisoformat(as_of) if isinstance(as_of, str) else as_of)
    except ValueError:
        hint = say("Write the year, the month and the day, as in 2027-03-15.")
        raise UsageError(error("bad-date", say("There is no such date as {date}.", date=as_of), hint=hint)) from None
    return seconds - seconds % moments.DAY


def setting_name(target: str) -> tuple[str, tuple[str, ...]]:
    """`name` or `name[key, key]`."""
    found = _TARGET.fullmatch(target)
    return (found[1], tuple(key.strip() for key in found[2].split(",")) if found[2] else ()) if found else (target, ())


def assignments(program: Program, settings: Mapping[str, object], reading: ReadOptions) -> list[Assignment]:
    found = []
    for target, given in settings.items():
        name, keys = setting_name(target)
        if name not in program.values or program.values[name].type.kind == "member":
            message = say("`{ruleset}` has no setting `{name}`.", ruleset=program.edition.name, name=name)
            raise UsageError(
                error(
                    "unknown-setting",
                    message,
                    hint=suggest(name, program.schema.settings) or suggest(name, program.values),
                )
            )
        spec = evolve(column(program.indexes, program.values[name]), name=name)
        try:
            found.append(Assignment(name, keys, read_setting(spec, given, program.units, reading)))
        except IstmoError as fault:
            raise UsageError(fault.problems) from None
    return found
