"""Opening a saved run, to compare it with another."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path

from ...dsl.messages import Cell, IstmoError, error, fail, say
from ...interpreter.results import Result
from ..reading.places import holds_results
from ..writing.atomic import RECEIPT
from .figures import saved_result
from .receipt import RUN, Receipt, damaged
from .stores import Store, open_store
from .verifying import edits, find_data, rerun


def is_saved(path: str | PathLike[str]) -> bool:
    """Whether this is a folder or a workbook of istmo's results."""
    with suppress(OSError, ValueError):
        return (Path(path) / RECEIPT).is_file() or holds_results(Path(path))
    return False


class SavedRun:
    """A run whose saved files are as istmo wrote them. Get one from `open_saved`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.path: Path = store.path
        self.receipt: Receipt = store.receipt

    @cached_property
    def result(self) -> Result:
        """From the saved figures. It needs no data."""
        *outputs, findings = self.receipt.tables
        tables = {table.name: self._store.rows(table) for table in outputs}
        try:
            return saved_result(self.receipt.recipe().program, self.receipt, tables, self._store.rows(findings))
        except (LookupError, ValueError, StopIteration):
            raise damaged(self.receipt.origin) from None

    def rerun(self) -> Result | None:
        """A live run, if the data is still there, is unchanged, and gives the saved figures."""
        data = find_data(self._store)
        found, result = rerun(self._store, data, unless_changed=True) if data else ([], None)
        return None if found else result


def open_saved(path: str | PathLike[str]) -> SavedRun:
    store = open_store(Path(path))
    if store.receipt.kind != RUN:
        message = say("These are the results of `istmo {command}`, and not a saved run.", command=store.receipt.kind)
        raise fail("not-a-run", message, Cell(str(path)))
    tables = {store.receipt.origin, *(store.origin(part) for table in store.receipt.tables for part in table.parts)}
    if found := [each for each in edits(store) if each.file in tables]:
        hint = say("`istmo verify` says what differs.")
        raise IstmoError(error("edited", each.text, Cell(each.file), hint=hint) for each in found)
    return SavedRun(store)
