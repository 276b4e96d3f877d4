"""Workers of an existing Dask cluster. Rules and data go to them as bytes, so they need no shared disk."""

from __future__ import annotations

import logging
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ...dsl.messages import Cell, IstmoError, Problem, UsageError, error, fail, say, warning
from .work import build

_SECONDS_TO_CONNECT = 10


def _remote_functions(home: str) -> tuple[Callable[..., Any], ...]:
    """Nested functions travel as code. So the scheduler needs no istmo, and a worker that lacks it can say so."""

    def installed() -> str:
        from importlib import import_module

        try:
            return import_module(home).build()
        except ImportError:
            return ""

    def do(wanted: str, name: str, job: bytes, task: bytes) -> bytes | str:
        from importlib import import_module

        found = installed()  # A worker may have joined since they were all asked.
        return import_module(home).do_in_cluster(name, job, task) if found == wanted else found

    def leave(name: str) -> None:
        from importlib import import_module

        import_module(home).leave_cluster(name)

    return installed, do, leave


class ClusterPool:
    def __init__(self, job: bytes, address: str, warn: Callable[[Problem], None]) -> None:
        try:
            import distributed
        except ImportError:
            hint = say('Install it from the folder of istmo, with `pip install ".[cluster]"`.')
            raise UsageError(
                error("no-dask", say("--scheduler needs Dask, which is not installed."), hint=hint)
            ) from None
        self._dask, self._address, self._name = distributed, address, f"istmo-job-{uuid.uuid4().hex}"
        installed, self._do, self._leave = _remote_functions(build.__module__)
        with ExitStack() as held:
            held.enter_context(_quietly())
            self._client: Any = held.enter_context(self._connected())
            with self._in_touch():
                found = self._client.run(installed, on_error="ignore")
                for worker, theirs in sorted(found.items()):
                    if theirs != build():
                        raise _mismatch(theirs, Cell(worker))
                # As a task, and not scattered: the scheduler then keeps it, and can give it out again after a death.
                self._job = self._client.submit(bytes, job, key=self._name)
            self._held = held.pop_all()
        self._size = len(found)
        if not found:
            warn(warning("no-worker", say("The cluster has no workers yet. The sweep waits for some to join.")))

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        try:
            client = self._dask.Client(self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as cause:  # Dask tells of a bad address with errors of many types.
            message = say("No Dask scheduler answers at `{address}`: {cause}", address=self._address, cause=cause)
            raise fail("no-cluster", message, hint=say("An address looks like tcp://HOST:8786.")) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=_SECONDS_TO_CONNECT)

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        try:
            yield
        except IstmoError:
            raise
        except Exception as cause:
            message = say("The cluster at `{address}` has failed: {cause}", address=self._address, cause=cause)
            if isinstance(cause, CancelledError) or self._client.status != "running":
                message = say("The cluster at `{address}` has gone, or has cancelled the work.", address=self._address)
            raise fail("cluster-lost", message) from None

    def size(self) -> int:
        return max(self._size, 1)

    def submit(self, task: bytes) -> Any:
        with self._in_touch():
            key = f"istmo-runs-{uuid.uuid4().hex}"
            return self._client.submit(self._do, build(), self._name, self._job, task, key=key)

    def first_done(self, pending: Iterable[Any]) -> Iterable[Any]:
        with self._in_touch(), self._client.as_current():
            done = self._dask.wait(list(pending), return_when="FIRST_COMPLETED").done
            self._size = len(self._client.nthreads())
            return done

    def result(self, future: Any) -> bytes | None:
        with self._in_touch():
            try:
                answer = future.result()
            except self._dask.KilledWorker:
                return None
        if isinstance(answer, str):
            raise _mismatch(answer)
        return answer

    def close(self) -> None:
        with self._held, suppress(Exception):
            if self._client.status == "running":
                self._client.run(self._leave, self._name, on_error="ignore")


def _mismatch(theirs: str, worker: Cell | None = None) -> IstmoError:
    message = (
        say("A worker has {theirs}, and this machine has {ours}.", theirs=theirs, ours=build())
        if theirs
        else say("A worker has no istmo that can run a sweep. This machine has {ours}.", ours=build())
    )
    return fail("wrong-worker", message, worker, hint=say("Install the same on every worker, and restart them."))


@contextmanager
def _quietly() -> Iterator[None]:
    """What matters of Dask's own warnings and logs, we say in our words."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph|Large object")
            yield
    finally:
        log.setLevel(level)
