"""Faults that other rules engines have shipped."""

import random
import shutil
from datetime import date, timedelta

import pytest
from support import CASES, ROOT, cells, istmo, problems, ruleset, write

from istmo import load

BOTH = pytest.mark.parametrize("exact", [False, True], ids=["floats", "fractions"])
UNITS = "unit MW\nunit kW = 0.001 MW\nunit MWh = 1 MW-h\nunit B/.\nunit mes\n"
WEEKS = [date(2027, 1, 2) + timedelta(weeks=week) for week in range(52)]
WEEKLY = "calendar week: weeks from load, starting on saturday\ntable load[week]\n  x: number\n"
LOAD = {"load": {"week": WEEKS, "x": list(range(1, 53))}}
MARKET = CASES / "by-hand" / "data"


def single(folder, formula, exact):
    rules = ruleset(folder, f"{UNITS}clause A\n  y = {formula}\n  output y\n")
    return rules.run({}, exact=exact)["y"].rows[0][0]


@BOTH
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1234.567 MW * 8.96 B/./kW-mes * 1 mes", 11_061_720.32),
        ("round(2.675 B/., 0.01 B/.)", 2.68),
        ("round(-2.675 B/., 0.01 B/.)", -2.68),
        ("round(1.005 * 100, 1)", 101),
        ("50 % * 10 - 2", 3),
        ("1 MW / 100 kW + 2", 12),
        ("0.1 + 0.2 is 0.3", True),
        ("1000.3 - 1000 > 0.3", False),
        ("1000000.00001 > 1000000", True),
        ("round_down(0.3 / 0.1, 1)", 3),
    ],
)
def test_arithmetic_is_as_on_paper(tmp_path, formula, expected, exact):
    assert single(tmp_path, formula, exact) == expected


def test_an_example_that_is_out_by_one_in_millions_fails(tmp_path):
    ruleset(tmp_path, 'clause A\n  y = 25000000\n  example "near"\n    expect y = 25000001\n')
    done = istmo("test", "--rules", tmp_path)
    assert done.exit_code == 1
    assert "expects y = 25,000,001, and the rules give 25,000,000" in done.stderr


@BOTH
def test_an_exact_fill_does_not_call_the_next_offer(tmp_path, exact):
    text = """
    index offer from offers
      size: number
      price: number
    clause A
      taken[offer] = merit_order(size over offer, price: price, need: 1000.3 - 1000)
      output taken
    """
    data = {"offers": {"offer": ["a", "b", "c"], "size": [0.1, 0.2, 5], "price": [1, 2, 3]}}
    assert cells(ruleset(tmp_path, text).run(data, exact=exact)["taken"]) == {"a": 0.1, "b": 0.2, "c": 0}


def test_a_blank_demand_is_an_error_that_names_its_key(tmp_path):
    shutil.copytree(MARKET, tmp_path / "data")
    path = tmp_path / "data" / "demanda.csv"
    path.write_text(path.read_text().replace("2027-01-16,130", "2027-01-16,"))
    [problem] = problems(load("rlp").run, tmp_path / "data")
    assert problem.code == "blank-cell"
    assert "participante = Ciudad, semana = 2027-01-16" in str(problem)


def test_overriding_one_participant_leaves_the_others_computed():
    result = load("rlp@productores").run(MARKET, settings={"requerimiento_inicial[Ciudad]": 7})
    needs = cells(result["requerimiento_inicial"])
    assert (needs["Ciudad", "2027-01-16"], needs["Delta", "2027-01-16"]) == (7, 10)


@BOTH
def test_a_guarded_division_neither_fails_nor_warns(tmp_path, exact):
    text = "index i from t\n  d: number\nclause A\n  y[i] = if d > 0 then 6 / d else 0\n  z[i] = 6 / d\n  output y\n"
    rules, data = ruleset(tmp_path, text), {"t": {"i": ["a", "b"], "d": [0, 2]}}
    result = rules.run(data, exact=exact)
    assert (cells(result["y"]), result.warnings) == ({"a": 0, "b": 3}, ())
    [problem] = problems(rules.run, data, only="z", exact=exact)
    assert (problem.code, problem.places[0].clause) == ("division-by-zero", "A")
    assert "i = a" in str(problem)


