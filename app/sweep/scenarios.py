"""Finds the scenarios in what a user names: folders, workbooks, files, or tables with a scenario column."""

from __future__ import annotations

import os
import pickle
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from attrs import frozen

from ...dsl.messages import Cell, Problem, Series, Text, UsageError, error, say, warning
from ...dsl.names import fold, suggest
from ...dsl.schema import Schema
from ..reading import ReadOptions
from ..reading.headings import Names
from ..reading.mapping import all_tables
from ..reading.places import MAPPING_FILE, TEXT_FILES, WORKBOOKS, data_files
from ..writing.atomic import RECEIPT
from .bundles import Bundle, digest
from .stacked import Slice, Stack

Place = str | os.PathLike[str] | Mapping[str, Any]
"""A path or `TABLE=PATH`; or a mapping from each scenario's name to its folder, workbook, or tables in memory."""


@frozen(eq=False)
class Content:
    """What a worker is sent of one scenario: its files, or its rows as each rule set reads them."""

    bundle: Bundle | None = None
    folder: str = ""
    """What goes before the names of its files in messages."""
    slices: tuple[Slice, ...] = ()
    warnings: tuple[Problem, ...] = ()

    @property
    def digest(self) -> bytes:
        return digest([self.bundle and self.bundle.digest, self.folder, self.warnings, pickle.dumps(self.slices)])


@frozen
class Scenario:
    name: str
    load: Callable[[], Content]
    """Its files are read only when its turn comes."""


BASE_ALONE = Scenario("base", Content)


