import random
from fractions import Fraction

import numpy as np
import pytest

from istmo.stdlib import decimals


def test_cancellation_leaves_the_decimal(call):
    n = call.numbers
    call.same(decimals.subtract(n([1000.3]), n([1000])), [0.3], rel=0)
    call.same(decimals.total(n([[0.1, 0.2, -0.3], [0.1, 0.1, 0.1]])), [0, 0.3], rel=0)
    call.same(decimals.totals(n([0.1, 0.2, 0.7, 0.1]), np.array([0, 2])), [0.3, 0.8], rel=0)


def test_sums_of_short_decimals_are_the_nearest_float(call):
    rng = random.Random(8)
    values = np.array([[Fraction(rng.randint(-(10**7), 10**7), 1000) for _ in range(40)] for _ in range(50)])
    call.same(decimals.running_total(call.numbers(values)), values.cumsum(axis=1), rel=0)
    call.same(decimals.add(call.numbers(values[0]), call.numbers(values[1])), values[0] + values[1], rel=0)


def test_halves_round_away_from_zero(call):
    cent = call.numbers([0.01])
    rounded = decimals.steps(decimals.round_half_away(call.numbers([2.675, -2.675, 1.005, 0.0049]) / cent), cent)
    call.same(rounded, [2.68, -2.68, 1.01, 0], rel=0)


def test_floor_sees_through_noise(call):
    call.same(decimals.floor(call.numbers([0.3, -0.3, 0.29]) / call.numbers([0.1])), [3, -3, 2], rel=0)


def test_noise_is_a_tie_and_a_near_tie_is_not_guessed():
    assert np.sign(decimals.compare(np.array([0.1 * 3, 0.31, 0.29]), np.array([0.3]))).tolist() == [0, 1, -1]
    with pytest.raises(decimals.TooClose):
        decimals.compare(np.array([1 + 1e-12]), np.array([1.0]))


def test_division_by_zero_is_left_to_the_caller(call):
    call.same(decimals.divide(call.numbers([1, 1]), call.numbers([0, 4])), [0, 0.25])


def test_a_float_stands_for_its_shortest_decimal():
    assert decimals.exactly(decimals.tidy(np.array([0.1 * 3]))).tolist() == [Fraction(3, 10)]
