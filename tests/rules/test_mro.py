"""Operating reserve on data: what must hold on any system, and each optional table on a market worked by hand."""

import random
from collections import Counter
from datetime import date, datetime, timedelta
from itertools import combinations

import pytest
from support import ROOT, cells

from istmo import load

MRO = load("mro")
SEEDS = pytest.mark.parametrize("seed", range(20))
READINGS = ["la_mayor_exigencia", "rodante_mas_contingencia"]
DAY = date(2027, 3, 1)


def at(hour):
    return datetime(2027, 3, 1) + timedelta(hours=hour)


def system(seed):
    """Six hours across the end of a month. Figures are drawn from few values, so that ties are common."""
    chance = random.Random(seed)
    pick = chance.choice
    hours = [{"fecha": date(2027, 2, 28), "hora": hour} for hour in (22, 23, 24)]
    hours += [{"fecha": DAY, "hora": hour} for hour in (1, 2, 3)]
    sizes = {f"U{number}": pick([0.3, 10, 10, 24.6, 60]) for number in range(chance.randint(1, 8))}
    window = {"inicio": at(-1), "fin": at(2)}
    return {
        "parametros": {"nombre": ["fraccion_desligue"], "valor": [pick([0, 0.04])]},
        "participantes": {"participante": ["Alfa", "Beta", "Mina"], "tipo": ["productor", "productor", "gran_cliente"]},
        "unidades": [
            {
                "unidad": name,
                "participante": pick(["Alfa", "Beta"]),
                "tecnologia": "termica",
                "potencia_efectiva": size,
                "PME": round(size + pick([0, 0.1, 3]), 1),
                "costo_variable": pick([None, 80, 110]),
                "estatismo": pick([None, 0, 0.03, 0.05]),
                "AGC": pick([True, False, None]),
                "apta_reserva_fria": pick([True, True, None]),
            }
            for name, size in sizes.items()
        ],
        "sistema": [
            {**hour, "demanda_sistema": pick([0, 100, 2000]), "contingencia_red": pick([None, 10, 50.3])}
            for hour in hours
        ],
        "despacho": [
            {"unidad": name, **hour, "PD": round(size * pick([0, 0, 0.5, 1, 1.1]), 2), "PMD": size * pick([0, 1, 1, 1])}
            for name, size in sizes.items()
            for hour in hours
        ],
        "carga_interrumpible": [
            {"participante": "Mina", **hour, "potencia": pick([0, 4.4]), "costo": 110}
            for hour in chance.sample(hours, 3)
        ],
        "reservas_externas": [
            {"reserva_externa": "I", "participante": "Beta", "origen": "importacion", "potencia": pick([0, 7])}
            | {"costo": 110, "arranca_a_tiempo": True, **window}
        ],
        "exportaciones_interrumpibles": [
            {"acuerdo_interrumpible": "X", "participante": "Alfa", "potencia": pick([0, 5]), "costo": 80, **window}
        ],
        "remuneracion_maxima": {"mes": ["2027-02", "2027-03"], "monto": [pick([0, 0.07, 1000.01]), 2710.03]},
    }


@pytest.mark.parametrize("reading", READINGS)
@SEEDS
def test_a_month_never_pays_more_than_its_budget(seed, reading):
    tables = system(seed)
    result = MRO.run(tables, settings={"reserva_operativa": reading})
    paid = Counter()
    for _, month, amount in result["pago_reserva"].rows:
        assert amount >= 0 and round(amount, 2) == amount
        paid[month] += round(100 * amount)
    for month, budget in zip(*tables["remuneracion_maxima"].values()):
        assert paid[month] <= round(100 * budget)
    if reading == "la_mayor_exigencia":
        assert not found(result, "monto_rebasado")


@SEEDS
def test_floats_and_fractions_agree(seed):
    settings = {"reserva_operativa": READINGS[seed % 2]}
    fast, exact = (MRO.run(system(seed), settings=settings, exact=exact) for exact in (False, True))
    assert fast.not_computed == exact.not_computed == {}
    for name in fast:
        assert cells(fast[name]) == pytest.approx(cells(exact[name]), rel=1e-9), name
    assert cells(fast["pago_reserva"]) == cells(exact["pago_reserva"])
    assert [(each.name, each.keys) for each in fast.findings] == [(each.name, each.keys) for each in exact.findings]


