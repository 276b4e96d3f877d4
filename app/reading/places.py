"""The files that a run may read, known before any is read."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ...dsl.messages import IstmoError
from .text import decode

MAPPING_FILE = "istmo.toml"
TEXT_FILES = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
RESULTS_MARK = "istmo results"
"""The document property that marks a workbook of istmo's results."""


def data_files(data: Path) -> list[Path]:
    """Those of a folder or a workbook, with the mapping file and whatever it names."""
    folder = data if data.is_dir() else data.parent
    entries = list(folder.iterdir()) if data.is_dir() else [data, folder / MAPPING_FILE]
    mappings = [entry for entry in entries if entry.name.lower() == MAPPING_FILE and entry.is_file()]
    tables = [entry for entry in entries if entry.suffix.lower() in (*TEXT_FILES, *WORKBOOKS, ".parquet")]
    tables = [entry for entry in tables if entry == data or not holds_results(entry)]
    return [*tables, *mappings, *(folder / name for mapping in mappings for name in _mapped(mapping))]


def holds_results(path: Path) -> bool:
    """Whether this is a workbook of istmo's results. One that lies in a data folder is no part of the data."""
    if path.suffix.lower() != ".xlsx" or not path.is_file():
        return False
    import zipfile

    with suppress(Exception), zipfile.ZipFile(path) as book, book.open("docProps/custom.xml") as part:
        return f'name="{RESULTS_MARK}"'.encode() in part.read(100_000)
    return False


def _mapped(mapping: Path) -> list[str]:
    import tomllib

    with suppress(IstmoError, OSError, ValueError, RecursionError, AttributeError):  # Reading the data reports these.
        tables = tomllib.loads(decode(mapping.read_bytes(), mapping.name)).get("tables", {})
        return [str(entry["file"]).strip().replace("\\", "/") for entry in tables.values() if entry.get("file")]
    return []
