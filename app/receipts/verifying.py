"""Runs a saved run again from its receipt, and says what differs."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Literal

from attrs import field, frozen

from ...dsl.messages import IstmoError, Text, say, speaking
from ...interpreter.results import Result
from ...interpreter.run import Progress
from ..recipes import DataSource, Run
from ..writing.documents import findings_sheet
from ..writing.saving import file_hash
from ..writing.sheets import Sheet, output_sheet
from ..writing.text import csv_chunks, plain
from .receipt import RUN, SavedTable, in_force
from .stores import Rows, Store, open_store

LISTED = 20
"""How many rows of one table are named before the rest are only counted."""
_NOISE = 1e-13
"""Workbooks keep 15 digits, and another machine may add floats in another order."""

Kind = Literal["receipt", "file", "data", "input", "setting", "output", "figure", "finding"]


@frozen
class Discrepancy:
    """One thing that is not as the receipt says. A figure or a finding has the keys of its row."""

    kind: Kind
    file: str
    text: Text = field(repr=False)
    keys: Mapping[str, str] = field(factory=dict)
    saved: str | None = None
    now: str | None = None

    @property
    def message(self) -> str:
        return str(self.text)

    def __str__(self) -> str:
        keys = ", ".join(f"{name} = {key}" for name, key in self.keys.items())
        return f"{self.file}{', ' if keys else ''}{keys}: {self.text}"


@frozen
class Verification:
    """It is true if nothing differs."""

    discrepancies: tuple[Discrepancy, ...]
    ruleset: str | None
    """None for the results of a command other than `run`, of which only the files are checked."""
    saved_by: str
    """The version of istmo that saved it."""
    inputs: int
    figures: int
    """How many saved figures were compared with those of a new run."""

    @property
    def ok(self) -> bool:
        return not self.discrepancies

    def __bool__(self) -> bool:
        return self.ok


def verify(
    saved: str | PathLike[str], data: DataSource | None = None, *, progress: Progress | None = None
) -> Verification:
    """`data` is needed if it has moved, or was in memory. Raises `IstmoError` if `saved` has no readable receipt."""
    store = open_store(Path(saved))
    receipt, found = store.receipt, list(edits(store))
    if receipt.kind != RUN:
        return Verification(tuple(found), None, receipt.istmo, 0, 0)
    data = find_data(store) if data is None else data
    more, result = ([_no_data(store)], None) if data is None else rerun(store, data, progress)
    figures = sum(map(len, result.values())) if result is not None else 0
    name = receipt.recipe().program.edition.name if receipt.is_intact else receipt.content["ruleset"]
    return Verification((*found, *more), name, receipt.istmo, len(receipt.inputs), figures)


def edits(store: Store) -> Iterator[Discrepancy]:
    """What has been done to the saved files."""
    if not store.receipt.is_intact:
        yield Discrepancy("receipt", store.receipt.origin, say("The receipt has been edited since it was saved."))
    for part, digest in store.receipt.files.items():
        if (now := store.hash(part)) != digest:
            text = (
                say("This has been edited since it was saved.") if now else say("This was saved, and is now missing.")
            )
            yield Discrepancy("file", store.origin(part), text, saved=digest, now=now)


def find_data(store: Store) -> Path | None:
    """Where the receipt says, from where the saved run lies; failing that, under the same name here."""
    if store.receipt.kind != RUN or not (recorded := store.receipt.content["data"]):
        return None
    beside = os.path.normpath(Path(os.path.realpath(store.path)).parent / recorded.replace("\0", ""))
    with suppress(ValueError):
        beside = min(beside, os.path.relpath(beside), key=len)
    places = [Path(place) for place in (beside, Path(beside).name) if os.path.exists(place)]
    return next((place for place in places if not any(_changed_files(store, place))), places[0] if places else None)


def _no_data(store: Store) -> Discrepancy:
    if recorded := store.receipt.content["data"]:
        text = say("The data is no longer at `{path}`, so nothing was run again. Say where it is now.", path=recorded)
    else:
        text = say("The data was in memory, so nothing was run again. Give the same tables to `istmo.verify`.")
    return Discrepancy("data", str(store.path), text)


def rerun(
    store: Store, data: DataSource, progress: Progress | None = None, unless_changed: bool = False
) -> tuple[list[Discrepancy], Result | None]:
    on_disk = not isinstance(data, Mapping) and store.receipt.content["data"] is not None
    found = list(_changed_files(store, Path(data))) if on_disk and not isinstance(data, Mapping) else []
    if found and unless_changed:
        return found, None
    try:
        run = store.receipt.recipe().run(data, progress)
    except IstmoError as fault:
        errors = [problem for problem in fault.problems if problem.severity == "error"][:LISTED]
        texts = (say("It cannot be run again: {cause}", cause=problem) for problem in errors)
        return found + [Discrepancy("data", str(store.path), text) for text in texts], None
    return [*found, *_other_inputs(store, run, on_disk), *_settings(store, run), *_tables(store, run)], run


def _inputs(store: Store, data: Path | None) -> dict[str, str]:
    """A workbook that was the whole of the data may have been given another name."""
    inputs, was = dict(store.receipt.inputs), Path(store.receipt.content["data"] or "").name
    if data and was in inputs and data.is_file():
        inputs[data.name] = inputs.pop(was)
    return inputs


def _changed_files(store: Store, data: Path) -> Iterator[Discrepancy]:
    folder = data if data.is_dir() else data.parent
    for name, digest in _inputs(store, data).items():
        now = None
        with suppress(OSError, ValueError):
            now = file_hash(folder / name) if (folder / name).is_file() else None
        if now != digest:
            yield _input(str(folder / name), digest, now)


def _input(name: str, saved: str | None, now: str | None) -> Discrepancy:
    if saved and now:
        text = say("This input has changed since the run.")
    else:
        text = say("This input is gone.") if saved else say("This input is new since the run.")
    return Discrepancy("input", name, text, saved=saved, now=now)


def _other_inputs(store: Store, run: Run, on_disk: bool) -> Iterator[Discrepancy]:
    """What only a run can tell: which files it reads now, and what tables in memory hold."""
    saved, now = _inputs(store, run.data), run.input_hashes()
    for name in sorted({*saved, *now}):
        if saved.get(name) != now.get(name) and not (on_disk and name in saved):
            yield _input(name, saved.get(name), now.get(name))


def _settings(store: Store, run: Run) -> Iterator[Discrepancy]:
    saved = store.receipt.content["parameters"] | store.receipt.readings
    with speaking("en"):
        now = dict(chain(in_force(run, "parameter"), in_force(run, "reading")))
    for name in dict.fromkeys((*saved, *now)):
        if saved.get(name) != now.get(name):
            text = say(
                "`{name}` was {saved}, and is now {now}.",
                name=name,
                saved=_said(saved.get(name)),
                now=_said(now.get(name)),
            )
            yield Discrepancy("setting", store.receipt.origin, text, saved=saved.get(name), now=now.get(name))


def _said(text: str | None) -> str | Text:
    return text or say("without a value")


def _tables(store: Store, run: Run) -> Iterator[Discrepancy]:
    *outputs, findings = store.receipt.tables
    for name in (name for name in run if name not in {table.name for table in outputs}):
        yield Discrepancy("output", str(store.path), say("`{name}` is computed now, and was not saved.", name=name))
    for table in outputs:
        if table.name in run:
            yield from _compared(store, table, output_sheet(run[table.name]), "figure")
        else:
            yield Discrepancy("output", store.origin(table.parts[0]), say("This can no longer be computed."))
    yield from _compared(store, findings, findings_sheet(run), "finding")


def _compared(store: Store, table: SavedTable, sheet: Sheet, kind: Kind) -> Iterator[Discrepancy]:
    origin = store.origin(table.parts[0])
    if any(store.hash(part) is None for part in table.parts) or _same_bytes(store, table, sheet):
        return
    try:
        saved = store.rows(table)
    except IstmoError:
        yield Discrepancy("file", origin, say("This cannot be read as a table."))
        return
    names = [column.name for column in sheet.columns]
    now: Rows = [tuple(names), *sheet.rows(plain)]
    if kind == "finding":
        found = _findings(origin, saved, now)
    elif not saved or any(len(row) != len(names) for row in saved):
        found = iter([Discrepancy("file", origin, say("Its columns are not those that were saved."))])
    else:
        comma = store.receipt.saved_as == "csv-semicolon"
        numeric = [any(type(value) in (int, float) for value in column.coded()[0]) for column in sheet.columns]
        saved = (
            [tuple(c.replace(",", ".") if n else c for c, n in zip(row, numeric)) for row in saved] if comma else saved
        )
        found = _figures(origin, names[:-1], saved[1:], now[1:], numeric[-1])
    yield from islice(found, LISTED)
    if rest := sum(1 for _ in found):
        yield Discrepancy(kind, origin, say("Further rows that differ: {count}.", count=f"{rest:,}"))


def _same_bytes(store: Store, table: SavedTable, sheet: Sheet) -> bool:
    """The quick way, for a long table that has not changed."""
    if not store.receipt.saved_as.startswith("csv"):
        return False
    digest = hashlib.sha256()
    with speaking("en"):
        for chunk in csv_chunks(sheet, semicolons=store.receipt.saved_as == "csv-semicolon"):
            digest.update(chunk)
    return digest.hexdigest() == store.hash(table.parts[0])


def _figures(origin: str, keys: Sequence[str], saved: Rows, now: Rows, numeric: bool) -> Iterator[Discrepancy]:
    if saved == now:
        return
    left = {row[:-1]: row[-1] for row in now}
    for row in saved:
        old, new = row[-1], left.pop(row[:-1], None)
        if new is None:
            text = say("This row is saved, and the new run does not give it.")
        elif old == new or _agree(old, new, numeric):
            continue
        else:
            text = say("{saved} is saved, and the new run gives {now}.", saved=old or "—", now=new or "—")
        yield Discrepancy("figure", origin, text, dict(zip(keys, row)), old, new)
    for key, new in left.items():
        text = say("The new run gives {now}, and no such row is saved.", now=new or "—")
        yield Discrepancy("figure", origin, text, dict(zip(keys, key)), None, new)


def _agree(old: str, new: str, numeric: bool) -> bool:
    with suppress(ValueError):
        return math.isclose(float(old), float(new), rel_tol=_NOISE) if numeric else f"{old} 00:00" == new
    return False


def _findings(origin: str, saved: Rows, now: Rows) -> Iterator[Discrepancy]:
    """A finding is known by its name and its keys. Its wording depends on the language."""

    def known(rows: Rows) -> dict[frozenset[tuple[str, str]], tuple[dict[str, str], str]]:
        named = [
            ({"finding": row[2]} | {k: v for k, v in zip(rows[0][3:-1], row[3:]) if v}, row[-1])
            for row in rows[1:]
            if len(row) > 3
        ]
        return {
            frozenset((k, v.replace(",", ".")) for k, v in keys.items()): (keys, message) for keys, message in named
        }

    old, new = known(saved), known(now)
    for keys, message in (old[key] for key in old if key not in new):
        yield Discrepancy(
            "finding", origin, say("This finding is saved, and the new run does not give it."), keys, message
        )
    for keys, message in (new[key] for key in new if key not in old):
        yield Discrepancy(
            "finding", origin, say("The new run gives this finding, which is not saved."), keys, None, message
        )
