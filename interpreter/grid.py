"""What can be done with grids whatever they hold: logic, choosing between two, and looking cells up.

These work on packed grids without laying them out. The grid itself is defined in `axes`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..stdlib import loops
from ..stdlib.decimals import Array
from .axes import ALL as ALL
from .axes import BLANK as BLANK
from .axes import NONE as NONE
from .axes import NOT_APPLICABLE as NOT_APPLICABLE
from .axes import PRESENT as PRESENT
from .axes import Grid as Grid
from .axes import TooLarge as TooLarge
from .axes import Window as Window
from .axes import check_size as check_size
from .axes import frame as frame
from .axes import take
from .packed import Packed, is_large, marked, packed, unpacked, without_unused
from .packing import cellwise, thinned

if TYPE_CHECKING:
    from .selection import Selection


def reusable(dims: tuple[str, ...], *grids: Grid) -> Array | None:
    """An array of floats that a result along these indexes can be written into."""
    for grid in grids:
        if grid.scratch and grid.dims == dims:
            return grid.data
    return None


def both(a: Grid, b: Grid) -> Grid:
    if not a.dims or not b.dims:
        single, other = (a, b) if not a.dims else (b, a)
        return _data(other) if single.data else NONE
    a, b = _data(a), _data(b)
    if not is_large(a, b):
        return _both(a, b)
    a, b = sorted((a, b), key=lambda grid: unpacked(grid)[0].data.size)
    return cellwise(_both, a, _only_where(a, b) if is_large(unpacked(b)[0]) else b)


def _data(grid: Grid) -> Grid:
    return grid if grid.complete else grid.values().spread(grid.dims, grid.shape)


def _both(a: Grid, b: Grid) -> Grid:
    dims, _ = frame(a, b)
    return Grid(dims, a.along(dims) & b.along(dims))


def invert(a: Grid) -> Grid:
    if not a.dims:
        return NONE if a.data else ALL
    return _data(a).map(np.invert)


def either(a: Grid, b: Grid) -> Grid:
    return invert(both(invert(a), invert(b)))


def anywhere(mask: Grid, dims: Iterable[str]) -> Grid:
    """True where the mask is true for some member of these indexes."""
    gone = set(dims)
    axes = tuple(axis for axis, dim in enumerate(mask.dims) if dim in gone)
    if not axes:
        return mask
    cells, slots = unpacked(_data(mask))
    if not (tight := isinstance(mask, Packed) and mask.tight):
        cells = without_unused(cells, {dim: own for dim, own in slots.items() if dim in gone})
    return packed(
        Grid(tuple(dim for dim in mask.dims if dim not in gone), np.asarray(cells.data.any(axes))), slots, tight
    )


def choose(condition: Grid, then: Grid, otherwise: Grid, selection: Selection | None = None) -> Grid:
    """With a selection, the result means nothing outside it."""
    if 0 not in condition.shape:
        if condition.all():
            return then
        if not condition.any():
            return otherwise
    condition, states = _data(condition), (then.states().compact(), otherwise.states().compact())
    sides = then.values(), otherwise.values()
    if is_large(condition, *sides):
        sides = _only_where(condition, sides[0]), _only_where(invert(condition), sides[1])
    # A side that has no values needs no pass over the data: the other side's are harmless in its cells.
    if not states[1].dims and states[1].data:
        values = sides[0]
    elif not states[0].dims and states[0].data:
        values = sides[1]
    else:
        values = cellwise(_pick, condition, *sides, selection=selection)
    if then.complete and otherwise.complete:
        return values
    return marked(values, cellwise(_pick, condition, *states, selection=selection))


def _only_where(mask: Grid, grid: Grid) -> Grid:
    """The grid, for the members that the mask has. A mask that is held in full is not worth searching."""
    for dim in mask.dims if len(mask.dims) == 1 else unpacked(mask)[1]:
        if dim in grid.dims and len(grid.dims) > 1:
            grid = thinned(grid, dim, anywhere(mask, set(mask.dims) - {dim}).data)
    return grid


def _pick(condition: Grid, then: Grid, otherwise: Grid) -> Grid:
    dims, _ = frame(condition, then, otherwise)
    test, first, second = condition.along(dims), then.along(dims), otherwise.along(dims)
    if first.dtype == second.dtype == np.float64:
        return Grid(dims, loops.each("pick", test, first, second, out=reusable(dims, then, otherwise)), None, True)
    if first.dtype == second.dtype and first.itemsize == 1:  # truths and states, on which `where` is slow
        first, second, kind = first.view(np.int8), second.view(np.int8), first.dtype
        return Grid(dims, np.asarray(second + test.view(np.int8) * (first - second)).view(kind))
    return Grid(dims, np.where(test, first, second))


def gather(grid: Grid, at: Mapping[str, Grid]) -> Grid:
    """Look cells up: `at` holds positions along some of the grid's indexes."""
    if not grid.complete:
        return marked(gather(grid.values(), at), gather(grid.states(), at))
    grid = grid.compact()
    at = {dim: member for dim, member in at.items() if dim in grid.dims}
    if not at:
        return grid
    cells, slots = unpacked(grid)
    at = {dim: Grid(each.dims, np.asarray(slots[dim][each.data])) if dim in slots else each for dim, each in at.items()}
    others = {dim: own for dim, own in slots.items() if dim not in at}
    (dim, member), *more = at.items()
    if more or len(member.dims) != 1 or (member.dims[0] != dim and member.dims[0] in grid.dims):
        return _look_up(take(cells, others), at)
    # The usual case needs no copy: the positions are the slots of the new index.
    names = [member.dims[0] if own == dim else own for own in grid.dims]
    return packed(Grid.of(names, cells.data), {**others, member.dims[0]: member.data})


def _look_up(grid: Grid, at: Mapping[str, Grid]) -> Grid:
    kept = {dim: Grid((dim,), np.arange(size)) for dim, size in zip(grid.dims, grid.shape) if dim not in at}
    dims, shape = frame(*at.values(), *kept.values())
    check_size(dims, shape, grid.data.dtype == object)
    where = tuple({**at, **kept}[dim].along(dims) for dim in grid.dims)
    return Grid(dims, np.asarray(grid.data[where], dtype=grid.data.dtype), None, grid.data.dtype == np.float64)
