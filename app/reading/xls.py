"""xls workbooks, through xlrd, which tells error cells and percentages from the rest."""

from __future__ import annotations

import io
from datetime import timedelta
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from .cells import Percentage
from .columns import error_cell
from .limits import check_extent
from .sheets import Sheet, is_percent_format


class XlsWorkbook:
    def __init__(self, data: bytes) -> None:
        _check_chains(data)
        self._book: Any = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        self.sheets: list[str] = self._book.sheet_names()
        self.counts_from_1900 = self._book.datemode == 0
        codes = {key: found.format_str or "" for key, found in self._book.format_map.items()}
        self._percent = [is_percent_format(codes.get(style.format_key, "")) for style in self._book.xf_list]

    def sheet(self, name: str, origin: str) -> Sheet:
        sheet = self._book.sheet_by_name(name)
        check_extent(origin, sheet.nrows, max(map(sheet.row_len, range(sheet.nrows)), default=0))
        rows = [[self._value(cell) for cell in row] for row in sheet.get_rows()]
        return Sheet(rows, [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells])

    def _value(self, cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= 1:
            return timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 1 < cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and self._percent[cell.xf_index]:
            return Percentage(cell.value)
        return cell.value


def _check_chains(data: bytes) -> None:
    """xlrd would follow for ever a damaged chain of small sectors that comes back on itself."""
    document: Any = CompDoc(data, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError(sector)
                seen.add(sector)
                sector = document.SSAT[sector]
