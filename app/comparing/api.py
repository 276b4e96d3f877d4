"""Runs two sides of a comparison, or every flip of a rule set's readings, reading the data once."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from attrs import evolve, field, frozen

from ...dsl.messages import Cell, IstmoError, Problem, UsageError, say
from ...dsl.model import Program
from ...dsl.schema import Schema, Vocabulary
from ...interpreter.comparison.readings import Readings, rank_readings
from ...interpreter.results import Result, unknown_value
from ...interpreter.run import Progress, run
from ...interpreter.sharing import Store
from ...interpreter.tables import Data, Setting, Table
from ..api import DataSource, RuleSet, assignments, load, setting_name
from ..reading import ReadOptions, open_data


def readings(
    ruleset: RuleSet | str,
    data: DataSource,
    *,
    only: str | Iterable[str] | None = None,
    settings: Mapping[str, object] | None = None,
    exact: bool = False,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Readings:
    """Flip each alternative of each reading in turn, and rank them by what rides on them."""
    program, options = (load(ruleset) if isinstance(ruleset, str) else ruleset).program, reading or ReadOptions()
    names = None if only is None else [only] if isinstance(only, str) else list(only)
    given = assignments(program, settings or {}, options)
    return rank_readings(program, lambda: open_data(data, program.schema, options), names, given, exact, progress)


@frozen
class Side:
    program: Program
    data: Path
    settings: Mapping[str, str] = field(factory=dict)


class _Borrowed:
    """Data that takes from another reading of the same files the tables that both declare alike."""

    def __init__(self, own: Data, schema: Schema, lender: Data, lent: Schema) -> None:
        self._own, self._lender = own, lender
        self._alike = {name for name, table in schema.tables.items() if table == lent.tables.get(name)}
        self._alike = self._alike if schema.units == lent.units else set()
        self.name, self.problems, self.for_schema = own.name, own.problems, own.for_schema

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        if name not in self._alike:
            return self._own.table(name, columns)
        known = len(self._lender.problems)
        table = self._lender.table(name, columns)
        self.problems += self._lender.problems[known:]
        return table

    def settings(self) -> dict[str, tuple[Setting, Cell]]:
        return self._own.settings()


def _knowing(schema: Schema, other: Schema) -> Schema:
    """A table, column or setting that only the other side reads is no slip."""
    tables = dict(schema.elsewhere.tables)
    for name, table in other.tables.items():
        tables[name] = tables.get(name, frozenset()) | {column.name for column in table.columns}
    return evolve(schema, elsewhere=Vocabulary(tables, schema.elsewhere.settings | other.settings.keys()))


def shared_settings(settings: Mapping[str, str], own: Program, other: Program) -> dict[str, str]:
    """Of the settings for both sides, all but those that only the other side has."""
    foreign = other.values.keys() - own.values.keys()
    return {target: value for target, value in settings.items() if setting_name(target)[0] not in foreign}


def run_both(
    a: Side, b: Side, only: list[str] | None, exact: bool, reading: ReadOptions, progress: Progress | None
) -> tuple[Result, Result]:
    """A name in `only` need be on one side alone."""
    for name in only or ():
        if name not in a.program.values and name not in b.program.values:
            raise unknown_value(b.program, name)
    given = [assignments(side.program, side.settings, reading) for side in (a, b)]
    schemas = _knowing(a.program.schema, b.program.schema), _knowing(b.program.schema, a.program.schema)
    data: list[Data] = [open_data(side.data, schema, reading) for side, schema in zip((a, b), schemas)]
    store = Store() if a.data.samefile(b.data) else None
    if store:
        data[1] = _Borrowed(data[1], schemas[1], data[0], schemas[0])
    results = []
    for at, side in enumerate((a, b)):
        names = None if only is None else [name for name in only if name in side.program.values]
        try:
            results.append(run(side.program, data[at], names, given[at], exact, progress, store))
        except IstmoError as fault:
            raise _on_side(fault, "AB"[at], side.program) from None
    return results[0], results[1]


def _on_side(fault: IstmoError, letter: str, program: Program) -> IstmoError:
    """Say once which of the two runs it was."""
    problems: list[Problem] = list(fault.problems)
    last = max((at for at, problem in enumerate(problems) if problem.severity == "error"), default=None)
    if last is not None:
        hint = say("This is side {side}, {ruleset}.", side=letter, ruleset=program.edition.name)
        own = problems[last].hint
        problems[last] = evolve(problems[last], hint=say("{first} {second}", first=own, second=hint) if own else hint)
    return (UsageError if isinstance(fault, UsageError) else IstmoError)(problems)
