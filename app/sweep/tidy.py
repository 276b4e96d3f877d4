"""One output over all the runs: a row for each run and key, and each key's spread over the scenarios."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from attrs import frozen

from ...interpreter.members import Members
from ...interpreter.results import key_names
from ...stdlib.decimals import Array
from ..writing.sheets import Column, Sheet
from .answer import Run, leading
from .outcome import Cells, Outcome
from .statistics import Spread, Tally, statistic_names
from .study import Kept, Study

BATCH = 30_000


class Census:
    """What must be known of all the runs before the first is written: scenarios can differ in their members."""

    def __init__(self) -> None:
        self.keys: dict[tuple[str, str], set[Any]] = {}
        self.words: dict[str, set[str]] = {}
        self.rows: Counter[tuple[str, int]] = Counter()

    def add(self, study: Study, case: int, outcome: Outcome) -> None:
        values = study.job.rules[study.cases[case].rules].program.values
        for name, rows in outcome.rows.items():
            self.rows[name, case] += rows
            self.words.setdefault(name, set()).update(outcome.words.get(name, ()))
            for dim in values[name].dims:
                self.keys.setdefault((name, dim), set()).update(outcome.members[dim])


@frozen(eq=False)
class Course:
    """An output period by period, totalled or averaged over its other keys, with its spread over the scenarios."""

    periods: Members
    figures: Array


class Layout:
    """An output's cells, numbered alike in every run. Each axis has a last place for a rule set that lacks it."""

    def __init__(self, kept: Kept, census: Census) -> None:
        name = kept.value.name
        self.kept, self.words = kept, sorted(census.words[name])
        keys = {dim: sorted(census.keys.get((name, dim), ())) for dim in kept.indexes}
        self.members = [
            Members(index, np.array(keys[dim], dtype=None if index.ordered else object))
            for dim, index in kept.indexes.items()
        ]
        self.shape = tuple(len(members) + 1 for members in self.members)
        self._places = {dim: {key: at for at, key in enumerate(each)} for dim, each in keys.items()}
        self._last: tuple[Any, Array, Array] | None = None

    def placed(self, dims: tuple[str, ...], outcome: Outcome, cells: Cells) -> Cells:
        values, keys = cells.values, [(dim, outcome.members[dim]) for dim in dims]
        if words := outcome.words.get(self.kept.value.name):
            places = np.append(np.searchsorted(np.array(self.words, object), np.array(words, object)), np.nan)
            values = places[np.nan_to_num(values, nan=-1).astype(int)]
        if not (self._last and self._last[0] == keys and np.array_equal(self._last[1], cells.positions)):
            self._last = keys, cells.positions, self._numbered(dict(keys), cells.positions)
        return Cells(self._last[2], values)

    def _numbered(self, keys: dict[str, list[Any]], positions: Array) -> Array:
        if not len(positions):
            return positions
        own = dict(zip(keys, np.unravel_index(positions, [len(each) for each in keys.values()]) if keys else ()))
        numbers = np.zeros(len(positions), dtype=np.int64)
        for (dim, places), size in zip(self._places.items(), self.shape):
            numbers = numbers * size + (np.array([places[k] for k in keys[dim]])[own[dim]] if dim in own else size - 1)
        return numbers

    def axes(self, numbers: Array) -> tuple[Array, ...]:
        return np.unravel_index(numbers, self.shape) if self.shape else ()

    def key_columns(self, numbers: Array) -> list[Column]:
        parts = [(each.index, c, at) for each, at in zip(self.members, self.axes(numbers)) for c in each.columns]
        return [
            Column(name, [*keys, None], index.range[0].type.unit.name if index.range else "", codes=at)
            for name, (index, keys, at) in zip(key_names(self.members), parts)
        ]

    def value_column(self, values: Array) -> Column:
        type, name = self.kept.value.type, self.kept.title
        name = "value" if name in key_names(self.members) else name
        if type.kind == "number":
            return Column(name, values, type.unit.name)
        if type.kind in ("date", "datetime"):
            seconds, codes = np.unique(np.append(np.nan_to_num(values), 0).astype(np.int64), return_inverse=True)
            known = (
                seconds.astype("datetime64[s]").astype(f"datetime64[{'D' if type.kind == 'date' else 's'}]").tolist()
            )
            return Column(name, [*known, None], codes=np.where(np.isnan(values), len(known), codes[:-1]))
        known = [False, True] if type.kind == "boolean" else self.words
        return Column(name, [*known, None], codes=np.nan_to_num(values, nan=len(known)).astype(int))


