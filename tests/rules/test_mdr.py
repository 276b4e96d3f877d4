"""The alerts, the programme and its control, from tables to results.

One Monday. Ciudad draws 90 MW and has 80 under contract, 10 of them through its embedded Hotel; Mina draws 10 and
buys them from Beta. Alfa has 100 MW and Beta 20, but Alfa falls to 56 in hour 14 and to 75 in hour 20. So hour 14
lacks 24 MW, of which Ciudad loses its 10 uncontracted and 14 of what Alfa sold; hour 20 lacks 5.
"""

from datetime import date, datetime, timedelta
from functools import cache

import pytest
from support import cells, problems, write

import istmo

load = cache(istmo.load)

DAY, WEEK = "2027-03-01", "2027-02-27"
ALFA = {14: 56, 20: 75}


def lines(heading, rows):
    return "\n".join([heading, *rows])


def hourly(heading, *rows):
    return lines(heading, (row(hour) for hour in range(1, 25) for row in rows))


MARKET = {
    "participantes_csv": """
        participante,tipo,distribuidor
        Ciudad,distribuidor,
        Hotel,gran_cliente,Ciudad
        Mina,gran_cliente,
        Alfa,productor,
        Beta,productor,""",
    "contratos_csv": """
        contrato,vendedor,comprador,clase,potencia,desde,hasta
        A,Alfa,Ciudad,suministro,60,2027-01-01,2027-12-31
        B,Alfa,Hotel,suministro,10,2027-01-01,2027-12-31
        C,Beta,Ciudad,reserva_largo_plazo,10,2027-01-01,2027-12-31
        D,Beta,Mina,suministro,10,2027-01-01,2027-12-31""",
    "sistema_csv": hourly("fecha,hora,CVTmax,reserva_de_regulacion", lambda h: f"{DAY},{h},200,2"),
    "demanda_horaria_csv": hourly(
        "participante,fecha,hora,demanda", lambda h: f"Ciudad,{DAY},{h},90", lambda h: f"Mina,{DAY},{h},10"
    ),
    "disponibilidad_horaria_csv": hourly(
        "participante,fecha,hora,disponible,indisponible",
        lambda h: f"Alfa,{DAY},{h},{ALFA.get(h, 100)},{100 - ALFA.get(h, 100)}",
        lambda h: f"Beta,{DAY},{h},20,0",
    ),
    "escalones_csv": "escalon,fraccion\n1,0.05\n2,0.1\n3,0.3\n4,0.55",
    "parametros_csv": "nombre,valor\nCENS,1200",
}
RESERVOIR = {
    "embalses_csv": "embalse,participante,potencia,regulacion,NIMTO\nLago,Alfa,100,120,50",
    "curvas_de_embalse_csv": "punto,embalse,cota,energia\n1,Lago,50,0\n2,Lago,60,12000\n3,Lago,70,42000",
    "niveles_csv": f"embalse,fecha,nivel,nivel_de_aversion\nLago,{DAY},63,65",
}
ENERGY = {"energia_diaria_csv": f"participante,fecha,energia\nAlfa,{DAY},1560\nBeta,{DAY},480"}


def studies(dry):
    """Twenty series over 16 weeks. `dry` says, for each study, how many series fail in which of its weeks."""
    rows = (
        f"{study},S{series},{date.fromisoformat(study) + timedelta(weeks=week)},{9 * (series < weeks.get(week, 0))}"
        for study, weeks in dry.items()
        for series in range(20)
        for week in range(16)
    )
    return lines("estudio,serie,semana,deficit", rows)


@pytest.fixture
def run(tmp_path):
    def run(settings=None, **tables):
        return load("mdr").run(write(tmp_path, **MARKET | tables), settings=settings)

    return run


def nonzero(table):
    return {key: figure for key, figure in cells(table).items() if figure}


def raised(result):
    return {findings.definition.name: len(findings) for findings in result.checks}


def test_the_standard_tables_are_enough_for_the_programme(run):
    result = run()
    assert nonzero(result["programa_del_SIN"]) == {(DAY, "14"): 24, (DAY, "20"): 5}
    assert cells(result["energia_a_racionar"]) == {("Ciudad", WEEK): 29, ("Mina", WEEK): 0}
    assert cells(result["potencia_a_racionar"])["Ciudad", WEEK] == 24
    assert cells(result["horas_de_corte"])["Ciudad", WEEK] == 2
    assert cells(result["plazo_del_programa"]) == {WEEK: date(2027, 2, 20)}
    assert cells(result["corte_del_gran_cliente"]) == {("Hotel", DAY, "14"): 2}
    assert nonzero(result["precio_racionamiento"]) == {(DAY, "14"): 650, (DAY, "20"): 250}
    assert nonzero(result["rodante_liberada"]) == {(DAY, "14"): 3, (DAY, "20"): 3}
    assert cells(result["EARP"]) == {WEEK: True}
    assert (cells(result["horas_en_alerta"]), cells(result["menor_margen"])) == ({DAY: 2}, {DAY: -24})
    assert raised(result) == {"alerta_por_comunicar": 1, "corte_nocturno": 1}
    assert {"ATBDP", "DRP", "exportacion_suspendida", "circuito_abierto"} <= set(result.not_computed)


