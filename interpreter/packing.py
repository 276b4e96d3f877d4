"""An optimisation: along an index, members that are alike are worked out once, and those not selected not at all.

The 24 hours that read one day's figure are alike. So are all the members to which a value does not apply.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from ..stdlib.decimals import Array
from .axes import PRESENT, Grid, sizes_of, take
from .packed import Packed, is_large, marked, packed, unpacked

if TYPE_CHECKING:
    from .selection import Selection

WORTH_COPYING, WORTH_KEEPING = 0.5, 0.8
"""The most slots for each member at which it pays to pack a grid, and to leave it packed."""


@frozen(eq=False)
class Packing:
    """Slots that several grids share, so that they can be worked on together."""

    members: Mapping[str, Array]
    """For each slot, the first member that has it."""
    slots: Mapping[str, Array]

    def __or__(self, other: Packing) -> Packing:
        return Packing({**self.members, **other.members}, {**self.slots, **other.slots})

    def shape(self, sizes: Mapping[str, int]) -> tuple[int, ...]:
        """From numbers of members to numbers of slots."""
        return tuple(len(self.members[dim]) if dim in self.members else size for dim, size in sizes.items())

    def down(self, grid: Grid) -> Grid:
        """A plain grid with a cell for each slot. The grid must have no states."""
        cells, own = unpacked(grid)
        if self.members.keys().isdisjoint(grid.dims) and (not own or "data" in vars(grid)):
            return grid.whole()
        chosen = {dim: own[dim][members] if dim in own else members for dim, members in self.members.items()}
        return take(cells, {**own, **chosen})

    def up(self, cells: Grid) -> Grid:
        """From a cell for each slot to one for each member."""
        return packed(cells, self.slots, tight=True) if self.slots else cells


PLAIN = Packing({}, {})


def packing(grids: Sequence[Grid], selection: Selection | None = None, along: Collection[str] | None = None) -> Packing:
    """Members share a slot if they are alike in every grid. One that is not selected gets any slot."""
    members, slots = {}, {}
    sizes = sizes_of(*grids)
    for dim, size in sizes.items():
        if along is not None and dim not in along:
            continue
        having = [grid for grid in grids if dim in grid.dims]
        kinds = [_kinds(grid, dim) for grid in having]
        unlike = [grid for grid, each in zip(having, kinds) if each is None]
        if unlike and all(len(grid.dims) == 1 for grid in unlike) and size * size <= math.prod(sizes.values()):
            kinds, unlike = [*kinds, *(np.unique(grid.data, return_inverse=True)[1] for grid in unlike)], []
        wanted = selection.wanted(dim) if selection else None
        most = size * (WORTH_COPYING if any(len(grid.dims) > 1 for grid in unlike) else WORTH_KEEPING)
        if not unlike:
            found = _alike(list({id(each): each for each in kinds if each is not None}.values()), wanted, size)
        elif wanted is not None and len(wanted) <= most:
            found = only(wanted, size)
        else:
            continue
        if len(found[0]) <= most:
            members[dim], slots[dim] = found
    return Packing(members, slots)


def cellwise(function: Callable[..., Grid], *grids: Grid, selection: Selection | None = None) -> Grid:
    """Apply a function of plain grids that treats each cell by itself."""
    if not is_large(*grids):
        return function(*grids)
    shared = packing(grids, selection)
    return shared.up(function(*map(shared.down, grids)))


def only(wanted: Array, size: int) -> tuple[Array, Array]:
    """A slot for each of these members. The others get the first."""
    slots = np.zeros(size, dtype=np.intp)
    slots[wanted] = np.arange(len(wanted))
    return wanted if len(wanted) else slots[:1], slots


def thinned(grid: Grid, dim: str, wanted: Array) -> Grid:
    """The members that are not marked as wanted take the slot of one that is. Nothing is copied."""
    if not 0 < np.count_nonzero(wanted) <= len(wanted) * WORTH_COPYING:
        return grid
    cells, slots = unpacked(grid)
    own = slots[dim] if dim in slots else np.arange(len(wanted))
    result = packed(cells, {**slots, dim: np.where(wanted, own, own[wanted.argmax()])})
    if isinstance(result, Packed) and (not slots or "data" in vars(grid)):
        result.data = grid.data  # It differs only where nobody looks.
    return result


def _kinds(grid: Grid, dim: str) -> Array | None:
    """A number for each member, the same for those that are known to be alike."""
    if isinstance(grid, Packed):
        return grid.slots.get(dim)
    return grid.data if len(grid.dims) == 1 and grid.data.itemsize == 1 else None  # truths, or states


def _alike(kinds: Sequence[Array], wanted: Array | None, size: int) -> tuple[Array, Array]:
    if wanted is not None and not len(wanted):
        return only(wanted, size)
    kinds = [np.asarray(each if wanted is None else each[wanted], dtype=np.intp) for each in kinds]
    finest, *others = sorted(kinds, key=lambda each: -each.max())
    leaders, slots = _numbered(finest)
    for each in others:
        if (each[leaders][slots] != each).any():
            leaders, slots = _numbered(slots * (each.max() + 1) + each)
    if wanted is None:
        return leaders, slots
    everyone = np.zeros(size, dtype=np.intp)
    everyone[wanted] = slots
    return wanted[leaders], everyone


def _numbered(keys: Array) -> tuple[Array, Array]:
    """Where each distinct key first comes, in that order; and for each key, which of those it is."""
    if (count := int(keys.max()) + 1) > 8 * len(keys):
        distinct, keys = np.unique(keys, return_inverse=True)
        count = len(distinct)
    first = np.full(count, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    leaders = np.sort(first[first < len(keys)])
    first[keys[leaders]] = np.arange(len(leaders))
    return leaders, first[keys]


def pack_absent(grid: Grid) -> Grid:
    """Pack a value along each index most of whose members have no cell with a value."""
    if type(grid) is not Grid or grid.complete or len(grid.dims) < 2 or not is_large(grid):
        return grid
    values, states = grid.values(), _without_idle(grid.states().compact())
    if np.count_nonzero(states.data) >= states.data.size * (1 - WORTH_COPYING):
        for axis, (dim, size) in enumerate(sizes_of(states).items()):
            least = states.data.min(axis=tuple(each for each in range(len(states.dims)) if each != axis))
            if np.count_nonzero(present := least == PRESENT) <= size * WORTH_COPYING:
                values = thinned(values, dim, present) if dim in values.dims else values
                return marked(values, _merged(states, dim, least))
    return marked(values, states)


def _without_idle(states: Grid) -> Grid:
    """Without the indexes along which nothing changes."""
    for dim, size in sizes_of(states).items():
        first = states.view({dim: (0, 1)}).data
        if (states.view({dim: (size - 1, size)}).data == first).all() and (states.data == first).all():
            states = Grid(tuple(each for each in states.dims if each != dim), first.squeeze(states.dims.index(dim)))
    return states


def _merged(states: Grid, dim: str, least: Array) -> Grid:
    """Members that are in one state throughout share a slot."""
    if len(states.dims) == 1:
        return states
    most, size = states.data.max(axis=tuple(at for at, each in enumerate(states.dims) if each != dim)), len(least)
    members, slots = _alike([np.where(least == most, least, np.arange(3, size + 3))], None, size)
    return packed(take(states, {dim: members}), {dim: slots})
