"""Numbers, dates, hours, choices and names, in each way that they are written."""

import pytest
from reading.kit import BAD, read_cells, read_csv


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("potencia", ["151.921", "1.234"], [151.921, 1.234]),
        ("potencia", ["1,234.56", "1,234", "1,234,567"], [1234.56, 1234, 1234567]),
        ("potencia", ["1.234,56", "1.234", "0,125"], [1234.56, 1234, 0.125]),
        ("potencia", ["1 234,5", "1\u00a0234"], [1234.5, 1234]),
        ("potencia", ["−5", "+5", "(5.5)", ".5", "5.", "1e3", "2.5E-02", ""], [-5, 5, -5.5, 0.5, 5, 1000, 0.025, None]),
        ("potencia", ["200 MW", "100.3 kW", "7mw"], [200, 0.1003, 7]),
        ("potencia (kW)", ["100.3", "151921", "2 MW"], [0.1003, 151.921, 2]),
        ("Potencia [ KW ]", ["300"], [0.3]),
        ("potencia_kW", ["300"], [0.3]),
        ("potencia en kW", ["300"], [0.3]),
        ("precio", ["B/. 8.96", "8.96 B/.", "B/.8.96/kW-mes", "8960 B/./MW-mes"], [8.96] * 4),
        ("precio (B/. / MW-mes)", ["8960", "B/. 8960"], [8.96] * 2),
        ("monto", ["B/.181,980.39", "-B/. 5", "B/. -5", "B/.50"], [181980.39, -5, -5, 50]),
        ("factor", ["4 %", "4%", "0.04", "4", "0.7%"], [0.04, 0.04, 0.04, 4, 0.007]),
        ("factor (%)", ["4", "4 %"], [0.04, 0.04]),
        ("margen", ["4 %", "0.07", "4"], [4, 7, 400]),
        ("desde", ["2027-03-15", "2027/3/15", "20270315", "2027-03-15T00:00:00", "46461"], ["2027-03-15"] * 5),
        ("desde", ["15/03/2027", "03/04/2027", "3.4.27", "03-04-2027"], ["2027-03-15", *["2027-04-03"] * 3]),
        ("desde", ["3/15/2027", "03/04/2027"], ["2027-03-15", "2027-03-04"]),
        ("desde", ["05/05/2027"], ["2027-05-05"]),
        ("desde", ["15-mar-2027", "15-MAR-27", "lunes, 15 de marzo de 2027", "March 15, 2027"], ["2027-03-15"] * 4),
        ("desde", ["01nov2021", "1 ago. 2021", "1-Aug-21"], ["2021-11-01", "2021-08-01", "2021-08-01"]),
        ("mes", ["dic-17", "Diciembre 2017", "2017-12", "12/2017", "2017-12-01", "01/12/2017"], ["2017-12"] * 6),
        ("mes", ["Enero 2027", "enero de 2027", "Jan-27", "202701"], ["2027-01"] * 4),
        (
            "recibida",
            ["2027-03-15 14:30", "15/03/2027 2:30 p. m.", "2027-03-15T14:30:00.000", "15mar2027:14:30:00"],
            ["2027-03-15 14:30"] * 4,
        ),
        ("recibida", ["2027-03-15", "2027-03-14 24:00", "3/15/2027 12:00 AM"], ["2027-03-15 00:00"] * 3),
    ],
)
def test_each_way_of_writing_a_value(tmp_path, heading, cells, expected):
    values, result = read_cells(tmp_path, heading, cells)
    assert (result.said, values) == ("", expected)


