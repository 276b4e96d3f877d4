"""What a worker does, wherever it is: it opens the base once, and runs the cases that it is sent for a scenario."""

from __future__ import annotations

import hashlib
import pickle
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from importlib import metadata
from pathlib import Path

from attrs import frozen

from ... import __version__
from ...dsl.messages import IstmoError, Problem, error, say, warning
from ...dsl.model import Program
from ...dsl.stack import deep_stack
from ...interpreter.results import Result
from ...interpreter.run import Assignment, run
from ..reading import ReadOptions
from .bundles import Bundle
from .figures import Way, figure_of
from .layers import FileLayer, Layer, Layers
from .outcome import Outcome, Packed, cells_of, flattened
from .scenarios import Content

_PACKAGE = Path(__file__).parent.parent.parent
_COMPUTING = ("dsl", "stdlib", "interpreter", "app/reading", "app/sweep")


@cache
def build() -> str:
    """Names all the code that decides a figure. Results are reused, and workers trusted, only if it is the same."""
    files = sorted((path for part in _COMPUTING for path in (_PACKAGE / part).glob("*.py")), key=Path.as_posix)
    code = hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in files)).hexdigest()
    return f"istmo {__version__} ({code[:10]}), " + ", ".join(
        f"{n} {metadata.version(n)}" for n in ("numpy", "holidays")
    )


@frozen(eq=False)
class Rules:
    """A program, and what is kept of its runs."""

    name: str
    program: Program
    ways: dict[str, Way | None]
    """The values to keep, and how each becomes a figure."""
    spared: frozenset[str]
    """Those that nobody asked for by name. A run does not fail for lacking their data."""


@frozen(eq=False)
class Job:
    """What all the runs of a sweep share."""

    rules: tuple[Rules, ...]
    base: Bundle | None
    reading: ReadOptions
    merge: bool
    exact: bool

    def pickled(self) -> bytes:
        with deep_stack():
            return pickle.dumps(self)


@frozen(eq=False)
class Task:
    scenario: str
    content: Content
    runs: tuple[tuple[int, tuple[Assignment, ...]], ...]
    """For each, the position of its rules in the job, and its settings."""


class Worker:
    def __init__(self, job: bytes) -> None:
        with deep_stack():
            self._job: Job = pickle.loads(job)
        self._held = ExitStack()
        self._base = self._layers(self._job.base, "", self._held)

    def close(self) -> None:
        self._held.close()

    def _layers(self, bundle: Bundle | None, folder: str, held: ExitStack) -> Callable[[int], Layer | None]:
        if bundle is None:
            return lambda _: None
        source, job = held.enter_context(bundle.opened()), self._job
        return cache(lambda at: FileLayer(source, job.rules[at].program.schema, job.reading, folder))

    def do(self, pickled_task: bytes) -> bytes:
        task: Task = pickle.loads(pickled_task)
        with ExitStack() as held:
            content = task.content
            own = content.slices.__getitem__ if content.slices else self._layers(content.bundle, content.folder, held)
            return pickle.dumps([self._run(task, at, own, settings) for at, settings in task.runs])

    def _run(self, task: Task, at: int, own: Callable[[int], Layer | None], settings: tuple[Assignment, ...]) -> Packed:
        job, rules = self._job, self._job.rules[at]
        name, data = job.base.name if job.base else task.scenario, None
        try:
            data = Layers(name, rules.program.schema, self._base(at), own(at), job.merge)
            result = run(rules.program, data, None if rules.spared else list(rules.ways), settings, job.exact)
            return _packed(rules, result, [*result.warnings, *data.idle(), *task.content.warnings])
        except IstmoError as fault:
            return Packed.failure(data.explained(fault.problems) if data else fault.problems)
        except MemoryError:
            return Packed.failure([error("memory", say("There is not enough memory for this."))])
        except Exception as fault:  # Not even a fault of our own may lose the other scenarios.
            return Packed.failure([error("internal", say("istmo itself has failed: {cause}", cause=repr(fault)))])


def _packed(rules: Rules, result: Result, warnings: list[Problem]) -> Packed:
    for name in (name for name in rules.ways if name not in result):
        message = say("`{name}` is not computed, for want of {want}.", name=name, want=result.wants[name].text)
        if name not in rules.spared:
            raise IstmoError(error("not-computed", message))
        warnings.append(warning("not-computed", message))
    outcome, cells = Outcome(False, flattened(warnings), findings=[c.definition.name for c in result.checks]), []
    for name, output in result.items():
        found, words = cells_of(output)
        cells.append(found)
        outcome.rows[name], outcome.figures[name] = len(found.values), figure_of(output, rules.ways[name])
        outcome.members.update({members.index.name: members.keys.tolist() for members in output.members})
        outcome.words.update({} if words is None else {name: words})
    return Packed.of(outcome, cells)


_lock = threading.Lock()
_resident: dict[str, Worker] = {}


def do_in_cluster(name: str, job: bytes, task: bytes) -> bytes:
    """A process of a cluster outlives its tasks, and keeps the base of the sweep that it last worked for.

    Runs take turns in it: they would hold Python's global lock most of the time anyway.
    """
    with _lock:
        if name not in _resident:
            while _resident:
                _resident.popitem()[1].close()
            _resident[name] = Worker(job)
        return _resident[name].do(task)


def leave_cluster(name: str) -> None:
    if _lock.acquire(blocking=False):
        try:
            if worker := _resident.pop(name, None):
                worker.close()
        finally:
            _lock.release()