class Tidy:
    """Is given the runs case by case. It passes its two tables to `write` in batches, and keeps its `courses`."""

    def __init__(
        self, study: Study, kept: Kept, census: Census, scratch: Path, write: Callable[[Sheet, str], None] | None
    ) -> None:
        self._study, self._kept, self._census, self._scratch, self._write = study, kept, census, scratch, write
        self._layout, self._name = Layout(kept, census), kept.value.name
        self._is_spread = bool(kept.way and kept.indexes and len(study.scenarios) > 1)
        self._batch: list[tuple[Run, Cells]] = []
        self._rows = 0
        self._by_key = self._by_period = None
        self.courses: dict[int, Course] = {}

    def begin(self, case: int, with_course: bool) -> None:
        rows = self._census.rows[self._name, case]
        self._by_key = Tally(rows, self._scratch) if self._write and self._is_spread else None
        has_course = with_course and self._kept.way and len(self._kept.periods) == 1
        self._by_period = Tally(rows, self._scratch) if has_course else None

    def add(self, run: Run, dims: tuple[str, ...], outcome: Outcome, cells: Cells) -> None:
        cells = self._layout.placed(dims, outcome, cells)
        if self._by_key:
            self._by_key.add(cells.positions, cells.values)
        if self._by_period:
            self._by_period.add(*self._in_each_period(cells))
        if self._write:
            self._batch.append((run, cells))
            self._rows += len(cells.values)
            if self._rows >= BATCH:
                self.flush()

    def end(self, case: int) -> None:
        percentiles = self._study.question.percentiles
        if self._by_key and self._write:
            self._write(self._spread_sheet(case, self._by_key.spread(percentiles)), f"summary of {self._name}")
        if self._by_period:
            periods, spread = self._layout.members[self._time_axis], self._by_period.spread(percentiles)
            figures = np.full((len(periods) + 1, spread.figures.shape[1]), np.nan)
            figures[spread.cells] = spread.figures
            self.courses[case] = Course(periods, figures[:-1])

    def flush(self) -> None:
        if not (self._batch and self._write):
            return
        runs, cells = zip(*self._batch)
        self._batch, self._rows = [], 0
        cases, scenarios = np.repeat(np.array(runs), [len(each.values) for each in cells], axis=0).T
        columns = self._layout.key_columns(np.concatenate([each.positions for each in cells]))
        columns.append(self._layout.value_column(np.concatenate([each.values for each in cells])))
        lead = leading(self._study, cases, scenarios, (column.name for column in columns))
        self._write(Sheet(self._name, [*lead, *columns]), f"rows of {self._name}")

    @property
    def _time_axis(self) -> int:
        return list(self._kept.indexes).index(self._kept.periods[0])

    def _in_each_period(self, cells: Cells) -> tuple[Array, Array]:
        known = ~np.isnan(cells.values)
        periods = self._layout.axes(cells.positions[known])[self._time_axis]
        counts, totals = np.bincount(periods), np.bincount(periods, cells.values[known])
        found = np.flatnonzero(counts)
        if self._kept.way == "probability":
            return found, totals[found] > 0
        return found, totals[found] / (counts[found] if self._kept.way == "mean" else 1)

    def _spread_sheet(self, case: int, spread: Spread) -> Sheet:
        type, keys = self._kept.value.type, self._layout.key_columns(spread.cells)
        names = ["probability"] if type.kind == "boolean" else statistic_names(self._study.question.percentiles)
        figures = [("scenarios", spread.counts, ""), *((n, f, type.unit.name) for n, f in zip(names, spread.figures.T))]
        taken = {key.name for key in keys}
        columns = [*keys, *(Column(f"sweep.{n}" if n in taken else n, values, unit) for n, values, unit in figures)]
        lead = leading(self._study, np.full(len(spread.cells), case), None, (column.name for column in columns))
        return Sheet(f"{self._name}.summary", [*lead, *columns])
