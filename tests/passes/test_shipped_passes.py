"""The shipped rules through each optimisation, and single faults that must be named wherever they lie."""

import numpy as np
import pytest
from support import CASES, istmo, problems, ruleset

from istmo import load
from istmo.dsl import limits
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


def test_a_kernel_on_shared_items_is_not_charged_for_rows_times_items(tmp_path, monkeypatch):
    text = "index load: 1 to 40\nindex set: 1 to 30\nclause A\n  output y\n"
    text += "  y[load] = shortfall_probability(set / set over set, outage_rate: 0.5, load: load)\n"
    rules = ruleset(tmp_path, text)
    monkeypatch.setattr(limits, "CELLS", 100)
    assert rules.run({})["y"].array[[0, 39]] == pytest.approx([0.5**30, 1], rel=1e-12, abs=0)


def test_blocks_keep_within_the_limit_where_nothing_can_be_pruned(tmp_path, using, monkeypatch):
    text = "index a: 1 to 60\nindex b: 1 to 10\nclause A\n  output y\n  x[a] = 2 * a\n"
    text += "  y[a] when a is 1 or a is 60 = sum(x of (min(a + b, 60)) over b)\n"
    rules = ruleset(tmp_path, text)
    with using("all"):
        monkeypatch.setattr(limits, "CELLS", 200)
        assert rules.run({})["y"].rows == [(1, 130), (60, 1200)]
