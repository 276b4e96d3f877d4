"""The plan of a sweep, checked before anything runs: which rules, with which settings, on which scenarios."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import count, product

from attrs import evolve, field, frozen

from ...dsl import model as m
from ...dsl.layout import column
from ...dsl.messages import Problem, Text, UsageError, error, say, warning
from ...dsl.names import fold
from ...interpreter.results import unknown_value
from ...interpreter.run import Assignment
from ...interpreter.tables import Setting
from ..api import assignments, setting_name
from ..reading import ReadOptions
from ..recipes import DataSource
from .bundles import Bundle, digest
from .figures import Way, way_of
from .formulas import extended
from .grid import MOST_RUNS, values_of
from .scenarios import BASE_ALONE, Place, Scenario, Search
from .work import Job, Rules, build

Shown = float | bool | str | date | None
_SEVERAL = re.compile(r"-?[\d.]+ *%? *(,|\.\.) *-?\d")
"""`5,6` would otherwise be taken for 5.6."""


@frozen
class Question:
    """A sweep as the user states it."""

    programs: Sequence[tuple[str, m.Program]]
    """Each with the name under which it was asked for."""
    data: DataSource | None = None
    scenarios: Sequence[Place] = ()
    vary: Mapping[str, str | Iterable[object] | None] = field(factory=dict)
    settings: Mapping[str, object] = field(factory=dict)
    only: Sequence[str] | None = None
    when: Sequence[str] = ()
    measures: Mapping[str, str] = field(factory=dict)
    percentiles: Sequence[float] = (5, 50, 95)
    merge: bool = False
    scenario_column: str | None = None
    exact: bool = False
    reading: ReadOptions = field(factory=ReadOptions)


@frozen
class Case:
    """One rule set at one point of the grid. It runs on every scenario."""

    rules: int
    point: tuple[Shown, ...]
    settings: tuple[Assignment, ...]


@frozen(eq=False)
class Kept:
    """A value that is kept of each run."""

    value: m.Value
    indexes: dict[str, m.Index]
    """All that it goes by under any of the rule sets."""
    way: Way | None
    is_condition: bool
    formula: str | None
    """For a condition or a measure."""

    @property
    def title(self) -> str:
        """A condition goes by its own text."""
        return (self.is_condition and self.formula) or self.value.name

    @property
    def periods(self) -> list[str]:
        return [name for name, index in self.indexes.items() if index.period]


@frozen(eq=False)
class Study:
    question: Question
    job: Job
    varied: dict[str, str]
    """The unit of each setting of the grid."""
    cases: list[Case]
    scenarios: list[Scenario]
    kept: dict[str, Kept]
    warnings: list[Problem]

    @property
    def size(self) -> int:
        return len(self.cases) * len(self.scenarios)

    def case_digests(self) -> list[bytes]:
        """Of all that decides a case's results, but for the scenario."""
        job = self.job
        shared = [build(), job.base and job.base.digest, job.reading, job.merge, job.exact]
        shared += [list(self.question.when), dict(self.question.measures)]
        each = [digest([*shared, *_identity(rules)]) for rules in job.rules]
        return [digest([each[case.rules], case.settings]) for case in self.cases]


def _identity(rules: Rules) -> Iterator[object]:
    edition, elsewhere = rules.program.edition, rules.program.schema.elsewhere
    yield from (edition.name, edition.amendments, edition.as_of, rules.ways, sorted(rules.spared))
    yield from (part for file in edition.files for part in (file.source.name, file.source.text))
    yield sorted(elsewhere.settings), sorted((name, sorted(columns)) for name, columns in elsewhere.tables.items())


def plan(question: Question) -> Study:
    _check(question)
    programs = [program for _, program in question.programs]
    names = (f"when_{number}" for number in count(1))
    free = (name for name in names if name not in question.measures and not any(name in p.values for p in programs))
    conditions = dict(zip(free, dict.fromkeys(question.when)))
    rules = tuple(_rules(question, name, program, conditions) for name, program in zip(_names(question), programs))
    varied, cases, warnings = _grid(question, rules)
    kept = _kept(rules, conditions, question.measures)
    base = None if question.data is None else Bundle.of(question.data)
    schemas = [program.schema for program in programs]
    search = Search(schemas, question.reading, question.scenario_column, question.merge, base)
    scenarios = search.scenarios(question.scenarios) if question.scenarios else [BASE_ALONE]
    _check_size(len(cases) * len(scenarios))
    job = Job(rules, base, question.reading, question.merge, question.exact)
    return Study(question, job, varied, cases, scenarios, kept, warnings)


def _wrong(message: Text, hint: Text | None = None) -> UsageError:
    return UsageError(error("bad-option", message, hint=hint))


def _check(question: Question) -> None:
    if not question.programs:
        raise _wrong(say("Name at least one rule set."))
    if question.data is None and not question.scenarios:
        raise _wrong(say("There is no data to run on."), say("Give --data, --scenarios, or both."))
    if question.merge and (question.data is None or not question.scenarios):
        raise _wrong(say("--merge needs both --data and --scenarios."))
    if question.scenario_column is not None and not (question.scenario_column.strip() and question.scenarios):
        raise _wrong(say("--scenario-column needs a name, and --scenarios."))
    if not all(0 <= each <= 100 for each in question.percentiles):
        raise _wrong(say("A percentile is a number from 0 to 100."))
    for target, given in question.settings.items():
        if isinstance(given, str) and _SEVERAL.match(given) and not (question.reading.decimal and ".." not in given):
            message = say("--set gives one value, and `{text}` looks like several.", text=given)
            hint = say(
                "To try each, write `--vary {name}={text}`. For one number, use a decimal point and no comma.",
                name=target,
                text=given,
            )
            raise _wrong(message, hint)
    seen = set()
    for target in (*question.settings, *question.vary):
        name, keys = setting_name(target)
        if (same := (name, frozenset(map(fold, keys)))) in seen:
            raise _wrong(say("`{name}` is given twice.", name=target))
        seen.add(same)
    for name in question.only or ():
        if name not in question.measures and not any(name in program.values for _, program in question.programs):
            raise unknown_value(question.programs[0][1], name)


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        message = say("This makes {count} runs, and the limit is {limit}.", count=f"{runs:,}", limit=f"{MOST_RUNS:,}")
        raise _wrong(message)


