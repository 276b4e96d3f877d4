"""The mapping file, in which a user names her own files, sheets and columns, and says how they are written."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from attrs import field, frozen

from ...dsl.messages import Cell, IstmoError, Problem, Text, error, fail, raise_errors, say
from ...dsl.names import suggest
from ...dsl.schema import Schema, TableSpec
from .cells import shown
from .options import ReadOptions

FILE_NAME = "istmo.toml"
FORMAT = 1

_OPTIONS = ("decimal", "dates", "timestamps", "encoding")
_TABLE_TEXTS = ("file", "sheet", "values")


@frozen
class TableMapping:
    options: ReadOptions = field(factory=ReadOptions)
    file: str | None = None
    sheet: str | None = None
    values: str | None = None
    """The column whose values stand under dates or hours that are spread across the header."""
    columns: Mapping[str, str] = field(factory=dict)
    units: Mapping[str, str] = field(factory=dict)


@frozen
class DataMapping:
    options: ReadOptions = field(factory=ReadOptions)
    tables: Mapping[str, TableMapping] = field(factory=dict)


def all_tables(schema: Schema) -> dict[str, TableSpec]:
    settings = schema.settings_table
    return {**schema.tables, **({settings.name: settings} if settings else {})}


def read_mapping(text: str, origin: str, schema: Schema) -> DataMapping:
    """Raises with every fault in the file."""
    import tomllib

    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as cause:
        raise fail("bad-mapping", say("This is not valid TOML: {cause}.", cause=cause), Cell(origin)) from None
    version = document.get("format")
    if type(version) is not int or version != FORMAT:
        message = say("This version of istmo reads mapping files that begin with `format = {format}`.", format=FORMAT)
        raise fail("bad-mapping", message, Cell(origin))
    checker = _Checker(origin, schema)
    mapping = checker.document(document)
    raise_errors(checker.problems)
    return mapping


class _Checker:
    def __init__(self, origin: str, schema: Schema) -> None:
        self.origin = origin
        self.problems: list[Problem] = []
        self.columns = {name: set(columns) for name, columns in schema.elsewhere.tables.items()}
        for name, table in all_tables(schema).items():
            self.columns.setdefault(name, set()).update(column.name for column in table.columns)

    def document(self, document: dict[str, Any]) -> DataMapping:
        document = self._section(document, "", ("format", "tables", *_OPTIONS))
        tables = self._section(document.get("tables", {}), "tables.", self.columns)
        return DataMapping(self._options(document, ""), {name: self._table(name, tables[name]) for name in tables})

    def _table(self, name: str, entry: object) -> TableMapping:
        path, known = f"tables.{name}.", self.columns[name]
        entry = self._section(entry, path, (*_OPTIONS, *_TABLE_TEXTS, "columns", "units"))
        texts = self._texts(entry, path, _TABLE_TEXTS)
        if "values" in texts and texts["values"] not in known:
            message = say("The table `{table}` has no column `{name}`.", table=name, name=shown(texts["values"]))
            self._fault(message, suggest(texts["values"], known))
        columns, units = (
            self._texts(self._section(entry.get(part, {}), f"{path}{part}.", known), f"{path}{part}.", known)
            for part in ("columns", "units")
        )
        return TableMapping(self._options(entry, path), **texts, columns=columns, units=units)

    def _options(self, section: dict[str, Any], path: str) -> ReadOptions:
        options = ReadOptions()
        for name, value in self._texts(section, path, _OPTIONS).items():
            try:
                options = ReadOptions(**{name: value}).over(options)
            except IstmoError as cause:
                self.problems += [
                    error("bad-mapping", p.message, Cell(self.origin), hint=p.hint) for p in cause.problems
                ]
        return options

    def _section(self, section: object, path: str, known: Collection[str]) -> dict[str, Any]:
        if not isinstance(section, dict):
            self._fault(say("`{key}` must be a section, written as `[{key}]`.", key=path[:-1]))
            return {}
        for key in section:
            if key not in known:
                self._fault(say("`{key}` means nothing in a mapping file.", key=path + shown(key)), suggest(key, known))
        return {key: value for key, value in section.items() if key in known}

    def _texts(self, section: dict[str, Any], path: str, keys: Collection[str]) -> dict[str, Any]:
        texts = {}
        for key, value in section.items():
            if key in keys and isinstance(value, str) and value.strip() and "\0" not in value:
                texts[key] = value.strip()
            elif key in keys:
                self._fault(say("`{key}` must be some text in quotes.", key=path + key))
        return texts

    def _fault(self, message: Text, hint: Text | None = None) -> None:
        self.problems.append(error("bad-mapping", message, Cell(self.origin), hint=hint))
