"""Which heading names which column, in what unit, and which row is the header."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from attrs import frozen

from ...dsl.messages import Cell, IstmoError, Labels, Series, fail, say
from ...dsl.names import fold, suggest
from ...dsl.schema import ColumnSpec, Schema, TableSpec
from .cells import as_text, clean
from .mapping import TableMapping
from .numbers import find_unit

HEADER_WITHIN = 100
"""How many rows that are not empty are searched for the header."""

_LONGEST = 300
_BRACKETED = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_PUNCTUATION = re.compile(r"[-.,:*()\[\]/'\"]")


def loose(name: str) -> str:
    """The same for `DMG_revisada`, `dmg-revisada`, `DMG (revisada)` and `DMGRevisada`."""
    return fold(_PUNCTUATION.sub(" ", name[:_LONGEST])).replace("_", "")


class Names:
    """Finds what a name stands for: by its exact spelling, then loosely, then by a label that only one thing has."""

    def __init__(self, labels: Mapping[str, Labels], foreign: frozenset[str] = frozenset()) -> None:
        self._exact = set(labels)
        self._foreign = {loose(name) for name in foreign}
        self._names: dict[str, set[str]] = {}
        self._labels: dict[str, set[str]] = {}
        for name, label in labels.items():
            self._names.setdefault(loose(name), set()).add(name)
            for text in filter(None, (label.es, label.en)):
                self._labels.setdefault(loose(text), set()).add(name)

    def find(self, text: str) -> str | None:
        if text in self._exact:
            return text
        key = loose(text)
        found = self._names.get(key) or (None if key in self._foreign else self._labels.get(key))
        return next(iter(found)) if found and len(found) == 1 else None

    def is_foreign(self, text: str) -> bool:
        """Whether only other rule sets read this name."""
        return loose(text) in self._foreign and self.find(text) is None


@frozen
class Match:
    """A heading that names a column, and what it says after the name, which for a number is its unit."""

    column: ColumnSpec
    note: str = ""


class Headings:
    """The headings under which the columns of one table can stand."""

    def __init__(self, spec: TableSpec, schema: Schema, mapping: TableMapping) -> None:
        self.spec, self.mapping, self.units = spec, mapping, schema.units
        self.columns = {column.name: column for column in spec.columns}
        self.foreign = frozenset(schema.elsewhere.tables.get(spec.name, ())) - set(self.columns)
        self.names = Names({column.name: column.labels for column in spec.columns}, self.foreign)
        self.day_and_hour = next(
            ((day, hour) for day, hour in zip(spec.columns, spec.columns[1:]) if hour.kind == "hour"), None
        )

    def match(self, heading: object) -> list[Match]:
        """The columns that a heading names. Only a timestamp or the mapping file makes it more than one."""
        text = as_text(heading)[:_LONGEST]
        if not text:
            return []
        bracketed = _BRACKETED.fullmatch(text)
        stem, note = bracketed.groups() if bracketed else (text, "")
        mapped = [name for name, own in self.mapping.columns.items() if loose(own) in (loose(text), loose(stem))]
        if mapped:
            return [self._mapped(name, text, note) for name in mapped if name in self.columns]
        return [match for match in self._named(text, stem, note) if match.column.name not in self.mapping.columns]

    def _mapped(self, name: str, text: str, note: str) -> Match:
        """Brackets that hold no known unit are a mere part of the heading once the mapping file gives the unit."""
        quoted = loose(self.mapping.columns[name]) == loose(text)
        is_unit = find_unit(note, self.units) or name not in self.mapping.units
        return Match(self.columns[name], note if is_unit or not quoted else "")

    def _named(self, text: str, stem: str, note: str) -> list[Match]:
        if note and find_unit(note, self.units) and (name := self.names.find(stem)):
            return [Match(self.columns[name], note)]
        if name := self.names.find(text):
            return [Match(self.columns[name], note if find_unit(note, self.units) else "")]
        if self.names.is_foreign(text):
            return []
        if name := self.names.find(stem):
            return [Match(self.columns[name], note)]
        if self.day_and_hour and loose(stem) in self._timestamp_headings(*self.day_and_hour):
            return [Match(column) for column in self.day_and_hour]
        suffixed = re.fullmatch(r"(.+?)(?:[ _](?:en|in))?[ _]([^ _]+)", text)  # `DMG_kW`, `DMG en kW`
        if suffixed and (name := self.names.find(suffixed[1])) and self.columns[name].kind == "number":
            return [Match(self.columns[name], suffixed[2])] if find_unit(suffixed[2], self.units) else []
        return []

    @staticmethod
    def _timestamp_headings(day: ColumnSpec, hour: ColumnSpec) -> set[str]:
        return {"timestamp", "datetime", *(loose(day.name + link + hour.name) for link in ("", "y", "and"))}

    def is_foreign(self, heading: str) -> bool:
        bracketed = _BRACKETED.fullmatch(heading[:_LONGEST])
        return self.names.is_foreign(heading) or bool(bracketed and self.names.is_foreign(bracketed[1]))

    def best_row(self, rows: Iterable[Sequence[object]]) -> tuple[int, int]:
        """How many columns the likeliest header names, and its position among the rows."""
        best, position = (0, 0), 0
        filled = ((at, cells) for at, row in enumerate(rows) if (cells := _filled(row)))
        for at, cells in islice(filled, HEADER_WITHIN):
            words = [cell for cell in cells[:1000] if isinstance(cell, str) and not cell.replace(".", "").isdigit()]
            named = {match.column.name for word in words for match in self.match(word)}
            if (len(named), len(cells)) > best and (len(named) > best[0] or best[1] <= 2):
                best, position = (len(named), len(cells)), at
            if len(named) > 1 and named >= {column.name for column in self.spec.keys}:
                break
        return best[0], position

    def header(self, rows: Sequence[Sequence[object]], origin: str) -> int:
        """The position of the header among the rows."""
        named, position = self.best_row(rows)
        if not named:
            raise self._no_header(next(filter(None, map(_filled, rows)), []), origin)
        return position

    def _no_header(self, first: Sequence[object], origin: str) -> IstmoError:
        wanted = [self.mapping.columns.get(c.name, c.name) for c in self.spec.columns if c.key or c.required]
        listed = Series([f"`{name}`" for name in wanted])
        if not first:
            message = say("This table is empty: it needs at least a header, with {columns}.", columns=listed)
            return fail("no-header", message, Cell(origin))
        hint = next(filter(None, (suggest(as_text(cell), wanted) for cell in first[:50])), None)
        message = say("No row is a header with the columns {columns}.", columns=listed)
        return fail("no-header", message, Cell(origin), hint=hint or say("istmo.toml can name your own headings."))


def _filled(row: Sequence[object]) -> list[object]:
    return [cell for cell in map(clean, row) if cell is not None]
