"""Kernels that share an amount among items."""

from __future__ import annotations

import numpy as np

from . import decimals, loops
from .decimals import Array, TooClose, is_exact, number
from .ordering import levels, shared_levels, sort, unsort
from .rows import amounts, masked, pick, refuse, row_count, spread
from .signature import Kernel, Refusal, Slot

# With more steps than this, the noise in a float quota is no longer small beside one step.
_MOST_FLOAT_STEPS = 1e12


def merit_order(chosen: Array, quantity: Array, price: Array, need: Array) -> Array:
    """How much of each quantity is accepted, cheapest first, until the need is met. Items at the last
    price share what is left in proportion to their quantities. An exact fill takes nothing from the
    next item, and a need of zero or less accepts nothing.
    """
    rows, items = row_count(chosen, quantity, price, need), chosen.shape[1]
    if not rows or not items:
        return decimals.zeros((rows, items), is_exact(quantity))
    quantity = amounts(chosen, quantity, "quantity")
    zero = number(0, quantity)
    need = spread(np.maximum(need, zero), rows)[:, None]
    level, offered = _among_few_prices(quantity, price) or _sorting_each_row(chosen, quantity, price)
    reached = decimals.running_total(offered)
    filled = np.count_nonzero(decimals.compare(reached, need) <= 0, axis=1, keepdims=True)

    taken = masked(filled > 0, pick(reached, np.maximum(filled - 1, 0)))
    left = decimals.subtract(need, taken)
    marginal = pick(offered, np.minimum(filled, offered.shape[1] - 1))
    accepted = masked(level < filled, quantity)
    accepted = accepted.copy() if accepted is quantity else accepted
    row, item = np.divmod(np.flatnonzero(level == filled), items)
    accepted[row, item] = spread(quantity, rows)[row, item] / marginal[row, 0] * left[row, 0]
    return accepted


def _sorting_each_row(chosen: Array, quantity: Array, price: Array) -> tuple[Array, Array]:
    """The rank of each item's price, and the quantity offered at each rank."""
    places, begins = sort(chosen, price)
    return levels(places, begins), _offered_at_each_price(pick(quantity, places), begins)


def _among_few_prices(quantity: Array, price: Array) -> tuple[Array, Array] | None:
    """The same with one ranking for all the rows, if they have few prices among them."""
    if is_exact(quantity) or len(price) == 1 or (found := shared_levels(price)) is None:
        return None
    level, count = found
    offered, _ = loops.add_by(spread(quantity, len(price)), np.broadcast_to(True, price.shape), level, count)
    return level, decimals.settle(offered, offered, price.shape[1])


def _offered_at_each_price(ascending: Array, begins: Array) -> Array:
    """The total of each run of equal prices. Rows with fewer prices than others end in zeros."""
    if len(begins) == 1:
        return decimals.totals(ascending, np.flatnonzero(begins))
    prices = begins.sum(axis=1, keepdims=True)
    used = np.arange(prices.max()) < prices
    offered = decimals.zeros(used.shape, is_exact(ascending))
    offered[used] = decimals.totals(ascending.reshape(-1), np.flatnonzero(begins))
    return offered


def pro_rata(chosen: Array, weight: Array, total: Array, cap: Array | None = None) -> Array:
    """Shares the total in proportion to the weights; all get zero if the weights are all zero. With a
    `cap`, nobody gets more than theirs: the excess goes to the others in the same proportions, until
    none is left or all are at their cap. An item with no weight gets nothing.
    """
    rows, items = row_count(chosen, weight, total, cap), chosen.shape[1]
    if not rows or not items:
        return decimals.zeros((rows, items), is_exact(weight))
    given, weight = weight, amounts(chosen, weight, "weight")
    if cap is None:
        return _shares(weight, total, out=None if weight is given else weight)
    cap = masked(weight > 0, amounts(chosen, cap, "cap"))
    capped = _at_their_cap(weight, total, cap)
    left = decimals.subtract(total, decimals.total(masked(capped, cap)))
    return np.where(capped, cap, np.minimum(_shares(masked(~capped, weight), left), cap))


def _shares(weight: Array, total: Array, out: Array | None = None) -> Array:
    # Weights cannot cancel, and moving their sum to a short decimal would keep the shares from adding up.
    whole = np.ascontiguousarray(weight).sum(axis=1, keepdims=True)
    shares = np.divide(weight, np.where(whole == 0, number(1, weight), whole), out=out)
    return np.multiply(shares, total[:, None], out=shares if len(shares) >= len(total) else None)


