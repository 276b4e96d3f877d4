"""Chooses a report's charts: those that the rules declare, and those that follow from an output's indexes.

`sides` is the one run of a report, or the two runs of a comparison.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from attrs import evolve, frozen

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.messages import Series, Text, say
from ...dsl.moments import DAY
from ...interpreter.members import Members
from . import charts
from .across import HOURS
from .canvas import COLOURS, GREY
from .charts import Band, Line
from .measures import Measure, Measures
from .page import Chart, Heading, Prose
from .supply import supply_chart
from .wording import day, joined, label_of, noun

BARS = 8
FOLLOWING = 12
"""The most charts that follow from outputs, besides those declared."""


@frozen(eq=False)
class _Shown:
    """A measure as one series of a chart."""

    measure: Measure
    label: object
    colour: str
    earlier: bool = False


def same(a: Measure, b: Measure) -> bool:
    return (
        a.value.dims == b.value.dims
        and all(np.array_equal(one.keys, other.keys) for one, other in zip(a.members, b.members))
        and np.allclose(a.figures, b.converted(a.unit).figures, rtol=1e-12, atol=0, equal_nan=True)
    )


def _series(sides: Sequence[Measures], names: Sequence[str]) -> list[_Shown]:
    found: list[_Shown] = []
    for at, name in enumerate(names):
        colour, a, b = COLOURS[at % len(COLOURS)], sides[0].get(name), sides[-1].get(name)
        if a and b and (a is b or same(a, b)):
            found.append(_Shown(b, b.label, colour))
            continue
        alone = len(names) == 1
        if a:
            label = say("Before") if alone else say("{label}, before", label=a.label)
            found.append(_Shown(a, label, GREY if alone else colour, earlier=True))
        if b:
            found.append(_Shown(b, say("After") if alone else say("{label}, after", label=b.label), colour))
    unit = next((each.measure.unit for each in found if not each.earlier), found[0].measure.unit) if found else None
    return [
        evolve(each, measure=each.measure.converted(unit))
        for each in found
        if unit and each.measure.unit.dimension == unit.dimension and not each.measure.empty
    ]


def _reduction(measure: Measure, axis: int) -> Text | None:
    others = [noun(each.index) for at, each in enumerate(measure.members) if at != axis]
    if not others:
        return None
    if measure.basis == "mean":
        return say("Simple average over every {index}.", index=" / ".join(others))
    if measure.basis == "period" and axis not in measure.times:
        return say("Average per {period}.", period=" / ".join(noun(measure.members[at].index) for at in measure.times))
    return say("Total over every {index}.", index=" / ".join(others))


def _notes(series: Sequence[_Shown], axes: Sequence[int | None]) -> str:
    if len(series) == 1 and (only := series[0]).label != only.measure.label:  # one version's, with no legend to say so
        side = say("It has figures only before.") if only.earlier else say("It has figures only after.")
        return joined(side, axes[0] is not None and _reduction(only.measure, axes[0]))
    notes = {
        each.measure.label: str((axis is not None and _reduction(each.measure, axis)) or "")
        for each, axis in zip(series, axes)
    }
    if len(set(notes.values())) == 1:
        return next(iter(notes.values()))
    return joined(*(f"{label}: {note}" for label, note in notes.items() if note))


def _over_time(title: object, series: Sequence[_Shown], wide: bool, note: object) -> Iterator[Chart]:
    """A value without the axis, such as a cap, is a level line."""
    first = next(each.measure for each in series if each.measure.across is not None)
    axis = first.across or 0
    x, drawn, axes = first.members[axis], [], []
    for each in series:
        own = each.measure.across
        own = own if own is not None and bool(each.measure.times) == bool(first.times) else None
        values = np.full(len(x), each.measure.overall) if own is None else each.measure.along(own)
        dashed = each.earlier and each.colour != GREY
        drawn.append(Line(each.label, values, each.colour, dashed, x if own is None else each.measure.members[own]))
        axes.append(own)
    spread = len(series) == 1 and first.basis == "mean" and len(first.members) > 1
    shades = [Band(say("Lowest to highest"), *first.extremes(axis))] if spread else []
    scale = x.index.range[0].type.unit.name if x.index.range else ""
    x_label = "" if x.index.period else label_of(x.index) + (f" ({scale})" if scale else "")
    note, unit = joined(note, _notes(series, axes)), first.unit.name
    if len(drawn) == 1 and not shades:
        x, drawn = _cropped(x, drawn[0])
    closer = wide and x.index.period == "hours" and len(x) > HOURS and len(drawn) > 1
    wide &= not closer or len(x) > 4 * HOURS
    yield charts.lines(title, x, drawn, unit=unit, x_label=x_label, note=note, wide=wide, shades=shades)
    if closer:
        yield _close_up(x, drawn, unit, wide)


def _cropped(x: Members, line: Line) -> tuple[Members, list[Line]]:
    """Without the long stretches before the first figure and after the last."""
    known = np.flatnonzero(np.isfinite(line.values))
    if not known.size or len(x) < 100:
        return x, [line]
    kept = slice(known[0], known[-1] + 1)
    x = Members(x.index, x.keys[kept])
    return x, [evolve(line, values=line.values[kept], x=x)]


def _close_up(x: Members, drawn: Sequence[Line], unit: str, wide: bool) -> Chart:
    """The week in which the first two lines depart most from how they usually stand, or in which one peaks."""
    alike = [line.values for line in drawn if isinstance(line.x, Members) and np.array_equal(line.x.keys, x.keys)]
    gap = np.nan_to_num(alike[0] - alike[1] if len(alike) > 1 else alike[0])
    usual = np.sign(np.median(gap)) if len(alike) > 1 else 0
    moment = x.keys[np.argmax(-usual * gap if usual else np.abs(gap))]
    start = max(min(moment // DAY * DAY - 3 * DAY, x.ends[-1] - 7 * DAY), x.keys[0])
    week = []
    for line in drawn:
        assert isinstance(line.x, Members)
        within = (line.x.ends > start) & (line.x.keys < start + 7 * DAY)
        week.append(evolve(line, values=line.values[within], x=Members(line.x.index, line.x.keys[within])))
    hours = Members(x.index, x.keys[(x.keys >= start) & (x.keys < start + 7 * DAY)])
    heading = say("A closer look: seven days from {date}", date=day(start))
    return charts.lines(heading, hours, week, unit=unit, wide=wide)


def _by_member(title: object, series: Sequence[_Shown], wide: bool, note: object) -> Chart:
    axes = [each.measure.whose for each in series]
    unit = series[-1].measure.total_unit
    if None in axes or any(each.measure.total_unit != unit for each in series):
        names = [each.label if len(series) > 1 else each.measure.label for each in series]
        figures = np.array([_mean_rate(each.measure) for each in series])
        hows = joined(*(f"{name}: {how}." for name, each in zip(names, series) if (how := _how_mean(each.measure))))
        unit = series[-1].measure.unit
        return charts.bars(title, names, [Line("", figures)], unit=unit.name, note=joined(note, hows), wide=wide)
    columns = [each.measure.by_name(axis or 0) for each, axis in zip(series, axes)]
    names = list(dict.fromkeys(name for column in columns for name in column))
    table = np.array([[column.get(name, np.nan) for name in names] for column in columns])
    index = series[-1].measure.members[axes[-1] or 0].index
    largest = np.abs(np.nan_to_num(table)).max(axis=0)
    compared = len(series) == 2 and series[0].earlier
    size = np.abs(np.diff(np.nan_to_num(table), axis=0)[0]) if compared else largest
    order = np.lexsort((-largest, -size))
    order = order[largest[order] > 0] if largest.any() else order
    top = order[: BARS + 4 if wide else BARS if len(series) == 1 else BARS - 2]
    top = np.sort(top) if index.ordered else top
    counts = {"shown": len(top), "count": f"{len(order):,}"}
    which = say("The {shown} of {count} that change most.", **counts) if compared else None
    rest = len(top) < len(order) and (which or say("The {shown} largest of {count}.", **counts))
    drawn = [
        Line(each.label, row[top], each.colour + ("66" if each.earlier and each.colour != GREY else ""))
        for each, row in zip(series, table)
    ]
    note = joined(note, _notes(series, axes), rest)
    return charts.bars(title, [names[at] for at in top], drawn, unit=unit.name, note=note, wide=wide)


def _mean_rate(measure: Measure) -> float:
    """The whole value in its own unit, so that it can stand beside one that has no hours."""
    return float(measure.along(measure.times[0]).mean()) if measure.basis == "hours" else measure.overall


def _how_mean(measure: Measure) -> Text | str:
    if measure.basis == "hours":
        return say("average per {period}", period=noun(measure.members[measure.times[0]].index))
    return measure.how()


def _declared(sides: Sequence[Measures], chart: m.Chart) -> Iterator[Chart | Prose]:
    title = label_of(chart)
    if faults := [
        side.faults[name] for side in sides for name in chart.values if not side.get(name) and name in side.faults
    ]:
        cause = faults[0].problems[0].message
        yield Prose(say("“{title}” is not complete. {cause}", title=title, cause=cause), "note")
    if chart.kind == "supply":
        yield from supply_chart(title, sides, chart.values)
        return
    series = _series(sides, chart.values)
    moved = [each.measure.value.name for each in series if each.earlier]
    if len(moved) < 2:
        drawn, values = {each.measure.value.name for each in series}, sides[-1].program.values
        absent = Series(f"“{label_of(values[name])}”" for name in chart.values if name in values.keys() - drawn)
        note = say("There are no figures for {labels}.", labels=absent) if absent.items else ""
        yield from _drawn(title, chart.kind, series, True, note)
        return
    # Four lines and more cannot be told apart, so each value has a chart of its own.
    later = _series(sides[-1:], chart.values)
    hourly = any(members.index.period == "hours" for each in later for members in each.measure.members)
    if hourly or len(later) > len(moved):
        yield from _drawn(say("{label}, after", label=title), chart.kind, later, True, "")
    for at, name in enumerate(moved):
        own, wide = _series(sides, [name]), at == 0 and len(moved) % 2 == 1
        yield from _drawn(say("{title}: {label}", title=title, label=own[-1].measure.label), chart.kind, own, wide, "")


def _drawn(title: object, kind: str, series: Sequence[_Shown], wide: bool, note: object) -> Iterator[Chart]:
    lined = any(each.measure.across is not None for each in series)
    if lined and (kind == "lines" or any(each.measure.whose is None for each in series)):
        yield from _over_time(title, series, wide, note)
    elif series:
        yield _by_member(title, series, wide, note)


def _following(sides: Sequence[Measures], name: str) -> Chart | None:
    series = _series(sides, [name])
    if not any(np.nan_to_num(each.measure.figures).any() and each.measure.figures.size > 1 for each in series):
        return None
    measure = series[-1].measure
    whose, across = measure.whose, measure.across
    lined = across is not None and len(measure.members[across]) > 1
    several = whose not in (None, across) and np.count_nonzero(np.nan_to_num(measure.along(whose))) > 1
    if whose is not None and (not lined or (measure.favours and several)):
        title = say("{label}, by {index}", label=measure.label, index=noun(measure.members[whose].index))
        return _by_member(title, series, False, "")
    title = say("{label}, by {index}", label=measure.label, index=noun(measure.members[across or 0].index))
    return next(_over_time(title, series, False, ""))


def _in_order(program: m.Program) -> list[m.Chart]:
    """As the files have them: the rule set's own first, and then those of each import."""
    files = program.edition.files
    nodes = (node for file in files for within in (file, *file.clauses) for node in within.declarations)
    names = [node.name.text for node in nodes if isinstance(node, s.Chart)]
    return sorted(program.charts, key=lambda chart: names.index(chart.name) if chart.name in names else len(names))


def _stands_still(sides: Sequence[Measures], chart: m.Chart) -> bool:
    pairs = [(sides[0].get(name), sides[-1].get(name)) for name in chart.values]
    return len(sides) > 1 and all(same(a, b) if a and b else a is b for a, b in pairs)


def gallery(sides: Sequence[Measures], outputs: Sequence[str]) -> list[object]:
    """The declared charts, then one for each of `outputs` that they leave out. What does not change comes last."""
    declared = list({chart.name: chart for side in sides for chart in _in_order(side.program)}.values())
    still = [chart for chart in declared if _stands_still(sides, chart)]
    found: list[object] = [block for chart in declared if chart not in still for block in _declared(sides, chart)]
    shown = {name for chart in declared if chart.kind != "supply" for name in chart.values}
    following = (_following(sides, name) for name in outputs if name not in shown)
    found += islice(filter(None, following), FOLLOWING)
    unchanged = [block for chart in still for block in _declared(sides[-1:], chart)]
    return [*found, Heading(say("The same before and after"), style="part"), *unchanged] if unchanged else found
