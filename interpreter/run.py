"""Runs a program on data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from attrs import frozen

from ..dsl import model as m
from ..dsl import moments
from ..dsl.messages import Cell, IstmoError, Problem, error, raise_errors, say, warning
from ..dsl.stack import deep_stack
from .binding import Binding
from .display import figure
from .engine import Engine, Override
from .faults import Lacking, Want
from .needs import Needs
from .results import Findings, Result, Table, unknown_value
from .settings import locate, scalar
from .sharing import Store
from .tables import Data, Setting
from .validation import Validation

Progress = Callable[[str, int, int], None]
"""Told the name of the value that is about to be computed, how many are done, and how many there are."""

SEVERITIES = ("violation", "warning", "note")


@frozen
class Assignment:
    """A setting from the caller. With keys, it stands in for just those cells of any value."""

    name: str
    keys: tuple[str, ...]
    value: Setting


def run(
    program: m.Program,
    data: Data,
    only: Sequence[str] | None = None,
    assignments: Sequence[Assignment] = (),
    exact: bool = False,
    progress: Progress | None = None,
    store: Store | None = None,
) -> Result:
    """Without `only`, all the outputs that the data allows. Runs on the same data can share a `store` of values."""
    for name in only or ():
        if name not in program.values:
            raise unknown_value(program, name)
    with deep_stack():
        return _Run(program, data, exact, store).result(only, assignments, progress)


class _Run:
    def __init__(self, program: m.Program, data: Data, exact: bool, store: Store | None = None) -> None:
        self.program, self.data, self.store = program, data, store
        self.binding = Binding(program, data)
        self.engine = Engine(program, self.binding, exact)
        self.needs = Needs(self.engine)
        self.places: dict[str, Cell] = {}
        self.settings: dict[str, str] = {}

    def result(
        self, only: Sequence[str] | None, assignments: Sequence[Assignment], progress: Progress | None
    ) -> Result:
        self._set(assignments)
        prints = self.store.fingerprints(self.engine) if self.store else {}
        if self.store:
            self.store.lend(self.engine, prints)
        outputs = self.program.outputs if only is None else list(dict.fromkeys(only))
        guards = [name for name in self.program.findings if self.program.values[name].severity == "error"]
        checks = [name for name in self.program.findings if name not in guards]
        checks = checks if only is None else self._within(checks, outputs)
        guards = self._within(guards, outputs + checks)
        problems = Validation(self.engine, self.binding, self.places).run(self.needs, outputs + checks + guards)
        if any(problem.severity == "error" for problem in problems):
            raise IstmoError(problems + (self._absent_tables(outputs) if only else []))
        tables: dict[str, Table] = {}
        found: list[Findings] = []
        wants: dict[str, Want] = {}
        lacks: list[Problem] = []
        for done, name in enumerate(outputs + checks):
            if progress:
                progress(name, done, len(outputs) + len(checks))
            value, is_output = self.program.values[name], done < len(outputs)
            try:
                if is_output:
                    tables[name] = Table(self.engine, value)
                elif findings := Findings(self.engine, value):
                    found.append(findings)
            except Lacking as lack:
                absent = self._absent([name])
                wants[name] = Want("table", absent[0]) if absent and lack.want.kind == "parameter" else lack.want
                headline = self._is_own_headline(value) and wants[name].kind == "parameter"
                lacks += lack.problems if is_output else ()
                problems += lack.problems if is_output and (only is not None or headline) else ()
            except IstmoError as fault:
                problems += fault.problems
        if lacks and not any(len(table) for table in tables.values()):
            problems += lacks
        raise_errors(problems := list(dict.fromkeys(problems + self.data.problems + self.binding.problems)))
        if self.store:
            self.store.keep(self.engine, prints)
        problems += self._before_their_time(tables)
        found.sort(key=lambda findings: SEVERITIES.index(findings.definition.severity or "note"))
        return Result(self.engine, tables, tuple(found), wants, tuple(problems), self.settings)

    def _is_own_headline(self, value: m.Value) -> bool:
        """A run is pointless without these. Those of an imported rule set may just not be wanted."""
        edition = self.program.edition
        return bool(value.output and value.output.headline) and edition.home_of(value.span) == edition.ruleset

    def _before_their_time(self, tables: dict[str, Table]) -> Iterator[Problem]:
        edition = self.program.edition
        for ruleset, version in edition.dated if edition.as_of is None else ():
            since = version.since or 0
            for table in tables.values():
                starts = [
                    int(each.keys[0])
                    for each in table.members
                    if each.index.kind == "calendar" and each.index.table and len(each)
                ]
                if min(starts, default=since) < since and edition.home_of(table.definition.span) == ruleset:
                    message = say(
                        "`{name}` dates from {since}, and is applied here to data from {date}.",
                        name=f"{ruleset}@{version.name.text}",
                        since=moments.show(since),
                        date=moments.show(min(starts)),
                    )
                    yield warning("before-in-force", message)
                    break

    def _set(self, assignments: Sequence[Assignment]) -> None:
        """The caller's settings win over the data's."""
        chosen = {(name, ()): setting for name, setting in self.data.settings().items()}
        chosen |= {(each.name, each.keys): (each.value, Cell("--set")) for each in assignments}
        for (name, keys), (setting, place) in sorted(chosen.items(), key=lambda item: (len(item[0][1]), item[0])):
            value = self.program.values[name]
            constant = scalar(value.type, setting)
            if constant is None and value.role in ("parameter", "reading") and not value.optional:
                self.binding.problems.append(
                    error("missing-parameter", say("`{name}` must have a value.", name=name), place)
                )
                continue
            self.engine.override(Override(name, locate(self.engine, value, keys), constant))
            self.places[name] = place
            label = f"{name}[{', '.join(keys)}]" if keys else name
            self.settings[label] = figure(self.engine, value.type, self.engine.constant(value.type, constant))
        self.engine.forget()

    def _within(self, checks: list[str], outputs: list[str]) -> list[str]:
        """The checks that ask for no more data than these outputs do."""
        inputs, tables = {value.name for value in self.needs.inputs(outputs)}, self.needs.tables(outputs)
        return [
            name
            for name in checks
            if {value.name for value in self.needs.inputs([name])} <= inputs and self.needs.tables([name]) <= tables
        ]

    def _absent(self, names: list[str]) -> list[str]:
        tables = sorted(self.needs.tables(names))
        return [
            name for name in tables if self.program.tables[name].rows != "optional" and self.binding.table(name) is None
        ]

    def _absent_tables(self, names: list[str]) -> list[Problem]:
        return [self.binding.no_table(name) for name in self._absent(names)]
