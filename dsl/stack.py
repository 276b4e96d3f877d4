"""Room for the recursion that `limits.py` allows."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_FRAMES = 200_000


@contextmanager
def deep_stack() -> Iterator[None]:
    """Checking and evaluating recurse through formulas, and from each value into those that it reads."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
