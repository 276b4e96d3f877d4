"""An optimisation: a large sum or kernel is worked out a block at a time.

Its terms, such as one for every contract and hour, are then never held whole, and stay in the processor's cache.
Blocks are sized by the terms that packing and pruning will leave.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..dsl import limits
from ..dsl import model as m
from ..stdlib.decimals import Array
from ..stdlib.kernels import KERNELS
from .axes import Grid, TooLarge, check_size
from .grid import anywhere
from .items import find_items
from .packed import is_large, marked
from .packing import PLAIN, WORTH_COPYING, Packing, only, packing
from .selection import Selection

if TYPE_CHECKING:
    from .formulas import Formulas

CELLS = 1_000_000
"""How many terms make a block. Up to four times as many are left in one."""

Node = TypeVar("Node", m.Aggregate, m.KernelCall)


def _is_stored(node: m.Expr) -> bool:
    return isinstance(node, m.Const) or (isinstance(node, m.Read) and not node.at)


def _varying(node: m.Aggregate | m.KernelCall) -> frozenset[str]:
    """The indexes along which the items differ. A kernel given the same items again would repeat its work on them."""
    if isinstance(node, m.Aggregate):
        return node.dims
    each = [part for slot, part in zip(KERNELS[node.kernel].arguments, node.arguments) if slot.per_item]
    return frozenset(dim for part in (*each, node.over.where) if part for dim in part.dims)


def _share_taking_part(engine: Formulas, over: m.Over, selection: Selection) -> float:
    """How many of the items are ever chosen, where it costs little to find out. Pruning will leave out the others."""
    where = over.where.operand if isinstance(over.where, m.Present) else over.where
    cheap = isinstance(where, m.Read) and all(len(member.dims) <= 1 for _, member in where.at)
    if over.where is None or not cheap or len(over.indexes) > 1:
        return 1
    chosen = engine.evaluate(over.where, find_items(engine, over, selection.window).selected_by(selection)).values()
    ever = anywhere(chosen, set(chosen.dims) - set(over.indexes)).data
    share = np.count_nonzero(ever) / max(ever.size, 1)
    return share if share <= WORTH_COPYING else 1


def _plan(engine: Formulas, node: m.Aggregate | m.KernelCall, selection: Selection) -> tuple[str, list[Array]] | None:
    """The index to go along, and the selected members of it that make up each block."""
    over, window = node.over, selection.window
    free = sorted(_varying(node) - {*over.indexes, *over.groups, m.ERA})
    if not free or engine.tolerated is not None or selection.empty:
        return None
    sizes = dict(zip(free, engine.shape(free, window)))
    # Grouping into a period that is in view narrows the items to those of that period.
    items = engine.shape(over.indexes, {}) if not window.keys() & set(over.groups) else (1,)
    if (terms := math.prod(sizes.values()) * math.prod(items)) <= 4 * CELLS:
        return None
    made = [part for part in node.parts() if not _is_stored(part) and not part.dims.isdisjoint(free)]
    if isinstance(node, m.Aggregate) and not made:
        return None
    if terms > (limit := limits.CELLS if engine.exact else limits.TERMS):
        raise TooLarge([*free, *over.indexes], [*sizes.values(), *items], limit)
    dim = max(free, key=sizes.__getitem__)
    wanted = selection.wanted(dim)
    wanted = np.arange(sizes[dim]) if wanted is None else wanted
    if (left := terms * len(wanted) / sizes[dim]) > 4 * CELLS:
        left *= _share_taking_part(engine, over, selection)
    count = min(math.ceil(left / CELLS), len(wanted)) if left > 4 * CELLS else 1
    # Not every step of a formula is pruned, so all the terms from a block's first member to its last must fit too.
    widest = max(sizes[dim] * (limits.EXACT_CELLS if engine.exact else limits.CELLS // 4) // terms, 1)
    cuts = np.union1d(np.arange(1, count) * len(wanted) // count, np.flatnonzero(np.diff(wanted // widest)) + 1)
    return (dim, np.split(wanted, cuts)) if len(cuts) or widest < sizes[dim] else None


def in_blocks(
    engine: Formulas, node: Node, selection: Selection, work: Callable[[Formulas, Node, Selection], Grid]
) -> Grid:
    if (plan := _plan(engine, node, selection)) is None:
        return work(engine, node, selection)
    dim, blocks = plan
    sizes = dict(zip(sorted(node.dims), engine.shape(sorted(node.dims), selection.window)))
    check_size(list(sizes), list(sizes.values()), engine.exact)
    offset = engine.extent(dim, selection.window)[0]
    parts = [work(engine, node, selection.within(dim, int(each[0]), int(each[-1]) + 1, offset)) for each in blocks]
    values = _joined([part.values() for part in parts], dim, blocks, sizes)
    if all(part.complete for part in parts):
        return values
    return marked(values, _joined([part.states().compact() for part in parts], dim, blocks, sizes))


def _joined(parts: list[Grid], dim: str, blocks: list[Array], sizes: dict[str, int]) -> Grid:
    """One grid from those of the blocks, each of which runs from its first member to its last."""
    shared = packing(parts, along=sizes.keys() - {dim}) if is_large(*parts) else PLAIN
    dims, arrays = tuple(sorted({dim}.union(*(part.dims for part in parts)))), []
    for part, members in zip(parts, blocks):
        own = shared | Packing({dim: members - members[0]}, {})
        shape = own.shape({each: sizes[each] for each in dims})
        arrays.append(own.down(part).spread(dims, shape).data)
    if len(wanted := np.concatenate(blocks)) < sizes[dim]:
        shared |= Packing({}, {dim: only(wanted, sizes[dim])[1]})
    joined = np.concatenate(arrays, dims.index(dim))
    return shared.up(Grid(dims, joined, None, joined.dtype == np.float64))
