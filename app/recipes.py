"""All that decides a run besides its data, and a result that remembers how it was made."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from attrs import asdict, field, frozen

from ..dsl.model import Program
from ..interpreter.results import Result
from ..interpreter.run import Assignment, Progress, run
from ..interpreter.tables import Column
from .reading import ReadOptions, open_data

DataSource = str | PathLike[str] | Mapping[str, Any]
"""A folder, a workbook, or tables in memory by name."""


@frozen(eq=False)
class Recipe:
    program: Program
    reading: ReadOptions
    only: tuple[str, ...] | None
    assignments: tuple[Assignment, ...]
    exact: bool

    def run(self, source: DataSource, progress: Progress | None = None) -> Run:
        data = open_data(source, self.program.schema, self.reading)
        result = run(self.program, data, self.only, self.assignments, self.exact, progress)
        if isinstance(source, Mapping):
            path, read = None, {name: dict(columns) for name, columns in data.typed.items()}
            if (table := self.program.schema.settings_table) and (settings := data.settings()):
                read |= {table.name: _hash_of(sorted((name, str(value)) for name, (value, _) in settings.items()))}
        else:
            path = Path(source).absolute()
            folder = Path(source) if path.is_dir() else Path(source).parent
            read = {relative(file, folder): digest for file, digest in data.hashes.items()}
        return Run(**asdict(result, recurse=False), recipe=self, data=path, read=read)


@frozen(eq=False, repr=False)
class Run(Result):
    recipe: Recipe = field(kw_only=True)
    data: Path | None = field(kw_only=True)
    """None for tables in memory."""
    read: Mapping[str, str | Mapping[str, Column]] = field(kw_only=True)

    def input_hashes(self) -> dict[str, str]:
        """For each file that was read. For a table in memory, it is that of the columns that were read."""
        return {name: what if isinstance(what, str) else _table_hash(what) for name, what in sorted(self.read.items())}


def relative(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # It is on another drive.
        return path.absolute().as_posix()


def _hash_of(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _table_hash(columns: Mapping[str, Column]) -> str:
    """The same for the same rows, whichever library held them."""
    parts = []
    for name, column in sorted(columns.items()):
        values, names = column.values, column.names
        if names:
            values, names = np.argsort(np.argsort(np.array(names, dtype=object)))[values], sorted(names)
        numbers = values.astype("<f8") if column.blank is None else np.where(column.blank, np.nan, values).astype("<f8")
        parts.append((name, list(names), hashlib.sha256(numbers.tobytes()).hexdigest()))
    return _hash_of(parts)
