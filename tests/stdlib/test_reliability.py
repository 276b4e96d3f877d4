import itertools
import math
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from istmo.stdlib import fleets
from istmo.stdlib.reliability import firm_demand
from istmo.stdlib.signature import Refusal

RATES = [Fraction(rate) for rate in ("0", "0.01", "0.01", "0.05", "0.1", "0.5", "1", "1e-7")]
TOLERANCES = [Fraction(tolerance) for tolerance in ("0", "1e-15", "0.0001", "0.01", "0.1", "0.9")]


def states(units):
    """Every combination of units in and out, as (available capacity, probability)."""
    ways = itertools.product(*([(0, rate), (size, 1 - rate)] for size, rate in units))
    return [(sum(size for size, _ in way), math.prod(chance for _, chance in way)) for way in ways]


def shortfall(units, load):
    return sum(chance * max(load - available, 0) for available, chance in states(units))


def naive_firm_demand(units, tolerance):
    """The shortfall is the highest of some straight lines, so the demand is the lowest of their crossings."""
    crossings, chance, mean = [], 0, Fraction(0)
    for available, probability in sorted(states(units)):
        chance, mean = chance + probability, mean + probability * available
        if chance > tolerance:
            crossings.append(mean / (chance - tolerance))
    return min(crossings)


def small_fleets(count=60):
    rng = random.Random(5)
    for _ in range(count):
        step = Fraction(rng.choice(["0.001", "0.1", "7"]))
        units = [(step * rng.randint(0, 12), rng.choice(RATES)) for _ in range(rng.randint(1, 6))]
        yield units, list(zip(*units)), [step * Fraction(rng.randint(-2, 90), 2) for _ in range(5)]


def test_firm_demand_against_enumeration(call):
    for units, fleet, _ in small_fleets():
        for tolerance in TOLERANCES:
            call.same(call("firm_demand", *fleet, tolerance), [naive_firm_demand(units, tolerance)], rel=1e-9)
        rest = [units[:i] + units[i + 1 :] for i in range(len(units))]
        expected = [[naive_firm_demand(others, tolerance) for others in rest] for tolerance in TOLERANCES[2:]]
        call.same(call("firm_demand_without", *fleet, TOLERANCES[2:]), expected, rel=1e-9)


def test_indices_against_enumeration(call):
    for units, fleet, loads in small_fleets():
        table, installed = states(units), sum(fleet[0])
        call.same(call("expected_shortfall", *fleet, loads), [shortfall(units, load) for load in loads])
        below = [sum(p for c, p in table if c < load) for load in loads]
        call.same(call("shortfall_probability", *fleet, loads), below)
        out = [sum(p for c, p in table if installed - c >= load) for load in loads]
        call.same(call("outage_probability", *fleet, loads), out)


def test_expected_output_against_enumeration(call):
    for units, fleet, loads in small_fleets(30):
        order = [-(i // 2) for i in range(len(units))]
        earlier = [[u for j, u in enumerate(units) if (order[j], j) < (order[i], i)] for i in range(len(units))]
        falls = [[shortfall(e, x) - shortfall([*e, u], x) for e, u in zip(earlier, units)] for x in loads]
        call.same(call("expected_output", *fleet, order, loads), falls, rel=1e-9)


def test_hand_worked_fleets(call):
    chosen = [[True, True, True, False], [True] * 4]
    three, four = call("firm_demand", [100] * 4, [0.05] * 4, 0.0001, chosen=chosen)
    assert (three, round(float(four), 2)) == (0, 124.59)
    fleet = [300] + [50] * 10, [0.05] + [0.1] * 10, 0.0001
    (demand,) = call("firm_demand", *fleet)
    losses = demand - call("firm_demand_without", *fleet)[0]
    assert (round(float(demand), 2), round(float(demand * losses[0] / losses.sum()), 2)) == (347.28, 56.16)


def test_a_tolerance_equal_to_the_chance_of_losing_everything_is_met(call):
    call.same(call("firm_demand", [70, 100], [0.1, 0.1], 0.01), [70])


def test_a_long_table_keeps_its_tiny_tails(call):
    """Sixty like units have a binomial table. One firm kilowatt makes the grid fine."""
    rate, fleet = Fraction(1, 50), ([5] * 60 + [0.001], [0.02] * 60 + [0])
    table = [(5 * k + Fraction(1, 1000), math.comb(60, k) * (1 - rate) ** k * rate ** (60 - k)) for k in range(61)]
    loads = [1, 100, 290]
    expected = [sum(p * max(load - c, 0) for c, p in table) for load in loads]
    call.same(call("expected_shortfall", *fleet, loads), expected, rel=1e-10)
    demand = Fraction(call("firm_demand", *fleet, 1e-20)[0])
    assert float(sum(p * max(demand - c, 0) for c, p in table) / demand) == pytest.approx(1e-20, rel=1e-10, abs=0)


def test_large_work_in_fractions_falls_back_to_floats(call, monkeypatch):
    monkeypatch.setattr(fleets, "MOST_EXACT_WORK", 0)
    fleet = [0.1, 0.2], [0.5, 0.5]
    call.same(call("shortfall_probability", *fleet, [0.3, 0.31]), [0.75, 1])
    assert float(call("expected_shortfall", *fleet, 0.3)[0]) == pytest.approx(0.15)
    assert float(call("firm_demand", *fleet, 0.5)[0]) == pytest.approx(0.3)
    assert call("expected_output", *fleet, [1, 2], 1)[0].astype(float) == pytest.approx([0.05, 0.1])


def test_firm_demand_never_falls_with_a_better_fleet():
    rng = np.random.default_rng(6)
    for _ in range(30):
        capacity, rate = rng.integers(1, 3000, (1, 25)) / 10, np.repeat(rng.random((1, 25)) / 4, 3, axis=0)
        chosen = np.ones((3, 25), bool)
        chosen[0, 0], rate[2, 1] = False, rate[2, 1] / 2
        assert np.all(np.diff(firm_demand(chosen, capacity, rate, np.array([1e-4]))) > 0)


def test_a_thousand_units_fit_in_little_memory():
    capacity = np.random.default_rng(7).integers(1, 2000, (1, 1000)) / 10
    tracemalloc.start()
    (demand,) = firm_demand(capacity > 0, capacity, np.full((1, 1000), 0.05), np.array([1e-4]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # By the normal approximation, the demand is about two standard deviations below the mean capacity.
    deviation = math.sqrt((capacity**2).sum() * 0.05 * 0.95)
    assert 1.5 < (0.95 * capacity.sum() - demand) / deviation < 2.5
    assert peak < 100e6


@pytest.mark.parametrize(
    ("values", "place"),
    [
        (([1, -1], [0, 0], 0.1), ("capacity", 1)),
        (([1, 1], [0, 1.01], 0.1), ("outage_rate", 1)),
        (([1, 1], [-0.1, 0], 0.1), ("outage_rate", 0)),
        (([1], [0], 1), ("tolerance", None)),
        (([1], [0], -0.1), ("tolerance", None)),
        (([1], [0], 0.1, 0), ("resolution", None)),
        (([0.3, 1.05], [0, 0], 0.1, 0.1), ("resolution", 1)),
        (([500.0000001, 700], [0.1, 0.1], 0.0001), ("resolution", None)),
        (([1e-20, 700], [0, 0], 0.0001), ("resolution", None)),
    ],
)
def test_refusals(call, values, place):
    with pytest.raises(Refusal) as caught:
        call("firm_demand", *values)
    assert (caught.value.argument, caught.value.item) == place
