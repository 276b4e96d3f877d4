"""Reporting many bad cells without burying the reader."""

from __future__ import annotations

from collections.abc import Callable

from ...dsl.messages import Cell, Problem, say
from .cells import Array

MOST = 20


def first_few(positions: Array, problem: Callable[[int], Problem], whole: Cell) -> list[Problem]:
    """A problem for each of the first rows, then a count of the rest, placed at the `whole` column or file."""
    problems = [problem(position) for position in positions[:MOST].tolist()]
    if len(positions) > MOST:
        message = say("Further rows like those above: {count}.", count=len(positions) - MOST)
        problems.append(Problem(problems[0].code, message, (whole,), severity=problems[0].severity))
    return problems
