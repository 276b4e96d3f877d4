"""Reads the runs back from the store, always in the same order, into an answer and tables."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from pathlib import Path

from .answer import Answer
from .files import Folder
from .outcome import Packed
from .study import Study
from .tidy import Census, Course, Tidy

MOST_COURSES = 4
"""With more cases than this, a report has no room to show each one period by period."""

Courses = dict[str, dict[int, Course]]


class Gathering:
    def __init__(self, study: Study, stored: Callable[[int, int], Packed], reused: int) -> None:
        self._study, self._stored, self._census = study, stored, Census()
        self.answer = Answer.blank(study, reused)
        for run in product(range(len(study.cases)), range(len(study.scenarios))):
            outcome = stored(*run).outcome()
            self.answer.add(run, outcome)
            self._census.add(study, run[0], outcome)

    def cells(self, folder: Folder | None, with_courses: bool, scratch: Path, tell: Callable[[int], None]) -> Courses:
        """Goes through the cells of every run, to write them to the folder or to follow them over time."""
        study, write = self._study, folder.write if folder else None
        with_courses = with_courses and len(study.cases) <= MOST_COURSES
        if folder:
            folder.write(self.answer.summary_sheet())
            folder.write(self.answer.runs_sheet())
        elif not with_courses:
            return {}
        computed = [kept for name, kept in study.kept.items() if name in self._census.words]
        tables = {kept.value.name: Tidy(study, kept, self._census, scratch, write) for kept in computed}
        for at, case in enumerate(study.cases):
            rules = study.job.rules[case.rules]
            own = [table for name, table in tables.items() if name in rules.ways]
            for table in own:
                table.begin(at, with_courses)
            for scenario in range(len(study.scenarios)):
                packed = self._stored(at, scenario)
                outcome = packed.outcome()
                for name, cells in packed.cells(outcome.rows).items():
                    tables[name].add((at, scenario), rules.program.values[name].dims, outcome, cells)
                tell(at * len(study.scenarios) + scenario + 1)
            for table in own:
                table.end(at)
        for table in tables.values():
            table.flush()
        return {name: table.courses for name, table in tables.items()}
