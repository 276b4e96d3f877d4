"""Expected figures are worked out by hand from the market in conftest.py."""

import json
from datetime import date

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import EXAMPLE, istmo, problems, write

from istmo import load
from istmo.app.sweep import statistics, tidy
from istmo.app.sweep.api import sweep

pytestmark = pytest.mark.usefixtures("tasks")
W1, W2 = "2027-01-04", "2027-01-11"


def test_rows_summary_and_probability(market):
    market.scenarios()
    done = market.sweep("--scenarios", "s", "--when", "gap > 40000 kW", "--percentiles", "25,50", "--out", "o")
    assert market.rows("o/gap.csv") == [
        ["ruleset", "scenario", "week", "gap"],
        *(["t", name, week, gap] for name, gaps in GAPS.items() for week, gap in zip((W1, W2), gaps)),
    ]
    assert market.rows("o/summary.csv") == [
        ["ruleset", "name", "figure", "unit", "scenarios", "mean", "min", "p25", "p50", "max", "probability"],
        ["t", "gap", "total per period", "MW", "3", "20", "0", "10", "20", "40", ""],
        ["t", "price", "mean", "USD", "2", "60", "40", "50", "60", "80", ""],  # With no gap there is no price.
        ["t", "gap > 40000 kW", "probability", "", "3", "", "", "", "", "", "0.333333333333333"],
    ]
    assert market.rows("o/gap.summary.csv")[2] == ["t", W2, "3", "26.6666666666667", "0", "15", "30", "50"]
    assert market.column("o/when_1.summary.csv", "probability") == ["0", "0.333333333333333"]
    assert market.rows("o/runs.csv")[1:] == [
        ["t", "dry", "40", "80", "true", "shortage", ""],
        ["t", "mid", "20", "40", "false", "shortage", ""],
        ["t", "wet", "0", "", "false", "", ""],
    ]
    assert "33.3 % 1 of 3" in " ".join(done.stdout.split())
    assert not (market.folder / "o.unfinished").exists()


GAPS = {"dry": ("30", "50"), "mid": ("10", "30"), "wet": ("0", "0")}


def test_grid_is_the_product_of_its_settings(market):
    market.sweep("--vary", "margin=0..20:10", "--vary", "basis", "--only", "gap", "--out", "o")
    assert [row[1:3] + row[4:5] for row in market.rows("o/runs.csv")[1:]] == [
        ["0", "alone", "5"],
        ["0", "with_spare", "2.5"],
        ["10", "alone", "10"],
        ["10", "with_spare", "7.5"],
        ["20", "alone", "20"],
        ["20", "with_spare", "15"],
    ]


