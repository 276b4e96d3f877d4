"""An explanation's figure is the run's, at the top and in every step under it."""

from random import Random

import pytest
from support import CASES, EXAMPLE

from istmo import load
from istmo.app.explaining import explain
from istmo.interpreter.explanation.kernels import TELLERS
from istmo.interpreter.results import Table
from istmo.stdlib.kernels import KERNELS


def check_cells(result, count, depth, seed=1):
    random, tables, checked = Random(seed), {}, 0

    def figures(name):
        if name not in tables:
            table = Table(result.engine, result.engine.program.values[name])
            tables[name] = {row[:-1]: row[-1] for row in table.rows}
        return tables[name]

    for name, table in result.items():
        for row in random.sample(table.rows, min(count, len(table))):
            explanation = explain(result, name, *row[:-1], depth=depth)
            assert explanation.value == row[-1], (name, row)
            for step in explanation.root.walk():
                if step.name:
                    assert figures(step.name).get(tuple(step.keys.values())) == step.value, step.title
                    assert (step.state == "not applicable") == (tuple(step.keys.values()) not in figures(step.name))
                check_sum(step)
            checked += 1
    return checked


def check_sum(step):
    """The terms that are shown, with the folded rest, add up."""
    if step.kind == "part" and step.title.startswith("sum(") and step.steps and not step.conditions:
        terms = [each for each in step.steps if each.unit == step.unit and each.value is not None]
        assert sum(each.value for each in terms) == pytest.approx(step.value, abs=1e-6), step.title


@pytest.mark.parametrize("name", ["rlp@productores", "mercado"])
def test_every_output_of_an_awkward_market(name):
    assert check_cells(load(name).run(CASES / "awkward-1" / "data"), count=2, depth=2) > 50


def test_in_fractions():
    assert check_cells(load("rlp").run(CASES / "awkward-2" / "data", exact=True), count=1, depth=3) > 25


def test_the_default_fits_on_two_screens():
    result = load("rlp").run(EXAMPLE, only=["cargo", "precio_definitivo", "inhabilitado"])
    for name, table in result.items():
        assert len(str(explain(result, name, *table.rows[len(table) // 2][:-1])).splitlines()) < 115


def test_every_kernel_has_words_of_its_own():
    assert set(TELLERS) == set(KERNELS)
