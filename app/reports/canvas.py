"""One matplotlib figure in the pages' style, as SVG to put inside a page."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from hashlib import sha256
from threading import Lock
from typing import Any

import matplotlib.style
import numpy as np
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .page import Chart, Key
from .wording import clean

INK, MUTED, RULE, GREY = "#1c2733", "#5a6673", "#e3e7eb", "#98a2ad"
# From Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, ORANGE = "#0072b2", "#d55e00"
COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
SMALL, LARGE = 380, 800
LETTER = 6.4
"""About the width of a digit, in the units of the drawing."""

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "istmo",
    "text.parse_math": False,  # or a name between two `$` would be typeset
    "font.size": 11,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.8,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": RULE,
    "xtick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "lines.linewidth": 1.7,
    "lines.solid_capstyle": "butt",
}
_DRAWING = Lock()
"""matplotlib's style is global."""


class Canvas:
    def __init__(self, width: int) -> None:
        self.width, self.small = width, width == SMALL
        self.figure = Figure(dpi=72)
        self.axes: Axes = self.figure.add_axes((0, 0, 1, 1))

    def frame(self, height: float, left: float, right: float, top: float, bottom: float) -> None:
        """Margins are worked out and not measured, since the reader's browser chooses the font."""
        self.figure.set_size_inches(self.width / 72, height / 72)
        inner = (self.width - left - right) / self.width, (height - top - bottom) / height
        self.axes.set_position((left / self.width, bottom / height, *inner))

    def write(self, x: float, y: float, text: object, **style: Any) -> None:
        """At a distance from the top left corner."""
        height = self.figure.get_figheight() * 72
        self.figure.text(x / self.width, 1 - y / height, clean(text), **{"va": "baseline", **style})

    def scale(self, axis: Axis, low: float, high: float, whole: bool = False) -> float:
        """Put round figures along an axis, and give the width of the longest. A level axis needs its frame first."""
        locator, slack = MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole), (high - low) * 1e-9
        ticks = [float(tick) for tick in locator.tick_values(low, high) if low - slack <= tick <= high + slack]
        marks = list(zip(ticks, _figures(ticks)))
        longest = LETTER * max((len(label) for _, label in marks), default=1)
        if axis is self.axes.xaxis and len(ticks) > 1:
            box = self.axes.get_position()
            left, stretch = box.x0 * self.width, box.width * self.width / (high - low)
            stride = math.ceil((longest + 12) / ((ticks[1] - ticks[0]) * stretch))
            marks = [
                (tick, label)
                for tick, label in marks[ticks.index(0) % stride if 0 in ticks else 0 :: stride]
                if tick == 0 or abs(left + (tick - low) * stretch - self.width / 2) < (self.width - longest) / 2
            ]
        axis.set_ticks([tick for tick, _ in marks], [label for _, label in marks])
        return longest


def limits_of(*arrays: Any, zero: bool = True) -> tuple[float, float]:
    values = np.concatenate([np.ravel(array) for array in (*arrays, [0.0] if zero else [])])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    margin = (high - low) * 0.05 or abs(high) * 0.05 or 1
    return low - (margin if low else 0), high + (margin if high or not low else 0)


def _figures(ticks: Sequence[float]) -> list[str]:
    step = ticks[1] - ticks[0] if len(ticks) > 1 else abs(ticks[0]) if ticks and ticks[0] else 1
    if step < 1e-9 or max(map(abs, ticks), default=0) >= 1e15:
        return [f"{tick:.4g}".replace("-", "−") for tick in ticks]
    decimals = next(digits for digits in range(11) if step * 10**digits > 0.999)
    return [f"{round(tick, decimals) + 0.0:,.{decimals}f}".replace("-", "−") for tick in ticks]


def chart(title: object, draw: Callable[[Canvas], None], legend: Sequence[Key], note: object, wide: bool) -> Chart:
    return Chart(title, _svg(title, draw, SMALL), _svg(title, draw, LARGE) if wide else None, legend, note)


def _svg(title: object, draw: Callable[[Canvas], None], width: int) -> Markup:
    written = io.StringIO()
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the letters
        canvas = Canvas(width)
        draw(canvas)
        canvas.figure.savefig(written, format="svg", transparent=True)
    whole = written.getvalue()
    box = re.search(r'viewBox="[^"]*"', whole)
    body = re.sub(r"(?s)<style.*?</style>", "", whole.rpartition("</metadata>")[2])
    salt = sha256(f"{clean(title)}{body.count('<')}{width}".encode()).hexdigest()[:6]
    body = re.sub(r"<[^>]*>", lambda tag: _lighter(tag[0], salt), re.sub(r">\s+<", "><", body))
    return Markup(f'<svg {box[0] if box else ""} role="img" aria-label="{escape(clean(title))}">{body.strip()}')


def _lighter(tag: str, salt: str) -> str:
    """Without needless digits, and with ids that no other chart has. Users' text is never inside a tag."""
    tag = re.sub(r'(?<=<g) id="[^"]*"', "", tag)
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>s{salt}", tag)
    tag = re.sub(r' d="[^"]*"', lambda path: " " + " ".join(re.sub(r"(\.\d)\d+", r"\1", path[0]).split()), tag)
    tag = re.sub(r"font-family: [^;\"]*;? ?", "", tag)
    return re.sub(r"font: ([\d.]+px) [^;\"]*", r"font-size: \1", tag)
