"""A sweep as a page with charts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...dsl.messages import Series, say
from ...stdlib.decimals import Array
from ..reports.charts import Band, Line, bands, bars, histogram, lines
from ..reports.colophon import caveat, provenance
from ..reports.page import Facts, Grid, Page, Prose, Section, Span, Tile, render
from ..reports.wording import NOTHING, amount, label_of
from ..summary import severity_name
from . import wording
from .answer import Answer
from .gather import MOST_COURSES, Courses
from .study import Kept, Study
from .tidy import Course

_MOST_LINES, _MOST_BARS, _MOST_ROWS, _MOST_CAUSES = 6, 20, 200, 20


def sweep_report(answer: Answer, courses: Courses) -> str:
    study, first = answer.study, answer.study.job.rules[0].program.edition
    kept = answer.kept(probabilities=True) | answer.kept(probabilities=False)
    sections = [
        Section(f"figure-{at}", _title(each), _blocks(answer, each, courses.get(name, {})))
        for at, (name, each) in enumerate(kept.items())
    ]
    names = [rules.name for rules in study.job.rules]
    is_one = all(rules.program.edition.ruleset == first.ruleset for rules in study.job.rules)
    return render(
        Page(
            kind=say("Sweep"),
            title=(first.labels or first.ruleset) if is_one else Series(names),
            subtitle=", ".join(names),
            lead=[*_verdicts(answer), wording.extent(study), *([wording.left_out(answer)] if answer.failed else [])],
            tiles=list(_tiles(answer)),
            sections=[_troubles(answer), *sections, _findings(answer), _making(study)],
        )
    )


def _title(kept: Kept) -> str:
    if kept.formula is None:
        return label_of(kept.value)
    return kept.formula if kept.is_condition else f"{kept.value.name} = {kept.formula}"


def _verdicts(answer: Answer) -> Iterator[object]:
    for name, kept in answer.kept(probabilities=True).items():
        figures, (counts, spread) = answer.figures[name], answer.spreads[name]
        if not counts.any():
            continue
        low, high = (wording.percent(end(spread[:, 0])) for end in (np.nanmin, np.nanmax))
        if figures.shape[1] == 1:
            runs = wording.out_of(np.nansum(figures), counts.sum())
            yield say("“{condition}” holds in {count} runs.", condition=_title(kept), count=runs)
        elif low == high:
            yield say("“{condition}” holds in {share} of the scenarios.", condition=_title(kept), share=low)
        else:
            yield say(
                "“{condition}” holds in {low} to {high} of the scenarios, depending on the rules and settings.",
                condition=_title(kept),
                low=low,
                high=high,
            )


def _tiles(answer: Answer) -> Iterator[Tile]:
    """For a few cases, the first condition in each; with no condition, the mean of the first output."""
    study, kept = answer.study, answer.kept(probabilities=True) or answer.kept(probabilities=False)
    if not kept or len(study.cases) > MOST_COURSES or len(study.scenarios) == 1:
        return
    name, first = next(iter(kept.items()))
    counts, spread = answer.spreads[name]
    for case in (case for case in answer.cases_of(name) if counts[case]):
        mean, where = float(spread[case, 0]), wording.case_name(study, case)
        if first.way == "probability":
            yield Tile(where, wording.percent(mean), note=_title(first))
        else:
            yield Tile(where, amount(mean), first.value.type.unit.name, say("{name}, on average", name=_title(first)))


def _blocks(answer: Answer, kept: Kept, courses: dict[int, Course]) -> Iterator[object]:
    study, name = answer.study, kept.value.name
    cases = [case for case in answer.cases_of(name) if answer.spreads[name][0][case]]
    if not cases:
        yield Prose(say("It has no value in any run."), "aside")
        return
    if kept.indexes or not kept.is_condition:
        yield Prose(_meaning(kept))
    yield from _across_cases(answer, kept, cases)
    yield _table(answer, kept)
    if len(study.scenarios) > 1 and len(cases) <= MOST_COURSES and kept.way != "probability":
        yield from (_histogram(answer, kept, case) for case in cases if np.ptp(answer.spreads[name][1][case]))
    yield from _over_time(study, kept, {case: courses[case] for case in cases if case in courses})


def _meaning(kept: Kept) -> object:
    """How the output becomes one figure for each run."""
    name, keys = kept.value.name, Series(kept.indexes)
    return {
        "probability": say("It holds in a run if it is true for any {keys}.", keys=keys),
        "count": say("A run's figure is how often `{name}` is true, over {keys}.", name=name, keys=keys),
        "mean": say("A run's figure is the mean of `{name}` over {keys}, where it has a value.", name=name, keys=keys),
        "total": say("A run's figure is the total of `{name}` over {keys}.", name=name, keys=keys),
        "total per period": say(
            "A run's figure is the total of `{name}` in each {period}, averaged over the run.",
            name=name,
            period=Series(kept.periods),
        ),
    }.get(str(kept.way) if kept.indexes else "", kept.formula or name)


def _unit(kept: Kept) -> str:
    return "%" if kept.way == "probability" else kept.value.type.unit.name


def _scaled(kept: Kept, figures: Array) -> Array:
    return 100 * figures if kept.way == "probability" else figures


def _shades(study: Study, figures: Array) -> list[Band]:
    """From the extremes inwards: the columns of `figures` are the mean, the least, each percentile, and the most."""
    names = wording.statistic_headings(study)
    pairs = [(1, len(names) - 1), *([(2, len(names) - 2)] if len(study.question.percentiles) > 1 else [])]
    labels = say("all scenarios"), say("{low} to {high}", low=names[2], high=names[-2])
    return [Band(label, figures[:, low], figures[:, high]) for label, (low, high) in zip(labels, pairs)]


def _across_cases(answer: Answer, kept: Kept, cases: list[int]) -> Iterator[object]:
    """Against the setting that is a number and has the most values, if there is one; otherwise as bars."""
    study, several = answer.study, len(answer.study.scenarios) > 1
    figures = _scaled(kept, answer.spreads[kept.value.name][1])
    title = _title(kept) if not several else say("Probability") if kept.way == "probability" else say("Mean")
    axes = [{each for each in values if isinstance(each, float)} for values in zip(*(c.point for c in study.cases))]
    axis = max(range(len(axes)), key=lambda at: len(axes[at]), default=None)
    if axis is not None and len(axes[axis]) > 2:
        target, unit = list(study.varied.items())[axis]
        x = np.array(sorted(axes[axis]))
        options: dict[str, Any] = {"unit": _unit(kept), "x_label": f"{target} {unit}".strip()}
        series: dict[str, Array] = {}
        for case in cases:
            label, value = wording.case_name(study, case, without=target), study.cases[case].point[axis]
            label = wording.case_name(study, case) if value is None else label  # It is drawn level.
            row = series.setdefault(label, np.full((len(x), figures.shape[1]), np.nan))
            row[slice(None) if value is None else x == value] = figures[case]
        if len(series) == 1 and several and kept.way != "probability":
            [table] = series.values()
            yield bands(title, x, Line(say("Mean"), table[:, 0]), _shades(study, table), **options)
            return
        drawn = [Line(label, table[:, 0]) for label, table in series.items()][:_MOST_LINES]
        yield lines(title, x, drawn, note=_first(len(drawn), len(series)), **options)
    elif len(cases) > 1:
        names = [wording.case_name(study, case) for case in cases[:_MOST_BARS]]
        means = Line(title, figures[cases[:_MOST_BARS], 0])
        yield bars(title, names, [means], unit=_unit(kept), note=_first(len(names), len(cases)))


def _first(shown: int, count: int) -> object:
    return say("The first {shown} of {count} are shown.", shown=shown, count=f"{count:,}") if shown < count else ""


def _table(answer: Answer, kept: Kept) -> Grid:
    study, cases = answer.study, answer.cases_of(kept.value.name)
    (counts, spread), several = answer.spreads[kept.value.name], len(study.scenarios) > 1

    def figures(case: int) -> list[object]:
        mean, count = float(spread[case, 0]), int(counts[case])
        if kept.way != "probability":
            return [*map(amount, spread[case].tolist()), f"{count:,}"] if several else [amount(mean)]
        if not several:
            return [NOTHING if not count else say("yes") if mean else say("no")]
        return [wording.percent(mean), wording.out_of(mean * count, count)] if count else [NOTHING, NOTHING]

    lead, names = wording.case_headings(study), [*wording.statistic_headings(study), say("Scenarios")]
    if kept.way == "probability":
        names = [say("Probability"), say("Scenarios")] if several else [say("Holds")]
    elif not several:
        names = [say("Figure")]
    rows = [[*wording.case_cells(study, case), *figures(case)] for case in cases[:_MOST_ROWS]]
    unit = kept.value.type.unit.name
    notes = say("Figures are in {unit}.", unit=unit) if unit else "", _first(len(rows), len(cases))
    right = range(len(study.job.rules) > 1, len(lead) + len(names))
    return Grid([*lead, *names], rows, right, " ".join(map(str, notes)).strip())


def _histogram(answer: Answer, kept: Kept, case: int) -> object:
    name = kept.value.name
    marks = [(say("Mean"), float(answer.spreads[name][1][case, 0]))]
    title = say("Across scenarios: {case}", case=wording.case_name(answer.study, case))
    return histogram(title, answer.figures[name][case], unit=_unit(kept), marks=marks, counted=say("scenarios"))


def _over_time(study: Study, kept: Kept, courses: dict[int, Course]) -> Iterator[object]:
    courses = {case: course for case, course in courses.items() if len(course.periods) > 1}
    if not courses or (periods := next(iter(courses.values())).periods).index.period == "eras":
        return
    if kept.way == "probability" or len(study.scenarios) == 1:
        drawn = [Line(wording.case_name(study, c), _scaled(kept, each.figures[:, 0])) for c, each in courses.items()]
        yield lines(say("Over time"), periods, drawn, unit=_unit(kept))
        return
    for case, course in courses.items():
        title, mean = say("Over time: {case}", case=wording.case_name(study, case)), course.figures[:, 0]
        shades = _shades(study, course.figures)
        yield bands(title, periods, Line(say("Mean"), mean), shades, unit=_unit(kept), wide=len(courses) == 1)


def _troubles(answer: Answer) -> Section:
    causes = [(runs, problems[0]) for problems, runs in answer.failures.items() if problems]
    causes += [(runs, problem) for problem, runs in answer.warnings.items()]
    rows = [
        [say("error") if problem.severity == "error" else say("warning"), wording.which(answer.study, runs), problem]
        for runs, problem in causes[:_MOST_CAUSES]
    ]
    grid = Grid(["", say("Runs"), say("Cause")], rows, note=_first(len(rows), len(causes)))
    return Section("troubles", say("Failed runs and warnings"), [grid] if rows else [])


def _findings(answer: Answer) -> Section:
    rows = [
        [Span(check.name, "code"), check.clause or "", severity_name(check.severity or "note"), runs]
        for check, runs in wording.findings(answer)
    ]
    grid = Grid([say("Finding"), say("Clause"), "", say("Runs")], rows, right=[3])
    return Section("findings", say("Findings"), [grid] if rows else [])


def _making(study: Study) -> Section:
    question, base = study.question, study.job.base
    facts = [pair for rules in study.job.rules for pair in provenance(rules.program.edition).items() if pair[1]]
    given = ", ".join(f"{name} = {value}" for name, value in question.settings.items())
    others = [(say("Data"), base and base.name), (say("Settings"), given), (say("Varied"), ", ".join(study.varied))]
    method = say(
        "All scenarios count alike. Percentiles are interpolated between them, and a scenario in which a figure has "
        "no value is left out of that figure."
    )
    blocks = [Facts([*facts, *(pair for pair in others if pair[1])]), Prose(method)]
    if any(value.role == "reading" for rules in study.job.rules for value in rules.program.values.values()):
        blocks.append(Prose(caveat(), "aside"))
    return Section("making", say("How this was made"), blocks)