@pytest.mark.parametrize(
    ("heading", "cell", "code"),
    [
        *[
            ("potencia", cell, "not-a-number")
            for cell in ("n/d", "-", "nan", "inf", "1_000", "0x10", "1,23,4", "1 2", "٣")
        ],
        *[("potencia", cell, "number-out-of-range") for cell in ("1e999999999", "1e-999999999", "1e31", "9" * 40)],
        *[("potencia", cell, "wrong-unit") for cell in ("5 MWh", "4 %", "B/. 5")],
        *[("potencia", cell, "error-cell") for cell in ("#DIV/0!", "#¡VALOR!", "#N/A", "#####")],
        *[
            ("desde", cell, "not-a-date")
            for cell in ("2027-02-30", "13/13/2027", "mar-27", "15-mar", "lunes 16 mar 2027", "7")
        ],
        ("desde", "2027-03-15 08:00", "time-in-date"),
        ("recibida", "2027-03-15 25:00", "not-a-date"),
        ("recibida", "2027-03-15T08:00:00Z", "time-zone"),
        ("recibida", "2027-03-15 08:00-05:00", "time-zone"),
        ("mes", "2026-12-17", "not-a-month"),
        ("mes", "17-dic", "not-a-month"),
        ("mes", "2027-13", "not-a-month"),
    ],
)
def test_an_unreadable_cell_is_an_error_and_has_no_value(tmp_path, heading, cell, code):
    values, result = read_cells(tmp_path, heading, [cell])
    assert (values, result.codes) == ([BAD], [code])
    assert result.said.startswith(f"ofertas.csv, row 2, column {heading}: ")


@pytest.mark.parametrize("heading", ["potencia (MWh)", "potencia (miles)", "factor (MW)"])
def test_a_heading_with_the_wrong_unit_is_an_error(tmp_path, heading):
    values, result = read_cells(tmp_path, heading, ["5"])
    assert (values, result.codes) == ([BAD], ["wrong-unit"])


