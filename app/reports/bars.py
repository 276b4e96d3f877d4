"""Horizontal bars: rankings, gains and losses, and waterfalls."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from .canvas import GREY, LETTER, MUTED, Canvas, chart, limits_of
from .page import Chart, Key
from .wording import shortened


@frozen
class Bar:
    start: float
    end: float
    colour: str
    text: str


def rows(
    title: object,
    named: Sequence[tuple[object, Sequence[Bar]]],
    *,
    unit: str = "",
    legend: Sequence[Key] = (),
    note: object = "",
    wide: bool = True,
    linked: bool = False,
) -> Chart:
    """Horizontal bars, with their names on the left and their figures on the right. `linked` joins a waterfall's."""
    every = [bar for _, group in named for bar in group]
    limits = limits_of([end for bar in every for end in (bar.start, bar.end)])
    figures = LETTER * max((len(bar.text) for bar in every), default=0) + 14
    figures = min(figures, 220)
    count = max((len(group) for _, group in named), default=1)

    def draw(canvas: Canvas) -> None:
        axes, small = canvas.axes, canvas.small
        names = [shortened(name, int((canvas.width - figures) / 6.2) if small else 44) for name, _ in named]
        thickness, above = (8 if count == 1 else 12, 15) if small else (16 if count == 1 else 12, 5)
        pitch = above + count * thickness + 5
        left = (28 if limits[0] < 0 else 2) if small else min(6.6 * max(map(len, names), default=0) + 14, 300)
        beside = LETTER * len(unit) < figures - 36  # the unit goes under the figures if it is clear of the axis
        bottom = 22 if beside else 37
        canvas.frame(len(named) * pitch + 2 + bottom, left, figures, 2, bottom)
        axes.set_ylim(len(named) * pitch, 0)
        axes.set_yticks([])
        for row, (name, (_, group)) in enumerate(zip(names, named)):
            top = row * pitch + above
            canvas.write(0, top - 2 if small else top + count * thickness / 2 + 6, name)
            for at, bar in enumerate(group):
                y = top + at * thickness
                if np.isfinite(bar.end):
                    axes.barh(y, bar.end - bar.start, thickness - 1, bar.start, align="edge", color=bar.colour)
                if linked and row + 1 < len(named):
                    axes.plot([bar.end] * 2, [y, y + pitch + thickness - 1], color=MUTED, linewidth=0.6)
                baseline = top - 2 if small and count == 1 else y + thickness / 2 + 5.5
                canvas.write(canvas.width - 1, baseline, bar.text, ha="right")
        if not small:
            axes.grid(axis="x")
        if limits[0] < 0 or not small:
            axes.axvline(0, color=GREY, linewidth=0.8, clip_on=False)
        canvas.scale(axes.xaxis, *limits)
        axes.set_xlim(*limits)
        for label in axes.get_xticklabels()[:1] if small and limits[0] == 0 else ():
            label.set_horizontalalignment("left")
        canvas.write(canvas.width - 1, len(named) * pitch + bottom - 2.5, shortened(unit, 55), color=MUTED, ha="right")

    return chart(title, draw, legend, note, wide)
