"""An optimisation: a recurrence on small arrays is worked out for many periods at once, on a guess.

The guess is that what `previous` reads stays as it last was. The periods are then gone through in order, and a
value is worked out again only where something that it read has turned out otherwise. So a wrong guess costs
time and nothing else.
"""

from __future__ import annotations

from itertools import pairwise

from ..dsl import model as m
from ..dsl.graph import reads
from ..dsl.messages import IstmoError
from .grid import Grid, TooLarge
from .recurrence import Recurrence

AHEAD = 64
"""The most periods in one guess."""
CELLS = 2_000
"""With more cells than this in a period of some value, the arithmetic costs more than the stepping."""

_Seen = dict[str, list[tuple[str, Grid]]]
"""For each value, those that it read through `previous`, as they stood then."""


def work_out(loop: Recurrence) -> None:
    if not _suits(loop):
        return loop.work_out(0, loop.steps)
    names, price = {value.name for value in loop.values}, 2 * len(loop.values)
    nodes = {value.name: [node for node in reads(value) if node.name in names] for value in loop.values}
    now = {name: {node.name for node in own if isinstance(node, m.Read)} for name, own in nodes.items()}
    before = {name: {node.name for node in own if isinstance(node, m.Previous)} for name, own in nodes.items()}
    loop.work_out(0, 1)
    step, credit = 1, 3 * price  # Each value that need not be worked out again earns a point towards more guesses.
    while step < loop.steps:
        start, stop, credit = step, min(step + AHEAD, loop.steps), credit - price
        if credit < 0 or (seen := _guess(loop, before, start, stop)) is None:
            loop.work_out(start, step := stop)
            continue
        while step < stop:
            redone = _correct(loop, now, seen, step, step - start)
            step, credit = step + 1, credit + len(names) - redone
            if 2 * redone > len(names) and credit >= price and step + 2 < stop:
                break


def _suits(loop: Recurrence) -> bool:
    """Fractions are the reference, and go plainly. A period that is in no step must not be in a guess."""
    engine = loop.engine
    if engine.exact or engine.tolerated is not None or loop.steps < 4:
        return False
    gaps = any(a[1] != b[0] for spans in loop.spans.values() for a, b in pairwise(spans))
    return not gaps and all(engine.grids[value.name].data.size <= CELLS * loop.steps for value in loop.values)


def _guess(loop: Recurrence, before: dict[str, set[str]], start: int, stop: int) -> _Seen | None:
    """None if the guess leads to a fault, which may well be its own."""
    window, behind, seen = loop.window(start, stop), {loop.index: (start - 1, stop - 1)}, _Seen()
    for name in set().union(*before.values()):
        loop.store(name, window, loop.part(name, {loop.index: (start - 1, start)}))
    try:
        for value in loop.values:
            seen[value.name] = [(name, _copy(loop.part(name, behind))) for name in before[value.name]]
            loop.store(value.name, window, loop.compute(value, window))
    except (IstmoError, ArithmeticError, TooLarge):
        return None
    return seen


def _correct(loop: Recurrence, now: dict[str, set[str]], seen: _Seen, step: int, ahead: int) -> int:
    """Put one period right, and tell how many values had to be worked out again."""
    window, behind, then = loop.window(step, step + 1), {loop.index: (step - 1, step)}, {loop.index: (ahead, ahead + 1)}
    changed, redone = set[str](), 0
    for value in loop.values:
        if changed.isdisjoint(now[value.name]) and all(
            _same(loop.part(name, behind), grid.view(then)) for name, grid in seen[value.name]
        ):
            continue
        cells, redone = loop.compute(value, window), redone + 1
        if not _same(cells, loop.part(value.name, window)):
            loop.store(value.name, window, cells)
            changed.add(value.name)
    return redone


def _copy(grid: Grid) -> Grid:
    return Grid(grid.dims, grid.data.copy(), grid.states().data.copy())


def _same(a: Grid, b: Grid) -> bool:
    states = a.states().data
    return not ((states != b.states().data) | ((a.data != b.data) & (states == 0))).any()
