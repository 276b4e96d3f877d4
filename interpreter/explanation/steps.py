"""An explanation: a tree of plain records."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal

from attrs import field, frozen

from ...dsl.messages import Cell
from ..members import Key
from ..results import Figure

Kind = Literal["computed", "finding", "input", "parameter", "reading", "part", "item", "rest"]
"""A named value's role; or a total or kernel inside a formula, one of its items, or the items that are folded away."""

State = Literal["value", "blank", "not applicable"]


@frozen
class Listing:
    """A small table, such as the stack of a merit order."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    own: int | None = None
    """The row of the item that is being explained."""


@frozen
class Step:
    """One figure, and how it came about."""

    kind: Kind
    title: str
    """The name with its keys, or the part of a formula, or the item."""
    shown: str = ""
    """The figure in words, with its unit."""
    name: str | None = None
    keys: Mapping[str, Key] = field(factory=dict)
    value: Figure = None
    unit: str = ""
    state: State = "value"
    clause: str | None = None
    rule: str | None = None
    """The file and line of the formula."""
    origin: Literal["data", "default", "set", "absent"] | None = None
    """Where a figure that no formula computes comes from."""
    source: Cell | None = None
    remark: str = ""
    """A few words that go beside the figure."""
    applies: tuple[str, ...] = ()
    """The conditions that decided which formula holds, or that none does."""
    formula: str = ""
    working: tuple[str, ...] = ()
    """The formula along the branches taken, and then with its values filled in."""
    conditions: tuple[str, ...] = ()
    """Those that decided the branches within it."""
    notes: tuple[str, ...] = ()
    listing: Listing | None = None
    steps: tuple[Step, ...] = field(default=(), repr=False)
    folded: bool = False
    """There is more under it, which a greater depth shows."""
    repeated: bool = False
    """It is explained at another place in the tree."""

    def walk(self) -> Iterator[Step]:
        """This step and all those under it, from the top down."""
        pending: list[Step] = [self]
        while pending:
            yield (step := pending.pop())
            pending.extend(reversed(step.steps))


@frozen
class Derivation:
    ruleset: str
    label: str
    summary: str
    """What the figure's clause says."""
    root: Step
    readings: tuple[Step, ...]
    """Those that the steps read, and those that their clauses declare."""
    settings: tuple[Step, ...]
    """The parameters that were set from outside, and that the value can depend on."""
    cut_short: bool
    """The depth that was asked for holds more steps than one explanation may have."""
