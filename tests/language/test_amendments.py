from datetime import date

import pytest
from support import cells, problems, ruleset

BASE = """
calendar day: days from days
table days[day]
  x: number
output y
clause A
  parameter rate = 2
  y[day] = rate * x
"""
DATA = {"days": {"day": [date(2027, 1, 1), date(2027, 6, 1)], "x": [1, 10]}}
TRIPLE = "amendment triple of t\namend clause A\n  parameter rate = 3\n"


def figures(rules, **options):
    return list(cells(rules.run(DATA, **options)["y"]).values())


def test_amend_keeps_what_it_does_not_state_again(tmp_path):
    assert figures(ruleset(tmp_path, BASE, "t+triple", triple_rule=TRIPLE)) == [3, 30]


@pytest.mark.parametrize("request_", ["t+triple+later", "t+later+triple"])
def test_an_amendment_that_follows_another_comes_after_it(tmp_path, request_):
    later = "amendment later of t, follows triple\namend clause A\n  y[day] = rate * x + 1\n"
    assert figures(ruleset(tmp_path, BASE, request_, triple_rule=TRIPLE, later_rule=later)) == [4, 31]


def test_an_exception_prevails_and_can_be_repealed(tmp_path):
    text = BASE + "clause B\n  exception to A\n  y[day] when x > 5 = 0\n"
    assert figures(ruleset(tmp_path, text)) == [2, 0]
    assert figures(ruleset(tmp_path, text, "t+gone", gone_rule="amendment gone of t\nrepeal clause B\n")) == [2, 20]


def test_an_overlap_that_depends_on_the_data_names_both_clauses_and_the_key(tmp_path):
    text = BASE.replace("y[day] =", "y[day] when x > 0 =") + "clause B\n  y[day] when x > 5 = 0\n"
    [problem] = problems(ruleset(tmp_path, text).run, DATA)
    assert str(problem.message) == "A and B both define `y` for the same cells. It happens for day = 2027-06-01."


def test_a_version_is_a_base_plus_amendments(tmp_path):
    text = "version old, default\nversion new = old + triple, from 2027-03-01\n" + BASE
    assert figures(ruleset(tmp_path, text, triple_rule=TRIPLE)) == [2, 20]
    assert figures(ruleset(tmp_path, text, "t@new")) == [3, 30]
    assert figures(ruleset(tmp_path, text, as_of="2027-02-28")) == [2, 20]
    assert figures(ruleset(tmp_path, text, as_of="2027-03-01")) == [3, 30]
    assert problems(ruleset, tmp_path, text, "t@new", as_of="2027-02-28")[0].code == "not-in-force"


@pytest.mark.parametrize(("as_of", "expected"), [(None, [2, 50]), ("2027-05-31", [2, 20]), ("2027-06-01", [5, 50])])
def test_a_dated_parameter_follows_each_period_or_the_given_day(tmp_path, as_of, expected):
    rules = ruleset(tmp_path, BASE + "  parameter rate = 5, from 2027-06-01\n", as_of=as_of)
    assert figures(rules) == expected
    assert figures(rules, settings={"rate": 7}) == [7, 70]


def test_a_value_with_no_calendar_shows_each_of_its_eras(tmp_path):
    text = "clause A\n  parameter p = 1\n  parameter p = 2, from 2027-06-01\n  y = 10 * p\n  output y\n"
    table = ruleset(tmp_path, text).run({})["y"]
    assert (table.keys, table.rows) == (("in_force_from",), [(None, 10), (date(2027, 6, 1), 20)])


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ("replace clause Z\n  y[day] = x", "unknown-clause"),
        ("add clause A\n  z = 1", "clause-exists"),
        ("clause A\n  y[day] = x", "no-action"),
        ("amend clause A\n  parameter rat = 3", "nothing-to-amend"),
        ("repeal clause A", "unknown-name"),
    ],
)
def test_an_amendment_that_cannot_apply_is_refused(tmp_path, change, code):
    found = problems(ruleset, tmp_path, BASE, "t+mine", mine_rule=f"amendment mine of t\n{change}\n")
    assert found[0].code == code


def test_data_from_before_a_version_s_date_gets_a_warning(tmp_path):
    early = ruleset(tmp_path, "version v, from 2027-01-02\n" + BASE).run(DATA)
    assert [str(problem) for problem in early.warnings] == [
        "`t@v` dates from 2027-01-02, and is applied here to data from 2027-01-01."
    ]
    assert ruleset(tmp_path, "version v, from 2027-01-01\n" + BASE).run(DATA).warnings == ()


def test_a_missing_parameter_stops_a_run_only_for_the_rule_set_s_own_headline(tmp_path):
    fee = "clause F\n  parameter p: number\n  fee = 2 * p\n  output fee, headline\n"
    assert [problem.code for problem in problems(ruleset(tmp_path, BASE + fee).run, DATA)] == ["missing-parameter"]
    joined = ruleset(tmp_path, "import fees\n" + BASE, fees_rule=f"ruleset fees\nlanguage 1\n{fee}")
    assert joined.run(DATA).not_computed == {"fee": "p"}


def test_a_total_that_a_dated_amendment_leaves_as_written_stays_one_figure(tmp_path):
    text = BASE + "  parameter other = 100\n  total = sum(rate * x over day) + other\n  output total\n"
    dated = TRIPLE.replace("of t", "of t, from 2027-03-01")
    assert ruleset(tmp_path, text, "t+triple", triple_rule=dated).run(DATA)["total"].rows == [(2 + 30 + 100,)]


def test_an_amendment_can_be_named_with_a_keyword(tmp_path):
    assert figures(ruleset(tmp_path, BASE, "t+sobre", a_rule=TRIPLE.replace("triple", "sobre"))) == [3, 30]
