from datetime import date, timedelta

import numpy as np
import pytest
from support import istmo, ruleset

from istmo.app.reports import charts, report
from istmo.app.reports.across import Across
from istmo.app.reports.measures import Measures
from istmo.dsl.messages import speaking

POWER = """
unit MW
unit kW = 0.001 MW
unit MWh = 1 MW-h
index user from users
calendar hour: hours from loads, column date and hour
table loads[user, hour]
  load: MW, at least 0 MW
input spare: MW from loads, at least 0 MW
clause P.1
  cut[user, hour] = load
  drawn[user, hour] = load
  limit = 5000 kW
  unused[hour] = sum(spare over user)
  output cut: MW, burden, headline
  output drawn: MW, headline
  chart demand: lines(drawn, limit)
  chart idle: lines(unused)
"""


def hours(loads, **more):
    """`loads` has a row for each user, and a column for each hour from the start of 2027."""
    users, count = np.shape(loads)
    days = [date(2027, 1, 1) + timedelta(at // 24) for at in range(count)]
    keys = {"user": [f"u{at}" for at in range(users) for _ in days], "date": days * users}
    columns = {"hour": [at % 24 + 1 for at in range(count)] * users, "load": np.ravel(loads).tolist(), **more}
    return {"users": {"user": [f"u{at}" for at in range(users)]}, "loads": keys | columns}


def test_it_leads_with_the_answer_and_does_not_add_up_prices(run, read):
    page = read(report(run("t+tighter")))
    assert page[".lead"] == [
        "“Bill” comes to 187.00 USD in all. The largest part, 94.1 %, is that of Ash. The checks found 1 warning."
    ]
    assert page[".tiles"] == ["Bill 187.00 USD in all Price 1.50 USD/m3 simple average, from 1.00 to 2.00"]
    assert page["figcaption"] == ["Weekly price", "Supply <b>curve</b>", "Bill, by user"]
    assert "total_need: 65.00 m3" in page.figure("Supply") and "week: 11 Jan 2027" in page.figure("Supply")
    assert "Ash, 2027-01-11: It needs 60 m3." in page["#findings"][0]


def test_it_says_how_it_was_made(run, read):
    [making] = read(report(run(settings={"basis": "halved", "quota": "20 m3"})))["#making"]
    assert "quota 20 m3" in making and "halved set for this run" in making
    assert "not an official interpretation" in making


def test_labels_follow_the_language(run, read):
    with speaking("es"):
        page = read(report(run()))
    assert page.tags[0] == ("html", {"lang": "es"})
    assert "Precio semanal" in page["figcaption"] and "Factura" in page[".lead"][0]


def test_the_command_writes_the_same_page_each_time(water, tmp_path):
    for name in "ab":
        done = istmo("run", "t", water / "data", "--rules", water / "rules", "--report", tmp_path / f"{name}.html")
        assert done.exit_code == 0
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


def test_a_rate_is_not_added_over_time_in_its_own_unit(tmp_path, read):
    page = read(report(ruleset(tmp_path, POWER).run(hours([[1, 2, 3], [3, 0, 3]]))))
    assert "cut 12.00 MWh in all" in page[".tiles"][0]
    assert "drawn 4.00 MW average per hour, from 2.00 to 6.00" in page[".tiles"][0]
    assert "5,000" not in page.figure("demand")  # the limit is drawn in MW


def test_data_that_the_run_did_not_validate_reaches_no_chart(tmp_path):
    result = ruleset(tmp_path, POWER).run(hours([[1, 2]], spare=[-5, 1]))
    assert Measures(result).get("unused") is None


def test_a_year_of_hours_stays_light_and_keeps_its_peak(tmp_path, read):
    loads = np.random.default_rng(0).uniform(1, 4, (1, 8760))
    loads[0, 100 * 24 + 5] = 90  # on 11 April
    result = ruleset(tmp_path, POWER).run(hours(loads))
    calendar = result["cut"].members[1]
    places, _, low, high = Across([calendar]).trace(calendar, loads[0])
    assert (len(places), high.max(), low.min()) == (365, 90, loads.min())
    page = read(report(result))
    assert "A closer look: seven days from 8 Apr 2027" in page["figcaption"]
    assert len(page.html) < 200_000


def test_many_members_show_their_largest(tmp_path, read):
    page = read(report(ruleset(tmp_path, POWER).run(hours(np.arange(1, 20_001)[:, None]))))
    assert "u19999 20,000.00 u19998 19,999.00" in page.figure("cut, by user")
    assert "The 8 largest of 20,000." in page.figure("cut, by user")
    assert len(page.html) < 100_000


def test_a_supply_curve_merges_equal_prices():
    quantities, prices = charts.staircase(np.array([10.0, 30, 5]), np.array([8.0, 5, 8]), 45)
    assert list(zip(quantities, prices)) == [(0, 5), (30, 5), (30, 8), (45, 8)]


def test_days_far_apart_are_not_joined(tmp_path):
    data = hours([[1, 2]])
    data["loads"]["date"] = [date(2027, 1, 1), date(2027, 6, 1)]
    calendar = ruleset(tmp_path, POWER).run(data)["cut"].members[1]
    places, values, _, _ = Across([calendar]).trace(calendar, np.array([1.0, 2.0]))
    assert places.tolist() == [0, 3600, 3600, 3600, 7200]
    np.testing.assert_equal(values, [1, 1, np.nan, 2, 2])


@pytest.mark.parametrize(
    ("text", "lead"),
    [
        ("x = 3\noutput x", "x: 3.00."),
        ("x = 2027-03-15\noutput x", "x: 2027-03-15."),
        ("index n: 1 to 4\nx[n] = n > 1\noutput x", "x: yes in 3 of 4."),
        ("index n: 1 to 4\nx[n] = n * 1e-12\noutput x", "“x” averages 0.0000000000025."),
        ("index n: 1 to 4\nx[n] when n > 9 = n * 2\noutput x\nchart c: lines(x)", "x: no value."),
        ("index n: 1 to 0\nx[n] = n * 2\noutput x\nchart c: bars(x)", "x: no value."),
        ("x = 0\ny = -2\noutput x\nchart c: lines(x, y)\nchart d: supply(x, y, x)", "x: 0.00."),
        ("x = 1", "No output was computed."),
    ],
)
def test_any_rule_set_has_a_report(tmp_path, read, text, lead):
    assert read(report(ruleset(tmp_path, "clause A.1\n" + text).run({})))[".lead"] == [lead]


def test_a_chart_that_cannot_be_worked_out_says_why(tmp_path, read):
    page = read(report(ruleset(tmp_path, "clause A.1\nx = 0\ny = 1 / x\noutput x\nchart c: bars(y)").run({})))
    assert "“c” is not complete." in page["#charts"][0]


def test_a_chart_names_the_values_that_it_lacks(tmp_path, read):
    text = "clause A.1\nx = 1\ny when x > 1 = 2\noutput x\nchart c: bars(x, y)"
    assert "There are no figures for “y”." in read(report(ruleset(tmp_path, text).run({}))).figure("c")


def test_a_distribution_and_its_bands(read):
    assert "median: 5.00" in str(charts.histogram("h", np.full(9, 5.0), marks=[("median", 5)]).legend[0].label)
    x = np.array([10.0, 20, 30])
    chart = charts.bands("b", x, charts.Line("middle", x), [charts.Band("range", x - 1, x + 1)], unit="MW")
    assert [key.label for key in chart.legend] == ["middle", "range"] and "MW" in read(chart.small)["text"]


def test_large_figures_on_a_narrow_axis_are_written_out(read):
    chart = charts.bars("b", ["up", "down"], [charts.Line("", np.array([4.4e6, -4.3e6]))])
    assert read(chart.small)["text"][:3] == ["−4,000,000", "0", "4,000,000"]


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="not dict"):
        report({})
