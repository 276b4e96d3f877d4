"""Data as bytes. What is hashed is what is computed on, and a worker needs no shared disk."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import frozen

from ...dsl.messages import Cell, fail, say
from ..reading.places import MAPPING_FILE, WORKBOOKS, data_files
from ..system import system_cause

Opened = Path | Mapping[str, Any]


def digest(parts: Iterable[object]) -> bytes:
    """A part that is not bytes counts by its `repr`."""
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode(errors="replace")).digest())
    return whole.digest()


@frozen(eq=False)
class Bundle:
    name: str
    files: Mapping[str, bytes]
    """By their paths from a folder that holds them all."""
    entry: str | None
    """The folder or workbook to open. With None, the only file is a pickle of tables in memory."""
    has_mapping: bool = False
    """Whether the user gave it a mapping file."""

    @staticmethod
    def of(source: str | os.PathLike[str] | Mapping[str, Any]) -> Bundle:
        if isinstance(source, Mapping):
            return Bundle._of_tables(source)
        path = Path(os.path.abspath(source))
        if not path.is_dir() and not (path.is_file() and path.suffix.lower() in WORKBOOKS):
            raise fail("no-data", say("There is no folder or workbook `{path}`.", path=source))
        with _reading(path):
            paths = {Path(os.path.abspath(each)) for each in data_files(path) if each.exists() or each.is_symlink()}
            paths = {each for each in paths if each == path or not (each.name.startswith((".", "~$")) or each.is_dir())}
            root = Path(os.path.commonpath([path if path.is_dir() else path.parent, *paths]))
            files = {each.relative_to(root).as_posix(): _content(each) for each in sorted(paths)}
        has_mapping = any(each.name.lower() == MAPPING_FILE for each in paths)
        return Bundle(path.name, files, path.relative_to(root).as_posix(), has_mapping)

    @staticmethod
    def of_file(path: Path, table: str | None = None) -> Bundle:
        """One file, with the mapping file beside it; or as `table`, whatever it is called."""
        with _reading(path):
            files = {path.name: _content(path)}
            if table:
                name, file = (json.dumps(text, ensure_ascii=False) for text in (table, path.name))
                files[MAPPING_FILE] = f"format = 1\n[tables.{name}]\nfile = {file}\n".encode()
            elif (mapping := path.with_name(MAPPING_FILE)).is_file():
                files[MAPPING_FILE] = _content(mapping)
        return Bundle(path.name, files, ".", not table and MAPPING_FILE in files)

    @staticmethod
    def _of_tables(tables: Mapping[str, Any]) -> Bundle:
        try:
            return Bundle("<memory>", {"": pickle.dumps(dict(tables))} if tables else {}, None)
        except (pickle.PicklingError, TypeError, AttributeError) as cause:
            raise fail("not-a-table", say("These tables cannot be sent to a worker: {cause}", cause=cause)) from None

    @property
    def digest(self) -> bytes:
        return digest(
            [self.name, self.entry, self.has_mapping, *(part for pair in self.files.items() for part in pair)]
        )

    @contextmanager
    def opened(self) -> Iterator[Opened]:
        """Something for `open_data`, in a temporary folder of this machine."""
        if self.entry is None:
            yield pickle.loads(self.files[""]) if self.files else {}
            return
        with tempfile.TemporaryDirectory(prefix="istmo-", ignore_cleanup_errors=True) as folder:
            for name, content in self.files.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(content)
            if self.entry not in self.files:
                Path(folder, self.entry).mkdir(parents=True, exist_ok=True)
            yield Path(folder, self.entry)


def _content(path: Path) -> bytes:
    if not path.is_file():
        raise fail("bad-file", say("This is not a file that can be read."), Cell(str(path)))
    return path.read_bytes()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        message = say("This cannot be opened: {cause}.", cause=system_cause(cause))
        raise fail("bad-file", message, Cell(str(cause.filename or path))) from None
