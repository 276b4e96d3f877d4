"""Finding each table: among a folder's files, a workbook's sheets, or tables in memory."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from ...dsl.messages import Cell, IstmoError, Problem, Series, Text, error, fail, say, warning
from ...dsl.names import nearest, suggest
from ...dsl.schema import Schema
from ..system import system_cause
from . import limits
from .cells import Grid, shown
from .delimited import read_delimited
from .frames import read_frame, read_parquet
from .headings import Headings, Names, loose
from .mapping import FILE_NAME, DataMapping, TableMapping, all_tables, read_mapping
from .options import ReadOptions
from .places import TEXT_FILES, WORKBOOKS, holds_results
from .text import decode

if TYPE_CHECKING:
    from .sheets import Workbook

_SHEET_NAME_LENGTH = 31


@frozen
class Place:
    """Where a table was found, and how to get its grid."""

    origin: str
    load: Callable[[Headings, ReadOptions], Grid]
    is_text: bool = False


class Finder:
    """The places in which each table is found. Only workbooks and the mapping file are opened to learn them."""

    def __init__(self, schema: Schema, problems: list[Problem]) -> None:
        self._schema, self._problems = schema, problems
        self._tables = all_tables(schema)
        self._names = Names(
            {name: spec.labels for name, spec in self._tables.items()}, frozenset(schema.elsewhere.tables)
        )
        self._workbooks: dict[Path, Workbook] = {}
        self._claimed: set[str] = set()
        self.mapping = DataMapping()
        self.places: dict[str, list[Place]] = {}
        self.files: dict[Path, str] = {}
        """The SHA-256 of the very bytes that were read."""

    def search_memory(self, tables: Mapping[str, Any]) -> None:
        for key, table in tables.items():
            if table is not None:
                self._offer(str(key), Place(str(key), lambda *_, key=key, table=table: read_frame(table, str(key))))

    def search_path(self, path: Path) -> None:
        try:
            is_folder, exists = path.is_dir(), path.exists()
            paths = sorted(entry for entry in path.iterdir() if not entry.is_dir()) if is_folder else [path]
        except OSError as cause:
            raise _unopened(str(path), cause) from None
        if not exists:
            raise fail("no-data", say("There is no folder or workbook `{path}`.", path=path))
        if not is_folder and path.suffix.lower() not in WORKBOOKS:
            hint = say("For CSV or Parquet files, give the folder that holds them.")
            raise fail("no-data", say("`{path}` is neither a folder nor a workbook.", path=path), hint=hint)
        folder = path if is_folder else path.parent
        paths = [entry for entry in paths if not is_folder or not entry.name.startswith((".", "~$"))]
        paths = [entry for entry in paths if not (is_folder and holds_results(entry))]
        if not is_folder:
            self._workbook(path)
        self._read_mapping(folder, paths)
        for name, entry in self.mapping.tables.items():
            if entry.file or entry.sheet:
                self._follow_mapping(name, entry, folder, paths, None if is_folder else path)
        for entry in paths:
            self._search_file(entry)

    def _read_mapping(self, folder: Path, paths: list[Path]) -> None:
        path = next((entry for entry in paths if entry.name.lower() == FILE_NAME), folder / FILE_NAME)
        if path.exists():
            self.mapping = read_mapping(decode(self._bytes(path), path.name), path.name, self._schema)

    def _bytes(self, path: Path) -> bytes:
        try:
            if not path.is_file():
                raise fail("bad-file", say("This is not a file that can be read."), Cell(path.name))
            if path.suffix.lower() in WORKBOOKS and path.stat().st_size > limits.WORKBOOK_BYTES:
                raise limits.too_large(path.name)
            data = path.read_bytes()
        except OSError as cause:
            raise _unopened(path.name, cause) from None
        self.files[path] = hashlib.sha256(data).hexdigest()
        return data

    def _workbook(self, path: Path) -> Workbook:
        from .workbooks import open_workbook

        if path not in self._workbooks:
            self._workbooks[path] = open_workbook(self._bytes(path), path.name)
        return self._workbooks[path]

    def _file(self, path: Path) -> Place:
        if path.suffix.lower() == ".parquet":
            return Place(path.name, lambda *_: read_parquet(self._bytes(path), path.name))

        def load(headings: Headings, options: ReadOptions) -> Grid:
            return read_delimited(decode(self._bytes(path), path.name, options.encoding), path.name, headings)

        return Place(path.name, load, is_text=True)

    def _sheets(self, path: Path) -> dict[str, Place]:
        from .workbooks import read_sheet, sheet_origin

        book = self._workbook(path)
        return {
            name: Place(sheet_origin(path.name, name), partial(read_sheet, book, path.name, name))
            for name in book.sheets
        }

    def _search_file(self, path: Path) -> None:
        suffix = path.suffix.lower()
        if suffix in WORKBOOKS:
            try:
                self._search_workbook(path)
            except IstmoError as cause:
                self._problems += cause.problems
        elif suffix in (*TEXT_FILES, ".parquet"):
            self._offer(path.stem, self._file(path))
        elif (name := self._names.find(path.name.partition(".")[0])) and path.name not in self._claimed:
            message = say("This file is named for the table `{name}`, but its format is not read.", name=name)
            hint = say("Save it as CSV, Parquet, xlsx, xls or ods.")
            self._problems += (
                [warning("unknown-file", message, Cell(path.name), hint=hint)] if suffix != ".rule" else []
            )

    def _search_workbook(self, path: Path) -> None:
        """Sheets are named for their tables, unless the workbook itself is, and has a single sheet."""
        sheets = self._sheets(path)
        named = [sheet for sheet in sheets if self._table(sheet) or self._names.is_foreign(sheet)]
        table = self._table(path.stem)
        if len(sheets) == 1 and (table or not named):
            (sheet, place), *_ = sheets.items()
            if named and self._table(sheet) != table:
                message = say("The workbook is named for one table, and its only sheet for another.")
                raise fail("table-twice", message, Cell(place.origin))
            self._offer(path.stem if table or not self._close(sheet) else sheet, place)
            return
        if table and not named and not self._is_mapped(table):
            message = say("The workbook is named for the table `{name}`, but none of its sheets is.", name=table)
            raise fail("no-sheet", message, Cell(path.name), hint=say("Rename the sheet, or name it in istmo.toml."))
        for sheet, place in sheets.items():
            self._offer(sheet, place)

    def _table(self, name: str) -> str | None:
        """The table that a file or sheet is named for. Excel cuts a long name short."""
        cut = [table for table in self._tables if table[:_SHEET_NAME_LENGTH].casefold() == name.casefold()]
        return self._names.find(name.strip()) or (cut[0] if len(cut) == 1 else None)

    def _is_mapped(self, table: str) -> bool:
        entry = self.mapping.tables.get(table)
        return bool(entry and (entry.file or entry.sheet))

    def _close(self, name: str) -> str | None:
        """The table that an unknown name is probably meant for: `demand`, or `demanda 2027`, for `demanda`."""
        begun = [table for table in self._tables if loose(name).startswith(loose(table)) and len(table) > 3]
        return nearest(name, self._tables) or max(begun, key=len, default=None)

    def _offer(self, name: str, place: Place) -> None:
        if place.origin in self._claimed:
            return
        if table := self._table(name):
            if not self._is_mapped(table):
                self.places.setdefault(table, []).append(place)
        elif not self._names.is_foreign(name) and (close := self._close(name)):
            message = say("No table is called `{name}`, so this is not read.", name=shown(name))
            hint = say("Did you mean `{name}`?", name=close)
            self._problems.append(warning("unknown-table", message, Cell(place.origin), hint=hint))

    def _follow_mapping(
        self, name: str, entry: TableMapping, folder: Path, paths: list[Path], only: Path | None
    ) -> None:
        try:
            places = self._mapped_places(name, entry, folder, paths, only)
        except IstmoError as cause:
            places = [Place(FILE_NAME, partial(_raise, cause))]
        self._claimed.update(place.origin for place in places)
        self.places[name] = places

    def _mapped_places(
        self, name: str, entry: TableMapping, folder: Path, paths: list[Path], only: Path | None
    ) -> list[Place]:
        if entry.file:
            path = _existing(folder, entry.file, paths)
            if path.suffix.lower() not in WORKBOOKS:
                if entry.sheet:
                    raise _bad_mapping(say("`{file}` is not a workbook, so it has no sheets.", file=entry.file))
                return [self._file(path)]
            if only and not path.samefile(only):
                message = say(
                    "`{table}` is mapped to `{file}`, which is not the workbook that was given.",
                    table=name,
                    file=entry.file,
                )
                raise _bad_mapping(message, say("Give the folder to read from several workbooks."))
            paths = [only or path]
        sheets = [pair for path in paths if path.suffix.lower() in WORKBOOKS for pair in self._sheets(path).items()]
        wanted = entry.sheet or name
        found = [place for sheet, place in sheets if sheet == wanted]
        found = found or [place for sheet, place in sheets if loose(sheet) == loose(wanted)]
        if not found and not entry.sheet and len(sheets) == 1:
            return [sheets[0][1]]
        if not found:
            message = say("There is no sheet `{sheet}` for the table `{table}`.", sheet=wanted, table=name)
            raise _bad_mapping(message, suggest(wanted, [sheet for sheet, _ in sheets]))
        return found


def found_twice(name: str, places: list[Place]) -> Problem:
    origins = [place.origin for place in places]
    message = say("The table `{name}` is given more than once: in {places}.", name=name, places=Series(origins))
    return error("table-twice", message, *map(Cell, origins), hint=say("Keep one, or choose one in istmo.toml."))


def _existing(folder: Path, name: str, paths: list[Path]) -> Path:
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
    except OSError as cause:
        raise _unopened(name, cause) from None
    raise _bad_mapping(say("There is no file `{file}`.", file=name), suggest(name, [entry.name for entry in paths]))


def _bad_mapping(message: Text, hint: Text | None = None) -> IstmoError:
    return fail("bad-mapping", message, Cell(FILE_NAME), hint=hint)


def _unopened(name: str, cause: OSError) -> IstmoError:
    return fail("bad-file", say("This cannot be opened: {cause}.", cause=system_cause(cause)), Cell(name))


def _raise(cause: IstmoError, *_: object) -> Grid:
    raise cause
