import math
import random
from fractions import Fraction

import numpy as np
import pytest

from istmo.stdlib.allocation import apportion, merit_order
from istmo.stdlib.decimals import TooClose
from istmo.stdlib.signature import Refusal


def naive_merit_order(quantity, price, need):
    accepted = [0] * len(quantity)
    for level in sorted(set(price)):
        offered = sum(q for q, p in zip(quantity, price) if p == level)
        taken = max(min(need, offered), 0)
        need -= taken
        accepted = [q * taken / offered if p == level and q else a for q, p, a in zip(quantity, price, accepted)]
    return accepted


def naive_pro_rata(weight, total, cap):
    shares, free = [0] * len(weight), {i for i, w in enumerate(weight) if w}
    while free:
        rate = (total - sum(s for i, s in enumerate(shares) if i not in free)) / sum(weight[i] for i in free)
        for i in free:
            shares[i] = min(rate * weight[i], cap[i])
        over = {i for i in free if rate * weight[i] > cap[i]}
        if not over:
            break
        free -= over
    return shares


def naive_apportion(weight, total, step):
    count = math.floor(abs(total) / step + Fraction(1, 2))
    whole = sum(weight)
    quotas = [count * w / whole for w in weight]
    parts = [math.floor(quota) for quota in quotas]
    for i in sorted(range(len(parts)), key=lambda i: parts[i] - quotas[i])[: count - sum(parts)]:
        parts[i] += 1
    return [part * step * (-1 if total < 0 else 1) for part in parts]


def problems(columns):
    """Three rows of few, often equal, tenths. Each argument has one row or three; unchosen cells are junk."""
    rng = random.Random(1)
    for _ in range(250):
        items = rng.randint(1, 7)

        def table(draw, items=items):
            return [[draw() for _ in range(items)] for _ in range(rng.choice([1, 3]))]

        chosen = table(lambda: rng.random() < 0.8)
        given = [table(lambda: Fraction(rng.randint(0, 5), 10)) for _ in range(columns)]
        clean = [[[v * c for v, c in zip(t[r % len(t)], chosen[r % len(chosen)])] for r in range(3)] for t in given]
        for t in given:
            for r, row in enumerate(t):
                for i in range(items):
                    if not any(c[i] for c in (chosen if len(t) == 1 else [chosen[r % len(chosen)]])):
                        row[i] = -7
        yield chosen, given, clean, [Fraction(rng.randint(-2, 15), 10) for _ in range(3)]


def test_merit_order_against_a_plain_loop(call):
    for chosen, given, clean, need in problems(2):
        call.same(call("merit_order", *given, need, chosen=chosen), list(map(naive_merit_order, *clean, need)))


def test_capped_shares_against_a_plain_loop(call):
    for chosen, (weight, cap), clean, total in problems(2):
        expected = list(map(naive_pro_rata, clean[0], total, clean[1]))
        call.same(call("pro_rata", weight, total, cap, chosen=chosen), expected)


@pytest.mark.parametrize("scale", [Fraction(1, 8), 1, 1_000_003])
def test_apportion_against_a_plain_loop(call, scale):
    for chosen, (weight,), (clean,), totals in problems(1):
        if all(map(any, clean)):
            totals = [total * scale for total in totals]
            expected = [naive_apportion(w, total, Fraction(1, 100)) for w, total in zip(clean, totals)]
            call.same(call("apportion", weight, totals, 0.01, chosen=chosen), expected, rel=0)


def test_equal_prices_share_the_margin(call):
    call.same(call("merit_order", [30, 10, 20, 5], [7, 7, 3, 9], 40), [15, 5, 20, 0])


def test_an_exact_fill_leaves_the_next_offer_alone(call):
    call.same(call("merit_order", [1000, 0.1, 0.2, 5], [1, 2, 3, 4], 1000.3), [1000, 0.1, 0.2, 0], rel=0)


def test_prices_that_differ_by_noise_are_equal():
    accepted = merit_order(np.ones((1, 2), bool), np.ones((1, 2)), np.array([[0.1 * 3, 0.3]]), np.ones(1))
    assert accepted.tolist() == [[0.5, 0.5]]


def test_shares(call):
    call.same(call("pro_rata", [[1, 3], [0, 0]], 10), [[2.5, 7.5], [0, 0]])
    call.same(call("pro_rata", [1, 1, 2, 0], [12, 99], [1, 9, 7, 9]), [[1, 4, 7, 0], [1, 9, 7, 0]])


def test_whole_cents(call):
    call.same(call("apportion", [1, 1, 1], [1, -1], 0.01), [[0.34, 0.33, 0.33], [-0.34, -0.33, -0.33]], rel=0)
    call.same(call("apportion", [1], [2.675, -2.675], 0.01), [2.68, -2.68], rel=0)
    call.same(call("apportion", [0, 0], 0.004, 0.01), [0, 0])


def test_noise_does_not_break_a_tie_and_a_near_tie_is_not_guessed():
    def split(*weights):
        return apportion(np.ones((1, 2), bool), np.array([weights]), np.array([1e9 + 1]), np.ones(1)).tolist()

    assert split(0.3, 0.1 * 3) == [[500_000_001, 500_000_000]]
    with pytest.raises(TooClose):
        split(1, 1 + 5e-14)


def test_a_large_split_is_decided_in_floats():
    weight = np.random.default_rng(0).integers(1, 10**6, (1, 20_000))
    parts = apportion(np.ones(weight.shape, bool), weight / 1000, np.array([1e7]), np.array([0.01]))
    expected = naive_apportion(list(np.array(weight[0].tolist(), dtype=object) / Fraction(int(weight.sum()))), 10**9, 1)
    assert np.rint(parts[0] * 100).tolist() == expected


@pytest.mark.parametrize(
    ("name", "values", "place"),
    [
        ("merit_order", ([[1, 1], [1, -1]], [1, 2], 1), ("quantity", 1, 1)),
        ("pro_rata", ([-1, 1], 1), ("weight", 0, 0)),
        ("pro_rata", ([1, 1], 1, [1, -1]), ("cap", 0, 1)),
        ("apportion", ([0, 0], [0, 1], 0.01), ("weight", 1, None)),
        ("apportion", ([], 1, 0.01), ("weight", 0, None)),
        ("apportion", ([1], 1, 0), ("step", 0, None)),
    ],
)
def test_refusals_name_the_place(call, name, values, place):
    with pytest.raises(Refusal) as caught:
        call(name, *values)
    assert (caught.value.argument, caught.value.row, caught.value.item) == place
