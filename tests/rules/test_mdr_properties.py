"""What must hold of MDR.13 and MDR.7 in any system."""

import random
from collections import Counter
from functools import cache
from itertools import product

import pytest
from support import cells

import istmo

load = cache(istmo.load)

DAYS, HOURS = ("2027-03-05", "2027-03-06"), (3, 12, 20)
TIMES = [(day, str(hour)) for day, hour in product(DAYS, HOURS)]
READINGS = [
    {"peso_del_corte": weight, "tope_de_corte": cap}
    for weight, cap in product(("indisponibilidad", "deficit"), ("ninguno", "carga"))
]
POWER = ["DD", "sin_asignar", "corte", "corte_sin_contrato", "corte_con_contrato", "CDP", "deficit_del_productor"]
ENERGY = ["deficit_de_energia", "racion_sin_contrato", "racion_con_contrato", "energia_racionada", "corte_programado"]
NEEDED = [*POWER, *ENERGY, "demanda_neta", "demanda_sin_contrato", "precio_racionamiento", "alerta_potencia"]
SEEDS = range(12)


def table(headings, rows):
    return {heading: [row[at] for row in rows] for at, heading in enumerate(headings.split())}


@cache
def system(seed):
    """Figures are in coarse tenths, so that ties, exact fills and zero divisors are common."""
    chance = random.Random(seed)
    consumers, producers = ["C1", "C2", "C3", "C4"], ["P1", "P2", "P3", "P4"]

    def tenths(most):
        return chance.choice([0, *range(0, most + 1, 3)]) / 10

    def contract(number):
        seller = chance.choice(producers)
        kind = chance.choice(["suministro"] * 4 + ["reserva_largo_plazo", "reserva"])
        buyers = [name for name in producers if name != seller] if kind == "reserva" else [*consumers, "Hotel"]
        since, until = sorted(chance.choices(DAYS, k=2)) if number % 4 == 0 else DAYS
        return f"K{number}", seller, chance.choice(buyers), kind, tenths(30), since, until

    people = [(name, "distribuidor", None) for name in consumers] + [(name, "productor", None) for name in producers]
    hours = list(product(DAYS, HOURS))
    return {
        "participantes": table("participante tipo distribuidor", [*people, ("Hotel", "gran_cliente", "C1")]),
        "contratos": table("contrato vendedor comprador clase potencia desde hasta", list(map(contract, range(12)))),
        "sistema": table("fecha hora CVTmax", [(*hour, 200) for hour in hours]),
        "demanda_horaria": table(
            "participante fecha hora demanda interrumpible",
            [(name, *hour, tenths(60), tenths(6)) for name in consumers for hour in hours],
        ),
        "disponibilidad_horaria": table(
            "participante fecha hora disponible indisponible",
            [(name, *hour, tenths(36), tenths(12)) for name in producers for hour in hours],
        ),
        "energia_diaria": table(
            "participante fecha energia", [(name, day, tenths(90)) for name in producers for day in DAYS]
        ),
        "escalones": {"escalon": [1, 2, 3, 4], "fraccion": [0.05, 0.1, 0.3, 0.55]},
    }


@cache
def results(seed, reading, exact=False):
    settings = READINGS[reading] | {"CENS": 1000}
    result = load("mdr").run(system(seed), only=NEEDED, settings=settings, exact=exact)
    return {name: cells(found) for name, found in result.items()}


def totals(figures):
    """Added up over the participants."""
    found = Counter()
    for (_, *time), figure in figures.items():
        found[tuple(time) if len(time) > 1 else time[0]] += figure
    return found


def near(figure):
    return pytest.approx(figure, abs=1e-9)


@pytest.fixture(params=range(len(READINGS)), ids=lambda at: "-".join(READINGS[at].values()))
def reading(request):
    return request.param


def test_the_systems_reach_the_hard_cases():
    literal = [results(seed, 0) for seed in SEEDS]
    assert sum(cut > 0 for each in literal for cut in each["corte_con_contrato"].values()) > 40
    assert sum(cut > 0 for each in literal for cut in each["racion_con_contrato"].values()) > 10
    assert any(cut > each["demanda_neta"][key] for each in literal for key, cut in each["corte"].items())
    assert any(deficit == 0 for each in literal for deficit in each["DD"].values())


def test_cuts_and_what_is_unassigned_make_up_the_deficit(reading):
    for seed in SEEDS:
        found, data = results(seed, reading), system(seed)["disponibilidad_horaria"]
        for day, hour in TIMES:
            rows = zip(data["fecha"], data["hora"], data["disponible"])
            available = sum(power for d, h, power in rows if (d, str(h)) == (day, hour))
            deficit = max(totals(found["demanda_neta"])[day, hour] - available, 0)
            assert totals(found["corte"])[day, hour] + found["sin_asignar"][day, hour] == near(deficit)
            assert found["sin_asignar"][day, hour] >= 0
            assert found["sin_asignar"][day, hour] == 0 or READINGS[reading]["tope_de_corte"] == "carga"


def test_uncontracted_load_is_cut_first(reading):
    for seed in SEEDS:
        found = results(seed, reading)
        contracted = totals(found["corte_con_contrato"])
        for key, cut in found["corte_sin_contrato"].items():
            assert 0 <= cut <= found["demanda_sin_contrato"][key] + 1e-9
            if contracted[key[1:]] > 0:
                assert cut == near(found["demanda_sin_contrato"][key])


def test_a_consumer_whose_producers_all_deliver_loses_no_contracted_load(reading):
    spared = 0
    for seed in SEEDS:
        found, contracts = results(seed, reading), list(zip(*system(seed)["contratos"].values()))
        for (consumer, day, hour), cut in found["corte_con_contrato"].items():
            sellers = [
                seller
                for _, seller, buyer, _, power, since, until in contracts
                if consumer == {"Hotel": "C1"}.get(buyer, buyer) and power and since <= day <= until
            ]
            if not any(found["deficit_del_productor"].get((seller, day, hour)) for seller in sellers):
                assert cut == 0
                spared += bool(sellers) and totals(found["CDP"])[day, hour] > 0
    assert spared


@pytest.mark.parametrize("reading", [1, 3])
def test_with_a_cap_nobody_cuts_more_than_it_draws(reading):
    for seed in SEEDS:
        found = results(seed, reading)
        assert all(cut <= found["demanda_neta"][key] + 1e-9 for key, cut in found["corte"].items())


def test_energy_rations_make_up_the_deficit_and_fit_in_the_programme():
    for seed in SEEDS:
        found = results(seed, 1)
        assert {day: totals(found["energia_racionada"])[day] for day in DAYS} == near(found["deficit_de_energia"])
        for (consumer, day), ration in found["energia_racionada"].items():
            keys = [(consumer, day, str(hour)) for hour in HOURS]
            by_power = sum(found["corte"][key] for key in keys)
            assert sum(found["corte_programado"][key] for key in keys) == near(max(ration, by_power))
            assert all(found["corte_programado"][key] <= found["demanda_neta"][key] + 1e-9 for key in keys)


def test_floats_agree_with_fractions(reading):
    for seed in SEEDS[reading::2]:
        fast, exact = results(seed, reading), results(seed, reading, exact=True)
        for name in NEEDED:
            assert fast[name] == near(exact[name]), name
