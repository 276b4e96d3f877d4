"""Parameters, given one at a time or as a table."""

from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from reading.kit import SCHEMA, UNITS, Percent, write_xlsx

from istmo.app.reading import ReadOptions, open_data, read_setting
from istmo.dsl.messages import Cell, IstmoError


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        *[
            ("umbral", given, Fraction(200))
            for given in ("200", "200 MW", "200000 kW", "200,000.0kW", 200, np.int8(100) * 2.0)
        ],
        *[
            ("fraccion", given, Fraction(1, 25))
            for given in ("4 %", "0.04", "0,04", 0.04, np.float32(0.04), Decimal("0.04"))
        ],
        ("fraccion", "1.234", Fraction(1234, 1000)),
        ("fraccion", "0.1234567890123456789", Fraction(1234567890123456789, 10**19)),
        ("fraccion", "0e999999999", Fraction(0)),
        ("fraccion", Fraction(1, 3), Fraction(1, 3)),
        ("margen", "14 %", Fraction(14)),
        ("margen", "0.14", Fraction(14)),
        *[("activo", given, True) for given in ("si", "Sí", "true", True)],
        *[("activo", given, False) for given in ("no", "FALSE", False)],
        *[("inicio", given, date(2027, 3, 15)) for given in ("2027-03-15", "15/03/2027", datetime(2027, 3, 15))],
        ("cierre", "2027-03-15 10:00", datetime(2027, 3, 15, 10)),
        ("cierre", date(2027, 3, 15), datetime(2027, 3, 15)),
        ("peso", "Por Energía", "por_energia"),
        *[("umbral", given, None) for given in ("", " None ", None)],
    ],
)
def test_a_value(name, given, expected):
    value = read_setting(SCHEMA.settings[name], given, UNITS)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("umbral", "5 MWh", "converts to MW"),
        ("umbral", "1,234", "--decimal"),
        ("umbral", "1e999999999", "out of range"),
        ("umbral", True, "not a number"),
        ("umbral", float("nan"), "not a number"),
        ("umbral", [1], "list"),
        ("inicio", "03/04/2027", "--dates"),
        ("inicio", "2027-03-15 10:00", "time of day"),
        ("peso", "defict", "Did you mean `deficit`"),
    ],
)
def test_a_bad_value_names_the_setting_and_the_cause(name, given, cause):
    with pytest.raises(IstmoError, match=f"`{name}` cannot be set: .*{cause}"):
        read_setting(SCHEMA.settings[name], given, UNITS)


def test_options_settle_only_what_is_in_doubt():
    comma = ReadOptions(decimal="comma")
    assert read_setting(SCHEMA.settings["umbral"], "1,234", UNITS, comma) == Fraction(1234, 1000)
    assert read_setting(SCHEMA.settings["umbral"], "0.5", UNITS, comma) == Fraction(1, 2)


def settings(folder, text):
    (folder / "parametros.csv").write_text(text, "utf-8")
    data = open_data(folder, SCHEMA)
    assert data.settings() == data.settings()
    return {name: value for name, (value, _) in data.settings().items()}, data.problems


def test_a_table_of_settings(tmp_path):
    text = "Nombre;Valor\nEjercicio;2027\nfracción;4,5 %\numbral;1,234\numbral2;x\ncierre;\ninicio;none\n"
    expected = {"ejercicio": 2027, "fraccion": Fraction(45, 1000), "umbral": Fraction(1234, 1000), "inicio": None}
    assert settings(tmp_path, text) == (expected, [])


def test_faults_in_a_table_of_settings(tmp_path):
    values, problems = settings(tmp_path, "nombre,valor\numbral,1\nUmbral,1\nejercisio,2027\nautor,Ana\nactivo,x\n,5\n")
    assert values == {"umbral": 1}
    problems.sort(key=lambda problem: problem.places[0].row)
    assert [(p.code, p.severity, p.places[0].row) for p in problems] == [
        ("repeated-setting", "error", 3),
        ("unknown-setting", "error", 4),
        ("unknown-setting", "warning", 5),
        ("not-yes-or-no", "error", 6),
        ("unknown-setting", "error", 7),
    ]
    assert "Did you mean `ejercicio`?" in str(problems[1])


def test_a_table_of_settings_needs_both_columns(tmp_path):
    assert [problem.code for problem in settings(tmp_path, "nombre,x\numbral,1\n")[1]] == ["missing-column"]


def test_settings_in_a_workbook(tmp_path):
    write_xlsx(tmp_path / "b.xlsx", {"Parámetros": [["nombre", "valor"], ["margen", Percent(0.07)]]})
    assert open_data(tmp_path, SCHEMA).settings() == {"margen": (7, Cell("b.xlsx[Parámetros]", 2, "valor"))}


def test_a_column_of_units_is_obeyed(tmp_path):
    text = "nombre,valor,unidad\numbral,200,kW\nfraccion,4,%\nejercicio,2027,año\ninicio,2027-01-02,fecha\n"
    expected = {"umbral": Fraction(1, 5), "fraccion": Fraction(1, 25), "ejercicio": 2027, "inicio": date(2027, 1, 2)}
    assert settings(tmp_path, text) == (expected, [])
    assert [problem.code for problem in settings(tmp_path, "nombre,valor,unit\numbral,200,GW\n")[1]] == ["wrong-unit"]
