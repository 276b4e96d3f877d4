"""The folder of a sweep's results. Its tables are written a batch at a time."""

from __future__ import annotations

import codecs
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ...dsl.messages import speaking
from ..writing.atomic import RECEIPT
from ..writing.saving import RECEIPT_FORMAT, file_hash, seal_of
from ..writing.sheets import Column, Namer, Sheet
from ..writing.text import csv_texts


class _Csv:
    def __init__(self, path: Path, semicolons: bool) -> None:
        self._file, self._semicolons, self._begun = path.open("wb"), semicolons, False
        self._file.write(codecs.BOM_UTF8)

    def write(self, sheet: Sheet) -> None:
        with speaking("en"):
            texts = islice(csv_texts([sheet], self._semicolons), int(self._begun), None)
            self._file.writelines(text.encode("utf-8", "replace") for text in texts)
        self._begun = True

    def close(self) -> None:
        self._file.close()


class _Parquet:
    """A column's type must be the same in every batch, so one that is coded comes with all of its values."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer: Any = None

    def write(self, sheet: Sheet) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        def array(column: Column) -> Any:
            values = pa.array(column.values, from_pandas=isinstance(column.values, np.ndarray))
            return values if column.codes is None else values.take(pa.array(column.codes))

        arrays = [array(column) for column in sheet.columns]
        schema = pa.schema(
            pa.field(column.name, values.type, metadata={"unit": column.unit} if column.unit else None)
            for column, values in zip(sheet.columns, arrays)
        )
        self._writer = self._writer or pq.ParquetWriter(self._path, schema, compression="zstd")
        self._writer.write_table(pa.Table.from_arrays(arrays, schema=schema))

    def close(self) -> None:
        if self._writer:
            self._writer.close()


class Folder:
    """Sheets of one name are the batches of one table."""

    def __init__(self, path: Path, format: str, held: ExitStack) -> None:
        self._path, self._format, self._held, self._namer = path, format, held, Namer(80)
        self._tables: dict[str, _Csv | _Parquet] = {}
        self.listed: dict[str, dict[str, Any]] = {}

    def write(self, sheet: Sheet, key: str = "") -> None:
        """`key` tells apart two tables that want one name. The first to come gets it."""
        key = key or sheet.name
        if key not in self._tables:
            path = self._path / f"{self._namer(sheet.name)}.{self._format.partition('-')[0]}"
            table = _Parquet(path) if self._format == "parquet" else _Csv(path, self._format == "csv-semicolon")
            self._held.callback(table.close)
            self._tables[key] = table
            headings = [column.heading for column in sheet.columns]
            self.listed[key] = {"name": sheet.name, "in": [path.name], "rows": 0, "columns": headings}
        self._tables[key].write(sheet)
        self.listed[key]["rows"] += len(sheet)

    def attach(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            (self._path / name).write_bytes(content)


@contextmanager
def filling(path: Path, format: str, about: Mapping[str, Any]) -> Iterator[Folder]:
    """At the end, a receipt says what the folder holds, and lets a later sweep replace it."""
    with ExitStack() as held:
        folder = Folder(path, format, held)
        yield folder
    receipt = {"format": RECEIPT_FORMAT, "istmo": __version__, "kind": "sweep", "saved_as": format, **about}
    receipt["tables"] = sorted(folder.listed.values(), key=lambda table: table["in"])
    receipt["files"] = {file.name: file_hash(file) for file in sorted(path.iterdir())}
    text = json.dumps(receipt | {"seal": seal_of(receipt)}, ensure_ascii=False, indent=1) + "\n"
    (path / RECEIPT).write_bytes(text.encode("utf-8", "replace"))