def test_tables_with_no_rows_change_nothing(run):
    empty = {
        "energia_diaria_csv": "participante,fecha,energia",
        "embalses_csv": "embalse,participante,potencia,regulacion,NIMTO",
        "niveles_csv": "embalse,fecha,nivel",
        "emergencias_csv": "emergencia,inicio,fin_previsto",
        "exportaciones_csv": "intercambio,modalidad,potencia,inicio,fin",
        "circuitos_csv": "circuito,participante,carga",
        "simulaciones_csv": "estudio,serie,semana,deficit",
        "areas_csv": "area,fecha,hora,demanda",
        "mediciones_csv": "participante,fecha,hora,medida",
    }
    result = run(**empty)
    assert nonzero(result["programa_del_SIN"]) == {(DAY, "14"): 24, (DAY, "20"): 5}
    assert not any(len(result[name]) for name in ("circuito_abierto", "DRP", "corte_del_area", "desviacion"))


def test_with_no_contracts_everyone_is_cut_alike(run):
    result = run(contratos_csv="contrato,vendedor,comprador,clase,potencia,desde,hasta")
    assert cells(result["corte"])["Mina", DAY, "14"] == 2.4
    assert raised(result)["gran_cliente_sin_contrato"] == 1


@pytest.mark.parametrize(("reading", "warned"), [("las_tres", False), ("cualquiera", True)])
def test_early_warnings(run, reading, warned):
    watch = f"""
        fecha,produccion_de_pasada,PFLP_de_pasada,falla_termica,produccion_termica,termica_prevista
        {DAY},30,40,200,900,900"""
    settings = {"condiciones_de_ATBDP": reading, "condiciones_de_ATBDE": reading}
    result = run(settings, vigilancia_csv=watch, **RESERVOIR)
    conditions = ["reserva_baja_en_pico", "pasada_baja", "falla_termica_alta", "embalses_bajos", "termica_baja"]
    assert [cells(result[name])[DAY] for name in conditions] == [True, True, False, True, False]
    assert cells(result["ATBDP"]) == cells(result["ATBDE"]) == {DAY: warned}


def test_the_energy_alert(run):
    """24 GWh are 12 up to 60 m, and 4 m more at 3 GWh each. One series fails in week 15, and all in week 16."""
    result = run(simulaciones_csv=studies({WEEK: {14: 1, 15: 20}}), **RESERVOIR)
    assert cells(result["nivel_critico"]) == {"Lago": 64}
    assert cells(result["energia_embalsada"]) == {("Lago", DAY): 21000}
    assert cells(result["riesgo_de_deficit"]) == {WEEK: 0.05}
    assert cells(result["EARE"]) == {DAY: True}
    assert nonzero(result["DRP"]) == {}
    assert "estudio_incompleto" not in raised(result)


def test_a_level_above_the_curve_is_refused(run):
    [problem] = problems(run, **RESERVOIR | {"niveles_csv": f"embalse,fecha,nivel\nLago,{DAY},630"})
    assert problem.code == "nivel_sobre_la_curva"


def test_programmed_rationing_starts_and_ends(run):
    result = run(simulaciones_csv=studies({WEEK: {2: 4}, "2027-03-06": {1: 5, 2: 9}, "2027-03-13": {}}))
    assert list(nonzero(result["inicio_de_DRP"])) == ["2027-03-06"]
    assert list(nonzero(result["fin_de_DRP"])) == ["2027-03-13"]
    assert cells(result["inicio_esperado"]) == {"2027-03-06": date(2027, 3, 13)}
    assert cells(result["duracion_esperada"]) == {"2027-03-06": 2}


def test_exports_are_suspended_in_order(run):
    """Only 120 − 114 = 6 of the 20 MW can go."""
    exports = lines(
        "intercambio,modalidad,potencia,preaviso,inicio,fin",
        (
            f"{row},{DAY} 09:00,{DAY} 10:00"
            for row in (
                "Ocasion,ocasion,4,",
                "Semanal,corto_plazo,8,168",
                "Diario,corto_plazo,5,24",
                "Anual,largo_plazo,3,",
            )
        ),
    )
    found = {key[0]: cut for key, cut in cells(run(exportaciones_csv=exports)["exportacion_suspendida"]).items()}
    assert found == {"Ocasion": 4, "Diario": 5, "Semanal": 5, "Anual": 0}


