"""What passes from one regulation to another."""

import csv
import shutil
from datetime import date, timedelta
from functools import cache

import pytest
from support import CASES, EXAMPLE, cells, write

import istmo

load = cache(istmo.load)

CUTS = ["corte", "CDP", "deficit_del_productor", "PC", "PT", "racion_sin_contrato", "racion_con_contrato"]

# Ciudad requires 10 MW and Mina none. Delta has sold 10 MW more than it has, which only `productores` makes it buy.
MARKET = {
    "participantes_csv": """
        participante,tipo
        Ciudad,distribuidor
        Mina,gran_cliente
        Alfa,productor
        Beta,productor
        Delta,productor""",
    "contratos_csv": """
        contrato,vendedor,comprador,clase,potencia,desde,hasta
        A,Alfa,Ciudad,suministro,90,2027-01-01,2027-12-31
        D,Delta,Mina,suministro,50,2027-01-01,2027-12-31
        R,Beta,Mina,reserva_largo_plazo,7,2027-01-01,2027-12-31""",
    "demanda_csv": "participante,semana,DMG\nCiudad,2027-01-02,100\nMina,2027-01-02,50",
    "potencia_firme_csv": "participante,semana,PFLP\nAlfa,2027-01-02,90\nBeta,2027-01-02,20\nDelta,2027-01-02,40",
    "ofertas_csv": "oferta,participante,precio,potencia\nB,Beta,5,20",
    "parametros_csv": "nombre,valor\nejercicio,2027\nCENS,1200",
    "sistema_csv": "fecha,hora,CVTmax,precio_ocasional\n2027-01-04,14,200,350\n2027-01-09,14,200,350",
    "factor_de_carga_csv": "participante,mes,factor\nCiudad,2027-01,0.8",
    "demanda_horaria_csv": """
        participante,fecha,hora,demanda
        Ciudad,2027-01-04,14,100
        Mina,2027-01-04,14,50
        Ciudad,2027-01-09,14,100
        Mina,2027-01-09,14,50""",
    "disponibilidad_horaria_csv": "participante,fecha,hora,disponible,indisponible\n"
    + "".join(
        f"Alfa,{day},14,70,20\nBeta,{day},14,20,0\nDelta,{day},14,40,5\n" for day in ("2027-01-04", "2027-01-09")
    ),
    "unidades_csv": "unidad,participante,tecnologia,potencia_efectiva,IH\nH,Beta,hidro,20,\n"
    + "".join(f"T{at},{owner},termica,100,0.05\n" for at, owner in enumerate(("Alfa", "Alfa", "Alfa", "Delta"))),
}


@pytest.fixture
def market(tmp_path):
    return write(tmp_path, **MARKET)


def cuts(result, day):
    return {name: cut for (name, fecha, _), cut in cells(result["corte"]).items() if fecha == day}


def test_the_version_of_rlp_changes_who_is_cut(market):
    """20 MW are lacking. Alfa and Delta share them 20 to 5, unless the reserve that Delta buys makes it whole."""
    annex, producers = (load(name).run(market, only="corte") for name in ("mercado", "mercado@productores"))
    assert cuts(annex, "2027-01-04") == {"Ciudad": 16, "Mina": 4}
    assert cuts(producers, "2027-01-04") == {"Ciudad": 20, "Mina": 0}


def test_an_hour_outside_the_weeks_has_no_reserve_and_says_so(market):
    result = load("mercado@productores").run(market, only="corte")
    assert cuts(result, "2027-01-09") == {"Ciudad": 10 + 8, "Mina": 2}
    assert {"dia_sin_reserva_asignada", "reserva_de_la_tabla_sin_leer"} <= {
        findings.definition.name for findings in result.checks
    }


def test_the_first_failure_price_comes_from_mdr(market):
    """It is 200 + 5 % of 1000, so the spot price is 100 above it, on 10 MW at a load factor of 0.8."""
    result = load("mercado").run(market, only="compensacion_recibida")
    assert cells(result["compensacion_recibida"])["Ciudad", "2027-01"] == 800


def test_firm_power_comes_from_pflp_only_on_request(market):
    """Four units of 100 MW at 5 % carry 124.59 MW, so Delta's one gives it 31.15 MW against the 50 that it sold."""
    rules, only = load("mercado@productores"), ["PFLP", "requerimiento_definitivo"]
    usual, asked = (
        rules.run(market, only=only),
        rules.run(market, only=only, settings={"potencia_firme_termica": "de_pflp"}),
    )
    assert list(cells(usual["PFLP"]).values()) == [90, 20, 40]
    assert list(cells(asked["PFLP"]).values()) == pytest.approx([93.44, 20, 31.15], abs=0.005)
    assert cells(asked["requerimiento_definitivo"])["Delta", "2027-01-02"] == pytest.approx(18.85, abs=0.005)


def test_by_default_the_units_are_not_read(market):
    (market / "unidades.csv").unlink()
    assert cuts(load("mercado").run(market), "2027-01-04") == {"Ciudad": 16, "Mina": 4}


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def save(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


@pytest.mark.parametrize("version", ["anexo-a", "productores"])
@pytest.mark.parametrize("case", ["awkward-1", "awkward-2"])
def test_it_equals_mdr_with_the_allocation_written_out_as_contracts(tmp_path, case, version):
    data = shutil.copytree(CASES / case / "data", tmp_path / "data")
    noon = [row for row in read(data / "disponibilidad_horaria.csv") if row["hora"] == "12"]
    energy = [
        {key: row[key] for key in ("participante", "fecha")} | {"energia": 9 * float(row["disponible"])} for row in noon
    ]
    save(data / "energia_diaria.csv", energy)
    joined = load(f"mercado@{version}").run(data, only=[*CUTS, "aporte", "participacion"])

    producers, shares = {row["participante"] for row in noon}, cells(joined["participacion"])
    contracts = [row for row in read(data / "contratos.csv") if row["clase"] != "reserva_largo_plazo"]
    for (seller, week), provided in cells(joined["aporte"]).items():
        contracts += [
            {
                "contrato": f"{seller} {buyer} {week}",
                "vendedor": seller,
                "comprador": buyer,
                "potencia": provided * share,
            }
            | {"clase": "reserva_largo_plazo", "desde": week, "hasta": date.fromisoformat(week) + timedelta(6)}
            for (buyer, same), share in shares.items()
            if same == week and seller in producers and provided * share
        ]
    save(data / "contratos.csv", contracts)
    alone = load("mdr").run(data, only=CUTS)

    for name in CUTS:
        assert cells(joined[name]) == pytest.approx(cells(alone[name]), abs=1e-9), name
    assert any(cells(joined["CDP"]).values()) and any(cells(joined["racion_con_contrato"]).values())


def test_it_offers_every_output_and_the_example_computes_those_of_mdr():
    market = load("mercado")
    assert set(market.outputs) == {name for part in ("rlp", "pflp", "mro", "mdr") for name in load(part).outputs}
    result = market.run(EXAMPLE)
    assert [name for name in load("mdr").outputs if name not in result or not len(result[name])] == []
