"""Rows in order take a short way to their cells. It must give what any other order gives, faults included."""

import random
from datetime import date, timedelta
from itertools import permutations, product

import numpy as np
import pyarrow as pa
import pytest
from reading.kit import BAD, read, read_cells
from support import cells, problems, ruleset

from istmo.app.reading import delimited
from istmo.interpreter.placement import Nested

RULES = """
unit MW
index p from people
index k from kinds
calendar week: weeks from weeks, starting on saturday
parameter cap: MW = 0.3 MW
optional table load[p, k, week]
  x: MW, at least 0 MW, optional
  y: MW, above 0 MW, at most cap, optional
clause C.1
  en "Sums."
  shown[p, k, week] = x otherwise -1 MW
  total[week] = sum((x otherwise 0 MW) + (y otherwise 0 MW) over p and k)
  output shown: MW
  output total: MW
"""
WEEKS = [date(2027, 1, 2) + timedelta(7 * at) for at in range(3)]
KEYS = {"p": ["B", "D", "A"], "k": ["u", "v"], "week": WEEKS[::-1]}


@pytest.fixture(scope="module")
def rules(tmp_path_factory):
    return ruleset(tmp_path_factory.mktemp("rules"), RULES)


def figure(p, k, week):
    return 100 * "ABCD".index(p) + 10 * "uv".index(k) + WEEKS.index(week) + 0.1


def nested(order=("p", "k", "week")):
    keys = [dict(zip(order, key)) for key in product(*(KEYS[name] for name in order))]
    return [key | {"x": figure(**key), "y": 0.2} for key in keys]


def tables(rows):
    return {"people": {"p": list("ABCD")}, "kinds": {"k": list("uv")}, "weeks": {"week": WEEKS}, "load": rows}


@pytest.mark.parametrize("order", list(permutations(KEYS)), ids="-".join)
def test_every_nesting_gives_the_same_bits_as_shuffled_rows(rules, order):
    rows = nested(order)
    result, shuffled = rules.run(tables(rows)), rules.run(tables(random.Random(1).sample(rows, len(rows))))
    kinds = [
        isinstance(each.engine.inputs.placement("load", each.engine.members), Nested) for each in (result, shuffled)
    ]
    assert kinds == [True, False]
    expected = {(p, k, str(w)): -1 if p == "C" else figure(p, k, w) for p, k, w in product("ABCD", "uv", WEEKS)}
    assert cells(result["shown"]) == cells(shuffled["shown"]) == expected
    assert result["total"].to_numpy().tobytes() == shuffled["total"].to_numpy().tobytes()


def test_rows_that_are_all_but_nested_go_by_their_keys(rules):
    for first in range(17):
        rows = nested()
        rows[first], rows[first + 1] = rows[first + 1], rows[first]
        found = cells(rules.run(tables(rows))["shown"])
        assert [found[row["p"], row["k"], str(row["week"])] for row in rows] == [row["x"] for row in rows]


@pytest.mark.parametrize(
    ("column", "old", "new", "code", "rows"),
    [
        ("p", "A", "b", "repeated-key", range(14, 20)),
        ("p", "D", "Z", "unknown-member", range(8, 14)),
        ("p", "D", None, "blank-key", range(8, 14)),
        ("week", WEEKS[1], date(2027, 1, 10), "week-start", range(3, 20, 3)),
    ],
)
def test_a_fault_in_a_whole_turn_is_reported_at_each_of_its_rows(rules, column, old, new, code, rows):
    given = [row | {column: new} if row[column] == old else row for row in nested()]
    found = problems(rules.run, tables(given))
    assert [(each.code, each.places[0].row) for each in found] == [(code, row) for row in rows]


@pytest.mark.parametrize(
    ("column", "value", "sound"),
    [
        ("x", 0, True),
        ("x", -1e-9, False),
        ("y", 0, False),
        ("y", 1e-30, True),
        ("y", 0.1 * 3, True),
        ("y", 0.3001, False),
    ],
)
def test_limits_at_their_edges(rules, column, value, sound):
    rows = nested()
    rows[7][column] = value
    if sound:
        assert not rules.run(tables(rows)).warnings
    else:
        assert [(each.code, each.places[0].row) for each in problems(rules.run, tables(rows))] == [("out-of-range", 9)]


def test_a_result_does_not_follow_later_edits_to_the_callers_arrays(rules):
    columns = {name: [row[name] for row in nested()] for name in ("p", "k", "week")}
    values = np.ones(18)
    result = rules.run(tables(pa.table(columns | {"x": values})) | {"people": {"p": KEYS["p"]}}, only="x")
    values[:] = 2
    assert result["x"].to_numpy().max() == 1


def test_names_that_no_row_holds_are_no_part_of_a_column():
    names = pa.DictionaryArray.from_arrays([2, 2, 0, 3], ["A ", "#N/A", "Peñón\u200b", "A"])
    found = read({"ofertas": pa.table({"oferta": names})}, "ofertas")
    assert found.clean == [("Peñón",), ("Peñón",), ("A",), ("A",)]
    assert found.table.columns["oferta"].names == ("A", "Peñón")


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_times_go_to_the_nearest_second(unit):
    times = np.array(["2027-03-15T09:59:59.500", "1969-12-31T23:59:00.499"], f"M8[{unit}]")
    found = read({"ofertas": {"oferta": ["a", "b"], "recibida": times}}, "ofertas")
    assert found.clean == [("a", "2027-03-15 10:00"), ("b", "1969-12-31 23:59")]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ([".5", "5.", "-.25", "007", ""], [0.5, 5, -0.25, 7, None]),
        (["1,234", "-0,5"], [1.234, -0.5]),
        (["1,234", "2"], [BAD, 2]),
        (["1.5", "-"], [1.5, BAD]),
        (["1.5", "."], [1.5, BAD]),
        (["1.5", "1-2"], [1.5, BAD]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["0." + "0" * 400 + "1", "2.5"], [BAD, 2.5]),
    ],
)
def test_long_text_files_read_numbers_as_short_ones_do(tmp_path, monkeypatch, written, expected):
    short, first = read_cells(tmp_path, "factor", written, ";")
    monkeypatch.setattr(delimited, "LARGE", 0)
    long, second = read_cells(tmp_path, "factor", written, ";")
    assert short == long == expected
    assert first.said == second.said
