"""Workers on this machine: processes that each take one task at a time, through a pipe.

Unlike a pool of `multiprocessing`, this tells which task a dead worker had, never imports the caller's script
again, and leaves no process behind if the sweep itself is killed.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent import futures
from contextlib import suppress
from typing import Any

from ...dsl.messages import fail, say

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GONE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Process:
    def __init__(self, scratch: str) -> None:
        paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "TMPDIR": scratch}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | paths,
            start_new_session=True,  # Ctrl+C is for the sweep, which then stops its workers.
        )

    def ask(self, message: bytes) -> bytes | None:
        """None if the process dies."""
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except _GONE:
            self.stop()
            return None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(*_GONE):
                pipe.close()


class LocalPool:
    def __init__(self, job: bytes, size: int) -> None:
        self._job, self._size, self._closed = job, size, False
        self._scratch = tempfile.TemporaryDirectory(prefix="istmo-", ignore_cleanup_errors=True)
        self._threads = futures.ThreadPoolExecutor(size)
        self._idle: queue.SimpleQueue[_Process] = queue.SimpleQueue()
        self._started: list[_Process] = []

    def size(self) -> int:
        return self._size

    def submit(self, task: bytes) -> Any:
        return self._threads.submit(self._do, task)

    def first_done(self, pending: Iterable[Any]) -> Iterable[Any]:
        return futures.wait(pending, return_when=futures.FIRST_COMPLETED).done

    def result(self, future: Any) -> bytes | None:
        return future.result()

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in list(self._started):
            process.stop()
        self._threads.shutdown()
        self._scratch.cleanup()

    def _do(self, task: bytes) -> bytes | None:
        try:
            process = self._idle.get_nowait()
        except queue.Empty:
            process = self._start()
        if (answer := process.ask(task)) is not None:
            self._idle.put(process)
        return answer

    def _start(self) -> _Process:
        for _ in range(2):
            process = _Process(self._scratch.name)
            self._started.append(process)
            if not self._closed and process.ask(self._job) is not None:
                return process
            process.stop()
        raise fail("no-worker", say("A worker process could not be started."))


def _serve() -> None:
    from .work import Worker

    tasks, answers = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a library prints must not pass for an answer.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt, pickle.UnpicklingError):
        worker, answer = Worker(pickle.load(tasks)), b""
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            answer = worker.do(pickle.load(tasks))


if __name__ == "__main__":
    _serve()
