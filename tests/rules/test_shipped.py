"""The shipped rules as a whole: their examples, and markets whose figures were worked out separately in fractions."""

import csv
import json
import re

import pytest
from support import CASES, EXAMPLE, istmo

from istmo import load

RUNS = sorted(CASES.glob("*/expected/*.csv"))
# The expected amounts are unrounded. One that is split from a rounded total can be a few cents from its own.
CENTS = dict.fromkeys(["remuneracion", "penalidad", "compensacion_pagada"], 0.00501)
CENTS |= dict.fromkeys(["cargo", "compensacion_recibida", "pago_reserva"], 0.05)


def expected_outputs(path):
    """`#name,key,...` opens an output. Rows that are zero or false are left out."""
    outputs = {}
    for first, *rest in csv.reader(path.read_text("utf-8").splitlines()):
        if first.startswith("#"):
            figures = {}
            outputs[first[1:]] = rest, figures
        else:
            *key, figure = first, *rest
            figures[tuple(key)] = json.loads(figure)
    return outputs


@pytest.mark.parametrize("exact", [False, True], ids=["floats", "fractions"])
@pytest.mark.parametrize("path", RUNS, ids=lambda path: f"{path.parts[-3]} {path.stem}")
def test_a_market_gives_its_expected_figures(path, exact):
    (name, *settings), outputs = path.stem.split(","), expected_outputs(path)
    settings = dict(setting.split("=") for setting in settings)
    result = load(name).run(path.parent.parent / "data", only=outputs, settings=settings, exact=exact)
    for output, (keys, figures) in outputs.items():
        table = result[output]
        got = {tuple(str(row[table.keys.index(key)]) for key in keys): row[-1] for row in table.rows}
        wanted = {key: False if isinstance(figure, bool) else 0 for key, figure in got.items()} | figures
        margin = {"rel": 1e-8, "abs": CENTS.get(output, 1e-6)}
        close = {key: figure if figure is None else pytest.approx(figure, **margin) for key, figure in wanted.items()}
        assert got == close, output


def test_the_rules_have_no_warnings():
    done = istmo("check", "--strict")
    assert (done.exit_code, done.stderr) == (0, "")


def test_the_examples_pass_and_reach_everything():
    done = istmo("test", "--coverage", "--strict")
    assert done.exit_code == 0, done.output


def test_the_examples_catch_nineteen_slips_in_twenty():
    caught, total = re.search(r"caught: (\d+) of (\d+)", istmo("test", "--mutate").stdout).groups()
    assert int(caught) >= 0.95 * int(total) > 0


@pytest.mark.parametrize("name", ["mercado@anexo-a", "mercado@productores"])
def test_every_clause_is_summed_up_in_both_languages_and_has_examples(name):
    for clause in json.loads(istmo("clauses", name, "--format", "json").stdout)["clauses"]:
        assert clause["summary"]["es"] and clause["summary"]["en"], clause["id"]
        assert clause["examples"] or clause["kind"] in ("procedure", "definition"), clause["id"]


@pytest.mark.parametrize("name", ["mercado@anexo-a", "mercado@productores", "mdr"])
def test_what_users_see_is_labelled_in_both_languages(name):
    seen = [value for value in load(name).program.values.values() if value.output or value.role != "computed"]
    assert [value.name for value in seen if not (value.labels.es and value.labels.en)] == []


@pytest.mark.parametrize("name", ["rlp", "rlp@productores", "pflp", "mro", "mdr", "mercado", "mercado@productores"])
def test_the_example_data_serves_every_output(name):
    result = load(name).run(EXAMPLE)
    assert (result.not_computed, result.warnings) == ({}, ())
