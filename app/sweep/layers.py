"""The data of one run: a scenario's tables over the base's."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol, TypeVar

from attrs import evolve

from ...dsl.messages import Cell, Problem, say, warning
from ...dsl.schema import Schema
from ...interpreter.tables import Setting, Table
from ..reading import ReadOptions, open_data
from .bundles import Opened
from .merging import merged

T = TypeVar("T")
Settings = dict[str, tuple[Setting, Cell]]


class Layer(Protocol):
    """Like `Data`, but each answer comes with its own problems, so that many runs can share it."""

    def table(self, name: str, columns: Collection[str]) -> tuple[Table | None, list[Problem]]: ...

    def settings(self) -> tuple[Settings, list[Problem]]: ...


class FileLayer:
    """Reads each table once, however many runs ask for it. `folder` goes before the names of its files."""

    def __init__(self, source: Opened, schema: Schema, options: ReadOptions, folder: str = "") -> None:
        self._open, self._folder = lambda: open_data(source, schema, options), folder
        self._data = self._open()
        self._at_start = len(self._data.problems)
        self._answers: dict[object, tuple[Any, list[Problem]]] = {}

    def table(self, name: str, columns: Collection[str]) -> tuple[Table | None, list[Problem]]:
        def read() -> Table | None:
            table = self._data.table(name, columns)
            return table and evolve(table, origin=self._folder + table.origin)

        return self._once((name, frozenset(columns)), read)

    def settings(self) -> tuple[Settings, list[Problem]]:
        return self._once(None, lambda: {k: (v, self._placed(at)) for k, (v, at) in self._data.settings().items()})

    def _once(self, question: object, read: Callable[[], T]) -> tuple[T, list[Problem]]:
        if question not in self._answers:
            if len(self._data.problems) > self._at_start:  # They belong to an earlier question.
                self._data = self._open()
            answer = read()
            problems = [evolve(each, places=tuple(map(self._placed, each.places))) for each in self._data.problems]
            self._answers[question] = answer, problems
        return self._answers[question]

    def _placed(self, place: Any) -> Any:
        return evolve(place, file=self._folder + place.file) if isinstance(place, Cell) else place


class Layers:
    """The `Data` of one run. A scenario's table replaces the base's or, with `merge`, changes its rows."""

    def __init__(self, name: str, schema: Schema, base: Layer | None, scenario: Layer | None, merge: bool) -> None:
        self.name, self._schema, self._base, self._scenario, self._merge = name, schema, base, scenario, merge
        self.problems: list[Problem] = []
        self._replacing: set[str] = set()
        """The files of the scenario that stood in for a whole table."""
        self._used = False

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        own = self._noted(*self._scenario.table(name, columns)) if self._scenario else None
        self._used |= own is not None
        if self._base is None:
            return own
        if own is not None and not self._merge:
            self._replacing.add(own.origin)
            return own
        base = self._noted(*self._base.table(name, columns))
        return merged(base, own, self._schema.tables[name]) if base and own else own or base

    def settings(self) -> Settings:
        base, own = (self._noted(*layer.settings()) if layer else {} for layer in (self._base, self._scenario))
        self._used |= bool(own)
        return base | own

    def for_schema(self, schema: Schema) -> Layers:
        raise TypeError("Each rule set of a sweep has layers of its own.")

    def idle(self) -> list[Problem]:
        """A misnamed file would otherwise pass for a scenario that happens to change nothing."""
        if self._used or self._scenario is None:
            return []
        message = say("A scenario has no table that these outputs read, so its figures are those of the base.")
        return [warning("idle-scenario", message, hint=say("Each file or sheet must be named for its table."))]

    def explained(self, problems: Iterable[Problem]) -> list[Problem]:
        """A scenario that lacks rows was probably meant to change just the rows that it has."""
        hint = say("A scenario's table replaces the base's. With --merge, it changes only the rows that it has.")

        def is_partial(problem: Problem) -> bool:
            files = {place.file for place in problem.places if isinstance(place, Cell)}
            return problem.code in ("missing-row", "missing-column") and bool(files & self._replacing)

        problems = list(problems)
        first = next(filter(is_partial, problems), None)
        return [evolve(problem, hint=hint) if problem is first else problem for problem in problems]

    def _noted(self, answer: T, problems: list[Problem]) -> T:
        self.problems += [problem for problem in problems if problem not in self.problems]
        return answer
