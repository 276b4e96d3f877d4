"""Runs two sides of a comparison, or every flip of a rule set's readings, reading the data once."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from pathlib import Path

from attrs import asdict, evolve, field, frozen

from ...dsl.messages import IstmoError, Problem, UsageError, say
from ...dsl.model import Program
from ...dsl.schema import Schema, Vocabulary
from ...interpreter.comparison.readings import Readings, rank_readings
from ...interpreter.results import Result
from ...interpreter.run import Progress, run
from ...interpreter.sharing import Store
from ...interpreter.tables import Table
from ..api import DataSource, RuleSet, assignments, load, names_in, setting_name
from ..reading import ReadOptions, open_data
from ..reading.data import OpenData
from ..recipes import Recipe, Run, relative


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
    names = names_in(only)
    given = assignments(program, settings or {}, options)
    return rank_readings(program, lambda: open_data(data, program.schema, options), names, given, exact, progress)


@frozen
class Side:
    program: Program
    data: Path
    settings: Mapping[str, str] = field(factory=dict)


class _Borrowing(OpenData):
    """Takes, from another reading of the same files, the tables that both rule sets declare alike."""

    def __init__(self, source: Path, schema: Schema, options: ReadOptions, lender: OpenData, lent: Schema) -> None:
        super().__init__(source, schema, options)
        alike = {name for name, table in schema.tables.items() if table == lent.tables.get(name)}
        self._lender, self._alike = lender, alike if schema.units == lent.units else set()

    @property
    def hashes(self) -> dict[Path, str]:
        return self._lender.hashes | super().hashes

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        if name not in self._alike:
            return super().table(name, columns)
        known = len(self._lender.problems)
        table = self._lender.table(name, columns)
        self.problems += self._lender.problems[known:]
        return table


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


def run_sides(
    sides: Mapping[str, Side], only: list[str] | None, exact: bool, reading: ReadOptions, progress: Progress | None
) -> dict[str, Result]:
    """`sides` go by their letters. Each is run for the names in `only` that it has."""
    given = {letter: tuple(assignments(side.program, side.settings, reading)) for letter, side in sides.items()}
    results: dict[str, Result] = {}
    lender: tuple[OpenData, Schema] | None = None
    store = Store() if len(sides) > 1 and Path.samefile(*(side.data for side in sides.values())) else None
    for letter, side in sides.items():
        schema = reduce(_knowing, (other.program.schema for other in sides.values()), side.program.schema)
        data = _Borrowing(side.data, schema, reading, *lender) if lender else OpenData(side.data, schema, reading)
        lender = (data, schema) if store else None
        names = None if only is None else tuple(name for name in only if name in side.program.values)
        try:
            result = run(side.program, data, names, given[letter], exact, progress, store)
        except IstmoError as fault:
            raise _on_side(fault, letter, side.program) from None
        folder = side.data if side.data.is_dir() else side.data.parent
        read = {relative(file, folder): digest for file, digest in data.hashes.items()}
        recipe = Recipe(side.program, reading, names, given[letter], exact)
        results[letter] = Run(**asdict(result, recurse=False), recipe=recipe, data=side.data.absolute(), read=read)
    return results


def _on_side(fault: IstmoError, letter: str, program: Program) -> IstmoError:
    """Say once which of the two runs it was."""
    problems: list[Problem] = list(fault.problems)
    last = max((at for at, problem in enumerate(problems) if problem.severity == "error"), default=None)
    if last is not None:
        hint = say("This is side {side}, {ruleset}.", side=letter, ruleset=program.edition.name)
        own = problems[last].hint
        problems[last] = evolve(problems[last], hint=say("{first} {second}", first=own, second=hint) if own else hint)
    return (UsageError if isinstance(fault, UsageError) else IstmoError)(problems)
