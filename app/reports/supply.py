"""The chart `supply(quantity, price, need)`, for the one period that tells most."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from ...dsl.messages import say
from ...stdlib.decimals import Array
from . import charts
from .canvas import BLUE, GREY
from .measures import Measure, Measures
from .page import Chart
from .wording import label_of, member

Cell = dict[str, object]
"""A key for each index of the need."""


def _at(measure: Measure, cell: Cell, dims: Sequence[str]) -> Array | None:
    """The figures in that cell, with an axis for each of `dims`. None if this run has no such cell."""
    chosen: list[int | slice] = []
    for dim, members in zip(measure.value.dims, measure.members):
        positions = np.flatnonzero(members.keys == cell[dim]) if dim in cell else None
        if positions is not None and not positions.size:
            return None
        chosen.append(slice(None) if positions is None else int(positions[0]))
    left = [dim for dim in measure.value.dims if dim not in cell]
    figures = np.asarray(measure.figures[tuple(chosen)]).transpose([left.index(dim) for dim in dims if dim in left])
    return np.expand_dims(figures, [at for at, dim in enumerate(dims) if dim not in left])


def _curve(trio: Sequence[Measure], cell: Cell) -> charts.Supply | None:
    quantity, price, need = trio
    items = [dim for dim in dict.fromkeys((*quantity.value.dims, *price.value.dims)) if dim not in cell]
    quantities, prices, needed = _at(quantity, cell, items), _at(price, cell, items), _at(need, cell, [])
    if quantities is None or prices is None or needed is None or np.isnan(needed):
        return None
    quantities, prices = np.broadcast_arrays(quantities, prices)
    offered = (quantities > 0) & ~np.isnan(prices)
    if not offered.any():
        return None
    return charts.Supply(quantity.label, quantities[offered], prices[offered], need.label, float(needed))


def _periods(trio: Sequence[Measure]) -> tuple[Measure, Array]:
    """The need, spread over any calendar that only the quantities or the prices have."""
    need = trio[2]
    extra = {each.value.dims[at]: each.members[at] for each in trio[:2] for at in each.times if not need.times}
    shape = (*need.figures.shape, *map(len, extra.values()))
    figures = np.broadcast_to(need.figures.reshape(need.figures.shape + (1,) * len(extra)), shape)
    value = evolve(need.value, dims=(*need.value.dims, *extra))
    return evolve(need, value=value, members=(*need.members, *extra.values()), figures=figures), figures


def supply_chart(title: object, sides: Sequence[Measures], names: Sequence[str]) -> Iterator[Chart]:
    trios = [[each for name in names if (each := side.get(name)) and not each.empty] for side in sides]
    if any(len(trio) < 3 for trio in trios):
        return
    unit, price_unit = trios[-1][0].unit, trios[-1][1].unit
    trios = [[q.converted(unit), p.converted(price_unit), n.converted(unit)] for q, p, n in trios]
    if any(trio[2].value.dims != trios[-1][2].value.dims for trio in trios):
        trios = trios[-1:]
    (_, before), (need, after) = _periods(trios[0]), _periods(trios[-1])
    moves = np.nan_to_num(np.abs(after - before)) if after.shape == before.shape else np.zeros(1)
    ranking = moves if moves.any() else np.nan_to_num(after, nan=-np.inf)
    positions = np.unravel_index(np.argmax(ranking), after.shape)
    cell: Cell = {dim: each.keys[at] for dim, each, at in zip(need.value.dims, need.members, positions)}
    curves = [_curve(trio, cell) for trio in trios]
    if curves[-1] is None:
        return
    shown = [curves[-1]]
    if len(curves) > 1 and curves[0] is not None:
        shown = [
            evolve(curve, label=label, need_label=need_label, colour=colour)
            for curve, label, need_label, colour in (
                (curves[0], say("Supply, before"), say("{label}, before", label=need.label), GREY),
                (curves[-1], say("Supply, after"), say("{label}, after", label=need.label), BLUE),
            )
        ]
    where = "; ".join(f"{label_of(each.index)}: {member(each, int(at))}" for each, at in zip(need.members, positions))
    why = say("{where}, when the need changes most.", where=where) if moves.any() else None
    peaks = np.nanmax(after) > np.nanmin(after)
    note = where and (why or (say("{where}, when the need is greatest.", where=where) if peaks else f"{where}."))
    yield charts.supply(title, shown, unit=unit.name, price_unit=price_unit.name, note=note)
