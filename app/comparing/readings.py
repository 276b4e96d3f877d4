"""A ranking of readings as a person reads it in a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...dsl.messages import Series, Text, say, some
from ...interpreter.comparison.readings import Flip, Readings
from ..system import command_line
from ..terminal import console, table, text
from .breakdowns import fits
from .clauses import indented
from .view import print_blocks
from .words import figure


def _moves(flip: Flip) -> Any:
    """The first two things that it changes, headlines first."""
    assert flip.comparison is not None
    names = [*flip.comparison, *(name for name in flip.comparison.unmatched if name in flip.comparison.b)]
    if not names:
        return text(say("findings only"))
    rest = names[1] if len(names) == 2 else say("and {count} more", count=len(names) - 1)
    return text(names[0]) + text(f"\n{rest}" if len(names) > 1 else "", "" if len(names) == 2 else "dim")


def _stake(flip: Flip, unit: str) -> Any:
    stake = flip.stakes.get(unit)
    return "" if stake is None else figure(stake.amount, whole=not unit)


def _ranking(readings: Readings, flips: list[Flip], width: int) -> Iterator[Any]:
    units = [unit for unit in readings.units if unit] or readings.units
    headings = ["", say("Reading"), *(unit or say("Amount") for unit in units), say("It changes")]
    rows = [
        [
            f"{place}.",
            text(flip.reading, "bold")
            + text(f"  {flip.clause or ''}", "cyan")
            + text(f"\n{flip.choice} → {flip.alternative}", "dim"),
            *(_stake(flip, unit) for unit in units),
            _moves(flip),
        ]
        for place, flip in enumerate(flips, 1)
    ]
    end = None if fits([headings, *rows], width) else -1
    yield table(headings[:end], (row[:end] for row in rows), right=[0, *range(2, len(units) + 2)])
    stakes = [flip.stakes[unit] for flip in flips for unit in units if unit in flip.stakes]
    if any(stake.measure == "sum" for stake in stakes):
        yield text(
            say("An amount is all the gains or all the losses, whichever is more: a transfer counts once."), "dim"
        )
    if rates := list(dict.fromkeys(stake.unit for stake in stakes if stake.measure == "rate")):
        message = say(
            "A figure in {unit} is a mean over periods, for the output that moves most.", unit=Series(rates, "or")
        )
        yield text(message, "dim")


def _name(flip: Flip, readings: Readings) -> str:
    several = sum(other.reading == flip.reading for other in readings) > 1
    return f"{flip.reading}={flip.alternative}" if several else flip.reading


def _blocks(readings: Readings, arguments: Sequence[str], width: int) -> Iterator[Any]:
    edition = readings.base.engine.program.edition
    yield text(readings.base.name, "bold") + text(f"  {edition.labels}", "dim")
    yield ""
    if matters := [flip for flip in readings if flip.status == "matters"]:
        yield from _ranking(readings, matters, width)
    else:
        yield text(say("No reading changes anything here.") if readings.flips else say("These rules have no readings."))
    groups: list[tuple[str, Text]] = [
        ("cannot run", say("Could not be run")),
        ("matters", say("Could be run only in part")),
    ]
    for status, heading in groups:
        if flips := [flip for flip in readings if flip.status == status and flip.obstacles]:
            yield from ("", text(heading, "bold"))
            yield indented(
                [[text(f"{f.reading}={f.alternative}", "cyan"), text(" ".join(map(str, f.obstacles)))] for f in flips]
            )
    groups = [
        ("no effect", say("No effect on this data")),
        ("not reached", say("Not tried, as nothing that was computed depends on them")),
        ("no alternative", say("No alternative in the rules")),
    ]
    for status, heading in groups:
        if names := [_name(flip, readings) for flip in readings if flip.status == status]:
            yield from (
                "",
                text(heading, "bold"),
                indented([[text(some(names, 6 if status == "no alternative" else 40), "dim")]]),
            )
    if matters:
        command = command_line(
            ["istmo", "diff", *arguments, "--set-b", f"{matters[0].reading}={matters[0].alternative}"]
        )
        yield from ("", text(say("To see who gains and who loses: {command}", command=command), "dim"))


def show_readings(readings: Readings, arguments: Sequence[str]) -> None:
    """`arguments` are those with which `istmo diff` would compare this run with itself."""
    print_blocks(_blocks(readings, arguments, console().width))
