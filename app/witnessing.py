"""What `import istmo` offers for finding a small case on which two rule sets differ."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import field, frozen

from ..dsl.messages import UsageError, error, fail, say
from ..dsl.schema import TableSpec
from ..interpreter.run import Progress
from ..interpreter.tables import Setting
from ..interpreter.witness.search import TRIES, Outcome, Search
from .api import RuleSet, assignments, names_in
from .reading import ReadOptions
from .writing.sheets import Sheet
from .writing.targets import claim_folder
from .writing.text import csv_chunks, plain


@frozen(repr=False)
class Witness:
    """What a search came to. It is true if a case was found; finding none does not show that there is none."""

    data: Mapping[str, Mapping[str, list[Any]]] | None
    """The tables by name, each as lists by column, the table of settings included. Both rule sets run on it."""
    settings: Mapping[str, str]
    """What has to be set besides, because the rule sets have no table of settings in common."""
    differs_on: str | None
    """An output or a finding on which the two differ. There may be others."""
    tries: int
    valid: int
    """How many of the tries were data on which both rule sets ran."""
    _outcome: Outcome = field(alias="outcome", eq=False)

    def __bool__(self) -> bool:
        return self.data is not None

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the tables as CSV files, to a folder that is new or empty."""
        if self.data is None:
            raise fail("no-witness", say("No case was found, so there is nothing to save."))
        with claim_folder(folder, replace=False).writing() as draft:
            write_tables(self.data, draft)

    def __str__(self) -> str:
        counts = {"tries": self.tries, "valid": self.valid}
        if self:
            return str(say("A difference in `{name}`, found in {tries} tries.", name=self.differs_on, **counts))
        return str(say("Differences: none found in {tries} tries, of which {valid} were valid data.", **counts))

    def __repr__(self) -> str:
        return f"<Witness: {self}>"


def write_tables(tables: Mapping[str, Mapping[str, list[Any]]], folder: Path) -> None:
    for name, columns in tables.items():
        sheet = Sheet.of_rows(name, list(columns), list(zip(*columns.values())))
        (folder / f"{name}.csv").write_bytes(b"".join(csv_chunks(sheet)))


def _fixed(a: RuleSet, b: RuleSet, settings: Mapping[str, object]) -> dict[str, Setting]:
    fixed = {}
    for target, given in settings.items():
        owner = b if target in b.program.values and target not in a.program.values else a
        (found,) = assignments(owner.program, {target: given}, ReadOptions())
        if found.keys or found.name not in owner.program.schema.settings:
            message = say("A search sets only parameters and readings, and `{name}` is neither.", name=target)
            raise UsageError(error("unknown-setting", message))
        if found.value is None and not owner.program.values[found.name].optional:
            raise UsageError(error("missing-parameter", say("`{name}` must have a value.", name=target)))
        for other in (a, b):  # a choice, say, must be one of both
            if target in other.program.values:
                assignments(other.program, {target: given}, ReadOptions())
        fixed[found.name] = found.value
    return fixed


def _written(name: str, setting: Setting, *rulesets: RuleSet) -> str:
    if isinstance(setting, Fraction):
        unit = next(each.program.values[name].type.unit for each in rulesets if name in each.program.values)
        return f"{plain(float(setting))} {unit.name}".strip()
    return "none" if setting is None else plain(setting)


def _settings_table(a: RuleSet, b: RuleSet) -> TableSpec | None:
    first, second = (each.program.schema.settings_table for each in (a, b))
    alike = first and second and (first.name, first.columns) == (second.name, second.columns)
    return first if alike else None


def witness(
    a: RuleSet,
    b: RuleSet,
    *,
    only: str | Iterable[str] | None = None,
    settings: Mapping[str, object] | None = None,
    tries: int = TRIES,
    seed: int = 0,
    progress: Progress | None = None,
) -> Witness:
    """Search for small data on which two rule sets differ in `only`, or in anything. One seed gives one answer."""
    if isinstance(tries, bool) or not isinstance(tries, int) or tries < 1:
        raise UsageError(error("bad-option", say("The number of tries must be a whole number, 1 or more.")))
    names = names_in(only)
    outcome = Search(a.program, b.program, names or None, _fixed(a, b, settings or {}), seed).run(tries, progress)
    if outcome.sample is None:
        return Witness(None, {}, None, outcome.tries, outcome.valid, outcome)
    tables: dict[str, Mapping[str, list[Any]]] = dict(outcome.sample.to_dict())
    chosen = {name: _written(name, setting, a, b) for name, setting in sorted(outcome.sample.settings.items())}
    if chosen and (spec := _settings_table(a, b)):
        tables[spec.name] = {spec.columns[0].name: list(chosen), spec.columns[1].name: list(chosen.values())}
        chosen = {}
    return Witness(tables, chosen, outcome.name, outcome.tries, outcome.valid, outcome)
