"""Charts of plain arrays. They know nothing of rule sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve, frozen

from ...dsl.messages import say
from ...interpreter.members import Members
from ...stdlib.decimals import Array
from .across import POINTS, Across, is_thinned
from .bars import Bar, rows
from .canvas import BLUE, COLOURS, GREY, INK, MUTED, ORANGE, Canvas, chart, limits_of
from .page import Chart, Key
from .wording import amount, joined, shortened

_DASHES = (0, (3, 1.6))


@frozen(eq=False)
class Line:
    """NaN is a gap. `x` is for a line that does not share the chart's."""

    label: object
    values: Array
    colour: str = ""
    dashed: bool = False
    x: Members | Array | None = None


@frozen(eq=False)
class Band:
    label: object
    low: Array
    high: Array


@frozen(eq=False)
class Supply:
    """Items for sale, in any order, and how much is needed."""

    label: object
    quantities: Array
    prices: Array
    need_label: object
    need: float
    colour: str = BLUE


def _coloured(series: Sequence[Line]) -> list[Line]:
    return [
        evolve(line, values=np.asarray(line.values, float), colour=line.colour or COLOURS[at % len(COLOURS)])
        for at, line in enumerate(series)
    ]


def _upright(canvas: Canvas, limits: tuple[float, float], unit: object, x_label: object, whole: bool = False) -> None:
    """The frame of a chart whose figures rise. Their unit stands over the axis."""
    axes = canvas.axes
    axes.set_ylim(*limits)
    left = canvas.scale(axes.yaxis, *limits, whole=whole) + 12
    height = 230 if canvas.small else 260
    canvas.frame(height, max(left, 26), 22, 24, 40)
    axes.grid(axis="y")
    if limits[0] < 0 < limits[1]:
        axes.axhline(0, color=GREY, linewidth=0.8)
    canvas.write(0, 12, shortened(unit, 50), color=MUTED)
    canvas.write(canvas.width - 22, height - 5, shortened(x_label, 50), color=MUTED, ha="right")


def lines(
    title: object,
    x: Members | Array,
    series: Sequence[Line],
    *,
    unit: str = "",
    x_label: object = "",
    note: object = "",
    wide: bool = True,
    shades: Sequence[Band] = (),
) -> Chart:
    series = [evolve(line, x=x if line.x is None else line.x) for line in _coloured(series)]
    series = [line for line in series if len(line.values)]
    across = Across([x, *(line.x for line in series if line.x is not None)])
    # The first is an area, so that it still shows where another lies on it.
    filled = bool(series) and not (series[0].dashed or shades or across.thinned) and across.timeline

    def draw(canvas: Canvas) -> None:
        axes = canvas.axes
        for band in shades:
            places, _, low, _ = across.trace(x, np.asarray(band.low, float))
            high = across.trace(x, np.asarray(band.high, float))[3]
            axes.fill_between(places, low, high, color=BLUE, alpha=0.16, linewidth=0)
        for at, line in enumerate(series):
            assert line.x is not None
            places, mean, low, high = across.trace(line.x, line.values)
            thin = is_thinned(line.x)
            if thin and not np.array_equal(low, high, equal_nan=True):
                axes.fill_between(places, low, high, color=line.colour, alpha=0.2, linewidth=0)
            if at == 0 and filled:
                axes.fill_between(places, mean, color=line.colour, alpha=0.16, linewidth=0)
            width = 1.0 if at == 0 and filled and len(series) > 1 else 1.2 if len(places) > 300 else 1.6
            dots = "o" if not across.timeline and len(places) <= 30 else ""
            style: Any = _DASHES if line.dashed else "-"
            axes.plot(places, mean, color=line.colour, lw=width, ls=style, marker=dots, ms=4, clip_on=False, zorder=3)
        extremes = [line.values for line in series] + [end for band in shades for end in (band.low, band.high)]
        _upright(canvas, limits_of(*extremes), unit, x_label)
        across.draw(canvas)

    legend = [Key(line.label, line.colour, "dashed" if line.dashed else "solid") for line in series]
    legend[:1] = [Key(series[0].label, series[0].colour[:7] + "4d", "box")] if filled else legend[:1]
    legend += [Key(band.label, f"{BLUE}{min(41 * (at + 1), 255):02x}", "box") for at, band in enumerate(shades)]
    return chart(title, draw, legend if len(legend) > 1 else (), joined(note, across.note()), wide)


