"""Merges two texts or two formulas into one, with what was deleted and what was inserted marked.

Leaving out the insertions gives the first again, and leaving out the deletions gives the second.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from attrs import evolve

from .notation import Atom, Box, Group, Mark, Row, marked

Words = tuple[tuple[Mark, str], ...]
_WORD = re.compile(r"\s+|\w+(?:[./'’-]\w+)*|.", re.S)


def words(old: str, new: str) -> Words:
    if old == new:
        return (("", new),) if new else ()
    a, b = _WORD.findall(old), _WORD.findall(new)
    runs: list[tuple[bool, str, str]] = []
    for action, i, j, k, n in SequenceMatcher(None, a, b, autojunk=False).get_opcodes():
        before, after = "".join(a[i:j]), "".join(b[k:n])
        # A short word that two changes leave between them reads better as a part of both.
        kept = action == "equal" and (len(after) > 5 or not runs or j == len(a) or any(map(str.isdigit, after)))
        if runs and not kept and not runs[-1][0]:
            runs[-1] = False, runs[-1][1] + before, runs[-1][2] + after
        else:
            runs.append((kept, before, after))
    found: list[tuple[Mark, str]] = []
    for kept, before, after in runs:
        found.extend((("", after),) if kept else (("del", before), ("ins", after)))
    return tuple((mark, text) for mark, text in found if text)


def merged(old: Row, new: Row) -> Row:
    if old == new:
        return new
    found: list[Box] = []
    for action, i, j, k, n in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        found += new[k:n] if action == "equal" else _replaced(old[i:j], new[k:n])
    return tuple(found)


def _atoms(row: Row) -> Iterator[Atom]:
    for box in row:
        yield from [box] if isinstance(box, Atom) else (atom for inner in box.rows for atom in _atoms(inner))


def _kin(a: Box, b: Box) -> bool:
    """Whether one group is the other with changes inside it."""
    if not (isinstance(a, Group) and isinstance(b, Group) and a.kind == b.kind):
        return False
    return SequenceMatcher(None, list(_atoms((a,))), list(_atoms((b,))), autojunk=False).ratio() >= 0.4


def _replaced(old: Row, new: Row) -> Row:
    for i, a in enumerate(old):
        for k, b in enumerate(new):
            if isinstance(a, Group) and isinstance(b, Group) and _kin(a, b):
                both = Group(b.kind, tuple(merged(*pair) for pair in zip(a.rows, b.rows)))
                return (*marked(old[:i], "del"), *marked(new[:k], "ins"), both, *_replaced(old[i + 1 :], new[k + 1 :]))
    return marked(old, "del") + marked(new, "ins")


def without(row: Row, mark: Mark) -> Row:
    return tuple(
        evolve(box, rows=tuple(without(inner, mark) for inner in box.rows)) if isinstance(box, Group) else box
        for box in row
        if box.mark != mark
    )


def omitting(text: Words, mark: Mark) -> Words:
    return tuple(run for run in text if run[0] != mark)


def between(old: Words, new: Words) -> Words:
    return words(*("".join(text for _, text in side) for side in (old, new)))
