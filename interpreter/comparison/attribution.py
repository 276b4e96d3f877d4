"""Shares each difference out among the clauses, settings and tables that changed."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from attrs import frozen

from ...dsl.messages import IstmoError, say
from ...stdlib.decimals import Array
from ..run import Progress
from . import shapley
from .differences import Difference
from .figures import cleaned
from .grouping import to_join
from .mixtures import Mixtures
from .shapley import Coalition

_SUM, _AMOUNT, _GROSS, _MEMBERS = 0, 1, 2, 3
"""The places in the vector that is shared out for each output. The members' figures run on to its end."""


@frozen
class Cause:
    """A clause, `set:NAME`, `table:NAME` or `data`; or several of them that cannot change apart."""

    ids: tuple[str, ...]

    @property
    def name(self) -> str:
        return "+".join(self.ids)


@frozen
class Share:
    cause: Cause
    amount: float | None
    """In the output's measure. None for a mean, if some mixture of the changes leaves no figure to take it of."""
    sum: float
    """Its part of the plain sum of b - a over the rows."""
    error: float
    """The 95 % margin of `amount`. It is zero unless orders were sampled."""
    sum_error: float
    members: dict[str, float]
    """For each member that it affects, in the output's measure."""


@frozen
class Attribution:
    parts: list[Share]
    """Largest first. A cause with no effect has none."""
    orders: int = 0
    """How many orders of the causes were sampled, or zero if all were taken into account."""

    @property
    def sampled(self) -> bool:
        return self.orders > 0


class _Unworkable(Exception):
    def __init__(self, groups: Coalition) -> None:
        self.groups = groups