@pytest.mark.parametrize(
    ("month", "formula", "code"),
    [
        ("index month from months", "sum(x over week)", "ungrouped-total"),
        ("index month from months", "sum(x over week by month)", "no-conversion"),
        ("calendar month: months covering week", "sum(x over week by month)", "periods-straddle"),
    ],
)
def test_weeks_do_not_become_months_unawares(tmp_path, month, formula, code):
    [problem] = problems(ruleset, tmp_path, f"{WEEKLY}{month}\nclause A\n  y[month] = {formula}\n")
    assert problem.code == code


def test_a_late_week_is_the_same_whichever_is_asked_for_first(tmp_path):
    text = "clause A\n  last_week = last(total over week)\n  total[week] = previous(total, start: 0) + x\n"
    rules = ruleset(tmp_path, WEEKLY + text)
    for only in (["last_week", "total"], ["total", "last_week"]):
        result = rules.run(LOAD, only=only)
        assert result["last_week"].rows == [(52 * 53 / 2,)]
        assert cells(result["total"])["2027-01-02"] == 1


def test_a_cycle_is_shown(tmp_path):
    [problem] = problems(ruleset, tmp_path, "clause A\n  a = b\n  b = a\n")
    assert problem.code == "cycle"
    assert "a → b → a" in str(problem)


def test_two_amendments_of_one_clause_conflict(tmp_path):
    files = {f"{name}_rule": f"amendment {name} of t\nreplace clause A\n  y = 2\n" for name in ("one", "two")}
    [problem] = problems(ruleset, tmp_path, "clause A\n  y = 1\n", "t+one+two", **files)
    assert str(problem.message) == "The amendments `one` and `two` both change A."


def test_a_version_leaves_no_trace_on_the_next_run():
    first, other, again = (
        istmo("run", f"rlp@{version}", MARKET, "--format", "json").stdout
        for version in ("anexo-a", "productores", "anexo-a")
    )
    assert first == again != other


def test_an_amendment_changes_nothing_before_its_date(tmp_path):
    late = f"amendment late of t, from {WEEKS[26]}\nreplace clause A\n  y[week] = 10 * x\n"
    text = f"{WEEKLY}output y\nclause A\n  y[week] = x\n"
    rows = ruleset(tmp_path, text, "t+late", late_rule=late).run(LOAD)["y"].rows
    assert [value for _, value in rows] == [*range(1, 27), *range(270, 530, 10)]


def test_the_order_of_files_clauses_and_rows_changes_no_byte(tmp_path):
    chance, source = random.Random(5), CASES / "awkward-1" / "data"
    for path in source.glob("*.csv"):
        header, *rows = path.read_text().splitlines()
        write(tmp_path / "data", **{f"{path.stem}_csv": "\n".join([header, *chance.sample(rows, len(rows))])})
    for path in (ROOT / "rules" / "rlp").rglob("*.rule"):
        head, *clauses = path.read_text("utf-8").split("\nclause ")
        text = "\nclause ".join([head, *chance.sample(clauses, len(clauses))])
        write(tmp_path / "rules", **{f"{chance.random()}_rule": text})
    plain = istmo("run", "rlp@productores", source, "--format", "json")
    shuffled = istmo("run", "rlp@productores", tmp_path / "data", "--format", "json", "--rules", tmp_path / "rules")
    assert plain.exit_code == 0
    assert shuffled.stdout == plain.stdout


def test_a_parameter_given_twice_for_one_date_is_an_error(tmp_path):
    text = "clause A\n  parameter p = 1, from 2027-01-01\n  parameter p = 2, from 2027-01-01\n  y = p\n"
    assert [problem.code for problem in problems(ruleset, tmp_path, text)] == ["repeated-date"]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("index i from t\n  x: number, optinal\n", "optional"),
        ("clause A\n  y = 1\n  output y, headlin\n", "headline"),
        ("index i from t\n  size: number\nclause A\n  y[i] = sise\n", "size"),
    ],
)
def test_a_misspelt_attribute_is_an_error(tmp_path, text, meant):
    [problem] = problems(ruleset, tmp_path, text)
    assert meant in str(problem.hint)


def test_names_may_start_with_a_keyword_or_have_accents(tmp_path):
    text = "clause A\n  iffy = 1\n  overhead = 20\n  año = 300\n  notes = iffy + overhead + año\n  output notes\n"
    assert ruleset(tmp_path, text).run({})["notes"].rows == [(321,)]
