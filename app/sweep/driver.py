"""Hands the runs that the store lacks to a pool of workers, a few at a time, and stores what comes back."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Protocol

from attrs import evolve, frozen

from ...dsl.messages import IstmoError, error, say
from .bundles import digest
from .outcome import Packed
from .store import Store
from .study import Study
from .work import Task

_MOST_IN_A_TASK = 16
_AHEAD = 3
"""Tasks under way for each worker. No more scenarios than these are in memory."""


class Pool(Protocol):
    def size(self) -> int: ...

    def submit(self, task: bytes) -> Any: ...

    def first_done(self, pending: Iterable[Any]) -> Iterable[Any]:
        """Waits until some of these are done."""
        ...

    def result(self, future: Any) -> bytes | None:
        """None if the worker died."""
        ...

    def close(self) -> None: ...


@frozen(eq=False)
class _Order:
    task: Task
    keys: tuple[bytes, ...]

    def singly(self) -> Iterator[_Order]:
        return (_Order(evolve(self.task, runs=(run,)), (key,)) for run, key in zip(self.task.runs, self.keys))


class Driver:
    def __init__(self, study: Study, store: Store, pool: Pool, tell: Callable[[int], None]) -> None:
        """`tell` is told how many runs are done."""
        self._study, self._store, self._pool, self._tell = study, store, pool, tell
        self._cases, self._scenarios = study.case_digests(), list[bytes]()
        self.done = self.reused = 0

    def key(self, case: int, scenario: int) -> bytes:
        return self._cases[case][:16] + self._scenarios[scenario][:16]

    def run(self) -> None:
        """A task whose worker died is tried again at the end, a run at a time, so that only a culprit fails."""
        lost = list(self._spread(self._orders(), lambda: _AHEAD * self._pool.size()))
        for order in self._spread((single for each in lost for single in each.singly()), lambda: 1):
            message = say("The worker died each time that it was given this run.")
            hint = say("It may need more memory. Fewer workers leave more for each.")
            self._keep(order.keys, [Packed.failure([error("worker-died", message, hint=hint)])])

    def _orders(self) -> Iterator[_Order]:
        study = self._study
        for at, scenario in enumerate(study.scenarios):
            try:
                content = scenario.load()
            except IstmoError as fault:
                self._scenarios.append(digest([scenario.name]))
                keys = [self.key(case, at) for case in range(len(study.cases))]
                self._keep(keys, [Packed.failure(fault.problems)] * len(keys))
                continue
            self._scenarios.append(digest([scenario.name, content.digest]))
            wanted = [case for case in range(len(study.cases)) if not self._store.has(self.key(case, at))]
            self.reused += len(study.cases) - len(wanted)
            self._advance(len(study.cases) - len(wanted))
            batch = min(max(study.size // (8 * self._pool.size()), 1), _MOST_IN_A_TASK)
            for cases in (wanted[start : start + batch] for start in range(0, len(wanted), batch)):
                runs = tuple((study.cases[case].rules, study.cases[case].settings) for case in cases)
                yield _Order(Task(scenario.name, content, runs), tuple(self.key(case, at) for case in cases))

    def _spread(self, orders: Iterator[_Order], most: Callable[[], int]) -> Iterator[_Order]:
        """Yields the orders whose worker died."""
        pending: dict[Any, _Order] = {}
        while True:
            for order in islice(orders, max(most() - len(pending), 0)):
                pending[self._pool.submit(pickle.dumps(order.task))] = order
            if not pending:
                return
            for future in self._pool.first_done(pending):
                order = pending.pop(future)
                if (answer := self._pool.result(future)) is None:
                    yield order
                else:
                    self._keep(order.keys, pickle.loads(answer))

    def _keep(self, keys: Iterable[bytes], runs: list[Packed]) -> None:
        for key, run in zip(keys, runs, strict=True):
            self._store[key] = run
        self._advance(len(runs))

    def _advance(self, count: int) -> None:
        self.done += count
        self._tell(self.done)