def test_rationing_by_energy(run):
    """360 MWh are lacking: Ciudad's 240 uncontracted, and 120 of Alfa's. The cuts by power already save 29 of them."""
    result = run(**ENERGY)
    assert cells(result["racion_sin_contrato"]) == {("Ciudad", DAY): 240, ("Mina", DAY): 0}
    assert cells(result["racion_con_contrato"]) == pytest.approx({("Ciudad", DAY): 120, ("Mina", DAY): 0})
    programme = cells(result["corte_programado"])
    assert programme["Ciudad", DAY, "7"] == pytest.approx(90 * 331 / (12 * 90 - 24))
    assert (programme["Ciudad", DAY, "6"], programme["Ciudad", DAY, "20"]) == (0, 5)
    assert cells(result["energia_a_racionar"])["Ciudad", WEEK] == pytest.approx(360)


def test_at_the_lowest_level_rationing_is_by_power(run):
    result = run(**ENERGY | RESERVOIR | {"niveles_csv": f"embalse,fecha,nivel\nLago,{DAY},50"})
    assert (cells(result["en_NIMTO"]), cells(result["por_energia"])) == ({("Lago", DAY): True}, {DAY: False})
    assert cells(result["energia_a_racionar"])["Ciudad", WEEK] == 29
    assert {"racionamiento_sin_agua", "disponible_sin_agua"} <= set(raised(result))


def test_an_emergency_is_shared_by_area(run):
    result = run(
        emergencias_csv=f"emergencia,inicio,fin_previsto\nLinea,{DAY} 08:00,2027-03-02 09:00",
        cortes_de_emergencia_csv=f"emergencia,fecha,hora,potencia\nLinea,{DAY},9,20\nLinea,{DAY},10,20",
        areas_csv=f"""
            area,fecha,hora,demanda,corte_local
            Este,{DAY},9,25,
            Oeste,{DAY},9,75,
            Este,{DAY},10,25,8
            Oeste,{DAY},10,75,""",
    )
    assert cells(result["cobertura"]) == {(DAY, "9"): "total", (DAY, "10"): "parcial"}
    assert list(cells(result["corte_del_area"]).values()) == [5, 11, 15, 9]
    assert cells(result["emergencia_larga"]) == {"Linea": True}


def test_circuits_open_with_the_protected_ones_last(run):
    """Hour 14 needs 24 MW less the Hotel's own 2, and the Hotel's circuit is free since Alfa is in deficit."""
    result = run(
        circuitos_csv="""
            circuito,participante,carga,sensible,escalon_de_proteccion,turno
            Rele1,Ciudad,9,,1,
            Rele4,Ciudad,9,,4,
            Hospital,Ciudad,7,si,,
            Playa,Ciudad,6,,,1
            Barrio,Ciudad,8,,,2""",
        acometidas_csv="acometida,circuito,participante\n1,Playa,Hotel",
    )
    opening = {(name, hour): turn for (name, _, hour), turn in cells(result["turno_de_apertura"]).items()}
    assert opening == {
        ("Playa", "14"): 1,
        ("Barrio", "14"): 2,
        ("Hospital", "14"): 3,
        ("Rele4", "14"): 4,
        ("Barrio", "20"): 1,
    }
    assert cells(result["turno_de_cierre"])["Rele4", DAY, "14"] == 1
    assert nonzero(result["carga_abierta"]) == {("Ciudad", DAY, "14"): 30, ("Ciudad", DAY, "20"): 8}
    assert (raised(result)["circuito_restringido"], raised(result)["circuito_con_proteccion"]) == (1, 1)


def test_contracted_load_is_reconnected_first(run):
    result = run(recuperaciones_csv=f"fecha,hora,potencia\n{DAY},14,17")
    assert nonzero(result["reconexion_con_contrato"]) == {("Ciudad", DAY, "14"): 14}
    assert nonzero(result["reconexion_sin_contrato"]) == {("Ciudad", DAY, "14"): 3}


def test_compliance_and_its_notice(run):
    readings = f"""
        participante,fecha,hora,medida,notificado,ajustado
        Ciudad,{DAY},14,70,{DAY} 13:10,{DAY} 13:26
        Ciudad,{DAY},20,85,,"""
    result = run(mediciones_csv=readings)
    assert cells(result["corte_ejecutado"]) == {("Ciudad", DAY, "14"): 20, ("Ciudad", DAY, "20"): 5}
    assert cells(result["plazo_de_ajuste"]) == {("Ciudad", DAY, "14"): datetime(2027, 3, 1, 13, 25)}
    assert cells(result["corte_forzoso"]) == {("Ciudad", DAY, "14"): 4}
    assert raised(result)["programa_incumplido"] == 1


def test_late_and_short_filings(run):
    result = run(
        programas_csv=f"semana,enviado\n{WEEK},2027-02-21",
        programas_de_consumidores_csv=f"participante,semana,energia\nCiudad,{WEEK},28",
        autoabastecimiento_csv="participante,entregado\nCiudad,2026-12-01",
        declaraciones_csv=f"participante,fecha,declarado\nAlfa,{DAY},{DAY}\nBeta,{DAY},2027-02-28",
    )
    late = ["programa_tardio", "programa_insuficiente", "registro_de_plantas_atrasado", "autoabastecimiento_atrasado"]
    assert [raised(result)[name] for name in (*late, "declaracion_tardia")] == [1] * 5