def _at_their_cap(weight: Array, total: Array, cap: Array) -> Array:
    """As the total grows, items reach their caps in order of cap per weight. These have done so."""
    ratio = decimals.divide(cap, weight)
    places = np.argsort(ratio, axis=1, kind="stable")
    ratio, weight, cap = (pick(values, places) for values in (ratio, weight, cap))
    weight_after = decimals.zeros(weight.shape, is_exact(weight))
    weight_after[:, :-1] = decimals.running_total(weight[:, :0:-1])[:, ::-1]
    total_at_cap = decimals.add(decimals.running_total(cap), ratio * weight_after)
    return unsort(decimals.compare(total_at_cap, total[:, None]) <= 0, places)


def apportion(chosen: Array, weight: Array, total: Array, step: Array) -> Array:
    """Rounds the total to the step, such as a cent, and splits it in whole steps in proportion to the
    weights, so that the parts add up to it exactly. The steps left over go to the largest remainders,
    and among equal remainders to the earlier key.

    Halves round away from zero. A negative total is split as if it were positive, and then negated.
    """
    rows, items = row_count(chosen, weight, total, step), chosen.shape[1]
    if not rows:
        return decimals.zeros((rows, items), is_exact(weight))
    weight = amounts(chosen, weight, "weight")
    refuse(step <= 0, Refusal("The step must be above zero.", argument="step"))
    count = spread(decimals.round_half_away(np.abs(total) / step), rows)
    refuse(
        (count != 0) & ~(weight > 0).any(axis=1),
        Refusal("There is a total to split, but nothing has a weight above zero.", argument="weight"),
    )
    if not items:
        return decimals.zeros((rows, items), is_exact(weight))
    parts = _largest_remainder(_shares(weight, count), count)
    return decimals.steps(np.where(total[:, None] < 0, -parts, parts), step[:, None])


def _largest_remainder(quota: Array, count: Array) -> Array:
    """Whole numbers near each quota that add up to `count`."""
    exact = is_exact(quota)
    if not exact and count.max() > _MOST_FLOAT_STEPS:
        raise TooClose
    # A whole quota that noise has put just below itself has the largest remainder, and gets its step back.
    whole = decimals.floor(quota) if exact else np.floor(quota)
    remainder = quota - whole
    spare = (count - whole.sum(axis=1)).astype(np.int64)
    places = np.argsort(-remainder, axis=1, kind="stable")
    wins = unsort(np.arange(quota.shape[1]) < spare[:, None], places)
    if not exact:
        wins = _break_ties(wins, remainder, quota)
    return np.where(wins, whole + 1, whole)


def _break_ties(wins: Array, remainder: Array, quota: Array) -> Array:
    """Where only noise parts winners from losers, the earlier items win. Noise grows with the quota."""

    def lowest(values: Array, among: Array) -> Array:
        return values.min(axis=1, where=among, initial=np.inf, keepdims=True)

    def highest(values: Array, among: Array) -> Array:
        return values.max(axis=1, where=among, initial=-np.inf, keepdims=True)

    doubt = decimals.ROUNDING_DOUBT * quota
    low, high = remainder - doubt, remainder + doubt
    contested = np.where(wins, low <= highest(high, ~wins), high >= lowest(low, wins))
    if not contested.any():
        return wins
    noise = decimals.ROUNDING_TIE * quota
    if np.any(highest(remainder - noise, contested) > lowest(remainder + noise, contested)):
        raise TooClose
    prizes = np.count_nonzero(wins & contested, axis=1, keepdims=True)
    return np.where(contested, contested.cumsum(axis=1) <= prizes, wins)


_WEIGHT, _TOTAL = Slot("weight", True, unit="W"), Slot("total", False, unit="Q")
_SHARE = Slot("share", True, unit="Q")

KERNELS = (
    Kernel(
        "merit_order",
        (Slot("quantity", True, unit="Q"), Slot("price", True, "ordered"), Slot("need", False, unit="Q")),
        Slot("accepted", True, unit="Q"),
        merit_order,
    ),
    Kernel(
        "pro_rata", (_WEIGHT, _TOTAL, Slot("cap", True, unit="Q", optional=True)), _SHARE, pro_rata, idle_at_zero=True
    ),
    Kernel("apportion", (_WEIGHT, _TOTAL, Slot("step", False, unit="Q")), _SHARE, apportion),
)
