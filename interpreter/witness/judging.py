"""Runs two programs on a sample, and says on what they differ."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property

from attrs import evolve, frozen

from ...dsl import model as m
from ...dsl.messages import IstmoError
from ..binding import Binding
from ..comparison.differences import Difference
from ..comparison.findings import finding_changes
from ..results import Result
from .generator import run_sample
from .sample import Sample


class Strength(IntEnum):
    """How much a difference shows. Two prices say more than a price and none."""

    NONE, FINDING, ONE_SIDED, FIGURES = range(4)


@frozen(slots=False)
class Pair:
    a: Result
    b: Result

    @cached_property
    def _findings(self) -> set[str]:
        return {change.name for change in finding_changes(self.a, self.b)}

    def strength(self, name: str) -> Strength:
        if name not in self.a or name not in self.b:
            return Strength.FINDING if name in self._findings else Strength.NONE
        if not (difference := Difference.between(self.a[name], self.b[name])):
            return Strength.NONE
        two_figures = difference.differs & difference.a.present & difference.b.present
        return Strength.FIGURES if two_figures.any() else Strength.ONE_SIDED

    def used(self, sample: Sample) -> Sample:
        """Without the rows that lie outside both runs."""
        tables = dict(sample.tables)
        for name, sheet in sample.tables.items():
            try:
                placed = [_placed(result, name) for result in (self.a, self.b) if name in result.engine.program.tables]
            except IstmoError:
                continue
            tables[name] = evolve(sheet, rows=tuple(sheet.rows[at] for at in sorted(set().union(*placed) - {-1})))
        return evolve(sample, tables=tables)


def _placed(result: Result, table: str) -> set[int]:
    binding = result.engine.inputs
    assert isinstance(binding, Binding)
    return set(binding.placement(table, result.engine.members).rows.data.ravel().tolist())


def run_pair(programs: Sequence[m.Program], sample: Sample, only: Sequence[str] | None) -> Pair:
    return Pair(*(run_sample(program, sample, only) for program in programs))
