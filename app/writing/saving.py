"""Saving tables to a folder, a workbook or a single file."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from ... import __version__
from ...dsl.messages import Cell, Text, UsageError, error, say, speaking
from ..reading.places import holds_results
from .atomic import RECEIPT
from .sheets import Namer, Sheet, Summary
from .targets import FileTarget, FolderTarget, claim_file, claim_folder, claim_page
from .text import csv_chunks

if TYPE_CHECKING:
    from .workbook import Sealer

RECEIPT_FORMAT = 1
OUT_FORMATS = ("csv", "csv-semicolon", "parquet")
_SINGLE = (".csv", ".parquet")
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods", ".json", ".html", ".htm", ".tsv", ".txt", ".pdf", ".zip", ".rule")


@frozen
class Out:
    """Where tables will be saved. `format` is `xlsx`, or one of `OUT_FORMATS`."""

    target: FileTarget | FolderTarget
    format: str

    @property
    def path(self) -> Path:
        return self.target.path

    @property
    def is_single(self) -> bool:
        """One table in one file, which has no room for a receipt."""
        return isinstance(self.target, FileTarget) and self.format != "xlsx"


def out_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command gets `out` and `out_format`."""
    import click

    command = click.option(
        "--out-format",
        type=click.Choice(OUT_FORMATS),
        help="The format of the files in that folder. It is csv if not given.",
    )(command)
    return click.option(
        "--out", type=click.Path(path_type=Path), metavar="DIR|FILE.xlsx", help="Save the results, with a receipt."
    )(command)


def claim_out(
    path: str | PathLike[str], inputs: Iterable[Path] = (), format: str | None = None, single: bool = True
) -> Out:
    """The path's ending says what it is. With `single`, it can be one CSV or Parquet file."""
    path = Path(path)
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if format is not None and format not in OUT_FORMATS:
        raise _misnamed(path, say("`{format}` is not a format that istmo writes.", format=format))
    if suffix == ".xlsx" or (single and suffix in _SINGLE):
        target = claim_file(path, inputs)
        if format and not format.startswith(suffix[1:]):
            raise _misnamed(path, say("A file of this name cannot hold the format `{format}`.", format=format))
        if suffix == ".xlsx" and _is_someones_workbook(target.path):
            message = say("This workbook is not one of istmo's results, and would be lost.")
            raise UsageError(error("cannot-write", message, Cell(str(path)), hint=say("Choose another name.")))
        return Out(target, format or suffix[1:])
    if suffix in (*_NOT_WRITTEN, *_SINGLE):
        raise _misnamed(path, say("Results cannot be saved as a `{suffix}` file.", suffix=suffix))
    return Out(claim_folder(path, inputs), format or "csv")


def _is_someones_workbook(path: Path) -> bool:
    import zipfile

    return zipfile.is_zipfile(path) and not holds_results(path)


def _misnamed(path: Path, message: Text) -> UsageError:
    hint = say("Name a folder, or a file that ends in `.xlsx`.")
    return UsageError(error("cannot-write", message, Cell(str(path)), hint=hint))


@frozen
class Attachment:
    """A file, such as a report, that is written with the tables. It may lie inside their folder."""

    target: FileTarget
    inside: bool

    def write(self, text: str) -> dict[str, bytes]:
        """Write it, or give it as the `extras` to save with the tables."""
        if self.inside:
            return {self.target.path.name: text.encode()}
        self.target.write(text)
        return {}


def claim_attachment(path: Path, inputs: Iterable[Path], out: Out | None) -> Attachment:
    target, real = claim_page(path, inputs), Path(os.path.realpath(path))
    home = Path(os.path.realpath(out.path)) if out else None
    inside = out is not None and isinstance(out.target, FolderTarget) and real.parent == home
    if home and (real in (home, *home.parents) or (home in real.parents and not inside)):
        raise _clash(path)
    return Attachment(target, inside)


def _clash(path: Path) -> UsageError:
    message = say("This would clash with the results that --out saves.")
    return UsageError(error("cannot-write", message, Cell(str(path)), hint=say("Choose another name.")))


def save_sheets(
    out: Out,
    sheets: Sequence[Sheet],
    summary: Summary,
    kind: str,
    about: Mapping[str, Any] | None = None,
    extras: Mapping[str, bytes] | None = None,
) -> None:
    """`about` goes into the receipt. `extras` are further files for a folder. A single file gets the first sheet."""

    def seal(hashes: Mapping[str, str], parts: Sequence[Sequence[str]]) -> str:
        tables = [
            {"name": sheet.name, "in": list(names), "rows": len(sheet), "columns": [c.heading for c in sheet.columns]}
            for sheet, names in zip(sheets, parts)
        ]
        head = {"format": RECEIPT_FORMAT, "istmo": __version__, "kind": kind, "saved_as": out.format}
        # The long parts go last, so that a person who opens the receipt sees the rest.
        long = {key: value for key, value in (about or {}).items() if key == "rules"}
        short = {key: value for key, value in (about or {}).items() if key not in long}
        receipt = head | short | {"tables": tables, "files": dict(hashes)} | long
        return json.dumps(receipt | {"seal": seal_of(receipt)}, ensure_ascii=False, indent=1) + "\n"

    if out.is_single:
        save_single(out, sheets[:1])
        return
    with out.target.writing() as draft:
        if out.format == "xlsx":
            from .workbook import write_workbook

            write_workbook(draft, sheets, summary, seal)
        else:
            _fill_folder(draft, sheets, out.format, extras or {}, seal)


def save_single(out: Out, parts: Sequence[Sheet]) -> None:
    """The parts of one table."""
    with out.target.writing() as draft:
        _write_file(draft, parts, out.format)


def seal_of(receipt: Mapping[str, Any]) -> str:
    """A hash of the receipt's own content. It shows a slip of the hand; it is no signature."""
    content = {key: value for key, value in receipt.items() if key != "seal"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fill_folder(folder: Path, sheets: Sequence[Sheet], format: str, extras: Mapping[str, bytes], seal: Sealer) -> None:
    namer = Namer(80)
    names = [f"{namer(sheet.name)}.{format.partition('-')[0]}" for sheet in sheets]
    for name, sheet in zip(names, sheets):
        _write_file(folder / name, [sheet], format)
    for name, content in extras.items():
        (folder / name).write_bytes(content)
    hashes = {name: file_hash(folder / name) for name in (*names, *extras)}
    (folder / RECEIPT).write_bytes(seal(hashes, [[name] for name in names]).encode("utf-8", "replace"))


def _write_file(path: Path, parts: Sequence[Sheet], format: str) -> None:
    with speaking("en"):
        if format == "parquet":
            from .parquet import write_parquet

            write_parquet(path, *parts)
        else:
            with path.open("wb") as file:
                file.writelines(csv_chunks(*parts, semicolons=format == "csv-semicolon"))
