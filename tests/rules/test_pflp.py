"""Thermal firm power through the rule set, against every state of a small fleet written out in fractions."""

import random
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import product
from math import prod

import pytest
from support import cells, istmo, problems, write

from istmo import load

PFLP = load("pflp")
SEEDS = pytest.mark.parametrize("seed", range(15))
SPLITS = ["por_potencia_media", "por_aporte_marginal", "por_energia_a_carga_plana", "por_energia_horaria"]
TOLERANCE = Fraction(1, 100)


def fleet(seed):
    """Each unit's capacity, outage rate and cost. Some never fail, and some never run."""
    chance = random.Random(seed)
    sizes = ["0.3", "12.5", "20", "20", "33.333", "50"]
    return {
        f"U{number}": (
            Fraction(chance.choice(sizes)),
            Fraction(chance.choice([0, 2, 5, 5, 10, 10, 30, 100]), 100),
            chance.choice([60, 90, 120]),
        )
        for number in range(chance.randint(1, 6))
    }


def data(units, loads=(1,)):
    return {
        "participantes": {"participante": ["Alfa"], "tipo": ["productor"]},
        "unidades": [
            {
                "unidad": name,
                "participante": "Alfa",
                "tecnologia": "termica",
                "potencia_efectiva": float(size),
                "IH": None if rate is None else float(rate),
                "costo_variable": cost,
            }
            for name, (size, rate, cost) in units.items()
        ],
        "sistema": [
            {"fecha": date(2027, 3, 1), "hora": hour, "carga_termica": float(load)}
            for hour, load in enumerate(loads, 1)
        ],
    }


def run(units, loads=(1,), exact=False, **settings):
    return PFLP.run(data(units, loads), settings={"calidad_de_servicio": float(TOLERANCE), **settings}, exact=exact)


def figure(table):
    return table.rows[0][0]


def states(units):
    """The available capacity and the probability of each way in which the units can be up or down."""
    ways = product(*([(size, 1 - rate), (0, rate)] for size, rate, _ in units))
    return [(sum(size for size, _ in way), prod(chance for _, chance in way)) for way in ways]


def shortfall(units, load):
    return sum(chance * max(load - capacity, 0) for capacity, chance in states(units))


def firm_demand(units):
    """By bisection, which shares nothing with the way that the product solves it."""
    ways = [(float(capacity), float(chance)) for capacity, chance in states(units)]
    low, high = 0.0, 1000.0
    for _ in range(60):
        middle = (low + high) / 2
        unserved = sum(chance * max(middle - capacity, 0) for capacity, chance in ways)
        low, high = (middle, high) if unserved <= float(TOLERANCE) * middle * (1 + 1e-13) else (low, middle)
    return low


def served(units, loads):
    """The fall in unserved energy as each unit is added."""
    order = sorted(units, key=lambda name: (units[name][2], name))
    left = [
        sum(shortfall([units[name] for name in order[:count]], load) for load in loads)
        for count in range(len(order) + 1)
    ]
    return {name: float(before - after) for name, before, after in zip(order, left, left[1:])}


@SEEDS
def test_the_indices_are_those_of_a_full_enumeration(seed):
    units = fleet(seed)
    ways = states(units.values())
    loads = [Fraction(0), Fraction("17.7"), Fraction(400), *(capacity for capacity, _ in ways[:3])]
    result = run(units, loads)
    unserved = sum(shortfall(units.values(), load) for load in loads)
    assert figure(result["demanda_firme"]) == pytest.approx(firm_demand(units.values()), abs=1e-7)
    assert figure(result["ENS"]) == pytest.approx(float(unserved))
    assert figure(result["RE"]) == pytest.approx(float(10_000 * unserved / sum(loads)))
    short = sum(chance for load in loads for capacity, chance in ways if capacity < load)
    assert figure(result["LOLE"]) == pytest.approx(float(short))
    assert cells(result["energia_esperada"]) == pytest.approx(served(units, loads))


