"""Keeps parsed files and checked rule sets in the user's own cache folder. It can be deleted at any time."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import TypeVar

from ..dsl.stack import deep_stack

T = TypeVar("T")
KEPT = 400
_PACKAGE = Path(__file__).parent.parent


def folder() -> Path | None:
    """ISTMO_CACHE names another folder; set to nothing, it turns the cache off."""
    if (chosen := os.environ.get("ISTMO_CACHE")) is not None:
        return Path(chosen) if chosen else None
    import platformdirs

    return platformdirs.user_cache_path("istmo", appauthor=False)


@cache
def _code() -> bytes:
    """Changes with the code that builds what is cached, so that a stale entry is never found."""
    files = sorted(
        path for part in ("grammar", "dsl", "stdlib") for path in (_PACKAGE / part).iterdir() if path.is_file()
    )
    return hashlib.sha256(b"".join([sys.version.encode(), *(path.read_bytes() for path in files)])).digest()


def cached(key: Iterable[str], build: Callable[[], T]) -> T:
    if (root := folder()) is None:
        return build()
    path = root / (hashlib.sha256(_code() + repr(list(key)).encode("utf-8", "replace")).hexdigest()[:40] + ".pickle")
    with deep_stack():
        with contextlib.suppress(Exception):  # whatever is wrong with an entry, it is built again
            stored = path.read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return pickle.loads(stored[32:])
        result = build()
        with contextlib.suppress(OSError, RecursionError):
            _store(path, pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
    return result


def _store(path: Path, payload: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    draft = path.with_suffix(f".{os.getpid()}.draft")
    draft.write_bytes(hashlib.sha256(payload).digest() + payload)
    draft.replace(path)
    entries = [
        entry for entry in path.parent.iterdir() if entry.suffix in (".pickle", ".draft") and len(entry.stem) >= 40
    ]
    if len(entries) > KEPT:
        for old in sorted(entries, key=lambda entry: entry.stat().st_mtime)[: -KEPT // 2]:
            old.unlink(missing_ok=True)
