"""Timing, memory, and the check that contenders agree."""

from __future__ import annotations

import gc
import math
import time
import tracemalloc
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Array = NDArray[Any]
Answers = Mapping[str, Array]
Work = Callable[[], Answers]

_LEAST_SECONDS = 1.0
_MOST_ROUNDS = 200


@frozen
class Options:
    scale: float = 1.0
    """Shrinks the data, for a quick look. The targets are for 1."""
    repeat: int = 5
    data: Path | None = None

    def size(self, usual: int, least: int = 1) -> int:
        return max(round(usual * self.scale), least)


@frozen
class Line:
    """One comparison. The target is met when `ours / theirs` is at most `limit`."""

    work: str
    against: str
    ours: float
    theirs: float
    limit: float | None = None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def missed(self) -> bool:
        return self.limit is not None and self.ratio > self.limit


@frozen
class Skipped:
    work: str
    against: str
    reason: str


class Disagreement(Exception):
    """Two contenders gave different answers, so their times mean nothing."""


def agree(ours: Answers, theirs: Answers, peer: str, relative: float = 1e-9, absolute: float = 1e-9) -> None:
    if set(ours) != set(theirs):
        raise Disagreement(f"istmo gives {sorted(ours)}, and {peer} gives {sorted(theirs)}.")
    for name, mine in ours.items():
        other = np.asarray(theirs[name])
        if mine.shape != other.shape:
            raise Disagreement(f"`{name}` has the shape {mine.shape} in istmo, and {other.shape} in {peer}.")
        if (wrong := ~np.isclose(mine, other, rtol=relative, atol=absolute)).any():
            at = tuple(np.argwhere(wrong)[0].tolist())
            raise Disagreement(f"`{name}` at {at} is {mine[at]} in istmo, and {other[at]} in {peer}.")


def race(works: Mapping[str, Callable[[], object]], repeat: int) -> dict[str, float]:
    """The least processor time of each. They take turns, so that a busy machine slows all of them alike."""
    best, spent = dict.fromkeys(works, math.inf), 0.0
    for done in range(_MOST_ROUNDS):
        if done >= repeat and (spent >= _LEAST_SECONDS or repeat == 1):
            break
        for name, work in works.items():
            gc.collect()
            start = time.process_time()
            work()
            seconds = time.process_time() - start
            best[name], spent = min(best[name], seconds), spent + seconds
    return best


def duel(work: str, peer: str, ours: Work, theirs: Work, limit: float | None, repeat: int, **within: float) -> Line:
    """Check the answers, which also warms both sides up, and then time them."""
    agree(ours(), theirs(), peer, **within)
    best = race({"ours": ours, "theirs": theirs}, repeat)
    return Line(work, peer, best["ours"], best["theirs"], limit)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that Python and numpy hold at once, beyond what they held before."""
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
