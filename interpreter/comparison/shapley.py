"""Shapley values: each player's mean effect over all the orders in which the players could come in."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, combinations

import numpy as np

from ...stdlib.decimals import Array

Coalition = frozenset[int]
Worth = Callable[[Coalition], Array]

EXACT_UP_TO = 10
"""With more players than this, orders are sampled."""
_RUNS = 800
_FEWEST_PAIRS = 15
_MARGIN = 2.15
"""Standard errors in a 95 % margin: Student's t for the fewest pairs that are drawn."""


def subsets(players: Sequence[int]) -> Iterator[Coalition]:
    return (frozenset(each) for size in range(len(players) + 1) for each in combinations(players, size))


def exact(players: Sequence[int], worth: Worth) -> list[Array]:
    count, found = len(players), []
    for player in players:
        by_size = [np.zeros_like(worth(frozenset())) for _ in players]
        for others in subsets([other for other in players if other != player]):
            by_size[len(others)] += worth(others | {player}) - worth(others)
        found.append(np.mean([total / math.comb(count - 1, size) for size, total in enumerate(by_size)], axis=0))
    return found


def sample_orders(players: Sequence[int]) -> list[list[int]]:
    """The same on every run. Each order is followed by its reverse, which makes any effect of a pair exact."""
    draw, orders = random.Random(0), []
    for _ in range(max(_FEWEST_PAIRS, _RUNS // (2 * len(players)))):
        order = sorted(players, key=lambda _: draw.random())
        orders += [order, order[::-1]]
    return orders


def prefixes(order: Sequence[int]) -> list[Coalition]:
    return list(accumulate(order, lambda before, player: before | {player}, initial=frozenset[int]()))


def sampled(players: Sequence[int], orders: list[list[int]], worth: Worth) -> tuple[list[Array], list[Array]]:
    """Estimates and their 95 % margins. The effects in each order add up to the whole, so the estimates do too."""
    effects: dict[int, list[Array]] = {player: [] for player in players}
    for order in ([player for player in order if player in effects] for order in orders):
        steps = [worth(coalition) for coalition in prefixes(order)]
        for player, before, after in zip(order, steps, steps[1:]):
            effects[player].append(after - before)
    pairs = [(np.array(each[::2]) + np.array(each[1::2])) / 2 for each in effects.values()]
    margins = [_MARGIN * each.std(axis=0, ddof=1) / math.sqrt(len(each)) for each in pairs]
    return [each.mean(axis=0) for each in pairs], margins
