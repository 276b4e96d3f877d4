"""A sweep as a person reads it in a terminal."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...dsl.messages import Text, say
from ..summary import rounded, severity_name
from ..terminal import console, show_problems, table, text
from . import wording
from .answer import Answer
from .conduct import Tell
from .figures import way_text

_MOST_CASES, _MOST_CAUSES, _MOST_OF_A_CAUSE = 24, 5, 3
_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress() -> Iterator[Tell]:
    """A bar on a terminal. In a log, a line now and then."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def line(stage: Text, done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
                last = time.monotonic()
                print(f"{stage}: {wording.out_of(done, total)}", file=sys.stderr, flush=True)

        yield line
        return
    from rich import progress as rich

    columns = rich.TextColumn("{task.description}", markup=False), rich.BarColumn(), rich.MofNCompleteColumn()
    clocks = rich.TimeElapsedColumn(), rich.TimeRemainingColumn()
    with rich.Progress(*columns, *clocks, console=console(messages=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(str(say("Reading")), total=None)
        yield lambda stage, done, total: bar.update(task, description=str(stage), completed=done, total=total)


def _figure(value: float) -> str:
    return "—" if math.isnan(value) else rounded(value)


def _spreads(answer: Answer) -> Iterator[Any]:
    study, rows = answer.study, []
    several, lead = len(study.scenarios) > 1, wording.case_headings(answer.study)
    figures = wording.statistic_headings(study) if several else [say("Figure")]
    columns = [0, *range(2, len(figures) - 1)] if several else [0]  # The extremes are in the saved summary.
    partial = any((answer.spreads[n][0][answer.cases_of(n)] < len(study.scenarios)).any() for n in answer.kept(False))
    counted = several and partial
    for name, kept in answer.kept(probabilities=False).items():
        counts, spread = answer.spreads[name]
        notes = ", ".join(filter(None, (kept.value.type.unit.name, str(way_text(kept.way or "value", kept.periods)))))
        titles = iter([text(name, "bold") + text(f"\n{notes}" if notes else "", "dim")])
        cases = answer.cases_of(name)[:_MOST_CASES]
        if len(cases) > 1:
            titles = iter([text(name, "bold"), text(notes, "dim")])
        for case in cases:
            shown = [_figure(spread[case, column]) for column in columns]
            rows.append([next(titles, ""), *wording.case_cells(study, case), *shown, *[f"{counts[case]:,}"] * counted])
    if rows:
        headings = [say("Output"), *lead, *(figures[column] for column in columns), *[say("Scenarios")] * counted]
        yield ""
        yield table(headings, rows, right=range(1 + (len(study.job.rules) > 1), len(headings)), keys=1 + len(lead))


def _probabilities(answer: Answer) -> Iterator[Any]:
    study, rows = answer.study, []
    several = len(study.scenarios) > 1
    for name, kept in answer.kept(probabilities=True).items():
        (counts, spread), titles = answer.spreads[name], iter([text(kept.title, "bold")])
        for case in answer.cases_of(name)[:_MOST_CASES]:
            share, count = spread[case, 0], counts[case]
            shown = [wording.percent(share), wording.out_of(share * count, count)] if count else ["—", ""]
            shown = shown if several else ["—" if not count else say("yes") if share else say("no")]
            rows.append([next(titles, ""), *wording.case_cells(study, case), *shown])
    if rows:
        figures = [say("Probability"), say("Scenarios")] if several else [say("Holds")]
        headings = [say("Condition"), *wording.case_headings(study), *figures]
        yield ""
        yield table(headings, rows, right=range(1 + (len(study.job.rules) > 1), len(headings)))


def _findings(answer: Answer) -> Iterator[Any]:
    rows = [
        [check.name, check.clause or "", severity_name(check.severity or "note"), runs]
        for check, runs in wording.findings(answer)
    ]
    if rows:
        yield ""
        yield table([say("Finding"), say("Clause"), "", say("Runs")], rows, right=[3])


def show_answer(answer: Answer) -> None:
    study, out = answer.study, console()
    out.print(text(", ".join(rules.name for rules in study.job.rules), "bold"))
    out.print(text(wording.extent(study), "dim"))
    for block in (*_spreads(answer), *_probabilities(answer), *_findings(answer)):
        out.print(block)
    if len(study.cases) > _MOST_CASES:
        message = say("The first {count} combinations are shown. --format csv and --out give all.", count=_MOST_CASES)
        out.print(text(f"\n{message}", "dim"))


def show_troubles(answer: Answer) -> None:
    """Each cause once, with the runs in which it arose."""
    study, out = answer.study, console(messages=True)
    warned: dict[tuple[tuple[int, int], ...], list[Any]] = {}
    for problem, runs in answer.warnings.items():
        warned.setdefault(tuple(runs), []).append(problem)
    failed = [(runs, problems[:_MOST_OF_A_CAUSE]) for problems, runs in answer.failures.items()]
    for causes in (list(warned.items()), failed):
        for runs, problems in causes[:_MOST_CAUSES]:
            out.print(text(f"{wording.which(study, runs)}:", "bold"), soft_wrap=True)
            for problem in problems:
                show_problems([problem])
        if len(causes) > _MOST_CAUSES:
            where = wording.which(study, sorted({run for runs, _ in causes[_MOST_CAUSES:] for run in runs}))
            errors, warnings = say("{where}: other errors.", where=where), say("{where}: other warnings.", where=where)
            out.print(text(errors if causes is failed else warnings), soft_wrap=True)
    if answer.failed:
        message = wording.left_out(answer) if answer.failed < study.size else say("Every run failed.")
        out.print(text(message, "bold red"), soft_wrap=True)
