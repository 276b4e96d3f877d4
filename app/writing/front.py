"""A workbook's first sheet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from . import book as look
from .book import Book, CellHash, cell_text, put, storable
from .sheets import Sheet, Summary
from .text import plain

_WIDEST = 52


class SummaryPage:
    def __init__(self, book: Book, name: str, links: Mapping[str, str]) -> None:
        self._book, self._links, self._page = book, links, book.add(name, landscape=True)
        self._row, self._seen, self._widths = 0, CellHash(), {0: 20}
        self._page.hide_gridlines(2)

    def write(self, summary: Summary, more_facts: Sequence[tuple[object, object]] = ()) -> str:
        self._line([summary.title], [look.TITLE], measured=0)
        self._row += 1
        for term, value in (*summary.facts, *more_facts):
            self._line([term, value], [{"font_color": look.GREY}, {"align": "left"}], measured=1)
        for table in summary.tables:
            self._table(table)
        for at, width in self._widths.items():
            self._page.set_column(at, at, width + 3)
        return str(self._seen)

    def _table(self, table: Sheet) -> None:
        self._row += 1
        if table.title:
            self._line([table.title], [look.SECTION], measured=0)
        figures = [any(type(value) in (int, float) for value in column.coded()[0]) for column in table.columns]
        looks = [{"align": "right" if is_figure else "left"} for is_figure in figures]
        self._line([c.heading for c in table.columns], [look.HEADER | form for form in looks])
        rule = {"bottom": 1, "bottom_color": look.PALE, "valign": "top", "text_wrap": True}
        for row in table.rows():
            self._line(row, [rule | form for form in looks], linked=True)

    def _line(
        self, values: Sequence[Any], forms: Sequence[dict[str, Any]], measured: int | None = None, linked: bool = False
    ) -> None:
        """Only the first `measured` cells widen their columns; the others run on to the right."""
        values, lines = [storable(value) for value in values], 1
        places = look.decimals_for(value for value in values if type(value) is float)
        for at, (value, form) in enumerate(zip(values, forms)):
            shown = plain(value)
            if type(value) in (int, float):
                decimals = places if type(value) is float else 0
                form, shown = form | {"num_format": look.number_format(decimals)}, f"{value:,.{decimals}f}"
            elif isinstance(value, date):
                form = form | {"num_format": look.DATETIME if isinstance(value, datetime) else look.DATE}
            if at and forms[at - 1].get("align") == "right" and form.get("align") == "left":
                form = form | {"indent": 1}
            if linked and at == 0 and value in self._links:
                form = form | look.LINK
                self._page.write_url(self._row, at, look.link_to(self._links[shown]))
            put(self._page, self._row, at, value, self._book.style(form))
            if measured is None or at < measured:
                self._widths[at] = min(max(self._widths.get(at, 0), len(shown)), _WIDEST)
                lines = max(lines, -(-len(shown) // (_WIDEST + 2)))
        if lines > 1:
            self._page.set_row(self._row, 15 * lines)
        self._seen.add(self._row, map(cell_text, values))
        self._row += 1
