"""Which rows of a grid are data: not those that are empty, totals or footnotes."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from ...dsl.messages import Cell, Problem, Text, error, say, warning
from ...dsl.names import fold
from ...dsl.schema import TableSpec
from ...dsl.units import Units
from .cells import Array, Coded, Grid, Raw, Unreadable, as_text, clean, no_rows, shown
from .headings import Headings
from .layout import Layout
from .numbers import find_unit
from .report import first_few

_TOTAL = r"(?:(?:gran|grand|sub|suma)[_-]?)?(?:total|totales|totals|suma|sumas|sum)(?:_general)?"
_ONLY_TOTAL = re.compile(rf"{_TOTAL}_?[:.]?")
_WITH_TOTAL = re.compile(rf"(?:{_TOTAL}|promedio|average)(?:[_:].*)?|.*_total")
_FOOTNOTE = re.compile(r"(?:fuentes?|notas?|sources?|notes?)_?:.*|[*#]_.*")
_CLUES = {
    _ONLY_TOTAL: ("total", "sum"),
    _WITH_TOTAL: ("total", "sum", "promedio", "average"),
    _FOOTNOTE: ("fuente", "not", "source", "*", "#"),
}
"""What a cell must hold to match each pattern. One search of a whole column spares a look at each name."""


def _matching(raw: Raw, pattern: re.Pattern[str]) -> Array:
    if not isinstance(raw, Coded) or not raw.mentions(_CLUES[pattern]):
        return no_rows(len(raw.codes if isinstance(raw, Coded) else raw.values))
    clue = re.compile("|".join(map(re.escape, _CLUES[pattern])), re.IGNORECASE)
    return raw.where(lambda v: isinstance(v, str) and clue.search(v) and pattern.fullmatch(fold(v[:200])))


class RowSorter:
    """Sorts the rows of a grid. It looks past the key columns only when those give it cause."""

    def __init__(self, grid: Grid, layout: Layout, spec: TableSpec, column: Callable[[int], Raw]) -> None:
        self.grid, self.layout, self.column = grid, layout, column
        self.specs = {layout.positions[c.name]: c for c in spec.columns if c.name in layout.positions}
        self.kinds = {at: column.kind for at, column in self.specs.items()}
        self.keys = [layout.positions[c.name] for c in spec.keys if c.name in layout.positions] or layout.used[:1]
        self.overflowing = no_rows(len(grid.rows)) if grid.overflowing is None else grid.overflowing
        self.problems: list[Problem] = []

    def data_rows(self, may_have_totals: bool) -> Array:
        """A mask of the rows to read."""
        keyless = self._all_blank(self.keys)
        keep = ~(self._all_blank(self.layout.used) & ~self.overflowing) if keyless.any() else ~keyless
        if may_have_totals and (totals := self._totals(keyless)).any():
            self._warn(totals & keep, "totals-row", say("This row is a total, and is left out."))
            keep &= ~totals
        if (notes := self._footnotes(keep)).any():
            self._warn(notes, "footnote", say("This row is a note below the table, and is left out."))
            keep &= ~notes
        self._check_above()
        return keep

    def take_labels(self, keep: Array, headings: Headings) -> None:
        """Drop from `keep` a first row that names the columns again, by their labels. A unit in it is not dropped."""
        keys = [at for at, spec in self.specs.items() if spec.key]
        if not keys or not keep.any():
            return
        row = int(keep.argmax())

        def names_again(at: int) -> bool:
            spec, text = self.specs[at], as_text(self.column(at).at(row))
            return text in filter(None, (spec.name, spec.labels.es, spec.labels.en))

        def is_words(at: int) -> bool:
            cell = self.column(at).at(row)
            return isinstance(cell, str) and cell[0].isalpha() and not any(found.note for found in headings.match(cell))

        if all(map(names_again, keys)) and all(names_again(at) or is_words(at) for at in self.specs):
            keep[row] = False

    def take_units(self, keep: Array, units: Units) -> dict[int, str]:
        """Drop from `keep` a first row that holds only units and dashes, and give those by column."""
        if not keep.any():
            return {}
        row = int(keep.argmax())
        if self.overflowing[row] or any(self._bare(at, row) for at in self.keys):
            return {}
        if any(isinstance(self.column(at).at(row), Unreadable) for at in self.layout.used):
            return {}
        found = {at: text for at in self.layout.used if (text := self._bare(at, row))}
        if not all(self.kinds.get(at) == "number" and find_unit(found[at], units) for at in found):
            return {}
        keep[row] = False
        return found

    def _bare(self, at: int, row: int) -> str:
        return as_text(self.column(at).at(row)).strip("()[]-– ")

    def _all_blank(self, positions: list[int]) -> Array:
        blank = np.ones(len(self.grid.rows), dtype=bool)
        for at in positions:
            blank &= self.column(at).blank
        return blank

    def _totals(self, keyless: Array) -> Array:
        """`Total` alone is one. `Total Norte` may be a name, unless its row has only numbers besides."""
        totals = no_rows(len(keyless))
        wordy = [at for at, kind in self.kinds.items() if kind != "number"]
        for at in dict.fromkeys(self.keys + (wordy if keyless.any() else [])):
            labelled = _matching(self.column(at), _WITH_TOTAL)
            labelled = labelled if at in self.keys else labelled & keyless
            if not labelled.any():
                continue
            choices = {fold(choice) for choice in self.specs[at].choices} if at in self.specs else set()
            listed = self.column(at).coded().where(lambda value, known=choices: fold(as_text(value)) in known)
            labelled, totals = labelled & ~listed, totals.copy()
            others = [other for other in wordy if other != at and (self.specs[other].key or self.specs[other].required)]
            if self.kinds.get(at) != "text":
                totals |= labelled
            elif others and not self._all_blank(others).all():
                totals |= labelled & self._all_blank(others)
            totals |= labelled & _matching(self.column(at), _ONLY_TOTAL)
        return totals

    def _footnotes(self, keep: Array) -> Array:
        """Rows such as `Source: ...` that come after the last row of data and hold nothing else."""
        used = self.layout.used
        if not used or not (notes := _matching(self.column(used[0]), _FOOTNOTE)).any():
            return no_rows(len(keep))
        notes = notes & self._all_blank(used[1:])
        notes[: np.flatnonzero(keep & ~notes).max(initial=0)] = False
        return notes & keep

    def _warn(self, rows: Array, code: str, message: Text) -> None:
        def problem(row: int) -> Problem:
            return warning(code, message, Cell(self.grid.origin, int(self.grid.rows[row])))

        self.problems += first_few(np.flatnonzero(rows), problem, Cell(self.grid.origin))

    def _check_above(self) -> None:
        """Sorting a sheet can move its header down among the data, which must not pass for titles."""
        for number, row in enumerate(self.grid.above, 1):
            cells = [as_text(clean(row[at])) if at < len(row) else "" for at in self.layout.used]
            keys = [as_text(clean(row[at])) if at < len(row) else "" for at in self.keys]
            keys_given = all(key and not key.endswith(":") for key in keys)
            if keys_given and sum(map(bool, cells)) * 2 > max(len(cells), 2) and any(c[:1].isdigit() for c in cells):
                message = say("This row looks like data, but it stands above the header and is not read.")
                self.problems.append(warning("row-above-header", message, Cell(self.grid.origin, number)))
                return

    def ragged(self, keep: Array) -> Array:
        """A mask of the rows whose cells may have shifted, which are reported."""
        grid, width = self.grid, len(self.grid.headings)
        named = max((at + 1 for at, heading in enumerate(grid.headings) if heading is not None), default=0)
        self._check_unnamed(keep)
        if grid.widths is None:
            return no_rows(len(keep))
        widths = grid.widths
        # A delimiter at the end of every row is a habit. At the end of some, it may be a number split in two.
        usual = max(width, int(widths[keep].min())) if keep.any() else width
        ragged = keep & ((widths < named) | (widths > usual) | self.overflowing)

        def problem(row: int) -> Problem:
            message = say(
                "The number of cells is {found} in this row, and {wanted} in the header.",
                found=widths[row],
                wanted=width,
            )
            if widths[row] < width:
                hint = say("A blank cell still needs its delimiter.")
            else:
                hint = say("A value that holds the delimiter, as 1,234 may, needs quotation marks around it.")
            return error("ragged-row", message, Cell(grid.origin, int(grid.rows[row])), hint=hint)

        self.problems += first_few(np.flatnonzero(ragged), problem, Cell(grid.origin))
        return ragged

    def _check_unnamed(self, keep: Array) -> None:
        """Numbers under no heading may be a column that has lost its name."""
        first = min(self.layout.used, default=0)
        for at in [at for at, heading in enumerate(self.grid.headings) if heading is None and at > first][:50]:
            rows = np.flatnonzero(keep & ~self.column(at).blank)
            if len(rows):
                value = shown(self.column(at).at(int(rows[0])))
                message = say("`{value}` stands in a column that has no heading, and is not read.", value=value)
                self.problems.append(
                    warning("no-heading", message, Cell(self.grid.origin, int(self.grid.rows[rows[0]])))
                )