@pytest.mark.parametrize(("cell", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")])
def test_an_ambiguous_number_names_its_column_and_the_option(tmp_path, cell, delimiter):
    values, result = read_cells(tmp_path, "potencia", [cell, cell, "7"], delimiter)
    assert (values, result.codes) == ([BAD, BAD, 7], ["ambiguous-number"])
    assert "column potencia" in result.said and "--decimal" in result.said
    fraction, thousands = ("comma", "point") if "," in cell else ("point", "comma")
    assert read_cells(tmp_path, "potencia", [cell], delimiter, decimal=fraction)[0] == [1.234]
    assert read_cells(tmp_path, "potencia", [cell], delimiter, decimal=thousands)[0] == [1234]


def test_an_ambiguous_date_names_its_column_and_the_option(tmp_path):
    values, result = read_cells(tmp_path, "desde", ["03/04/2027", "04/04/2027", "2027-03-15"])
    assert (values[0], result.codes) == (BAD, ["ambiguous-date"])
    assert "column desde" in result.said and "--dates" in result.said
    assert read_cells(tmp_path, "desde", ["03/04/2027"], dates="dmy")[0] == ["2027-04-03"]
    assert read_cells(tmp_path, "desde", ["03/04/2027"], dates="mdy")[0] == ["2027-03-04"]


def test_one_form_holds_for_a_whole_column(tmp_path):
    assert read_cells(tmp_path, "potencia", ["1.5", "2.5", "3,5"])[0] == [1.5, 2.5, BAD]
    assert read_cells(tmp_path, "potencia", ["1.5"], decimal="comma")[1].codes == ["mixed-decimal-marks"]
    assert read_cells(tmp_path, "desde", ["13/1/2027", "14/1/2027", "1/15/2027"])[1].codes == ["mixed-date-orders"]


def test_the_rest_of_the_file_settles_a_column(tmp_path):
    text = "oferta;precio;potencia;desde;recibida\nA;8,96;1,234;03/04/2027;15/03/2027 10:00\n"
    assert read_csv(tmp_path, "ofertas", text).clean == [("A", 8.96, 1.234, "2027-04-03", "2027-03-15 10:00")]
    assert read_csv(tmp_path, "ofertas", 'oferta,precio,potencia\nA,8.96,"1,234"\n').clean == [("A", 8.96, 1234)]
    assert read_csv(tmp_path, "ofertas", 'oferta,precio,potencia\nA,"8,96",1.234\n').codes == ["ambiguous-number"]


def test_files_saved_in_the_same_way_settle_a_column_with_a_warning(tmp_path):
    (tmp_path / "demanda.csv").write_text("participante;semana;DMG\nA;16/01/2027;1,5\n")
    result = read_csv(tmp_path, "ofertas", "oferta;potencia;desde\nA;1,234;03/04/2027\n")
    assert result.rows == [("A", 1.234, "2027-04-03")]
    assert [(p.code, p.severity) for p in result.problems] == [("form-assumed", "warning")] * 2
    assert "demanda.csv" in result.said


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_files_that_differ_settle_nothing(tmp_path, delimiter):
    (tmp_path / "demanda.csv").write_text("participante;semana;DMG\nA;16/01/2027;1\n")
    (tmp_path / "sistema.csv").write_text("fecha,hora,carga\n1/16/2027,1,1\n".replace(",", delimiter))
    assert read_cells(tmp_path, "desde", ["03/04/2027"], delimiter)[1].codes == ["ambiguous-date"]


def test_choices_and_yes_or_no_in_any_case(tmp_path):
    text = "participante,tipo,transitorio\n  Alfa  S.A. ,Gran Cliente,Sí\n007,Térmica,NO\nc,GRAN-CLIENTE,\n"
    assert read_csv(tmp_path, "participantes", text).clean == [
        ("Alfa  S.A.", "gran_cliente", True),
        ("007", "termica", False),
        ("c", "gran_cliente", None),
    ]


def test_an_unknown_choice_gives_the_nearest(tmp_path):
    result = read_csv(tmp_path, "participantes", "participante,tipo,transitorio\nA,distribuidora,quizá\n")
    assert result.codes == ["unknown-choice", "not-yes-or-no"]
    assert "Did you mean `distribuidor`?" in result.said


def hours(folder, cells, **options):
    return read_csv(folder, "sistema", "fecha,hora,carga\n" + "".join(f"2027-01-02,{c},5\n" for c in cells), **options)


def test_hours_by_number(tmp_path):
    assert hours(tmp_path, ["1", "H02", "h3", "Hora 4", "5.0", "24"]).columns["hora"] == [1, 2, 3, 4, 5, 24]


@pytest.mark.parametrize("timestamps", [None, "start", "end"])
def test_hour_0_or_25_is_never_shifted(tmp_path, timestamps):
    result = hours(tmp_path, ["0", "1", "25", "H00", "1.5", "1:30"], timestamps=timestamps)
    assert result.columns["hora"] == [BAD, 1, BAD, BAD, BAD, BAD]
    assert result.codes == ["not-an-hour"] * 5


def test_hours_as_times_of_day(tmp_path):
    assert hours(tmp_path, ["01:00", "02:00"]).codes == ["ambiguous-timestamp"]
    assert hours(tmp_path, ["00:00", "23:00", "24:00"], timestamps="start").columns["hora"] == [1, 24, BAD]
    assert hours(tmp_path, ["00:00", "01:00", "24:00"], timestamps="end").columns["hora"] == [BAD, 1, 24]


@pytest.mark.parametrize("heading", ["fecha", "hora", "Fecha y hora", "fecha_hora", "timestamp"])
def test_one_timestamp_stands_for_the_day_and_the_hour(tmp_path, heading):
    text = f"{heading},carga\n2027-01-02 23:00,5\n2027-01-03 00:00,6\n"
    asked = read_csv(tmp_path, "sistema", text)
    assert asked.codes == ["ambiguous-timestamp"] and "--timestamps" in asked.said
    assert read_csv(tmp_path, "sistema", text, timestamps="end").clean == [("2027-01-02", 23, 5), ("2027-01-02", 24, 6)]
    assert read_csv(tmp_path, "sistema", text, timestamps="start").clean == [
        ("2027-01-02", 24, 5),
        ("2027-01-03", 1, 6),
    ]


def test_dates_alone_do_not_become_hours(tmp_path):
    assert "hora" not in read_csv(tmp_path, "sistema", "fecha,carga\n2027-01-02,5\n", timestamps="end").columns


def test_a_timestamp_off_the_hour_is_an_error(tmp_path):
    assert read_csv(tmp_path, "sistema", "fecha,carga\n2027-01-02 10:15,5\n", timestamps="end").codes == ["not-an-hour"]