def _names(question: Question) -> list[str]:
    """Two files can hold amendments of one name, and then each goes by its file."""
    own = [program.edition.name for _, program in question.programs]
    names = [name if own.count(name) == 1 else asked for name, (asked, _) in zip(own, question.programs)]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise _wrong(say("`{name}` is given twice.", name=twice))
    return names


def _rules(question: Question, name: str, program: m.Program, conditions: dict[str, str]) -> Rules:
    """Without `only`, the headline outputs are kept, or all of them if the rules mark none."""
    headline = [each for each in program.outputs if (output := program.values[each].output) and output.headline]
    spared = [] if question.only is not None else headline or program.outputs
    program = extended(program, conditions, question.measures)
    asked = [
        each for each in (*spared, *(question.only or ()), *question.measures, *conditions) if each in program.values
    ]
    if not asked:
        raise _wrong(say("`{ruleset}` has none of the outputs to keep.", ruleset=name), say("Name some with --only."))
    ways: dict[str, Way | None] = {each: way_of(program, program.values[each], each in conditions) for each in asked}
    values = {each: value if each in ways else evolve(value, output=None) for each, value in program.values.items()}
    return Rules(name, evolve(program, values=values), ways, frozenset(spared))


def _kept(rules: Sequence[Rules], conditions: Mapping[str, str], measures: Mapping[str, str]) -> dict[str, Kept]:
    """One name is one table and one figure, so it must mean the same under every rule set."""
    kept: dict[str, Kept] = {}
    for each in rules:
        for name, way in each.ways.items():
            value = each.program.values[name]
            first = kept.setdefault(
                name, Kept(value, {}, way, name in conditions, conditions.get(name) or measures.get(name))
            )
            indexes = [each.program.indexes[dim] for dim in value.dims]
            alike = all(_form(first.indexes.setdefault(index.name, index)) == _form(index) for index in indexes)
            if not alike or (first.value.type.kind, first.value.type.unit) != (value.type.kind, value.type.unit):
                message = say(
                    "`{name}` does not have the same unit and keys in all of the rule sets.", name=first.title
                )
                raise _wrong(message, say("Sweep them one at a time, or leave it out with --only."))
            if way != first.way:  # A dated amendment gives keys to a value that had none.
                if "value" not in (way, first.way):
                    message = say("`{name}` is not totalled in the same way in all of the rule sets.", name=first.title)
                    raise _wrong(message, say("Sweep them one at a time, or leave it out with --only."))
                kept[name] = evolve(first, way=way if first.way == "value" else first.way)
    return kept


def _form(index: m.Index) -> object:
    return index.period, index.columns, index.range[0].type.unit if index.range else None


def _grid(question: Question, rules: Sequence[Rules]) -> tuple[dict[str, str], list[Case], list[Problem]]:
    """A setting that only some of the rule sets have, such as an amendment's parameter, applies to those."""
    units, warnings = {}, []
    for target in (*question.settings, *question.vary):
        name = setting_name(target)[0]
        types = [each.program.values[name].type for each in rules if name in each.program.values]
        if not types or any(type.kind == "member" for type in types):
            assignments(
                next((r for r in rules if name in r.program.values), rules[0]).program, {target: None}, question.reading
            )
        if len({(type.kind, type.unit) for type in types}) > 1:
            raise _wrong(say("`{name}` does not have the same unit and keys in all of the rule sets.", name=name))
        units[target] = types[0].unit.name
        for each in (each for each in rules if name not in each.program.values):
            message = say("`{ruleset}` has no setting `{name}`, and runs without it.", ruleset=each.name, name=name)
            warnings.append(warning("unknown-setting", message))
    cases = [case for at, each in enumerate(rules) for case in _cases(question, at, each.program)]
    return {target: units[target] for target in question.vary}, cases, warnings


def _cases(question: Question, at: int, program: m.Program) -> Iterator[Case]:
    known = {target: given for target, given in question.settings.items() if setting_name(target)[0] in program.values}
    fixed = assignments(program, known, question.reading)
    axes = [_axis(program, target, given, question.reading) for target, given in question.vary.items()]
    _check_size(math.prod(map(len, axes)))
    for point in product(*axes):
        yield Case(at, tuple(each and _shown(each.value) for each in point), (*fixed, *filter(None, point)))


def _axis(
    program: m.Program, target: str, given: str | Iterable[object] | None, reading: ReadOptions
) -> Sequence[Assignment | None]:
    name, keys = setting_name(target)
    if name not in program.values:
        return [None]
    spec = evolve(column(program.indexes, program.values[name]), name=target)
    values = values_of(spec, given, lambda item: assignments(program, {target: item}, reading)[0].value)
    return [Assignment(name, keys, value) for value in values]


def _shown(setting: Setting) -> Shown:
    return float(setting) if isinstance(setting, Fraction) else setting