def bands(title: object, x: Members | Array, middle: Line, shades: Sequence[Band], **options: Any) -> Chart:
    """A line inside ranges, the widest first."""
    return lines(title, x, [middle], shades=shades, **options)


def histogram(
    title: object,
    values: Array,
    *,
    unit: str = "",
    marks: Sequence[tuple[object, float]] = (),
    counted: object = "",
    note: object = "",
    wide: bool = False,
) -> Chart:
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = limits_of([low], zero=False)
    counts, edges = np.histogram(values, bins=int(np.clip(np.sqrt(values.size), 5, 30)) | 1, range=(low, high))
    colours = [(INK, ORANGE, *COLOURS[2:])[at % len(COLOURS)] for at in range(len(marks))]

    def draw(canvas: Canvas) -> None:
        canvas.axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=BLUE, alpha=0.75, edgecolor="white")
        for (_, value), colour in zip(marks, colours):
            canvas.axes.axvline(value, color=colour, linestyle=_DASHES, linewidth=1.4)
        _upright(canvas, limits_of(counts), counted, unit, whole=True)
        limits = limits_of(edges, [value for _, value in marks], zero=False)
        canvas.scale(canvas.axes.xaxis, *limits)
        canvas.axes.set_xlim(*limits)

    legend = [Key(f"{label}: {amount(at, unit)}", colour, "dashed") for (label, at), colour in zip(marks, colours)]
    return chart(title, draw, legend, note, wide)


def staircase(quantities: Array, prices: Array, limit: float) -> tuple[Array, Array]:
    """The corners of a supply curve as far as `limit`, leaving out steps too narrow to see."""
    levels, groups = np.unique(prices, return_inverse=True)
    ends = np.cumsum(np.bincount(groups, quantities, len(levels)))
    count = int(np.searchsorted(ends, limit)) + 1
    ends, levels = np.minimum(ends[:count], limit), levels[:count]
    if len(ends) > POINTS:
        kept = np.unique(np.append(np.searchsorted(ends, np.linspace(0, ends[-1], POINTS)[:-1]), len(ends) - 1))
        ends, levels = ends[kept], levels[kept]
    return np.repeat(np.append(0, ends), 2)[1:-1], np.repeat(levels, 2)


def supply(title: object, curves: Sequence[Supply], *, unit: str, price_unit: str, note: object = "") -> Chart:
    most = max(float(curve.quantities.sum()) for curve in curves)
    need = max(0.0, *(curve.need for curve in curves))
    limit = 3 * need if 0 < 4 * need < most else max(most, need)
    stairs = [staircase(curve.quantities, curve.prices, limit) for curve in curves]

    def draw(canvas: Canvas) -> None:
        for at, (curve, corners) in enumerate(zip(curves, stairs)):
            canvas.axes.plot(*corners, color=curve.colour, linewidth=2.8 if at < len(curves) - 1 else 1.7)
            canvas.axes.axvline(curve.need, color=curve.colour, linestyle=_DASHES, linewidth=1.4)
        canvas.axes.fill_between(*stairs[-1], color=curves[-1].colour, alpha=0.07, linewidth=0)
        _upright(canvas, limits_of(*(prices for _, prices in stairs)), price_unit, unit)
        canvas.scale(canvas.axes.xaxis, *limits_of([limit]))
        canvas.axes.set_xlim(*limits_of([limit]))

    legend = [Key(curve.label, curve.colour) for curve in curves]
    legend += [Key(f"{curve.need_label}: {amount(curve.need, unit)}", curve.colour, "dashed") for curve in curves]
    cut = limit < most and say("The curve goes on to {total}.", total=amount(most, unit))
    return chart(title, draw, legend, joined(note, cut), wide=True)


def bars(title: object, names: Sequence[object], series: Sequence[Line], **options: Any) -> Chart:
    series = _coloured(series)
    named = [
        (name, [Bar(0, float(line.values[at]), line.colour, amount(float(line.values[at]))) for line in series])
        for at, name in enumerate(names)
    ]
    legend = [Key(line.label, line.colour, "box") for line in series] if len(series) > 1 else ()
    return rows(title, named, legend=legend, **options)
