"""The runs that are done, on disk. Each is filed under a hash of all that went into it.

So a sweep that starts again finds the runs that still hold, and can never find one whose rules, data or settings
have changed.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...dsl.messages import Cell, IstmoError, Text, fail, say
from .outcome import Packed

FORMAT = 1
SUFFIX = ".unfinished"
_APPLICATION = int.from_bytes(b"istm")


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def has(self, key: bytes) -> bool:
        """A run that failed is tried again, and so is one whose record is damaged."""
        found = self.find(key)
        return found is not None and not found.failed and found.is_sound()

    def find(self, key: bytes) -> Packed | None:
        row = self._connection.execute("SELECT failed, head, body FROM runs WHERE key = ?", [key]).fetchone()
        return row and Packed(bool(row[0]), row[1], row[2])

    def __getitem__(self, key: bytes) -> Packed:
        if (found := self.find(key)) is None:
            raise sqlite3.DatabaseError("a run is missing")
        return found

    def __setitem__(self, key: bytes, run: Packed) -> None:
        self._connection.execute("REPLACE INTO runs VALUES (?, ?, ?, ?)", [key, run.failed, run.head, run.body])

    @property
    def holds_results(self) -> bool:
        return self._connection.execute("SELECT 1 FROM runs WHERE NOT failed LIMIT 1").fetchone() is not None


@contextmanager
def open_store(path: Path) -> Iterator[Store]:
    """It is locked while it is open. Each run is committed as it comes, so a killed sweep loses none."""
    path.parent.mkdir(parents=True, exist_ok=True)
    connection = None
    try:
        connection = sqlite3.connect(path, timeout=0, isolation_level=None)
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.execute("BEGIN EXCLUSIVE")
        _prepare(connection, path)
        connection.execute("COMMIT")
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        yield Store(connection)
    except sqlite3.Error as cause:
        name = getattr(cause, "sqlite_errorname", "")
        if name.startswith("SQLITE_BUSY"):
            raise fail("sweep-running", say("Another sweep is writing to the same place."), Cell(str(path))) from None
        if isinstance(cause, sqlite3.OperationalError):
            message = say("The sweep's progress cannot be saved here: {cause}.", cause=cause)
            raise fail("cannot-write", message, Cell(str(path))) from None
        raise _unusable(path, say("This is not the saved progress of a sweep, or it is damaged.")) from None
    finally:
        if connection:
            connection.close()


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    [application], [format] = (connection.execute(f"PRAGMA {n}").fetchone() for n in ("application_id", "user_version"))
    if not application and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        connection.execute(f"PRAGMA application_id = {_APPLICATION}")
        connection.execute(f"PRAGMA user_version = {FORMAT}")
        connection.execute("CREATE TABLE runs (key BLOB PRIMARY KEY, failed INTEGER, head BLOB, body BLOB)")
    elif application != _APPLICATION:
        raise _unusable(path, say("This is not the saved progress of a sweep, or it is damaged."))
    elif format != FORMAT:
        message = say(
            "This progress was saved in format {found}, and this istmo reads format {known}.",
            found=format,
            known=FORMAT,
        )
        raise _unusable(path, message)


def _unusable(path: Path, message: Text) -> IstmoError:
    return fail("bad-progress", message, Cell(str(path)), hint=say("Move or delete it, and the sweep starts afresh."))
