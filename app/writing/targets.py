"""Where results may go: never over an input, and never over a folder that holds someone's own files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from os import PathLike
from pathlib import Path

from attrs import frozen

from ...dsl.messages import Cell, IstmoError, Text, UsageError, error, say, some
from ..reading.places import data_files, holds_results
from ..system import system_cause
from .atomic import RECEIPT, is_draft, whole_file, whole_folder

_LITTER = (".ds_store", "thumbs.db", "desktop.ini")
"""What a file manager leaves in any folder that it shows."""


@frozen
class FileTarget:
    """A file that may be written. Get one from `claim_file`."""

    path: Path

    def writing(self) -> AbstractContextManager[Path]:
        """A draft to fill, which becomes the file if the block ends without a fault."""
        return whole_file(self.path)

    def write(self, content: str | bytes | Iterable[bytes]) -> None:
        """Text is written as UTF-8, with its line ends as they are."""
        chunks = [content.encode()] if isinstance(content, str) else [content] if type(content) is bytes else content
        with self.writing() as draft, draft.open("wb") as file:
            file.writelines(chunks)  # pyright: ignore[reportArgumentType]


@frozen
class FolderTarget:
    """A folder that may be written. Get one from `claim_folder`."""

    path: Path
    replace: bool = True

    def writing(self) -> AbstractContextManager[Path]:
        """An empty draft to fill, which becomes the folder if the block ends without a fault."""
        # Someone may have put a file there during a long run, so it is looked at again at the last moment.
        return whole_folder(self.path, lambda: _check_contents(self.path, self.replace))


def claim_file(path: str | PathLike[str], inputs: Iterable[Path] = (), *, replace: bool = True) -> FileTarget:
    """Refuses, before any work is done, a file that cannot or must not be written."""
    path = _reachable(path)
    if path.is_dir():
        raise _refusal(path, say("This is a folder, and a file is to be written."))
    if path.exists():
        if not path.is_file():
            raise _refusal(path, say("This is not an ordinary file."))
        if any(_same(path, other) for other in inputs):
            raise _refusal(path, say("This is one of the inputs, and an input is never overwritten."))
        if not replace:
            raise _refusal(path, say("This file is already there."))
        if not os.access(path, os.W_OK):
            raise _refusal(path, say("This file is read-only."))
    _check_parent(path)
    return FileTarget(path)


def claim_page(path: str | PathLike[str], inputs: Iterable[Path] = ()) -> FileTarget:
    """Under another ending a page would not open, and it might take the place of a workbook or a rule file."""
    target = claim_file(path, inputs)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        hint = (
            say("For a PDF, open the page in a browser and print it.") if target.path.suffix.lower() == ".pdf" else None
        )
        raise _refusal(Path(path), say("A page's name must end in `.html`."), hint)
    return target


def claim_folder(path: str | PathLike[str], inputs: Iterable[Path] = (), *, replace: bool = True) -> FolderTarget:
    """The folder must be new or empty or, with `replace`, hold nothing but results that istmo saved."""
    path = _reachable(path)
    if not path.exists():
        _check_parent(path)
    elif not path.is_dir():
        raise _refusal(path, say("This is a file, and a folder is to be written."))
    elif any(_same(path, place) for other in inputs for place in _ancestry(other)):
        raise _refusal(path, say("This folder holds inputs, and an input is never overwritten."))
    elif not os.access(path, os.R_OK | os.W_OK | os.X_OK):
        raise _refusal(path, say("This folder cannot be written to."))
    _check_contents(path, replace)
    return FolderTarget(path, replace)


def inputs_of(*places: str | PathLike[str] | None) -> list[Path]:
    """Every file that a command might read from these: data, `--rules`, saved runs, or `RULESET+FILE.rule`."""
    from ..rulefiles import SHIPPED, rule_paths

    found = rule_paths(SHIPPED)
    for place in filter(None, places):
        words = [place, *(part.strip() for part in place.split("+"))] if isinstance(place, str) else [place]
        for path in map(Path, words):
            with suppress(OSError, ValueError):
                if (path / RECEIPT).is_file() or holds_results(path):
                    found += [*(path.iterdir() if path.is_dir() else ()), *_data_behind(path)]
                if path.exists():
                    found += [path, *data_files(path), *(rule_paths(path) if path.is_dir() else ())]
    return found


def _data_behind(saved: Path) -> list[Path]:
    """A saved run may be run again, on the data that its receipt names."""
    from ..receipts.stores import open_store
    from ..receipts.verifying import find_data

    with suppress(IstmoError):
        if data := find_data(open_store(saved)):
            return [data, *data_files(data)]
    return []


def _refusal(path: Path, message: Text, hint: Text | None = None) -> UsageError:
    return UsageError(error("cannot-write", message, Cell(str(path)), hint=hint or say("Choose another name.")))


def _reachable(given: str | PathLike[str]) -> Path:
    """`new/../data` does not exist, and yet it would name `data` once `new` had been made."""
    path = Path(given)
    try:
        real = Path(os.path.realpath(path))
        with suppress(FileNotFoundError):
            real.stat()
    except (OSError, ValueError) as cause:
        raise _refusal(path, say("This cannot be written: {cause}.", cause=system_cause(cause))) from None
    return real if real.exists() and not path.exists() else path


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _ancestry(path: Path) -> Iterator[Path]:
    """The path and the folders above it: where its name stands, and where it leads if it is a link."""
    for spelling in (Path(os.path.realpath(path.parent)) / path.name, Path(os.path.realpath(path))):
        yield from (spelling, *spelling.parents)


def _check_parent(path: Path) -> None:
    parent = next(folder for folder in Path(os.path.realpath(path)).parents if folder.exists())
    if not os.access(parent, os.W_OK | os.X_OK):
        raise _refusal(path, say("The folder `{folder}` cannot be written to.", folder=parent))


def _check_contents(folder: Path, replace: bool) -> None:
    if not folder.is_dir():
        return
    saved = _saved_files(folder) if replace else set()
    others = sorted(
        entry.name
        for entry in folder.iterdir()
        if not is_draft(entry) and (entry.is_dir() or (entry.name not in saved and entry.name.lower() not in _LITTER))
    )
    if others:
        names = some(others)
        message = say("This folder holds {names}, which would be lost.", names=names)
        raise _refusal(folder, message, say("Choose a new or empty folder."))


def _saved_files(folder: Path) -> set[str]:
    """What the folder's receipt says that istmo wrote there."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        receipt = json.loads((folder / RECEIPT).read_bytes()) if (folder / RECEIPT).is_file() else {}
        if receipt["istmo"]:
            return {RECEIPT, *receipt["files"]}
    return set()
