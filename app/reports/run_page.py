"""The report of one run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...dsl.messages import Text, say
from ...dsl.spoken import spoken_unit
from ...interpreter.results import Result
from ..summary import gist
from .colophon import colophon
from .findings import findings_section, tally
from .gallery import gallery
from .measures import Measure, Measures
from .page import Grid, Page, Section, Span, Tile
from .wording import amount, day, percent

TILES = 6


def ranked(measures: Measures, names: Sequence[str]) -> list[str]:
    """The weightiest first, taking each unit in turn, so that the first few tell of different things."""
    by_unit: dict[object, list[tuple[float, str]]] = {}
    for name in names:
        measure = measures.get(name)
        size = measure and abs(np.nan_to_num(measure.overall)) * float(measure.total_unit.scale)
        group = (measure.basis != "total" or not measure.favours, measure.total_unit.dimension) if measure else None
        by_unit.setdefault(group, []).append((size or 0.0, name))
    places = {}
    for order, (group, entries) in enumerate(by_unit.items()):
        for turn, (size, name) in enumerate(sorted(entries, key=lambda entry: -entry[0])):
            places[name] = not size, turn, not isinstance(group, tuple) or group[0], order
    return sorted(names, key=places.__getitem__)


def period(sides: Sequence[Measures]) -> Text | str:
    """The time that the outputs cover. A calendar that only covers another would overstate it."""
    calendars = [each for side in sides for table in side.result.values() for each in table.members if len(each)]
    calendars = [each for each in calendars if each.index.period not in (None, "eras")]
    calendars = [each for each in calendars if each.index.table] or calendars
    if not calendars:
        return ""
    first, last = day(min(each.keys[0] for each in calendars)), day(max(each.ends[-1] for each in calendars) - 1)
    return first if first == last else say("{low} to {high}", low=first, high=last)


def spread(measure: Measure) -> Text | str:
    """The lowest and the highest of what an average is made of."""
    if measure.basis not in ("period", "mean") or measure.empty:
        return ""
    figures = measure.along(measure.times[0]) if measure.basis == "period" else measure.figures
    low, high = amount(float(np.nanmin(figures))), amount(float(np.nanmax(figures)))
    return "" if low == high else say("from {low} to {high}", low=low, high=high)


def _how(measure: Measure) -> str:
    return ", ".join(str(part) for part in (measure.how(), spread(measure)) if part)


def _tile(measures: Measures, name: str) -> Tile:
    table, measure = measures.result[name], measures.get(name)
    if measure is None or measure.empty:
        return Tile(table.label, gist(measures.result, table))
    return Tile(table.label, amount(measure.overall), measure.total_unit.name, _how(measure))


def _tiles(measures: Measures, names: Sequence[str]) -> list[Tile]:
    """If there are too many, one that repeats a figure gives way."""
    tiles = [_tile(measures, name) for name in names]
    figures = [(tile.figure, tile.unit) for tile in tiles]
    kept = sorted(range(len(tiles)), key=lambda at: figures[at] in figures[:at])[:TILES]
    return [tiles[at] for at in sorted(kept)]


def _lead(measures: Measures, name: str) -> Iterator[Text]:
    table, measure = measures.result[name], measures.get(name)
    if measure is None or measure.empty:
        yield say("{label}: {figure}.", label=table.label, figure=gist(measures.result, table))
        return
    words = {"label": measure.label, "amount": amount(measure.overall, measure.total_unit.name)}
    if measure.figures.size == 1:
        yield say("{label}: {figure}.", label=measure.label, figure=words["amount"])
    elif measure.basis in ("total", "hours"):
        yield say("“{label}” comes to {amount} in all.", **words)
    else:
        yield say("“{label}” averages {amount}.", **words)
    if (whose := measure.whose) is not None and measure.basis != "mean" and len(measure.members[whose]) > 1:
        parts = np.nan_to_num(measure.along(whose))
        if parts.min() >= 0 and np.count_nonzero(parts == parts.max()) == 1:
            largest, share = measure.members[whose].label(int(parts.argmax())), percent(parts.max() / parts.sum())
            yield say("The largest part, {share}, is that of {member}.", share=share, member=largest)


def _outputs(measures: Measures, names: Sequence[str]) -> Iterator[list[object]]:
    for name in names:
        table, tile = measures.result[name], _tile(measures, name)
        label = [Span(table.label), Span(name, "under code")] if table.label != name else Span(name, "code")
        clause = Span(table.definition.clause or "", "whole")
        yield [label, clause, tile.figure, Span(spoken_unit(tile.unit), "whole"), Span(tile.note, "muted")]


def run_page(result: Result, data: str = "") -> Page:
    measures, edition = Measures(result), result.engine.program.edition
    headlines = ranked(measures, measures.headlines)
    lead = list(_lead(measures, headlines[0])) if headlines else [say("No output was computed.")]
    if found := tally(result):
        lead.append(say("The checks found {findings}.", findings=found))
    headings = [say("Output"), say("Clause"), say("Figure"), say("Unit"), ""]
    outputs = Grid(headings, list(_outputs(measures, list(dict.fromkeys([*headlines, *result])))), right=[2])
    return Page(
        kind=say("Report of a run"),
        title=edition.labels or edition.ruleset,
        subtitle=" · ".join(str(part) for part in (result.name, period([measures])) if part),
        lead=lead,
        tiles=_tiles(measures, headlines),
        sections=[
            Section("charts", say("Charts"), gallery([measures], headlines)),
            findings_section([result]),
            Section("outputs", say("All results"), [outputs] if outputs.rows else []),
            colophon(measures.program, result.settings, data),
        ],
    )