@frozen(slots=False)
class Search:
    schemas: Sequence[Schema]
    reading: ReadOptions
    column: str | None
    merge: bool
    base: Bundle | None

    def scenarios(self, places: Sequence[Place]) -> list[Scenario]:
        """In the order of their names, with 9 before 10."""
        found = [scenario for place in places for scenario in self._in(place)]
        counts = Counter(fold(scenario.name) for scenario in found)
        if twice := next((each.name for each in found if counts[fold(each.name)] > 1), None):
            hint = say("To give one scenario several tables, put them in one folder.")
            raise UsageError(error("scenario-twice", say("Two scenarios are called `{name}`.", name=twice), hint=hint))
        if not found:
            raise UsageError(error("no-scenarios", say("There are no scenarios.")))
        return sorted(found, key=lambda each: (re.sub(r"[0-9]+", lambda n: n[0].zfill(20), fold(each.name)), each.name))

    def _in(self, place: Place) -> list[Scenario]:
        if isinstance(place, Mapping):
            return [self._whole(str(name), source) for name, source in place.items()]
        table, path = self._table_and_path(place)
        if table and path.is_dir():
            files = sorted(each for each in data_files(path) if _is_shown(each) and each.name != MAPPING_FILE)
            found = [Scenario(file.stem, partial(self._file_content, file, table)) for file in files]
        elif path.is_dir():
            found = self._in_folder(path)
        else:
            is_book = path.suffix.lower() in WORKBOOKS and not table
            found = self._in_tables(path, Bundle.of(path) if is_book else Bundle.of_file(path, table))
        if not found:
            raise _refusal(path, say("There are no scenarios here."), self._naming_hint(path))
        return found

    def _table_and_path(self, place: str | os.PathLike[str]) -> tuple[str | None, Path]:
        table, sign, rest = os.fspath(place).partition("=")
        table, path = (table, Path(rest).expanduser()) if sign and not os.path.exists(place) else (None, Path(place))
        if not os.path.exists(path) or (table is not None and not rest):
            raise _refusal(path, say("There is no such file."))
        if table is not None and table not in (known := self._tables()):
            message = say("These rules read no table `{name}`.", name=table)
            raise UsageError(error("unknown-table", message, hint=suggest(table, known)))
        return table, path

    def _tables(self) -> dict[str, Any]:
        return {name: spec.labels for schema in self.schemas for name, spec in all_tables(schema).items()}

    @cached_property
    def _names(self) -> Names:
        return Names(self._tables(), frozenset(self.schemas[0].elsewhere.tables))

    def _is_table(self, name: str) -> bool:
        return bool(self._names.find(name.strip())) or self._names.is_foreign(name)

    def _in_folder(self, folder: Path) -> list[Scenario]:
        """A folder holds either tables, or scenarios as folders and workbooks."""
        files = sorted(filter(_is_shown, data_files(folder)))
        tables = [each for each in files if self._is_table(each.stem)]
        folders = sorted(e for e in folder.iterdir() if e.is_dir() and _is_shown(e) and not (e / RECEIPT).exists())
        if tables and folders:
            message = say(
                "This holds both tables, such as `{file}`, and folders, such as `{folder}`.",
                file=tables[0].name,
                folder=folders[0].name,
            )
            raise _refusal(folder, message, say("Give the tables that all scenarios share with --data."))
        books = [each for each in files if each.suffix.lower() in WORKBOOKS]
        if tables or (not folders and len(books) < 2):
            return self._in_tables(folder, Bundle.of(folder))
        return [self._whole(each.name, each) for each in folders] + [self._whole(each.stem, each) for each in books]

    def _in_tables(self, path: Path, bundle: Bundle) -> list[Scenario]:
        """Those that the scenario column names. Without that column, the tables are one scenario."""
        with bundle.opened() as source:
            stacks = [Stack(source, schema, self.reading, self.column, self.merge) for schema in self.schemas]
        names = {key: name for stack in stacks for key, name in stack.names.items()}
        doubts = self._doubts(path, bundle, path.name)
        if names or all(stack.is_empty for stack in stacks):
            return [Scenario(name, partial(_sliced, stacks, key, doubts)) for key, name in names.items()]
        if self.column:
            raise _refusal(path, say("No table here has a column `{name}` with a scenario in it.", name=self.column))
        whole = Path(os.path.abspath(path))
        content = Content(bundle, f"{whole.name}/" if whole.is_dir() else "", warnings=doubts)
        return [Scenario(whole.name if whole.is_dir() else whole.stem, lambda: content)]

    def _whole(self, name: str, source: Any) -> Scenario:
        def load() -> Content:
            bundle = Bundle.of(source)
            folder = "" if bundle.entry in bundle.files else f"{name}/"
            return Content(bundle if bundle.files else None, folder, warnings=self._doubts(source, bundle, name))

        return Scenario(name, load)

    def _file_content(self, path: Path, table: str) -> Content:
        bundle = Bundle.of_file(path, table)
        return Content(bundle, warnings=self._doubts(path, bundle, path.name))

    def _doubts(self, source: Any, bundle: Bundle, name: str) -> tuple[Problem, ...]:
        """Where a scenario's table is not read, the base's is, and no error would show it."""
        if self.base is None or bundle.has_mapping:
            return ()
        if isinstance(source, Mapping):
            unread = [str(key) for key in source if not self._is_table(str(key))]
        else:
            entries = sorted(filter(_is_shown, Path(source).iterdir())) if Path(source).is_dir() else []
            unread = [entry.name for entry in entries if self._looks_unread(entry)]
        message = say("This is not read, since it is not a table of the rules in a format that istmo reads.")
        found = [warning("unread-table", message, Cell(f"{name}/{each}")) for each in unread]
        if self.base.has_mapping and bundle.files and bundle.entry:
            message = say("The base has an istmo.toml and a scenario has none, so its tables are read as they stand.")
            found.append(warning("unmapped-scenario", message, hint=say("If they need one too, put it beside them.")))
        return tuple(found)

    def _looks_unread(self, entry: Path) -> bool:
        suffix = entry.suffix.lower()
        if entry.is_dir() or suffix in (".csv", ".tsv", ".parquet"):
            return entry.is_dir() or not self._is_table(entry.stem)
        return suffix not in (*TEXT_FILES, *WORKBOOKS) and self._is_table(entry.name.partition(".")[0])

    def _naming_hint(self, path: Path) -> Text:
        return say(
            "A file or a sheet must be named for its table: {tables}. Or say which, as in `--scenarios TABLE={path}`.",
            tables=Series(sorted(self._tables()), "or"),
            path=path,
        )


def files_of(place: Place) -> Iterator[Path]:
    """The files and folders that results must not be written over."""
    if isinstance(place, Mapping):
        yield from (Path(each) for each in place.values() if not isinstance(each, Mapping))
        return
    path = Path(place) if os.path.exists(place) else Path(os.fspath(place).partition("=")[2]).expanduser()
    yield path
    if path.is_dir():
        yield from (each for each in path.iterdir() if each.is_dir() and not (each / RECEIPT).exists())


def _is_shown(path: Path) -> bool:
    return not path.name.startswith((".", "~$", "__MACOSX"))


def _sliced(stacks: list[Stack], key: str, doubts: tuple[Problem, ...]) -> Content:
    return Content(slices=tuple(stack.slice(key) for stack in stacks), warnings=doubts)


def _refusal(path: Path, message: Text, hint: Text | None = None) -> UsageError:
    return UsageError(error("no-scenarios", message, Cell(str(path)), hint=hint))