@SEEDS
def test_regulation_is_part_of_spinning_reserve_and_duties_add_up(seed):
    result = MRO.run(system(seed))
    primary, secondary = cells(result["rp"]), cells(result["rs"])
    for key, spinning in cells(result["reserva_rodante"]).items():
        assert min(primary[key], secondary[key]) >= 0
        assert primary[key] + secondary[key] <= spinning + 1e-9
    duties, required = Counter(), cells(result["reserva_rodante_requerida"])
    for (_, *hour), duty in cells(result["obligacion_rodante"]).items():
        duties[tuple(hour)] += duty
    assert duties == pytest.approx({hour: required[hour] for hour in duties})


@SEEDS
def test_the_units_to_start_mend_the_hour_and_none_is_needless(seed):
    tables = system(seed)
    result, emergency = MRO.run(tables), {row["unidad"]: row["PME"] for row in tables["unidades"]}
    line, starts = cells(result["primera_linea"]), cells(result["arranque_propuesto"])
    hopeless = found(result, "hora_sin_remedio")
    for hour, contingency in cells(result["contingencia"]).items():

        def passes(units, gap=contingency - line[hour]):
            return sum(emergency[unit] for unit in units) > gap + 1e-9

        rows = [row for row in tables["despacho"] if (str(row["fecha"]), str(row["hora"])) == hour]
        stopped = [row["unidad"] for row in rows if not row["PD"] and row["PMD"]]
        started = [unit for unit, *when in starts if tuple(when) == hour]
        assert set(started) <= set(stopped)
        assert passes(started) == passes(stopped) == (hour not in hopeless)
        assert not started or not any(map(passes, combinations(started, len(started) - 1)))


def market(**more):
    """Two hours of 200 MW. In each, R = 25 + 2 = 27, rp = 5 + 2, rs = 10 and the contingency is 100 MW.

    So 10 MW of spinning reserve is free, 90 MW more is needed, and the base is 107 MW.
    """
    hours = [{"fecha": DAY, "hora": hour} for hour in (1, 2)]
    dispatch = {"A1": (100, 110), "B1": (60, 60), "B2": (0, 50), "B3": (0, 30)}
    return {
        "parametros": {"nombre": ["fraccion_desligue"], "valor": [0.04]},
        "participantes": {"participante": ["Alfa", "Beta", "Ingenio"], "tipo": ["productor"] * 3},
        "unidades": {
            "unidad": ["A1", "B1", "B2", "B3"],
            "participante": ["Alfa", "Beta", "Beta", "Beta"],
            "tecnologia": ["hidro", "termica", "termica", "termica"],
            "potencia_efectiva": [120, 60, 50, 30],
            "PME": [125, 62, 52, 31],
            "costo_variable": [0, 90, 120, 150],
            "estatismo": [0.04, 0.04, None, None],
            "AGC": [True, False, False, False],
            "apta_reserva_fria": [False, False, True, False],
        },
        "sistema": [{**hour, "demanda_sistema": 200} for hour in hours],
        "despacho": [
            {"unidad": unit, **hour, "PD": output, "PMD": most}
            for unit, (output, most) in dispatch.items()
            for hour in hours
        ],
        "remuneracion_maxima": {"mes": ["2027-03"], "monto": [2140]},
        **more,
    }


def found(result, name):
    return [tuple(map(str, each.keys.values())) for each in result.findings if each.name == name]


def hourly(table, *member):
    figures = cells(table)
    return [figures.get((*member, str(DAY), hour)) for hour in "12"]


def pay(result):
    return {name: amount for name, _, amount in result["pago_reserva"].rows}


