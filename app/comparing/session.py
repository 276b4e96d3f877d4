"""One `istmo diff`, from what was asked for to what is printed and saved."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from attrs import evolve, frozen

from ...dsl import moments
from ...dsl.changes import Mentions, changes
from ...dsl.messages import Cell, IstmoError, Text, UsageError, error, say, warning
from ...dsl.model import Program
from ...interpreter.comparison.compare import Comparison
from ...interpreter.results import Result, unknown_value
from ...interpreter.run import Progress
from ..api import load
from ..reading import ReadOptions
from ..receipts import SavedRun, is_saved, open_saved
from ..terminal import console, progress, show_problems, text, to_json
from ..writing.saving import Attachment, Out
from ..writing.sheets import Sheet
from ..writing.text import print_csv
from . import documents
from .api import Side, run_sides, shared_settings
from .view import show_changes, show_comparison, show_remarks


@frozen
class Asked:
    """One side, as the command line gives it."""

    name: str
    data: Path | None
    shared: Mapping[str, str]
    settings: Mapping[str, str]
    as_of: str | None
    rules: Path | None


@frozen
class Delivery:
    format: str
    out: Out | None
    report: Attachment | None


def diff(
    sides: Mapping[str, Asked],
    only: list[str] | None,
    exact: bool,
    reading: ReadOptions,
    attribution: bool,
    delivery: Delivery,
) -> bool:
    """Whether anything differs."""
    saved = {letter: open_saved(side.name) for letter, side in sides.items() if is_saved(side.name)}
    _refuse_unused(sides, saved, delivery)
    programs = {
        letter: saved[letter].result.engine.program if letter in saved else _program(side)
        for letter, side in sides.items()
    }
    for name in only or ():
        if not any(name in program.values for program in programs.values()):
            raise unknown_value(programs["B"], name)
    headings = [_heading(sides, letter, programs[letter], letter in saved) for letter in sides]
    if not saved and sides["A"].data is None:
        return _diff_clauses(programs["A"], programs["B"], only, headings, delivery)
    with progress() as told:
        results = _results(sides, programs, saved, only, exact, reading, attribution, told)
        comparison = Comparison(results["A"], results["B"], attribution, told)
        comparison.attribution  # noqa: B018 (it is worked out now, while there is a bar to show it)
        _save(comparison, sides, delivery)
    show_problems(dict.fromkeys(comparison.a.warnings + comparison.b.warnings))
    if attribution and len(comparison) and not comparison.has_data:
        message = say("The saved figures are compared, but not traced to clauses: their data is gone or has changed.")
        show_problems([warning("no-attribution", message, hint=say("`istmo verify` says what is amiss."))])
    _show(comparison, headings, bool(only), _changed_files(saved), delivery)
    return comparison.differs


def _misuse(message: Text, hint: Text | None = None, place: str | None = None) -> UsageError:
    return UsageError(error("bad-option", message, Cell(place) if place else None, hint=hint))


def _refuse_unused(sides: Mapping[str, Asked], saved: Mapping[str, SavedRun], delivery: Delivery) -> None:
    """An option that would do nothing is an error, since whoever gave it expects it to count."""
    live = [side for letter, side in sides.items() if letter not in saved]
    for side in (sides[letter] for letter in saved):
        if side.settings or (not live and (side.shared or side.as_of or side.data)):
            message = say("A saved run keeps its own data, settings and date.")
            raise _misuse(message, say("To change them, name its rule set instead."), side.name)
    if live and live[0].data is None:
        if saved:
            raise _misuse(say("To compare a saved run with a rule set, give the data to run it on."))
        if any(side.shared or side.settings for side in live):
            raise _misuse(say("Settings change figures, so they need data."), say("Give the data after A and B."))
        if delivery.out:
            raise _misuse(say("`--out` saves figures, so it needs data."), say("Without data, use `--report`."))


def _program(side: Asked) -> Program:
    try:
        return load(side.name, rules=side.rules, as_of=side.as_of).program
    except UsageError:
        if Path(side.name).is_dir() or Path(side.name).suffix.lower() == ".xlsx":
            hint = say("Name a rule set twice to compare data or rule files: `istmo diff --help` shows how.")
            raise _misuse(say("This is neither a rule set nor a saved run."), hint, side.name) from None
        raise


def _heading(sides: Mapping[str, Asked], letter: str, program: Program, is_saved: bool) -> list[object]:
    side, edition = sides[letter], program.edition
    details: list[object] = [edition.name]
    if edition.as_of is not None:
        details.append(say("as of {date}", date=moments.show(edition.as_of)))
    if is_saved:
        return [*details, say("saved in {path}", path=side.name)]
    if sides["A"].rules != sides["B"].rules:
        details.append(say("rules in {path}", path=side.rules) if side.rules else say("shipped rules"))
    return [*details, say("on {path}", path=side.data)] if sides["A"].data != sides["B"].data else details


def _diff_clauses(
    a: Program, b: Program, only: list[str] | None, headings: list[list[object]], delivery: Delivery
) -> bool:
    found = changes(a, b)
    if only:
        mentions, names = Mentions(a.edition, b.edition), {*only, *(f"output {name}" for name in only)}
        found = tuple(change for change in found if names & mentions.moved_by(change.touches))
    if delivery.report:
        from ..reports import changes_report

        delivery.report.write(changes_report(a, b))
    if delivery.format == "json":
        sys.stdout.write(to_json(documents.changes_document((a.edition.name, b.edition.name), found)))
    elif delivery.format == "csv":
        _print_rows(iter(documents.change_rows(found)))
    else:
        show_changes(found, (a, b), headings)
    _say_saved(delivery)
    return bool(found)


def _results(
    sides: Mapping[str, Asked],
    programs: Mapping[str, Program],
    saved: Mapping[str, SavedRun],
    only: list[str] | None,
    exact: bool,
    reading: ReadOptions,
    attribution: bool,
    told: Progress | None,
) -> dict[str, Result]:
    live = {}
    for (letter, side), other in zip(sides.items(), "BA"):
        if side.data and letter not in saved:
            shared = side.shared if saved else shared_settings(side.shared, programs[letter], programs[other])
            live[letter] = Side(programs[letter], side.data, {**shared, **side.settings})
    results = run_sides(live, only, exact, reading, told)
    for letter, each in saved.items():
        result = each.rerun() if attribution else None
        result = each.result if result is None else result
        if absent := [name for name in only or () if name in programs[letter].values and name not in result]:
            raise IstmoError(
                error("not-saved", say("This run did not save `{name}`.", name=absent[0]), Cell(str(each.path)))
            )
        results[letter] = (
            evolve(result, outputs={name: result[name] for name in only if name in result}) if only else result
        )
    return results


def _changed_files(saved: Mapping[str, SavedRun]) -> list[str]:
    if len(saved) < 2:
        return []
    old, new = (each.receipt.inputs for each in saved.values())
    return sorted(name for name in old.keys() & new.keys() if old[name] != new[name])


def _save(comparison: Comparison, sides: Mapping[str, Asked], delivery: Delivery) -> None:
    extras = {}
    if delivery.report:
        from ..reports import diff_report

        a, b = (Path(side.data or side.name).resolve().name for side in sides.values())
        extras = delivery.report.write(diff_report(comparison, data=a if a == b else (a, b)))
    if delivery.out:
        from ..receipts import save_comparison

        save_comparison(comparison, delivery.out, extras)


def _print_rows(rows: Iterator[Sequence[object]]) -> None:
    print_csv(Sheet.of_rows("diff", next(rows), rows))


def _show(
    comparison: Comparison, headings: list[list[object]], whole: bool, files: list[str], delivery: Delivery
) -> None:
    if delivery.format == "json":
        sys.stdout.write(to_json(documents.diff_document(comparison)))
    elif delivery.format == "csv":
        _print_rows(documents.diff_rows(comparison))
        show_remarks(comparison)
    else:
        show_comparison(comparison, headings, whole, [] if comparison.has_data else files)
    _say_saved(delivery)


def _say_saved(delivery: Delivery) -> None:
    lines = [say("Saved in {path}.", path=delivery.out.path)] if delivery.out else []
    lines += [say("The report is in {path}.", path=delivery.report.target.path)] if delivery.report else []
    for line in lines:
        console(messages=True).print(text(line, "dim"), soft_wrap=True)
