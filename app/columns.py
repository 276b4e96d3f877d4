"""A table for a terminal of any width, in which a name or a figure is broken only as a last resort."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from attrs import frozen
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.measure import Measurement
from rich.text import Text

_GAP = 3
_PROSE = 30
"""A column of sentences is hard to read if it is narrower than this."""
_UNDER = " " * 6


def _width(cells: Sequence[Text], separator: str | None) -> int:
    return max((cell_len(part) for cell in cells for part in cell.plain.split(separator)), default=0)


def _grown(widths: Sequence[int], wanted: Sequence[int], room: int) -> list[int]:
    """The spare room goes first to the columns that lack least."""
    found = list(widths)
    for done, at in enumerate(sorted(range(len(found)), key=lambda at: wanted[at] - found[at])):
        found[at] += max(min(wanted[at] - found[at], (room - sum(found)) // (len(found) - done)), 0)
    return found


def _squeezed(widths: Sequence[int], room: int) -> list[int]:
    found = list(widths)
    for _ in range(sum(found) - max(room, len(found))):
        found[found.index(max(found))] -= 1
    return found


def _wrapped(console: Console, line: Text, width: int) -> list[Text]:
    lines = list(line.wrap(console, max(width, 1), overflow="fold"))
    for each in lines:
        each.rstrip()
    return lines


@frozen
class Hanging:
    """An item under a heading. If it wraps, its further lines stand further in."""

    line: Text

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        for number, line in enumerate(_wrapped(console, self.line, options.max_width - 4)):
            yield Text("    " if number else "  ") + line


@frozen
class _Column:
    heading: Text
    body: Sequence[Text]
    right: bool
    key: bool

    @property
    def least(self) -> int:
        return max(_width([self.heading, *self.body], None), self.wanted if self.right else 0)

    @property
    def wanted(self) -> int:
        return _width(self.body, "\n")

    @property
    def most(self) -> int:
        return max(self.wanted, _width([self.heading], "\n"))


def _spanned(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _going_under(columns: Sequence[_Column], room: int) -> _Column | None:
    worded = [each for each in columns if not each.right][1:]  # the first names the row
    longest = max(worded, key=lambda each: each.wanted, default=None)
    if longest is None or longest.wanted <= _PROSE:
        return None
    needed = [max(each.least, _PROSE if each is longest else each.wanted) for each in columns]
    return longest if _spanned(needed) > room else None


def _bands(columns: Sequence[_Column], width: int) -> list[list[_Column]]:
    keys, bands = [each for each in columns if each.key], [[]]
    for column in (each for each in columns if not each.key):
        if column.right and bands[-1] and _spanned([each.least for each in (*keys, *bands[-1], column)]) > width:
            bands.append([])
        bands[-1].append(column)
    return [[*keys, *band] for band in bands]


def _widths(columns: Sequence[_Column], width: int) -> list[int]:
    """A heading wraps before the cells under it do."""
    room = width - _GAP * (len(columns) - 1)
    widths = _grown(_squeezed([each.least for each in columns], room), [each.wanted for each in columns], room)
    return _grown(widths, [each.most for each in columns], room)


def _side_by_side(cells: Sequence[Sequence[Text]], columns: Sequence[_Column], widths: Sequence[int]) -> Iterator[Text]:
    for parts in zip_longest(*cells, fillvalue=Text()):
        line = Text()
        for part, column, width in zip(parts, columns, widths):
            blank = " " * (width - part.cell_len)
            line += Text.assemble(*((blank, part) if column.right else (part, blank)), " " * _GAP)
        line.rstrip()
        yield line


@frozen
class Columns:
    """Where the columns do not fit side by side, the longest one of words goes under its row.

    If that is not enough, the last columns go on in a further table.
    """

    rows: Sequence[Sequence[Text]]
    """The headings, and then the body."""
    right: Sequence[int] = ()
    keys: int | None = None
    """How many columns name a row, if not all those before the first figure. A further table repeats them."""

    @property
    def _columns(self) -> list[_Column]:
        cells = enumerate(zip_longest(*self.rows, fillvalue=Text()))
        keys = self.keys or max(min(self.right, default=len(self.rows[0])), 1)
        columns = (_Column(heading, body, at in self.right, at < keys) for at, (heading, *body) in cells)
        return [each for each in columns if each.most]

    @property
    def width(self) -> int:
        """What it takes with nothing wrapped."""
        return _spanned([each.most for each in self._columns])

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement(1, self.width)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        columns = self._columns
        under = _going_under(columns, options.max_width)
        for number, band in enumerate(_bands([each for each in columns if each is not under], options.max_width)):
            yield from [Text()] if number else ()
            yield from self._lines(console, options, band, None if number else under)

    def _lines(
        self, console: Console, options: ConsoleOptions, columns: Sequence[_Column], under: _Column | None
    ) -> Iterator[Text]:
        widths = _widths(columns, options.max_width)

        def below(cell: Text) -> list[Text]:
            lines = _wrapped(console, cell, options.max_width - len(_UNDER)) if cell else []
            return [Text(_UNDER, "dim") + line for line in lines]

        headings = [_wrapped(console, each.heading, width) for each, width in zip(columns, widths)]
        headings = [[Text()] * (max(map(len, headings)) - len(lines)) + lines for lines in headings]
        for line in (*_side_by_side(headings, columns, widths), *(below(under.heading) if under else ())):
            line.stylize("bold")
            yield line
        yield Text(("-" if options.ascii_only else "─") * _spanned(widths))
        for at in range(len(self.rows) - 1):
            cells = [_wrapped(console, each.body[at], width) for each, width in zip(columns, widths)]
            yield from _side_by_side(cells, columns, widths)
            yield from below(under.body[at]) if under else ()