def test_the_plain_market():
    result = MRO.run(market())
    assert (result.not_computed, result.warnings) == ({}, ())
    assert cells(result["precio_reserva"]) == {"2027-03": 10}
    assert pay(result) == {"Alfa": 15 * 20, "Beta": (2 + 50) * 20, "Ingenio": 0}
    assert hourly(result["reserva_fria_requerida"]) == [90, 90]
    assert hourly(result["reserva_fria_faltante"]) == [40, 40]
    assert Counter(each.clause for each in result.findings) == {
        "MRO.3.3": 2,
        "MRO.3.8": 2,
        "MRO.3.5.1": 1,
        "MRO.5.3": 1,
    }
    assert found(result, "mes_a_medias") == [("2027-03",)]


def test_a_whole_month_is_no_finding():
    hours = [{"fecha": DAY + timedelta(day), "hora": hour} for day in range(31) for hour in range(1, 25)]
    for rows, wanted in (hours, []), (hours[1:], [("2027-03",)]):
        result = MRO.run(
            market(
                sistema=[{**hour, "demanda_sistema": 200} for hour in rows],
                despacho=[{"unidad": unit, **h, "PD": 1, "PMD": 9} for unit in ("A1", "B1", "B2", "B3") for h in rows],
            ),
            only="pago_reserva",
        )
        assert found(result, "mes_a_medias") == wanted


def test_a_failing_hour_names_the_units_to_start():
    # The first line is 27 + 8 = 35 MW, so more than 65 MW must be added; against a line of 118 MW, more than 83.
    hours = {"fecha": [DAY, DAY], "hora": [1, 2], "demanda_sistema": [200, 200], "contingencia_red": [None, 118]}
    result = MRO.run(market(sistema=hours))
    assert result["arranque_propuesto"].rows == [("B2", DAY, 1, 52), ("B3", DAY, 1, 31)]
    assert found(result, "hora_sin_remedio") == [("2027-03-01", "2")]


def test_too_little_spinning_reserve_and_dispatch_above_the_limit_are_findings():
    tables = market(sistema={"fecha": [DAY, DAY], "hora": [1, 2], "demanda_sistema": [540, 540]})
    tables["despacho"][3]["PD"] = 62
    result = MRO.run(tables)
    assert found(result, "reserva_rodante_insuficiente") == [("2027-03-01", "2")]
    assert found(result, "despacho_sobre_la_PMD") == [("B1", "2027-03-01", "2")]
    assert found(result, "sin_regulacion_primaria") == [("B1",)]


@pytest.mark.parametrize(("reading", "importer"), [("cobra_como_reserva_fria", 500), ("es_ayuda_mutua", 300)])
def test_imports_and_self_generators_are_cold_reserve(reading, importer):
    offers = {
        "reserva_externa": ["Import", "Mill", "Slow"],
        "participante": ["Alfa", "Ingenio", "Ingenio"],
        "origen": ["importacion", "autogenerador", "autogenerador"],
        "potencia": [35, 25, 99],
        "costo": [100, 200, 1],
        "inicio": [at(0)] * 3,
        "fin": [at(1), at(2), at(2)],
        "arranca_a_tiempo": [True, True, False],
        "transmision": [20, None, None],
    }
    result = MRO.run(market(reservas_externas=offers), settings={"importacion_ofrecida": reading})
    assert hourly(result["reserva_fria_disponible"]) == [95, 75]
    assert found(result, "reserva_contingente_insuficiente") == [("2027-03-01", "2")]
    assert pay(result) == {"Alfa": importer, "Beta": 1040, "Ingenio": (20 + 25) * 10}


def test_an_interruptible_export_counts_and_is_paid_as_interruptible_load():
    export = {"acuerdo_interrumpible": "X", "participante": "Alfa", "potencia": 60, "costo": 110}
    result = MRO.run(market(exportaciones_interrumpibles=[export | {"inicio": at(1), "fin": at(9)}]))
    assert hourly(result["reserva_fria_requerida"]) == [90, 30]
    assert pay(result) == {"Alfa": 300 + 600, "Beta": 1040 - 200, "Ingenio": 0}


