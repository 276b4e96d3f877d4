"""The shipped rules through each optimisation, and single faults that must be named wherever they lie."""

import numpy as np
import pytest
from support import CASES, istmo, problems, ruleset

from istmo import load
from istmo.interpreter.engine import Engine
from istmo.interpreter.packed import Packed

RULES = """
index firm from firms
  maker: boolean
index deal from deals
  seller: firm
  amount: number
calendar hour: hours from clock, column date and hour
calendar day: days covering hour, column date
table clock[hour]
  level: number
table made[firm, hour] when maker
  yield: number
clause A
  peak[day] = max(level over hour by day)
  output y
"""
HOURS = [(f"2027-03-0{day}", hour) for day in (1, 2) for hour in range(1, 7)]


def market(odd=1):
    """Only E and G make anything. G makes `odd` in the hour 2027-03-02 04:00, and otherwise each makes 1."""
    rows = [(firm, *hour, odd if (firm, *hour) == ("G", "2027-03-02", 4) else 1) for firm in "EG" for hour in HOURS]
    return {
        "firms": {"firm": list("ABCDEFGH"), "maker": [firm in "EG" for firm in "ABCDEFGH"]},
        "deals": {"deal": [f"d{at}" for at in range(6)], "seller": list("AEBGEC"), "amount": [1, 2, 3, 4, 5, 6]},
        "clock": dict(zip(["date", "hour"], map(list, zip(*HOURS)))) | {"level": [0, 0, 0, 1] * 2 + [0, 1, 0, 0]},
        "made": dict(zip(["firm", "date", "hour", "yield"], map(list, zip(*rows)))),
    }


@pytest.mark.parametrize(
    ("formula", "odd", "code", "key"),
    [
        ("y[firm, hour] when maker and level > 0 = level / yield", 0, "division-by-zero", "firm = G"),
        (
            "y[firm, hour] = sum(amount / yield of seller over deal by seller where maker of seller)",
            0,
            "division-by-zero",
            "deal = d3",
        ),
        ("y[firm, hour] when level > 0 = pro_rata(yield over firm, total: level)", -1, "kernel-refusal", "firm = G"),
    ],
)
def test_a_fault_is_named_by_its_own_key(formula, odd, code, key, tmp_path, using, passes):
    rules = ruleset(tmp_path, f"{RULES}  {formula}\n")
    for setting in (None, *passes):
        with using(setting):
            (problem,) = problems(rules.run, market(odd))
        assert problem.code == code
        assert str(problem.message).endswith(f"It happens for {key}, hour = 2027-03-02 04:00."), setting


@pytest.mark.parametrize(
    ("formula", "slots"),
    [
        ("y[firm, hour] when maker and level > 0 = yield * level", (2, 3)),
        ("y[deal, hour] = (yield of seller otherwise 0) + peak of hour", (3, 12)),
        ("y[firm, hour] = sum(amount * level over deal by seller where maker of seller)", (3, 12)),
    ],
)
def test_members_that_are_alike_share_a_slot(formula, slots, tmp_path, using):
    with using("packing"):
        grid = ruleset(tmp_path, f"{RULES}  {formula}\n").run(market()).engine.value("y").values()
    assert isinstance(grid, Packed)
    assert grid.cells.shape == slots


@pytest.mark.parametrize("name", ["rlp", "pflp", "mro", "mdr"])
def test_the_examples_pass(name, using):
    with using("eager packing"):
        done = istmo("test", name)
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize("name", ["rlp@productores", "mro", "mdr"])
def test_a_market_gives_what_plain_fractions_give(name, using):
    with using():
        result = load(name).run(CASES / "awkward-1" / "data", exact=True)
    for setting in ("eager packing", "all"):
        with using(setting):
            engine = Engine(result.engine.program, result.engine.inputs)
            engine.overrides = result.engine.overrides
            for output in result:
                found, wanted = engine.value(output), result.engine.value(output)
                states = np.broadcast_to(wanted.states().data, wanted.shape)
                assert (found.states().data == states).all(), output
                cells = [grid.data[states == 0].astype(float) for grid in (found, wanted)]
                np.testing.assert_allclose(*cells, rtol=1e-9, err_msg=output)
