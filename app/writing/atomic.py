"""Files and folders that appear whole or not at all: each is written as a hidden draft, and then renamed."""

from __future__ import annotations

import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...dsl.messages import Cell, fail, say
from ..system import system_cause

RECEIPT = "receipt.json"
_DRAFT = ".istmo-draft-"
_ABANDONED_AFTER = 24 * 3600


def is_draft(path: Path) -> bool:
    return path.name.startswith(_DRAFT)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    real = Path(os.path.realpath(path))
    with _drafting(path, real.parent) as draft:
        draft.touch(exist_ok=False)
        _keep_permissions(real, draft)
        yield draft
        _flush(draft)
        draft.replace(real)


@contextmanager
def whole_folder(path: Path, check: Callable[[], None]) -> Iterator[Path]:
    """`check` raises if what stands at `path` must not be replaced."""
    real = Path(os.path.realpath(path))
    fixed = real.is_dir() and (real.samefile(".") or os.path.ismount(real) or not os.access(real.parent, os.W_OK))
    with _drafting(path, real if fixed else real.parent) as draft:
        draft.mkdir()
        _keep_permissions(real, draft)
        yield draft
        for entry in (*draft.rglob("*"), draft):
            _flush(entry)
        check()
        if fixed:
            _refill(real, draft)
        elif not real.exists():
            draft.rename(real)
        elif not _exchanged(draft, real):
            _swap(draft, real)


@contextmanager
def _drafting(path: Path, folder: Path) -> Iterator[Path]:
    """A free name in the folder. Whatever has that name at the end is removed."""
    draft = folder / f"{_DRAFT}{secrets.token_hex(6)}"
    try:
        with _stopping_gently():
            folder.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(folder)
            yield draft
            _flush(folder)
    except OSError as cause:
        message = say("This could not be written: {cause}.", cause=system_cause(cause))
        hint = say("If it is open in another program, close it.") if isinstance(cause, PermissionError) else None
        raise fail("cannot-write", message, Cell(str(path)), hint=hint) from None
    finally:
        _remove(draft)


@contextmanager
def _stopping_gently() -> Iterator[None]:
    """A request to terminate unwinds the stack, so that the draft is removed."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _keep_permissions(old: Path, draft: Path) -> None:
    with suppress(OSError):
        shutil.copymode(old, draft)


def _flush(path: Path) -> None:
    """A full disk may show only now. Not every system can flush a folder."""
    if path.is_dir():
        with suppress(OSError):
            _sync(path, os.O_RDONLY)
    else:
        _sync(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def _remove_abandoned(folder: Path) -> None:
    """The drafts of processes that were killed."""
    with suppress(OSError):
        for entry in folder.glob(f"{_DRAFT}*"):
            if time.time() - entry.lstat().st_mtime > _ABANDONED_AFTER:
                _remove(entry)


def _exchanged(first: Path, second: Path) -> bool:
    """Swap two names in one step, where the system can."""
    import ctypes

    names, here, swap = (os.fsencode(first), os.fsencode(second)), -100, 2
    with suppress(AttributeError, OSError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(here, names[0], here, names[1], swap) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(*names, swap) == 0
    return False


def _swap(draft: Path, folder: Path) -> None:
    """Between the two steps there is no folder of that name, but never one that is half written."""
    old = draft.with_name(f"{draft.name}-old")
    folder.rename(old)
    try:
        draft.rename(folder)
    except BaseException:
        old.rename(folder)
        raise
    _remove(old)


def _refill(folder: Path, draft: Path) -> None:
    """For a folder that cannot be renamed, such as the current one. The receipt goes first and comes last."""
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name != RECEIPT):
        if not is_draft(entry):
            entry.unlink()
    for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == RECEIPT):
        entry.rename(folder / entry.name)
