"""A year of hours through the shipped `mro` and `mdr`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from attrs import frozen

from . import hourly_by_hand as by_hand
from . import ours, year
from .measure import Answers, Line, Options, Work, duel
from .processes import cost
from .tables import Tables

LIMIT, MEMORY = 1.5, 2e9


@frozen
class Study:
    ruleset: str
    work: str
    tables: Callable[[year.Size], Tables]
    lay_out: Callable[[Tables], by_hand.Arrays]
    by_hand: Callable[[by_hand.Arrays], Answers]
    settings: dict[str, object]
    outputs: tuple[str, ...]

    def from_tables(self, tables: Tables) -> Work:
        return ours.from_tables(ours.load(self.ruleset), tables, self.outputs, **self.settings)


MRO = Study(
    "mro",
    "All of mro",
    year.reserve_tables,
    by_hand.lay_out_reserve,
    by_hand.reserve,
    {"fraccion_desligue": year.SHED},
    tuple(ours.load("mro").outputs),
)
MDR = Study(
    "mdr",
    "MDR.13",
    year.rationing_tables,
    by_hand.lay_out_rationing,
    by_hand.rationing,
    {},
    ("DD", "corte_sin_contrato", "CDP", "corte_con_contrato", "corte", "sin_asignar"),
)


def times(study: Study, options: Options) -> Iterator[Line]:
    tables = study.tables(year.Size.of(options))
    arrays = study.lay_out(tables)
    evaluate = ours.laid_out(ours.load(study.ruleset), tables, study.outputs, **study.settings)
    for form, mine, theirs in (
        ("laid out", evaluate, lambda: study.by_hand(arrays)),
        ("from tables", study.from_tables(tables), lambda: study.by_hand(study.lay_out(tables))),
    ):
        yield duel(f"{study.work}, {form}", "numpy", mine, theirs, LIMIT, options.repeat)


def memory(study: Study, options: Options) -> Line:
    command = [sys.executable, "-m", __name__, study.ruleset, options.scale]
    peak = cost(command, Path(__file__).parent.parent).peak_bytes
    return Line(f"{study.work}, peak memory with its tables", "2 GB", peak, MEMORY, 1, "B")


def mro(options: Options) -> Iterator[Line]:
    yield from times(MRO, options)
    yield memory(MRO, options)


def mdr(options: Options) -> Iterator[Line]:
    yield from times(MDR, options)
    yield memory(MDR, options)


if __name__ == "__main__":
    chosen = {study.ruleset: study for study in (MRO, MDR)}[sys.argv[1]]
    chosen.from_tables(chosen.tables(year.Size.of(Options(float(sys.argv[2])))))()
