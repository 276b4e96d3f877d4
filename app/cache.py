"""Keeps parsed files and checked rule sets in the user's own cache folder. It can be deleted at any time."""

from __future__ import annotations

import contextlib
import gc
import hashlib
import io
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import attrs

from ..dsl.stack import deep_stack

T = TypeVar("T")
KEPT = 400
_PACKAGE = Path(__file__).parent.parent
_BUILDERS = ("grammar/*", "dsl/**/*.py", "stdlib/*.py", "app/cache.py", "app/rulefiles.py", "app/receipts/receipt.py")
_OURS = re.compile(r"[0-9a-f]{40}\.(pickle|[0-9a-f]+\.draft)")


def folder() -> Path | None:
    """ISTMO_CACHE names another folder; set to nothing, it turns the cache off."""
    if (chosen := os.environ.get("ISTMO_CACHE")) is not None:
        return Path(chosen) if chosen else None
    import platformdirs

    usual = platformdirs.user_cache_path("istmo", appauthor=False)
    return usual if usual.is_absolute() else None  # An account may have no home.


@cache
def _code() -> bytes:
    """Changes with the code that builds what is cached, so that a stale entry is never found."""
    files = sorted(path for pattern in _BUILDERS for path in _PACKAGE.glob(pattern) if path.is_file())
    return hashlib.sha256(b"".join([sys.version.encode(), *(path.read_bytes() for path in files)])).digest()


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many lasting objects, among which Python would search for garbage again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def cached(key: Iterable[str], build: Callable[[], T]) -> T:
    """What `build` gives, which must depend on nothing but the key and istmo's own code."""
    if (root := folder()) is None:
        with collector_paused():
            return build()
    digest = hashlib.sha256(_code())
    for part in key:
        digest.update(f"{len(part)}:{part}".encode("utf-8", "surrogatepass"))
    path = root / f"{digest.hexdigest()[:40]}.pickle"
    with deep_stack(), collector_paused():
        with contextlib.suppress(Exception):  # whatever is wrong with an entry, it is built again
            return pickle.loads(_fetch(path))
        result = build()
        with contextlib.suppress(OSError, RecursionError):
            _store(path, _pickled(result))
            _trim(root)
    return result


class _Pickler(pickle.Pickler):
    """A record is stored as the arguments that make it, which load in two thirds of the time."""

    def reducer_override(self, obj: Any) -> Any:
        names = _arguments(type(obj))
        return (type(obj), tuple([getattr(obj, name) for name in names])) if names else NotImplemented


@cache
def _arguments(kind: type) -> list[str]:
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    return [each.name for each in fields] if all(each.init and not each.kw_only for each in fields) else []


def _pickled(value: object) -> bytes:
    _Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
    return file.getvalue()


def _seal(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _fetch(path: Path) -> bytes:
    """Unpickling runs code, so another user's entry is never trusted."""
    with path.open("rb") as file:
        if hasattr(os, "geteuid") and os.fstat(file.fileno()).st_uid != os.geteuid():
            raise PermissionError(path)
        seal, payload = file.read(32), file.read()
    if seal != _seal(path, payload):
        raise ValueError(path)
    with contextlib.suppress(OSError):
        os.utime(path)  # so that what is in use outlasts what is not
    return payload


def _store(path: Path, payload: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    draft = path.with_suffix(f".{os.urandom(8).hex()}.draft")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(_seal(path, payload) + payload)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _trim(root: Path) -> None:
    names = [name for name in os.listdir(root) if _OURS.fullmatch(name)]
    if len(names) > KEPT:
        for old in sorted((root / name for name in names), key=lambda entry: entry.stat().st_mtime)[: -KEPT // 2]:
            old.unlink(missing_ok=True)
