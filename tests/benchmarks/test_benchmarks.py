"""At a tiny size, istmo and the numpy written by hand must agree. Nothing here is about time."""

import sys

import numpy as np
import pytest
from support import ROOT

sys.path.append(str(ROOT))
from benchmarks import firm, hourly, requirement, scaling
from benchmarks.measure import Disagreement, Options, agree
from istmo import load

sys.path.remove(str(ROOT))
TINY = Options(scale=0.01, repeat=1)


@pytest.mark.parametrize(
    "row",
    [
        requirement.formula,
        requirement.shipped,
        lambda options: hourly.times(hourly.MRO, options),
        lambda options: hourly.times(hourly.MDR, options),
    ],
    ids=["rlp2", "rlp2-contracts", "mro", "mdr"],
)
def test_istmo_and_numpy_agree(row):
    assert [line.work.rpartition(", ")[2] for line in row(TINY)] == ["laid out", "from tables"]


def test_a_difference_is_noticed():
    with pytest.raises(Disagreement, match=r"`x` at \(1,\) is 2.0 in istmo, and 2.0001 in numpy"):
        agree({"x": np.array([1.0, 2.0])}, {"x": np.array([1.0, 2.0001])}, "numpy")
    with pytest.raises(Disagreement):
        agree({"x": np.zeros(2)}, {"x": np.zeros(2), "y": np.zeros(2)}, "numpy")


def test_firm_demand_is_read_from_an_outage_table():
    probability = np.zeros(401)
    probability[::100] = [0.05**4, 4 * 0.05**3 * 0.95, 6 * 0.05**2 * 0.95**2, 4 * 0.05 * 0.95**3, 0.95**4]
    assert round(firm.firm_steps(probability), 2) == 124.59


def test_clause_5_builds_on_2_and_that_on_1(tmp_path):
    (tmp_path / "chain.rule").write_text(scaling.chain(5))
    tables = {
        "participantes": {"participante": ["A"]},
        "demanda": {"participante": ["A"], "semana": ["2027-01-02"], "DMG": [5]},
    }
    assert load("chain", rules=tmp_path).run(tables)["v5"].array.tolist() == [[8]]
