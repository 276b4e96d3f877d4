"""What a sweep found: one figure of each output for each run, their spread over the scenarios, and what went wrong."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen

from ...dsl.messages import Problem, speaking
from ...interpreter.results import Frame
from ...stdlib.decimals import Array
from ..writing.sheets import Column, Sheet
from .outcome import Outcome, restored
from .statistics import describe, statistic_names
from .study import Kept, Study

Run = tuple[int, int]
"""The positions of its case and its scenario."""


@frozen
class Failure:
    """A run that gave no results."""

    ruleset: str
    settings: dict[str, Any]
    scenario: str
    problems: tuple[Problem, ...]


def leading(study: Study, cases: Array, scenarios: Array | None, taken: Iterable[str]) -> list[Column]:
    """The columns that say which run a row is of. One gives way if the table has another of its name."""
    columns: list[tuple[str, list[Any], str, Array]] = [
        ("ruleset", [study.job.rules[case.rules].name for case in study.cases], "", cases)
    ]
    for at, (name, unit) in enumerate(study.varied.items()):
        columns.append((name, [case.point[at] for case in study.cases], unit, cases))
    if scenarios is not None:
        columns.append(("scenario", [scenario.name for scenario in study.scenarios], "", scenarios))
    taken, found = set(taken), []
    for name, values, unit, codes in columns:
        while name in taken:
            name = f"sweep.{name}"
        taken.add(name)
        found.append(Column(name, values, unit, codes=codes))
    return found


@frozen(eq=False, slots=False)
class Answer:
    study: Study
    reused: int
    figures: dict[str, Array]
    """By case and scenario, with NaN where there is none."""
    failures: dict[tuple[Problem, ...], list[Run]] = field(factory=dict)
    warnings: dict[Problem, list[Run]] = field(factory=dict)
    findings: dict[str, Array] = field(factory=dict)
    """By case and scenario, whether the check found anything."""

    @staticmethod
    def blank(study: Study, reused: int) -> Answer:
        shape = len(study.cases), len(study.scenarios)
        return Answer(study, reused, {name: np.full(shape, np.nan) for name, kept in study.kept.items() if kept.way})

    def add(self, run: Run, outcome: Outcome) -> None:
        problems = restored(outcome.problems)
        if outcome.failed:
            self.failures.setdefault(tuple(each for each in problems if each.severity == "error"), []).append(run)
        for problem in (each for each in problems if each.severity != "error"):
            self.warnings.setdefault(problem, []).append(run)
        for name, figure in outcome.figures.items():
            if figure is not None:
                self.figures[name][run] = figure
        for name in outcome.findings:
            if name not in self.findings:
                self.findings[name] = np.zeros((len(self.study.cases), len(self.study.scenarios)), dtype=bool)
            self.findings[name][run] = True

    @property
    def failed(self) -> int:
        return sum(map(len, self.failures.values()))

    @cached_property
    def statistics(self) -> list[str]:
        return statistic_names(self.study.question.percentiles)

    @cached_property
    def spreads(self) -> dict[str, tuple[Array, Array]]:
        """For each figure and case, how many scenarios gave it, and its `statistics`."""
        found = {}
        for name, figures in self.figures.items():
            cases = np.repeat(np.arange(len(figures)), figures.shape[1])
            spread = describe(cases, figures.ravel(), self.study.question.percentiles)
            counts, table = np.zeros(len(figures), dtype=int), np.full((len(figures), len(self.statistics)), np.nan)
            counts[spread.cells], table[spread.cells] = spread.counts, spread.figures
            found[name] = counts, table
        return found

    def cases_of(self, name: str) -> list[int]:
        """Those whose rule set has this output."""
        return [at for at, case in enumerate(self.study.cases) if name in self.study.job.rules[case.rules].ways]

    def kept(self, probabilities: bool) -> dict[str, Kept]:
        every = {name: self.study.kept[name] for name in self.figures}
        return {name: kept for name, kept in every.items() if (kept.way == "probability") == probabilities}

    def summary_sheet(self) -> Sheet:
        rows, cases = [], []
        for name, (counts, table) in self.spreads.items():
            kept = self.study.kept[name]
            for case in self.cases_of(name):
                figures = table[case].tolist()
                figures = [*[np.nan] * len(figures), figures[0]] if kept.way == "probability" else [*figures, np.nan]
                rows.append([kept.title, kept.way, kept.value.type.unit.name, int(counts[case]), *figures])
                cases.append(case)
        headings = ["name", "figure", "unit", "scenarios", *self.statistics, "probability"]
        columns = [Column(name, _typed([row[at] for row in rows], at > 3)) for at, name in enumerate(headings)]
        return Sheet("summary", [*leading(self.study, np.array(cases, dtype=int), None, headings), *columns])

    def runs_sheet(self) -> Sheet:
        cases, scenarios = np.indices((len(self.study.cases), len(self.study.scenarios)))
        columns = []
        for name, figures in self.figures.items():
            kept, flat = self.study.kept[name], figures.ravel()
            truths = Column(kept.title, [False, True, None], codes=np.nan_to_num(flat, nan=2).astype(int))
            columns.append(truths if kept.way == "probability" else Column(name, flat, kept.value.type.unit.name))
        causes = np.zeros(cases.shape, dtype=int)
        for at, runs in enumerate(self.failures.values(), 1):
            causes[tuple(zip(*runs))] = at
        with speaking("en"):
            errors = ["", *(" ".join(map(str, problems[:3])) for problems in self.failures)]
        found = [" ".join(n for n, where in self.findings.items() if where.flat[at]) for at in range(cases.size)]
        last = [Column("findings", found), Column("error", errors, codes=causes.ravel())]
        columns += [_apart(column, self.figures) for column in last]
        names = [column.name for column in columns]
        return Sheet("runs", [*leading(self.study, cases.ravel(), scenarios.ravel(), names), *columns])

    def failure_list(self) -> list[Failure]:
        study, found = self.study, sorted((run, p) for p, runs in self.failures.items() for run in runs)
        return [
            Failure(
                study.job.rules[study.cases[case].rules].name,
                dict(zip(study.varied, study.cases[case].point)),
                study.scenarios[scenario].name,
                problems,
            )
            for (case, scenario), problems in found
        ]


def _typed(values: list[Any], are_numbers: bool) -> Any:
    return np.array(values, dtype=float) if are_numbers else values


def _apart(column: Column, taken: Iterable[str]) -> Column:
    return Column(f"sweep.{column.name}", column.values, codes=column.codes) if column.name in taken else column


class Rows(Frame):
    """A table of a sweep."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet

    def to_dict(self) -> dict[str, list[Any]]:
        return {column.name: column.cells(lambda value: value).tolist() for column in self._sheet.columns}

    def __len__(self) -> int:
        return len(self._sheet)

    def __repr__(self) -> str:
        return f"<Rows {self._sheet.name}: {len(self)} of {', '.join(c.name for c in self._sheet.columns)}>"
