"""An optimisation: a large sum or kernel leaves out the items that never take part, and the groups that have none."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np
from attrs import evolve, frozen

from ..stdlib.decimals import Array
from . import packed
from . import packing as packs
from .axes import Grid, is_run, sizes_of
from .grid import NONE, anywhere
from .items import Items
from .packed import unpacked
from .packing import PLAIN, Packing, only, packing
from .selection import Selection


@frozen(eq=False)
class Pruned:
    """A smaller problem with the same answers."""

    items: Items
    by_item: Packing = PLAIN
    """For grids that go by item."""
    by_group: Packing = PLAIN
    zeros: Grid = NONE
    """The items that were left out although they have a result, which is zero."""


def prune_sum(
    items: Items, body: Grid, chosen: Grid, problems: Selection, taking: Selection, zeros_count: bool
) -> Pruned:
    """`taking` selects the items that take part. Unless `zeros_count`, one that is always zero takes none."""
    batch = {*body.dims, *chosen.dims} - set(items.dims)
    if not _is_large(items, [body, chosen], batch):
        return Pruned(items)
    rows = packing([body, chosen], problems, batch)
    live = _live(items, taking)
    if live is not None and not zeros_count:
        live = _without_zeros(live, body, items.dims[0])
    fewer = PLAIN
    if live is not None and _worth(live, items, [body]):
        fewer = Packing({items.dims[0]: live}, {})
        items = _fewer(items, fewer)
    items, groups = _with_one_empty_group(items)
    return Pruned(items, rows | fewer, rows | groups)


def prune_kernel(
    items: Items,
    by_item: Sequence[Grid],
    by_group: Sequence[Grid],
    batch: Collection[str],
    problems: Selection,
    taking: Selection,
    idle_at_zero: Grid | None,
) -> Pruned:
    """An item for which `idle_at_zero` is always zero takes no part."""
    if not _is_large(items, [*by_item, *by_group], batch):
        return Pruned(items)
    rows, live = packing([*by_item, *by_group], problems, batch), _live(items, taking)
    if live is None:
        return Pruned(items, rows, rows)
    dim = items.dims[0]
    busy = live if idle_at_zero is None else _without_zeros(live, idle_at_zero, dim)
    if not len(busy) or not _worth(busy, items, by_item):
        return Pruned(items, rows, rows)
    fewer = Packing({dim: busy}, {dim: only(busy, items.count)[1]})
    zeros = NONE if len(busy) == len(live) else Grid((dim,), ~np.isin(np.arange(items.count), busy))
    return Pruned(_fewer(items, fewer), rows | fewer, rows, zeros)


def _is_large(items: Items, grids: Sequence[Grid], batch: Collection[str]) -> bool:
    sizes = sizes_of(*grids)
    return items.count * math.prod(sizes[dim] for dim in batch) >= max(packed.LARGE, 1)


def _live(items: Items, taking: Selection) -> Array | None:
    if len(items.dims) != 1:
        return None
    live = taking.wanted(items.dims[0])
    return np.arange(items.count) if live is None else live


def _without_zeros(live: Array, body: Grid, dim: str) -> Array:
    """Looking for them pays only where many items share a slot."""
    cells, slots = unpacked(body)
    if dim not in slots or cells.shape[cells.dims.index(dim)] > len(live) * packs.WORTH_COPYING:
        return live
    some = anywhere(Grid(cells.dims, np.asarray(cells.data != 0)), set(cells.dims) - {dim})
    return live[some.data[slots[dim][live]]]


def _worth(live: Array, items: Items, grids: Sequence[Grid]) -> bool:
    dim = items.dims[0]
    free = is_run(live) or all(dim in unpacked(grid)[1] or grid.dims in ((), (dim,)) for grid in grids)
    return len(live) < items.count and (free or len(live) <= items.count * packs.WORTH_COPYING)


def _fewer(items: Items, fewer: Packing) -> Items:
    groups = {dim: fewer.down(group) for dim, group in items.groups.items()}
    shape = (len(fewer.members[items.dims[0]]),)
    return evolve(items, shape=shape, groups=groups, grouped=fewer.down(items.grouped))


def _with_one_empty_group(items: Items) -> tuple[Items, Packing]:
    if len(items.groups) != 1:
        return items, PLAIN
    ((dim, group),), (size,) = items.groups.items(), items.group_shape
    used = np.bincount(items.codes() + 1, minlength=size + 1)[1:] > 0
    if (count := int(np.count_nonzero(used))) >= size * packs.WORTH_COPYING:
        return items, PLAIN
    slots = np.where(used, used.cumsum() - 1, count)
    groups = {dim: Grid(group.dims, np.asarray(slots[group.data]))}
    return evolve(items, groups=groups, group_shape=(count + 1,)), Packing({}, {dim: slots})