def test_a_unit_is_held_back_for_a_day_after_emergency_output():
    delivery = {"entrega_de_emergencia": "E", "unidad": "B1", "inicio": at(-23.25), "fin": at(-23)}
    tables = market(entregas_de_emergencia=[delivery])
    for row in tables["despacho"][2:4]:
        row |= {"PD": 61, "PMD": 62}
    result = MRO.run(tables)
    assert hourly(result["limite_tras_emergencia"], "B1") == [60, None]
    assert hourly(result["reserva_rodante"], "B1") == [0, 1]
    assert found(result, "restriccion_ignorada") == [("B1", "2027-03-01", "1")]


def test_a_governor_problem_excuses_a_unit_that_does_not_regulate():
    tables = market()
    tables["unidades"]["estatismo"] = [None] * 4
    assert cells(MRO.run(tables)["horas_sin_regular"]) == {"A1": 2, "B1": 2, "B2": 0, "B3": 0}
    tables["problemas_de_gobernador"] = [{"problema_de_gobernador": "P", "unidad": "A1", "inicio": at(0.5)}]
    assert found(MRO.run(tables), "sin_regulacion_primaria") == [("B1",)]


@pytest.mark.parametrize(
    ("shed", "link_opens", "received", "findings"),
    [
        (40, False, 2, []),
        (41, False, None, ["esquema_sin_aprobar", "obligacion_rodante_incumplida"]),
        (40, True, None, ["vendedora_desligable", "obligacion_rodante_incumplida"]),
    ],
)
def test_a_unit_contracts_the_reserve_that_it_lacks(shed, link_opens, received, findings):
    contract = {
        "contrato_rodante": "K",
        "compradora": "B1",
        "vendedora": "A1",
        "potencia": 2,
        "desde": DAY,
        "hasta": DAY,
    }
    study = {"desligue_sin_contrato": 40, "desligue_con_contrato": shed, "recuperacion_similar": True}
    tables = market(contratos_rodantes=[contract | study])
    tables["unidades"]["enlace_desligable"] = [link_opens, None, None, None]
    result = MRO.run(tables)
    assert hourly(result["obligacion_rodante"], "B1") == [3.75, 3.75]
    assert hourly(result["rodante_por_contratar"], "B1") == [1.75, 1.75]
    assert hourly(result["rodante_contratada"], "B1") == [received, received]
    assert [each.name for each in result.findings if each.clause.startswith("MRO.3.5")] == findings


def test_optional_tables_with_no_rows_change_nothing():
    tables = MRO.program.schema.tables
    optional = [name for name, table in MRO.program.tables.items() if table.rows == "optional"]
    empty = {name: {column.name: [] for column in (*tables[name].keys, *tables[name].columns)} for name in optional}
    plain, result = MRO.run(market()), MRO.run(market(**empty))
    assert len(empty) == 6
    assert {name: table.rows for name, table in result.items()} == {name: table.rows for name, table in plain.items()}


def test_a_dead_system_has_no_price_and_pays_nothing():
    tables = market(sistema={"fecha": [DAY, DAY], "hora": [1, 2], "demanda_sistema": [0, 0]})
    tables["despacho"] = [row | {"PD": 0} for row in tables["despacho"]]
    result = MRO.run(tables)
    assert cells(result["precio_reserva"]) == {"2027-03": None}
    assert set(pay(result).values()) == {0}


def test_without_a_budget_only_the_money_is_left_out():
    tables = market()
    del tables["remuneracion_maxima"]
    money = {"precio_reserva", "pago_reserva", "mes_a_medias", "mes_sin_precio", "monto_rebasado"}
    assert set(MRO.run(tables).not_computed) == money


@pytest.mark.parametrize("name", ["mro", "pflp"])
def test_the_manual_names_every_output_finding_and_setting(name):
    page, program = (ROOT / "docs" / f"{name}.md").read_text("utf-8"), load(name).program
    values = [value for value in program.values.values() if value.role in ("parameter", "reading") or value.output]
    words = [value.name for value in values] + list(program.findings)
    words += [choice for value in values if len(value.type.choices) > 1 for choice in value.type.choices]
    unused = {"red_ajena", "centavo"}  # they come with the shared participants and units of measure
    assert [word for word in words if f"`{word}`" not in page and word not in unused] == []
