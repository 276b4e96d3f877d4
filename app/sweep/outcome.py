"""What one run gave, and the bytes in which it travels and is stored. They hold data only, and never code."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from attrs import asdict, field, frozen

from ...dsl.messages import LANGUAGES, Cell, Labels, Problem, Text, speaking
from ...interpreter.grid import NOT_APPLICABLE, PRESENT
from ...interpreter.results import Table
from ...stdlib.decimals import Array


@frozen
class Outcome:
    """All but the cells of the outputs."""

    failed: bool = False
    problems: list[list[Any]] = field(factory=list)
    figures: dict[str, float | None] = field(factory=dict)
    findings: list[str] = field(factory=list)
    members: dict[str, list[Any]] = field(factory=dict)
    """The keys of each index that an output goes by."""
    rows: dict[str, int] = field(factory=dict)
    """How many rows each output has, in the order in which their cells are stored."""
    words: dict[str, list[str]] = field(factory=dict)
    """For an output of words, those that its values are positions among."""


@frozen(eq=False)
class Cells:
    """The rows of one output: their flat positions among its keys, and their values, with NaN for a blank."""

    positions: Array
    values: Array


@frozen
class Packed:
    """Both parts are compressed, which also gives each a checksum."""

    failed: bool
    head: bytes
    body: bytes

    @staticmethod
    def of(outcome: Outcome, cells: Iterable[Cells] = ()) -> Packed:
        arrays = (part for each in cells for part in (each.positions.astype("<i8"), each.values.astype("<f8")))
        head, body = json.dumps(asdict(outcome, recurse=False)).encode(), b"".join(a.tobytes() for a in arrays)
        return Packed(outcome.failed, zlib.compress(head, 1), zlib.compress(body, 1))

    @staticmethod
    def failure(problems: Iterable[Problem]) -> Packed:
        return Packed.of(Outcome(True, flattened(problems)))

    def outcome(self) -> Outcome:
        return Outcome(**json.loads(zlib.decompress(self.head)))

    def cells(self, rows: Mapping[str, int]) -> dict[str, Cells]:
        body, start, found = zlib.decompress(self.body), 0, {}
        for name, count in rows.items():
            found[name] = Cells(
                np.frombuffer(body, "<i8", count, start), np.frombuffer(body, "<f8", count, start + 8 * count)
            )
            start += 16 * count
        return found

    def is_sound(self) -> bool:
        try:
            zlib.decompress(self.head), zlib.decompress(self.body)  # pyright: ignore[reportUnusedExpression]
        except (zlib.error, TypeError):
            return False
        return True


def cells_of(output: Table) -> tuple[Cells, list[str] | None]:
    """Dates are seconds, truth is 1, and words are positions in the list that comes with them."""
    states = output.states.ravel()
    positions = np.flatnonzero(states != NOT_APPLICABLE)
    present, values, words = states[positions] == PRESENT, output.array.ravel()[positions], None
    if output.definition.type.kind in ("text", "choice", "member"):
        distinct, codes = np.unique(values[present], return_inverse=True)
        words = [str(word) for word in output.figures(distinct, np.zeros(len(distinct), np.int8))]
        values = np.zeros(len(positions))
        values[present] = codes
    return Cells(positions, np.where(present, values, np.nan)), words


def flattened(problems: Iterable[Problem]) -> list[list[Any]]:
    """In every language, since the run that shows a problem may not be the one that met it."""
    return [
        [
            problem.code,
            problem.severity,
            _in_each_language(problem.message),
            [[at.file, at.row, at.column] if isinstance(at, Cell) else [str(at)] for at in problem.places],
            problem.hint and _in_each_language(problem.hint),
        ]
        for problem in problems
    ]


def restored(flat: Iterable[list[Any]]) -> tuple[Problem, ...]:
    return tuple(
        Problem(
            code,
            Labels(**message),
            tuple(Cell(*place) for place in places),
            hint and Text("{hint}", (("hint", Labels(**hint)),)),
            severity,
        )
        for code, severity, message, places, hint in flat
    )


def _in_each_language(text: object) -> dict[str, str]:
    found = {}
    for code in LANGUAGES:
        with speaking(code):
            found[code] = str(text)
    return found