@SEEDS
def test_the_outage_table_is_that_of_a_full_enumeration(seed):
    units = fleet(seed)
    total, result = sum(size for size, _, _ in units.values()), run(units, paso_de_la_tabla=10)
    outages = [(total - capacity, chance) for capacity, chance in states(units.values())]
    rows = range(0, int(total) + 1, 10)
    at_least = {str(row): float(sum(chance for out, chance in outages if out >= row)) for row in rows}
    within = {str(row): float(sum(chance for out, chance in outages if row <= out < row + 10)) for row in rows}
    assert cells(result["probabilidad_acumulada"]) == pytest.approx(at_least)
    assert cells(result["probabilidad_del_tramo"]) == pytest.approx(within)


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("seed", range(8))
def test_each_reading_splits_the_firm_demand_by_its_own_weights(seed, split):
    units, loads = fleet(seed), [30, 70]
    whole = firm_demand(units.values())
    weights = {
        "por_potencia_media": lambda: {name: float(size * (1 - rate)) for name, (size, rate, _) in units.items()},
        "por_aporte_marginal": lambda: {
            name: whole - firm_demand([unit for other, unit in units.items() if other != name]) for name in units
        },
        "por_energia_a_carga_plana": lambda: served(units, [whole]),
        "por_energia_horaria": lambda: served(units, loads),
    }[split]()
    wanted = {name: whole * weight / (sum(weights.values()) or 1) for name, weight in weights.items()}
    assert cells(run(units, loads, reparto_de_la_demanda_firme=split)["PFCLP"]) == pytest.approx(wanted, abs=1e-6)


@SEEDS
def test_firm_demand_never_falls_when_a_unit_is_added_or_made_more_reliable(seed):
    units = fleet(seed)
    before = figure(run(units)["demanda_firme"])
    larger = [units | {"New": unit} for unit in fleet(seed + 100).values()]
    sounder = [units | {name: (size, rate / 2, cost)} for name, (size, rate, cost) in units.items()]
    for other in larger[:2] + sounder[:2]:
        assert figure(run(other)["demanda_firme"]) >= before - 1e-9


@SEEDS
def test_floats_and_fractions_agree(seed):
    fast, exact = (
        run(fleet(seed), [20, 32.5, 70], exact, reparto_de_la_demanda_firme=SPLITS[seed % 4]) for exact in (False, True)
    )
    assert list(fast) == list(exact)
    for name in fast:
        assert cells(fast[name]) == pytest.approx(cells(exact[name]), rel=1e-9), name
    assert [finding.name for finding in fast.findings] == [finding.name for finding in exact.findings]


@pytest.mark.parametrize(("count", "wanted", "findings"), [(3, 0, ["demanda_firme_nula"]), (4, 124.59, [])])
def test_units_of_100_mw_at_five_per_cent(count, wanted, findings):
    result = PFLP.run(data({f"U{number}": (100, 0.05, 0) for number in range(count)}))
    assert round(figure(result["demanda_firme"]), 2) == wanted
    assert [finding.name for finding in result.findings] == findings


@pytest.mark.parametrize(("split", "wanted"), [("por_potencia_media", 134.66), ("por_aporte_marginal", 56.16)])
def test_one_large_unit_among_ten_small_ones(split, wanted):
    units = {"Large": (300, 0.05, 0)} | {f"U{number}": (50, 0.1, 0) for number in range(10)}
    result = PFLP.run(data(units), settings={"reparto_de_la_demanda_firme": split})
    assert round(figure(result["demanda_firme"]), 2) == 347.28
    assert round(cells(result["PFCLP"])["Large"], 2) == wanted
    assert round(cells(result["PFCLP_del_participante"])["Alfa"], 2) == 347.28


