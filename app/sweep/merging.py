"""A scenario's rows laid over the base's rows that have the same keys."""

from __future__ import annotations

import numpy as np
from attrs import evolve, field, frozen

from ...dsl.messages import Cell
from ...dsl.names import fold
from ...dsl.schema import TableSpec
from ...interpreter.tables import Column, Table
from ...stdlib.decimals import Array


@frozen(eq=False)
class MergedTable(Table):
    """Each cell is still named by the file that it came from."""

    base: Table = field(kw_only=True)
    own: Table = field(kw_only=True)
    own_rows: Array = field(kw_only=True)
    """For each row, its position in the scenario's table, or -1."""

    def cell(self, position: int, column: str | None = None) -> Cell:
        at, is_new = int(self.own_rows[position]), position >= len(self.base.rows)
        if is_new or (at >= 0 and (column is None or column in self.own.columns)):
            return self.own.cell(at, column)
        return self.base.cell(position, column)


def merged(base: Table, own: Table, spec: TableSpec) -> Table:
    """The base's rows, changed in the columns that the scenario has, and then the scenario's other rows."""
    keys = [key.name for key in spec.keys]
    for table in (own, base):
        if table.broken or any(key not in table.columns for key in keys):
            return table  # The run will say what is wrong with it.
    count, columns = len(base.rows), {}
    both = {name: _stacked(base, own, name) for name in {**base.columns, **own.columns}}
    own_rows = _matches([both[key] for key in keys], count)
    from_own = np.where(own_rows >= 0, own_rows + count, np.arange(len(own_rows)))
    from_base = np.concatenate([np.arange(count), from_own[count:]])
    for name, column in both.items():
        columns[name] = taken(column, from_own if name in own.columns and name not in keys else from_base)
    rows = np.concatenate([base.rows, own.rows])[from_own]
    return MergedTable(base.origin, rows, columns, base=base, own=own, own_rows=own_rows)


def taken(column: Column, rows: Array) -> Column:
    blank, faulty = (None if mask is None else mask[rows] for mask in (column.blank, column.faulty))
    blank, faulty = (mask if mask is not None and mask.any() else None for mask in (blank, faulty))
    return evolve(column, values=column.values[rows], blank=blank, faulty=faulty)


def _stacked(base: Table, own: Table, name: str) -> Column:
    """The base's cells and then the scenario's. They are blank where a table lacks the column."""
    model = base.columns.get(name) or own.columns[name]
    values, blank, faulty, names = [], [], [], ()
    for table in (base, own):
        nowhere = np.zeros(len(table.rows), dtype=bool)
        column = table.columns.get(name) or Column(nowhere.astype(model.values.dtype), ~nowhere)
        values.append(column.values.astype(np.int64) + len(names) if column.names else column.values)
        blank.append(nowhere if column.blank is None else column.blank)
        faulty.append(nowhere if column.faulty is None else column.faulty)
        names += column.names
    column = Column(np.concatenate(values), np.concatenate(blank), np.concatenate(faulty), header=model.header)
    if not names:
        return column
    distinct = {text: at for at, text in enumerate(dict.fromkeys(names))}
    codes = np.array([distinct[text] for text in names])[column.values]
    return evolve(column, values=np.where(np.concatenate(blank), 0, codes), names=tuple(distinct))


def _matches(keys: list[Column], count: int) -> Array:
    """For each row of the result, the scenario's row. A key that is repeated stays so, for the run to report."""
    code = np.zeros(len(keys[0].values), dtype=np.int64)
    for key in keys:
        values = key.values
        if key.names:
            values = np.unique([fold(name) for name in key.names], return_inverse=True)[1][values]
        distinct, values = np.unique(values, return_inverse=True)
        values = values if key.blank is None else np.where(key.blank, len(distinct), values)
        code = np.unique(code * (len(distinct) + 1) + values, return_inverse=True)[1]
    (in_base, base_at), (in_own, own_at) = (np.unique(part, return_index=True) for part in np.split(code, [count]))
    _, left, right = np.intersect1d(in_base, in_own, assume_unique=True, return_indices=True)
    own_rows = np.full(count, -1)
    own_rows[base_at[left]] = own_at[right]
    return np.concatenate([own_rows, np.setdiff1d(np.arange(len(code) - count), own_at[right])])
