"""On the shipped rules, attribution agrees with whole runs of every mixture, which share nothing."""

import math
from itertools import combinations, permutations

import pytest
from support import CASES, write

from istmo import load
from istmo.interpreter.comparison.compare import compare

DATA = CASES / "breaches" / "data"
AMENDMENTS = {
    "RLP.8.2": "amend clause RLP.8.2\n  parameter incumplimientos_que_inhabilitan = 2\n",
    "LIQ.1": "amend clause LIQ.1\n  precio_pagado[oferta, semana] = precio\n",
    "RLP.6.2.2": "add clause RLP.6.2.2\n  requerimiento_definitivo[participante, semana] when es_productor = 3 MW\n",
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("mixtures"), {}
    for ids in (ids for size in range(4) for ids in combinations(AMENDMENTS, size)):
        write(folder, x_rule="amendment x of rlp\n" + "".join(map(AMENDMENTS.get, ids)))
        found[frozenset(ids)] = load(f"rlp+{folder / 'x.rule'}" if ids else "rlp").run(DATA)
    return found


def test_shares_are_the_mean_effect_over_every_order(runs):
    found = compare(runs[frozenset()], runs[frozenset(AMENDMENTS)])
    summable = [name for name, output in found.items() if output.summable]
    assert {"cargo", "remuneracion", "aporte"} <= set(summable)
    for name in summable:
        totals = {ids: math.fsum(row[-1] or 0 for row in run[name].rows) for ids, run in runs.items()}
        expected = dict.fromkeys(AMENDMENTS, 0)
        for order in permutations(AMENDMENTS):
            for at, id in enumerate(order):
                expected[id] += (totals[frozenset(order[: at + 1])] - totals[frozenset(order[:at])]) / 6
        parts = {share.cause.name: share.sum for share in found.attribution[name].parts}
        assert dict.fromkeys(AMENDMENTS, 0) | parts == pytest.approx(expected, abs=1e-6), name


def test_the_way_back_undoes_the_way_there(runs):
    a, b = runs[frozenset()], runs[frozenset(AMENDMENTS)]
    there, back = compare(a, b), compare(b, a)
    assert there.keys() == back.keys()
    assert {share.cause.name: -share.sum for share in back.attribution["cargo"].parts} == pytest.approx(
        {share.cause.name: share.sum for share in there.attribution["cargo"].parts}
    )


def test_the_parts_add_up_for_each_output_and_each_member():
    found = compare(
        *(load(f"mercado@{version}").run(CASES / "awkward-1" / "data") for version in ("anexo-a", "productores"))
    )
    assert "RLP.2.3.3" in [cause.name for cause in found.groups]
    assert "cargo" in found
    for name, output in found.items():
        parts = found.attribution[name].parts
        if output.summable:
            whole = math.fsum((b or 0) - (a or 0) for *_, a, b in output.rows)
            assert math.fsum(share.sum for share in parts) == pytest.approx(whole, abs=1e-6), name
        assert math.fsum(share.amount for share in parts) == pytest.approx(output.total.change, abs=1e-6), name
    for balance in found.balances:
        causes = found.causes_of(balance)
        for each in balance.members:
            assert math.fsum(causes[each.member].values()) == pytest.approx(each.gain, abs=1e-6)
    assert found.balances[0].gained == found.balances[0].lost


def test_floats_and_fractions_do_not_differ():
    rules = load("rlp@productores")
    assert not compare(*(rules.run(CASES / "awkward-2" / "data", exact=exact) for exact in (False, True))).differs
