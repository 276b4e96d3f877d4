"""Decides which steps to open: all of them down to a depth, or the weightiest that fit on a screen or two."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Hashable
from itertools import count

from attrs import define, evolve, field, frozen

from .steps import Listing, Step

LINES = 72
"""About how long an explanation is when no depth is given."""
MOST_STEPS = 5_000
_LINE = 100


@frozen
class Lead:
    """A step that has not been opened yet."""

    head: Step
    open: Callable[[Account], None] | None = None
    weight: float = 1
    """How much of its parent's story it is, from 0 to 1."""
    identity: Hashable = None
    """The same for every mention of one cell."""


@define
class Account:
    """What opening a step finds."""

    roomy: bool
    """There are levels to spare, so a listing need not be folded."""
    past: bool
    """It lies in an earlier period of a recurrence, which is followed no further back."""
    applies: list[str] = field(factory=list)
    formula: str = ""
    working: list[str] = field(factory=list)
    conditions: list[str] = field(factory=list)
    notes: list[str] = field(factory=list)
    listing: Listing | None = None
    leads: list[Lead] = field(factory=list)

    def add(self, lead: Lead) -> None:
        for at, other in enumerate(self.leads if lead.identity else ()):
            if other.identity == lead.identity:
                self.leads[at] = max(other, lead, key=lambda each: each.weight)
                return
        self.leads.append(lead)

    def note(self, text: object) -> None:
        if str(text) not in self.notes:
            self.notes.append(str(text))

    @property
    def lines(self) -> int:
        texts = [*self.applies, self.formula, *self.working, *self.conditions, *self.notes]
        listed = len(self.listing.rows) + 1 if self.listing else 0
        return sum(1 + len(text) // _LINE for text in texts if text) + listed + len(self.leads)


@define
class _Branch:
    lead: Lead
    level: int
    weight: float
    past: bool
    account: Account | None = None
    branches: list[_Branch] = field(factory=list)


def _is_routine(lead: Lead) -> bool:
    """A truth that only let the formula apply. The line with the condition already shows it."""
    return lead.weight < 0.1 and lead.head.kind == "computed" and isinstance(lead.head.value, bool)


class Growth:
    def __init__(self, lead: Lead, depth: int | None, lines: int = LINES) -> None:
        self.depth, self.room = depth, lines if depth is None else MOST_STEPS
        self.cut_short = False
        self._opened: set[Hashable] = set()
        self._names: Counter[str | None] = Counter()
        self._queue: list[tuple[float, int, _Branch]] = []
        self._order = count()
        root = _Branch(lead, 0, 1, False)
        self._offer(root)
        while self._queue and self.room > 0:
            urgency, _, branch = heapq.heappop(self._queue)
            if urgency < self._urgency(branch):
                self._offer(branch)
            elif branch.lead.identity not in self._opened:
                self._open(branch)
        self.cut_short = depth is not None and any(each.lead.identity not in self._opened for *_, each in self._queue)
        self.root = self._step(root)

    def _urgency(self, branch: _Branch) -> float:
        """The lowest goes first. A second cell of one value teaches less than the first did."""
        if self.depth is not None:
            return branch.level
        name = branch.lead.head.name
        return -branch.weight * (0.3 ** self._names[name] if name else 1)

    def _offer(self, branch: _Branch) -> None:
        if branch.lead.open and (branch.weight > 0 if self.depth is None else branch.level < self.depth):
            heapq.heappush(self._queue, (self._urgency(branch), next(self._order), branch))

    def _open(self, branch: _Branch) -> None:
        assert branch.lead.open
        account = Account(self.depth is not None and self.depth - branch.level > 1, branch.past)
        branch.lead.open(account)
        if self.depth is None:
            account.leads = [lead for lead in account.leads if not _is_routine(lead)]
        cost = account.lines if self.depth is None else len(account.leads)
        if self.depth is None and branch.level and cost > self.room + 8:
            self.room -= 1
            return
        self.room -= cost
        branch.account = account
        self._names[branch.lead.head.name] += 1
        if branch.lead.identity:
            self._opened.add(branch.lead.identity)
        for lead in account.leads:
            branch.branches.append(_Branch(lead, branch.level + 1, branch.weight * lead.weight * 0.9, account.past))
            self._offer(branch.branches[-1])

    def _step(self, branch: _Branch) -> Step:
        lead, account = branch.lead, branch.account
        if account is None:
            repeated = lead.identity in self._opened
            return evolve(lead.head, repeated=repeated, folded=(lead.head.folded or bool(lead.open)) and not repeated)
        steps: list[Step] = []
        for step in map(self._step, branch.branches):
            steps += step.steps if step.kind == "rest" and step.steps else [step]
        return evolve(
            lead.head,
            applies=tuple(account.applies),
            formula=account.formula,
            working=tuple(account.working),
            conditions=tuple(dict.fromkeys(account.conditions)),
            notes=(*lead.head.notes, *account.notes),
            listing=account.listing,
            steps=tuple(steps),
        )