class Attributor:
    """Players are known by their positions in `mixtures.players`, and groups of them by theirs in `groups`."""

    def __init__(self, mixtures: Mixtures, differences: Mapping[str, Difference], progress: Progress | None) -> None:
        self.mixtures, self.differences, self.progress = mixtures, differences, progress
        self.everyone = frozenset(range(len(mixtures.players)))
        self.groups = [frozenset([player]) for player in sorted(self.everyone)]
        for pair in mixtures.ties():
            self._merge([at for at, group in enumerate(self.groups) if not group.isdisjoint(pair)])
        self._reach = {
            name: frozenset(at for at, player in enumerate(mixtures.players) if name in player.moves) or self.everyone
            for name in differences
        }
        self._worth: dict[str, dict[Coalition, Array]] = {name: {} for name in differences}
        self._works = {frozenset[int](): True, self.everyone: True}
        for name, difference in differences.items():
            whole = self._vector(difference, difference)
            self._worth[name] = {frozenset(): np.zeros_like(whole), self._reach[name]: whole}

    @property
    def causes(self) -> list[Cause]:
        return [Cause(tuple(self.mixtures.players[at].id for at in sorted(group))) for group in self.groups]

    def run(self) -> dict[str, Attribution]:
        if not self.everyone:
            return {}
        while True:
            reaching = {
                name: [at for at, group in enumerate(self.groups) if group & reach]
                for name, reach in self._reach.items()
            }
            many = sorted({at for own in reaching.values() if len(own) > shapley.EXACT_UP_TO for at in own})
            orders = shapley.sample_orders(many) if many else []
            try:
                self._evaluate(_plan(reaching, orders))
            except _Unworkable as fault:
                self._join(fault.groups)
            else:
                return {name: self._shared(name, own, orders) for name, own in reaching.items()}

    def _players(self, groups: Iterable[int]) -> Coalition:
        return frozenset[int]().union(*(self.groups[at] for at in groups))

    def _evaluate(self, plan: dict[Coalition, list[str]]) -> None:
        for done, (groups, outputs) in enumerate(plan.items()):
            if self.progress:
                self.progress(str(say("Tracing causes")), done, len(plan))
            if len(groups) == 1 and not self._try(groups):
                raise _Unworkable(groups)
            players = self._players(groups)
            unknown = [name for name in outputs if players & self._reach[name] not in self._worth[name]]
            if unknown and not self._run(players, unknown):
                self._works[players] = False
                raise _Unworkable(groups)

    def _try(self, groups: Coalition) -> bool:
        """Whether a mixture gives every output."""
        players = self._players(groups)
        if players not in self._works:
            self._works[players] = self._run(players, list(self.differences))
        return self._works[players]

    def _run(self, players: Coalition, outputs: list[str]) -> bool:
        """Note what these outputs come to in a mixture, if it works."""
        try:
            tables = self.mixtures.run([self.mixtures.players[at] for at in players], outputs)
        except IstmoError:
            return False
        for name in outputs:
            if (key := players & self._reach[name]) not in self._worth[name]:
                if (mixed := self.differences[name].against(tables.get(name))) is None:
                    return False
                self._worth[name][key] = self._vector(self.differences[name], mixed)
        return True

    @staticmethod
    def _vector(whole: Difference, mixed: Difference) -> Array:
        """What is shared out: how far a mixture is from the first side, in all and for each member."""
        members = []
        if whole.holder:
            shifts = dict(zip(mixed.labels(whole.holder), mixed.shift(whole.holder).tolist()))
            members = [shifts[label] for label in whole.labels(whole.holder)]
        return np.array([mixed.sum, float(mixed.shift(None)), np.abs(mixed.delta).sum() + len(mixed), *members])

    def _join(self, failing: Coalition) -> None:
        players, groups = self.mixtures.players, range(len(self.groups))
        involved = frozenset(at for at in groups if any(self.mixtures.matters(players[p]) for p in self.groups[at]))
        self._merge(
            to_join(failing, involved | failing if self._try(involved | failing) else frozenset(groups), self._try)
        )

    def _merge(self, joined: Collection[int]) -> None:
        others = [group for at, group in enumerate(self.groups) if at not in joined]
        self.groups = sorted([*others, self._players(joined)], key=min)

    def _shared(self, name: str, groups: list[int], orders: list[list[int]]) -> Attribution:
        known, reach, difference = self._worth[name], self._reach[name], self.differences[name]
        size = np.nan_to_num(np.abs(list(known.values()))).max(axis=0)

        def worth(coalition: Coalition) -> Array:
            return known[self._players(coalition) & reach]

        if is_sampled := len(groups) > shapley.EXACT_UP_TO:
            values, margins = shapley.sampled(groups, orders, worth)
        else:
            values = shapley.exact(groups, worth)
            margins = [np.zeros_like(size)] * len(groups)
        labels = difference.labels(difference.holder) if difference.holder else []
        parts = []
        for at, value, margin in zip(groups, values, margins):
            value, margin = (cleaned(difference.layout.unless_noise(x, size), size).tolist() for x in (value, margin))
            if any(each and not math.isnan(each) for each in value):
                amount = None if math.isnan(value[_AMOUNT]) else value[_AMOUNT]
                members = {label: each for label, each in zip(labels, value[_MEMBERS:]) if abs(each) > 0}
                error = 0.0 if amount is None else margin[_AMOUNT]
                share = Share(self.causes[at], amount, value[_SUM], error, margin[_SUM], members)
                parts.append(((-abs(amount or 0), -abs(value[_GROSS]), at), share))
        return Attribution([share for _, share in sorted(parts)], len(orders) if is_sampled else 0)


def _plan(reaching: Mapping[str, list[int]], orders: list[list[int]]) -> dict[Coalition, list[str]]:
    """The mixtures to run, and for which outputs. The smallest come first, as they show soonest what must be joined."""
    plan: dict[Coalition, list[str]] = {frozenset([group]): [] for groups in reaching.values() for group in groups}
    sampled = {each for order in orders for each in shapley.prefixes(order)}
    for name, groups in reaching.items():
        for coalition in shapley.subsets(groups) if len(groups) <= shapley.EXACT_UP_TO else sampled:
            plan.setdefault(coalition, []).append(name)
    return {coalition: plan[coalition] for coalition in sorted(plan, key=lambda each: (len(each), sorted(each)))}
