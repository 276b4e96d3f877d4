"""Whole processes: how long they take by the clock, and how much memory they hold."""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import frozen

from .measure import Line, Options

EXAMPLE = Path(__file__).parent.parent / "rules" / "ejemplo"
ISTMO = (sys.executable, "-m", "istmo")
START_LIMIT = 4.0

# A child inherits its parent's peak memory, so a small process stands between the benchmark and the command.
_WATCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


@frozen
class Cost:
    seconds: float
    peak_bytes: int
    """The resident memory of the largest of its processes."""


def _run(command: Sequence[object], folder: Path | None = None) -> tuple[float, str]:
    """By default in an empty folder, so that the project's `rules` is not taken for a user's."""
    with tempfile.TemporaryDirectory() as empty:
        start = time.perf_counter()
        done = subprocess.run([str(word) for word in command], cwd=folder or empty, capture_output=True, text=True)
        seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(f"A command failed:\n{done.stderr}")
    return seconds, done.stdout


def cost(command: Sequence[object], folder: Path | None = None) -> Cost:
    seconds, printed = _run([sys.executable, "-c", _WATCH, *command], folder)
    return Cost(seconds, int(printed))


def start(options: Options) -> Iterator[Line]:
    """The best of each also leaves out the first run, which fills the cache."""
    data = (options.data or EXAMPLE).resolve()
    commands = [*ISTMO, "run", "rlp", data], [sys.executable, "-c", "import numpy"]
    best = [math.inf, math.inf]
    for _ in range(2 * options.repeat):
        best = [min(seconds, _run(command)[0]) for seconds, command in zip(best, commands)]
    yield Line("istmo run rlp, whole process", "import numpy", best[0], best[1], START_LIMIT)
