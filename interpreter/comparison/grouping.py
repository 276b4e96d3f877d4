"""Finds which changes must move together, from a mixture of them that does not work."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations, islice

from .shapley import Coalition

Works = Callable[[Coalition], bool]
_TRIES = 150


def to_join(failing: Coalition, everyone: Coalition, works: Works) -> Coalition:
    """Two players or more to make into one, as few as can be found. Nobody at all works, and so does everyone."""
    core = failing
    while (smaller := next((core - {each} for each in sorted(core) if not works(core - {each})), None)) is not None:
        core = smaller
    cure = _cure(core, everyone - core, works)
    return next((cure | {each} for each in sorted(core) if works(cure | {each})), cure | {min(core)})


def _cure(core: Coalition, others: Coalition, works: Works) -> Coalition:
    """The fewest of the others with which the core works."""
    small = (frozenset(each) for size in range(1, len(others) + 1) for each in combinations(sorted(others), size))
    if cure := next((each for each in islice(small, len(others) + _TRIES) if works(core | each)), None):
        return cure
    cure = others
    while True:  # too many to try them all: from everyone, leave out any one or two that can be spared
        spare = (frozenset(each) for size in (1, 2) for each in combinations(sorted(cure), size))
        if (found := next((each for each in spare if works(core | (cure - each))), None)) is None:
            return cure
        cure -= found
