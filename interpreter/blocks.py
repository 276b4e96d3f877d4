"""An optimisation: a large sum or kernel is worked out a block at a time.

Its terms, such as one for every contract and hour, are then never held whole, and stay in the processor's cache.
A block in which no cell is selected costs nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..dsl import limits
from ..dsl import model as m
from ..stdlib.kernels import KERNELS
from .grid import Grid, TooLarge, check_size
from .selection import Selection

if TYPE_CHECKING:
    from .formulas import Formulas

CELLS = 200_000
"""How many terms make a block."""

Node = TypeVar("Node", m.Aggregate, m.KernelCall)


def _is_stored(node: m.Expr) -> bool:
    return isinstance(node, m.Const) or (isinstance(node, m.Read) and not node.at)


def _varying(node: m.Aggregate | m.KernelCall) -> frozenset[str]:
    """The indexes along which the items differ. A kernel given the same items again would repeat its work on them."""
    if isinstance(node, m.Aggregate):
        return node.dims
    each = [part for slot, part in zip(KERNELS[node.kernel].arguments, node.arguments) if slot.per_item]
    return frozenset(dim for part in (*each, node.over.where) if part for dim in part.dims)


def _plan(engine: Formulas, node: m.Aggregate | m.KernelCall, selection: Selection) -> tuple[str, int] | None:
    """The index to go along, and how many of its members make a block."""
    over, window = node.over, selection.window
    free = sorted(_varying(node) - {*over.indexes, *over.groups, m.ERA})
    if not free or engine.tolerated is not None or selection.empty:
        return None
    sizes = dict(zip(free, engine.shape(free, window)))
    # Grouping into a period that is in view narrows the items to those of that period.
    items = engine.shape(over.indexes, {}) if not window.keys() & set(over.groups) else (1,)
    terms = math.prod(sizes.values()) * math.prod(items)
    made = [part for part in node.parts() if not _is_stored(part) and not part.dims.isdisjoint(free)]
    if terms <= 2 * CELLS or (isinstance(node, m.Aggregate) and not made):
        return None
    if terms > (limit := limits.CELLS if engine.exact else limits.TERMS):
        raise TooLarge([*free, *over.indexes], [*sizes.values(), *items], limit)
    dim = max(free, key=sizes.__getitem__)
    return (dim, max(CELLS * sizes[dim] // terms, 1)) if sizes[dim] > 1 else None


def in_blocks(
    engine: Formulas, node: Node, selection: Selection, work: Callable[[Formulas, Node, Selection], Grid]
) -> Grid:
    if (plan := _plan(engine, node, selection)) is None:
        return work(engine, node, selection)
    dim, step = plan
    dims = tuple(sorted(node.dims))
    shape = engine.shape(dims, selection.window)
    check_size(dims, shape, engine.exact)
    data, state = np.full(shape, engine.constant(node.type, None).data), None
    for start in range(0, shape[dims.index(dim)], step):
        part = {dim: (start, min(start + step, shape[dims.index(dim)]))}
        block = selection.within(dim, *part[dim], engine.extent(dim, selection.window)[0])
        if not block.empty:
            found = work(engine, node, block)
            Grid(dims, data).view(part).data[...] = found.along(dims)
            if found.state is not None:
                state = np.zeros(shape, np.int8) if state is None else state
                Grid(dims, state).view(part).data[...] = found.states().along(dims)
    return Grid(dims, data, state, data.dtype == np.float64)