@pytest.mark.parametrize("divisor", ["horas_desde_entonces", "todo_el_historial"])
@pytest.mark.parametrize("partial", ["cuenta_entera", "segun_lo_perdido"])
@pytest.mark.parametrize("seed", range(4))
def test_the_outage_rate_is_that_of_counting_day_by_day(seed, partial, divisor):
    chance, end = random.Random(seed), datetime(2027, 11, 1)
    overhaul = [None, 400, 1095, 1300][seed]
    starts = [chance.randint(-20, 1200) for _ in range(25)]
    events = [(start, start - chance.randint(0, 60), chance.choice([10, 50, None])) for start in starts]
    tables = data({"U": (80, None, 0)})
    tables["unidades"][0]["mantenimiento_mayor"] = overhaul and end - timedelta(overhaul)
    tables["indisponibilidades"] = [
        {
            "evento": f"E{number}",
            "unidad": "U",
            "inicio": end - timedelta(start),
            "fin": end - timedelta(stop),
            "potencia_perdida": lost,
        }
        for number, (start, stop, lost) in enumerate(events)
    ]
    days = min(overhaul or 1095, 1095)
    lost = [sum(lost or 80 for start, stop, lost in events if stop < ago <= start) for ago in range(1, days + 1)]
    out = sum(bool(each) if partial == "cuenta_entera" else min(each / 80, 1) for each in lost)
    settings = {"indisponibilidad_parcial": partial, "divisor_tras_mantenimiento": divisor}
    result = PFLP.run(tables, settings={"fecha_de_calculo": end.date(), **settings})
    assert cells(result["NHI"])["U"] == pytest.approx(24 * out)
    assert cells(result["IH"])["U"] == pytest.approx(out / (days if divisor == "horas_desde_entonces" else 1095))


def test_the_date_is_needed_only_where_a_rate_is_blank():
    tables = data({"A": (50, 0.1, 0), "B": (50, None, 0)})
    assert "fecha_de_calculo" in str(problems(PFLP.run, tables)[0].message)
    result = PFLP.run(tables, settings={"fecha_de_calculo": "2027-11-01"})
    assert cells(result["IH"]) == {"A": 0.1, "B": 0}
    assert [each.keys for each in result.findings if each.name == "sin_indisponibilidades"] == [{"unidad": "B"}]


def test_the_table_of_units_is_enough_for_firm_power():
    result = PFLP.run({"unidades": data({f"U{number}": (100, 0.05, 0) for number in range(4)})["unidades"]})
    assert round(cells(result["PFCLP"])["U0"], 2) == 31.15
    assert (result.not_computed["ENS"], result.not_computed["PFCLP_del_participante"]) == ("sistema", "participantes")


@pytest.mark.parametrize("split", SPLITS)
def test_with_no_thermal_unit_all_the_load_is_unserved(split):
    tables = data({"H": (100, None, 0)}, [30, 50])
    tables["unidades"][0]["tecnologia"] = "hidro"
    result = PFLP.run(tables, settings={"reparto_de_la_demanda_firme": split})
    assert [figure(result[name]) for name in ("demanda_firme", "ENS", "LOLE", "RE")] == [0, 80, 2, 10_000]
    assert result["PFCLP"].rows == result["IH"].rows == []


def test_a_fleet_too_fine_for_memory_is_refused_until_the_resolution_is_coarser(tmp_path):
    rows = "".join(f"U{number},Alfa,termica,{9000 + number * 100}.00{number},0.05\n" for number in range(1, 6))
    write(tmp_path, unidades_csv="unidad,participante,tecnologia,potencia_efectiva,IH\n" + rows)
    refused = istmo("run", "pflp", tmp_path)
    assert refused.exit_code == 1
    assert "`resolucion`" in refused.stderr
    result = PFLP.run(tmp_path, settings={"resolucion": "1 MW"})
    assert [each.name for each in result.findings] == ["potencia_redondeada"] * 5
    assert len(result["probabilidad_acumulada"]) == 4651  # 46,500 MW in steps of 10
