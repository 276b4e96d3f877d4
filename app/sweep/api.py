"""`istmo.sweep`."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from attrs import frozen

from ...dsl.messages import IstmoError, Problem
from ..api import RuleSet, load, names_in
from ..reading import ReadOptions
from ..recipes import DataSource
from .answer import Failure, Rows
from .conduct import Crew, Targets, conduct
from .study import Question, plan


@frozen(eq=False)
class Sweep:
    """What `sweep` gives. The rows of each output, which can be many, are in the folder `out`."""

    summary: Rows
    """For each rule set, point of the grid and figure, its spread over the scenarios."""
    runs: Rows
    """A row for each run, with its figures."""
    failures: list[Failure]
    warnings: tuple[Problem, ...]


def sweep(
    rulesets: str | RuleSet | Iterable[str | RuleSet],
    data: DataSource | None = None,
    *,
    scenarios: str | PathLike[str] | Mapping[str, DataSource] | Iterable[str | PathLike[str]] | None = None,
    vary: Mapping[str, str | Collection[object] | None] | None = None,
    settings: Mapping[str, object] | None = None,
    only: str | Iterable[str] | None = None,
    when: str | Iterable[str] = (),
    measures: Mapping[str, str] | None = None,
    percentiles: Sequence[float] = (5, 50, 95),
    merge: bool = False,
    scenario_column: str | None = None,
    out: str | PathLike[str] | None = None,
    out_format: str | None = None,
    report: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    exact: bool = False,
    reading: ReadOptions | None = None,
) -> Sweep:
    """Run each rule set, at each point of the grid `vary`, on each scenario, as `istmo sweep` does.

    A run that fails is listed in `failures`. `IstmoError` is raised if the request is at fault, or every run fails.
    """
    asked = [rulesets] if isinstance(rulesets, str | RuleSet) else list(rulesets)
    is_one = isinstance(scenarios, str | PathLike | Mapping)
    question = Question(
        programs=[(each, load(each).program) if isinstance(each, str) else (each.name, each.program) for each in asked],
        data=data,
        scenarios=[] if scenarios is None else [scenarios] if is_one else list(scenarios) or [{}],  # pyright: ignore
        vary=vary or {},
        settings=settings or {},
        only=names_in(only),
        when=[when] if isinstance(when, str) else list(when),
        measures=measures or {},
        percentiles=sorted(set(percentiles)),
        merge=merge,
        scenario_column=scenario_column,
        exact=exact,
        reading=reading or ReadOptions(),
    )
    crew, study = Crew(workers, scheduler), plan(question)
    paths = [None if place is None else Path(place) for place in (out, report)]
    targets = Targets.claim(question, paths[0], out_format, paths[1], [e for e in asked if isinstance(e, str)])
    answer = conduct(study, targets, crew, lambda *_: None, lambda problem: warnings.warn(str(problem), stacklevel=2))
    if answer.failed == study.size:
        raise IstmoError(next(iter(answer.failures)))
    found = (*study.warnings, *answer.warnings)
    return Sweep(Rows(answer.summary_sheet()), Rows(answer.runs_sheet()), answer.failure_list(), found)