@pytest.mark.parametrize(
    ("vary", "expected"),
    [
        ("margin=0.1..0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("margin=1..3,10", ["1", "2", "3", "10"]),
        ("margin=1..6:2", ["1", "3", "5"]),
        ("margin=100..300:100 kW", ["0.1", "0.2", "0.3"]),
        ("margin=1..2 kW", ["0.001", "0.002"]),
        ("margin=500 kW,2 MW", ["0.5", "2"]),
        ("margin=1,5;2,5", ["1.5", "2.5"]),
        ("opening=2027-01-01..2027-01-15:7", ["2027-01-01", "2027-01-08", "2027-01-15"]),
        (f"firm[Dam, {W1}]=1,2", ["1", "2"]),
    ],
)
def test_lists_and_ranges(market, vary, expected):
    market.sweep("--vary", vary, "--out", "o")
    assert market.column("o/runs.csv", vary.partition("=")[0]) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "margin=3..1"], "ends before it starts"),
        (["--vary", "margin=1..3:0"], "above zero"),
        (["--vary", "margin=0.1..0.5"], "shorter than one step"),
        (["--vary", "margin=0..1e9"], "more than 1,000,000"),
        (["--vary", "margin=1...3"], "not a range"),
        (["--vary", "margin=1,000"], "two ways"),
        (["--vary", "margin=1,,2"], "empty item"),
        (["--vary", "margin=1 kW,2"], "after every number"),
        (["--vary", "margin=1 MW,1000 kW"], "given twice"),
        (["--vary", "margin=1 USD"], "margin"),
        (["--vary", "margin"], "no values"),
        (["--vary", "margen=1,2"], "Did you mean `margin`"),
        (["--vary", "margin=1,2", "--set", "margin=3"], "given twice"),
        (["--when", "gap > 5 USD"], "USD"),
        (["--when", "gap > 5"], "MW"),
        (["--when", "gap"], "true or false"),
        (["--when", "gapp > 0 MW"], "Did you mean `gap`"),
        (["--when", "gap >"], "--when"),
        (["--measure", "gap=load"], "already have"),
        (["--only", "gapp"], "Did you mean `gap`"),
        (["--percentiles", "5,101"], "0 to 100"),
        (["--percentiles", "nan"], "0 to 100"),
        (["--workers", "0"], "at least one"),
        (["--merge"], "--scenarios"),
        (["--out", "base"], "inputs"),
        (["--out", "o.csv"], "several tables"),
        (["--scenarios", "nowhere"], "no such file"),
        (["t"], "given twice"),
        (["base"], "--data"),
    ],
)
def test_wrong_usage_is_refused_before_any_run(market, tasks, arguments, message):
    assert message in market.sweep(*arguments, status=2).stderr
    assert not tasks


def test_measures_and_cells_with_no_value(market):
    market.scenarios()
    asked = "--measure", "worst=max(gap over week)", "--when", "worst >= 30 MW", "--when", "price < 30 USD"
    market.sweep("--scenarios", "s", "--only", "paid", *asked, "--when", "price has no value", "--out", "o")
    assert [row[2:7] for row in market.rows("o/runs.csv")[1:]] == [
        ["15", "50", "true", "false", "false"],
        ["15", "30", "true", "true", "false"],
        ["15", "0", "false", "false", "true"],
    ]


def test_a_setting_of_one_amendment_applies_to_it_alone(market):
    write(
        market.folder,
        more_rule="""
        amendment more of t
        amend clause T.1
          parameter extra = 0 MW
          gap[week] = max(load + extra - sum(power over plant), 0 MW)
        """,
    )
    done = market.sweep("t+more.rule", "--vary", "extra=10,20", "--only", "gap", "--out", "o")
    assert [row[:2] + row[3:4] for row in market.rows("o/runs.csv")[1:]] == [
        ["t", "", "5"],
        ["t+more", "10", "10"],
        ["t+more", "20", "20"],
    ]
    assert "runs without it" in done.stderr


def test_parquet_keeps_types_across_batches_and_members(market, monkeypatch):
    monkeypatch.setattr(tidy, "BATCH", 1)
    market.scenarios(a=70, b=10)
    write(
        market.folder / "s/c",
        plants_csv="plant\nAir\n",
        demand_csv="week,load\n2027-02-01,9\n",
        water_csv="plant,week,firm\nAir,2027-02-01,4\n",
    )
    market.sweep("--scenarios", "s", "--only", "power,price,state,due", "--out", "o", "--out-format", "parquet")
    power = pq.read_table("o/power.parquet")
    assert power.schema.field("power").metadata == {b"unit": b"MW"}
    assert [tuple(row.values())[1:] for row in power.to_pylist()][-2:] == [
        ("b", "Dam", date(2027, 1, 11), 10.0),
        ("c", "Air", date(2027, 2, 1), 4.0),
    ]
    assert pq.read_table("o/price.parquet")["price"].to_pylist() == [None, None, 60, 100, 10]
    assert pq.read_table("o/state.parquet")["state"].to_pylist() == ["covered"] * 2 + ["short"] * 3
    assert (due := pq.read_table("o/due.parquet"))["due"].to_pylist() == due["week"].to_pylist()
    assert pq.read_table("o/power.summary.parquet")["scenarios"].to_pylist() == [1, 2, 2, 2, 2]


