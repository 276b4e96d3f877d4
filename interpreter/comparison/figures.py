"""Lays one output of several runs out on common axes, and says which of its cells differ."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from attrs import frozen

from ...dsl import model as m
from ...dsl.names import fold
from ...stdlib import decimals
from ...stdlib.decimals import Array
from ..grid import BLANK, NOT_APPLICABLE, PRESENT
from ..members import Members
from ..results import Table

NOISE = 1e-11
"""Two figures that agree to this share of their size are the same, unless they are `WIDEST_NOISE` apart."""
WIDEST_NOISE = 4e-3
_FLOOR = 1e-14


@frozen(eq=False)
class Figures:
    """Numbers in one unit, truths, dates in seconds, or words. A cell with no value holds zero, false or ""."""

    values: Array
    states: Array

    @property
    def present(self) -> Array:
        return self.states == PRESENT


class Absent(Table):
    """An output of one run, as a run has it whose rules lack it: it applies to no cell."""

    def __init__(self, like: Table) -> None:
        vars(self).update(vars(like))
        self.states = np.full(like.states.shape, NOT_APPLICABLE)
        self.array = np.zeros(like.states.shape)


def _family(type: m.Type) -> object:
    kinds = {"choice": "text", "member": "text", "number": type.unit.dimension}
    return kinds.get(type.kind, type.kind)


def _axes(members: Iterable[Members]) -> dict[str, object]:
    """Indexes line up if they have one name and one sort of member. Any value holds across a date of effect."""
    indexes = (each.index for each in members if each.index.name != m.ERA)
    return {index.name: (index.period, index.range and index.range[0].type.unit.dimension) for index in indexes}


def _joined(a: Members, b: Members) -> Members:
    if np.array_equal(a.keys, b.keys):
        return b
    if b.index.ordered:
        return Members(b.index, np.union1d(a.keys, b.keys))
    names = {fold(name): name for name in (*a.keys.tolist(), *b.keys.tolist())}
    return Members(b.index, np.array(sorted(names.values()), dtype=object))


def _positions(wanted: Members, own: Members) -> Array:
    """Where each wanted member is among a run's own, or -1."""
    if own.index.period == "eras":
        return own.holding(wanted.keys)
    if own.index.ordered:
        at = {key: position for position, key in enumerate(own.keys.tolist())}
        return np.array([at.get(key, -1) for key in wanted.keys.tolist()], dtype=np.int64)
    return np.array([own.find(key) for key in wanted.keys.tolist()], dtype=np.int64)


@frozen(eq=False)
class Layout:
    """The axes and the unit on which an output is compared."""

    members: tuple[Members, ...]
    type: m.Type

    @staticmethod
    def of(table: Table) -> Layout:
        return Layout(tuple(table.members), table.definition.type)

    def including(self, table: Table) -> Layout | None:
        """With a table's members as well. None if it has other indexes, or measures something else."""
        if _axes(table.members) != _axes(self.members) or _family(table.definition.type) != _family(self.type):
            return None
        own, other = dict(zip(self.dims, self.members)), dict(zip(table.definition.dims, table.members))
        return Layout(
            tuple(_joined(other.get(dim, each), each) for dim, each in (own | other | own).items()), self.type
        )

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(members.index.name for members in self.members)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.members))

    def place(self, table: Table) -> Figures:
        """A member that the table lacks is one to which the output does not apply."""
        values, states = self._values(table), table.states
        own = dict(zip(table.definition.dims, table.members))
        order = [list(own).index(dim) for dim in self.dims if dim in own]
        spread = (*(slice(None) if dim in own else None for dim in self.dims), ...)
        values, states = (np.asarray(array).transpose(order)[spread] for array in (values, states))
        for axis, wanted in enumerate(self.members):
            found = own.get(wanted.index.name)
            if found is not None and not np.array_equal(found.keys, wanted.keys):
                at = _positions(wanted, found)
                values = _taken(values, at, axis, "" if values.dtype == object else 0)
                states = _taken(states, at, axis, NOT_APPLICABLE)
        return Figures(np.broadcast_to(values, self.shape), np.broadcast_to(states, self.shape))

    def _values(self, table: Table) -> Array:
        type, array = table.definition.type, np.asarray(table.array)
        if type.kind == "number":
            ratio = type.unit.scale / self.type.unit.scale
            return array if ratio == 1 else decimals.tidy(array * float(ratio))
        if _family(type) == "text":
            words = [word or "" for word in table.figures(array.reshape(-1), table.states.reshape(-1))]
            return np.array(words, dtype=object).reshape(array.shape)
        return array

    def differing(self, a: Figures, b: Figures) -> Array:
        """A cell that does not apply is the same as zero, or as false. A blank is the same only as no value."""
        kind = self.type.kind
        if kind not in ("number", "boolean"):
            return np.asarray((a.present != b.present) | (a.values != b.values), dtype=bool)
        apart = self._apart(a.values, b.values) if kind == "number" else a.values != b.values
        return np.asarray(apart | ((a.states == BLANK) & b.present) | ((b.states == BLANK) & a.present))

    def _apart(self, a: Array, b: Array) -> Array:
        size = np.maximum(np.abs(a), np.abs(b))
        return np.abs(b - a) > np.minimum(NOISE * size + _FLOOR * size.max(initial=0), self._widest_noise)

    @property
    def _widest_noise(self) -> float:
        return WIDEST_NOISE / max(float(self.type.unit.scale), 1)

    def unless_noise(self, change: Array, size: Array) -> Array:
        """Zero for a change that is only the noise in figures of this size."""
        return np.where(np.abs(change) <= np.minimum(NOISE / 10 * size, self._widest_noise), 0.0, change)


def _taken(array: Array, at: Array, axis: int, filler: object) -> Array:
    """Position -1 picks the filler."""
    end = np.full([1 if own == axis else size for own, size in enumerate(array.shape)], filler, dtype=array.dtype)
    return np.concatenate([array, end], axis).take(at, axis)


def cleaned(result: Array | float, size: Array | float) -> Array:
    """A sum or difference of figures of this size, less the digits that are only noise. Cents always stay."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(13 - np.floor(np.log10(np.asarray(size, dtype=np.float64))), 3, 300)
        rounded = np.rint(result * scale) / scale
        return np.where(np.isfinite(rounded), rounded, result) + 0.0
