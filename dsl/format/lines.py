"""Fits pieces of text into lines, breaking the outermost group first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from attrs import field, frozen

from ..statements import continues, masked, opened

WIDTH = 120
STEP = 2


@frozen
class Group:
    """Runs of text, with a space or a line break between each and the next.

    If they do not fit on the line, `all` the breaks are taken, or just the `needed` ones. With `always` they are
    taken even if it fits.
    """

    runs: Sequence[Run]
    breaks: Literal["all", "needed", "always"] = "needed"
    indent: int = STEP
    width: int = field(init=False)

    @width.default  # pyright: ignore[reportAttributeAccessIssue]
    def _on_one_line(self) -> int:
        return sum(map(_width, self.runs)) + len(self.runs) - 1 + (WIDTH if self.breaks == "always" else 0)


Run = list[str | Group]


def _width(run: Run) -> int:
    return sum(len(part) if isinstance(part, str) else part.width for part in run)


def _before_a_break(run: Run, tail: int) -> int:
    """How much of a run, and of the `tail` after it, has to stay on the line."""
    for at, part in enumerate(run):
        if isinstance(part, Group):
            return _width(run[:at]) + _before_a_break(part.runs[0], 0)
    return _width(run) + tail


def flat(run: Run) -> str:
    return "".join(part if isinstance(part, str) else " ".join(map(flat, part.runs)) for part in run)


def lines(run: Run, indent: int) -> list[str]:
    found = [" " * indent]
    _put(run, found, indent, 0)
    return _joinable(found)


def _put(run: Run, found: list[str], indent: int, tail: int) -> None:
    for at, part in enumerate(run):
        if isinstance(part, str):
            found[-1] += part
            continue
        after = _before_a_break(run[at + 1 :], tail)
        if len(found[-1]) + part.width + after <= WIDTH:
            found[-1] += flat([part])
        else:
            _break(part, found, indent + part.indent if part.runs[1:] else indent, after)


def _break(group: Group, found: list[str], indent: int, tail: int) -> None:
    began = len(found)
    for at, run in enumerate(group.runs):
        after = tail if at == len(group.runs) - 1 else 0
        if at:
            fits = len(found) == began and len(found[-1]) + 1 + _width(run) + after <= WIDTH
            if group.breaks == "needed" and fits:
                found[-1] += " "
            else:
                found.append(" " * indent)
        began = len(found)
        _put(run, found, indent, after)


def _joinable(found: list[str]) -> list[str]:
    """Takes back any break after which a line would be read as a new statement, such as one before `version`."""
    kept, depth = [found[0]], opened(masked(found[0]))
    for line in found[1:]:
        if continues(masked(kept[-1]).strip(), masked(line).strip(), depth):
            kept.append(line)
        else:
            kept[-1] += " " + line.lstrip(" ")
        depth += opened(masked(line))
    return kept