def test_a_tally_on_disk_agrees_with_numpy(tmp_path, monkeypatch):
    monkeypatch.setattr(statistics, "AT_ONCE", 500)
    values = np.random.default_rng(1).normal(50, 20, (90, 40))
    values[1::3, ::4] = np.nan
    tally = statistics.Tally(values.size, tmp_path)
    for row in values:
        tally.add(np.arange(40) * 8, row)
    spread = tally.spread([2.5, 50])
    expected = [np.nanmean(values, axis=0), *np.nanpercentile(values, [0, 2.5, 50, 100], axis=0)]
    assert spread.cells.tolist() == list(range(0, 320, 8))
    assert spread.counts.tolist() == [60, 90, 90, 90] * 10
    np.testing.assert_allclose(spread.figures.T, expected, rtol=1e-12)


def test_each_run_equals_istmo_run(tmp_path):
    versions, outputs = ["rlp@anexo-a", "rlp@productores"], ["cargo", "requerimiento_definitivo"]
    sweep(versions, EXAMPLE, vary={"precio_maximo": [5]}, only=outputs, out=tmp_path / "o", out_format="parquet")
    for version in versions:
        result = load(version).run(EXAMPLE, only=outputs, settings={"precio_maximo": 5})
        for name in outputs:
            rows = pq.read_table(tmp_path / "o" / f"{name}.parquet").to_pylist()
            assert [tuple(row.values())[3:] for row in rows if row["ruleset"] == version] == result[name].rows


def test_python_takes_tables_in_memory(market):
    rules = load("t", rules="own")
    scenarios = {
        "high": {"demand": {"week": [W1, W2], "load": [150, 170]}},
        "same": {},
        "bad": {"demand": {"week": [W1, W2], "load": [-1, 0]}},
    }
    found = sweep(rules, "base", scenarios=scenarios, only="gap", when="gap > 10 MW")
    assert found.runs.to_dict()["gap"] == [None, 50, 5]
    assert found.summary.to_dict()["probability"] == [None, 0.5]
    assert [(each.scenario, each.problems[0].code) for each in found.failures] == [("bad", "out-of-range")]
    assert problems(sweep, rules, "base", settings={"margin": -1})[0].code == "out-of-range"


def test_json_and_csv_on_standard_output(market):
    document = json.loads(market.sweep("--only", "gap", "--format", "json").stdout)
    assert document["runs"]["rows"] == [["t", "base", 5.0, "shortage", ""]]
    assert market.sweep("--only", "gap", "--format", "csv").stdout.splitlines()[1].startswith("t,gap,total per period")


def test_a_headline_output_that_lacks_its_data_is_only_left_out(market):
    text = (market.folder / "own/t.rule").read_text()
    write(market.folder / "own", t_rule=text + "input tax: USD from plants\noutput tax: USD, headline\n")
    assert "`tax` is not computed" in market.sweep().stderr
    market.sweep("--only", "gap,tax", status=1)
    market.sweep("--when", "tax > 0 USD", status=1)


def test_report_has_charts_and_escapes_names(market):
    market.scenarios(**{"dry": 10, "wet": 70, "<b>odd": -1})
    asked = "--scenarios", "s", "--vary", "margin=0,10,20", "--when", "gap > 5 MW"
    market.sweep(*asked, "--only", "gap", "--report", "r.html", status=1)
    page = (market.folder / "r.html").read_text("utf-8")
    assert "holds in 50.0 % to 100 % of the scenarios" in page
    assert "<svg" in page
    assert "&lt;b&gt;odd" in page
    assert "<b>odd" not in page


def test_there_must_be_data():
    assert "no data" in istmo("sweep", "rlp").stderr
