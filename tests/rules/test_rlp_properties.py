"""What must hold on any market. Figures are drawn from few values, so that ties and exact fills are common."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest
from support import cells

from istmo import load

SEEDS = pytest.mark.parametrize("seed", range(25))
VERSIONS = {version: load(f"rlp@{version}") for version in ("anexo-a", "productores")}


def market(seed, orderly=False):
    """An orderly market has no producer short, and every offer in form under both texts."""
    chance = random.Random(seed)

    def power(most):
        return chance.randint(0, 10 * most) / 10

    weeks = [date(2027, 1, 2) + timedelta(weeks=seed * 2 + week) for week in range(chance.randint(1, 9))]
    days = [week + timedelta(days=day) for week in weeks for day in range(7)]
    sellers = [f"P{number}" for number in range(chance.randint(1, 4))]
    buyers = {"D": "distribuidor", "G": "gran_cliente", "E": "gran_cliente"}
    return {
        "parametros": {"nombre": ["ejercicio", "incumplimientos_que_inhabilitan"], "valor": [2027, 2]},
        "participantes": [
            {
                "participante": name,
                "tipo": buyers.get(name, "productor"),
                "distribuidor": "D" if name == "E" else None,
                "interrumpible_solicitada": date(2026, 9, 1),
            }
            for name in [*buyers, *sellers]
        ],
        "contratos": [
            {
                "contrato": f"C{number}",
                "vendedor": chance.choice(sellers),
                "comprador": chance.choice(list(buyers)),
                "clase": "suministro",
                "potencia": power(1),
                "desde": chance.choice([date(2027, 1, 1), chance.choice(days)]),
                "hasta": days[-1],
            }
            for number in range(4)
        ],
        "demanda": [
            {"participante": name, "semana": week, "DMG": power(2), "DMG_revisada": chance.choice([None, power(2)])}
            for name in buyers
            for week in weeks
        ],
        "potencia_firme": [
            {"participante": name, "semana": week, "PFLP": power(3) + 4 * orderly} for name in sellers for week in weeks
        ],
        "ofertas": [
            {
                "oferta": f"O{number}",
                "participante": chance.choice([*sellers, "G"]),
                "precio": chance.choice([4, 4.55, 8.96]),
                "potencia": power(2),
                "electronica": orderly or chance.random() < 0.9,
                "firmada": orderly or chance.random() < 0.9,
            }
            for number in range(chance.randint(1, 7))
        ],
        "disponibilidad_diaria": [
            {"participante": name, "fecha": day, "disponible": power(4)} for name in sellers for day in days
        ],
        "racionamientos": [{"fecha": day} for day in chance.sample(days, 2)],
        "factor_de_carga": [
            {"participante": name, "mes": month, "factor": chance.choice([0.55, 0.7])}
            for name in [*buyers, *sellers]
            for month in sorted({f"{day:%Y-%m}" for day in days})
        ],
        "sistema": [
            {"fecha": day, "hora": 14, "precio_ocasional": 390 + power(20), "precio_primera_falla": 400}
            for day in chance.sample(days, 5)
        ],
    }


def run(seed, data=None, **options):
    return VERSIONS["productores" if seed % 2 else "anexo-a"].run(data or market(seed), **options)


def totals(table, scale=None):
    """By the last key."""
    found = Counter()
    for *_, period, value in table.rows:
        found[str(period)] += round(value * scale) if scale else value
    return found


@SEEDS
def test_floats_and_fractions_agree(seed):
    fast, exact = run(seed), run(seed, exact=True)
    assert len(fast) > 30
    for name, table in exact.items():
        if table.definition.type.kind == "number" and table.unit != "B/.":
            close = {key: figure and pytest.approx(figure, rel=1e-12) for key, figure in cells(table).items()}
            assert cells(fast[name]) == close, name
        else:
            assert fast[name].rows == table.rows, name
    assert fast.findings == exact.findings


@SEEDS
@pytest.mark.parametrize("stage", ["inicial", "definitivo"])
def test_what_is_accepted_is_the_lesser_of_need_and_offer(seed, stage):
    names = [f"{name}_{stage}" for name in ("requerimiento", "ofertado", "asignado")]
    need, offered, accepted = map(totals, run(seed, only=names).values())
    assert dict(accepted) == pytest.approx({week: min(need[week], offered[week]) for week in need})


@SEEDS
def test_what_is_paid_is_received_to_the_cent(seed):
    result = run(seed)
    cents = {name: totals(table, 100) for name, table in result.items() if table.unit == "B/."}
    for month in cents["cargo"]:
        assert cents["cargo"][month] == cents["remuneracion"][month] - cents["penalidad"][month]
        assert cents["pago_entre"][month] == cents["cargo"][month]
        assert cents["compensacion_pagada"][month] == cents["compensacion_recibida"][month]


@pytest.mark.parametrize("seed", range(8))
def test_row_order_changes_nothing(seed):
    data, chance = market(seed), random.Random(seed)
    shuffled = {name: chance.sample(rows, len(rows)) if isinstance(rows, list) else rows for name, rows in data.items()}
    first, second = run(seed), run(seed, shuffled)
    assert [table.rows for table in first.values()] == [table.rows for table in second.values()]


@SEEDS
def test_the_versions_agree_when_nobody_is_short_and_offers_are_in_order(seed):
    old, new = (rules.run(market(seed, orderly=True)) for rules in VERSIONS.values())
    for name, table in old.items():
        assert [row for row in table.rows if row[-1]] == [row for row in new[name].rows if row[-1]], name
