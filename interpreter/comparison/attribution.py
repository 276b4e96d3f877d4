"""Shares each difference out among the clauses, settings and tables that changed."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from attrs import frozen

from ...dsl.messages import IstmoError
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
    """A clause, `set:NAME` or `table:NAME`; or several of them that cannot change apart."""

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
                self._evaluate(_coalitions(set(map(tuple, reaching.values())), orders))
            except _Unworkable as fault:
                self._join(fault.groups)
            else:
                return {name: self._shared(name, own, orders) for name, own in reaching.items()}

    def _players(self, groups: Iterable[int]) -> Coalition:
        return frozenset[int]().union(*(self.groups[at] for at in groups))

    def _evaluate(self, coalitions: list[Coalition]) -> None:
        for done, groups in enumerate(coalitions):
            if self.progress:
                self.progress(" + ".join(self.causes[at].name for at in sorted(groups))[:40], done, len(coalitions))
            if not self._try(groups):
                raise _Unworkable(groups)

    def _try(self, groups: Coalition) -> bool:
        """Run a mixture, and note what each output comes to."""
        players = self._players(groups)
        if players not in self._works:
            try:
                tables = self.mixtures.run([self.mixtures.players[at] for at in players])
            except IstmoError:
                self._works[players] = False
                return False
            new = [name for name in self.differences if players & self._reach[name] not in self._worth[name]]
            found = {name: self.differences[name].against(tables.get(name)) for name in new}
            self._works[players] = all(each is not None for each in found.values())
            for name, mixed in found.items():
                if mixed is not None:
                    self._worth[name][players & self._reach[name]] = self._vector(self.differences[name], mixed)
        return self._works[players]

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


def _coalitions(reaching: set[tuple[int, ...]], orders: list[list[int]]) -> list[Coalition]:
    """The mixtures to run. The smallest come first, as they show soonest which changes cannot stand apart."""
    found: set[Coalition] = set()
    for groups in reaching:
        if len(groups) <= shapley.EXACT_UP_TO:
            found.update(shapley.subsets(groups))
        else:
            found.update(frozenset([group]) for group in groups)
            found.update(each for order in orders for each in shapley.prefixes([at for at in order if at in groups]))
    return sorted(found, key=lambda each: (len(each), sorted(each)))
