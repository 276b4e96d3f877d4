"""The mapping file, and the manual's page on reading data."""

import re
from pathlib import Path

import pytest
from attrs import evolve
from reading.kit import DAY_AND_HOUR, MW, SCHEMA, read, read_csv, write_xlsx

from istmo.app.reading import open_data
from istmo.dsl.messages import IstmoError
from istmo.dsl.schema import ColumnSpec, TableSpec

PAGE = Path(__file__).parents[2] / "docs" / "reading-data.md"
FORECAST = "\ufeffdatetime,load_forecast\n1/2/2030 0:00,1000.5\n1/2/2030 1:00,900\n1/13/2030 23:00,800\n"


def mapping(folder, text):
    (folder / "istmo.toml").write_text("format = 1\n" + text, "utf-8")


def test_the_manual_reads_a_forecast_as_published(tmp_path):
    (tmp_path / "istmo.toml").write_text(
        re.findall(r"```toml\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[0], "utf-8"
    )
    (tmp_path / "predespacho.csv").write_text(FORECAST, "utf-8")
    (tmp_path / "ofertas.csv").write_text("oferta\n")
    system = TableSpec("sistema", (*DAY_AND_HOUR, ColumnSpec("demanda_sistema", "number", MW)))
    data = open_data(tmp_path, evolve(SCHEMA, tables={**SCHEMA.tables, "sistema": system}))
    columns = data.table("sistema", ["demanda_sistema"]).columns
    assert data.problems == []
    assert columns["fecha"].values.astype("M8[s]").astype("M8[D]").astype(str).tolist() == [
        "2030-01-01",
        "2030-01-02",
        "2030-01-13",
    ]
    assert columns["hora"].values.tolist() == [24, 1, 23]
    assert columns["demanda_sistema"].values.tolist() == [1000.5, 900, 800]
    assert data.files == [tmp_path / "istmo.toml", tmp_path / "predespacho.csv"]


def test_own_sheets_columns_and_units(tmp_path):
    rows = [["Agente", "Inicio", "Pico (2027)", "Pico (rev)", "DMG"], ["A", "2027-01-02", 1500, 7, 9]]
    write_xlsx(tmp_path / "b.xlsx", {"Picos": rows, "demanda": [["old"]]})
    mapping(
        tmp_path,
        '[tables.demanda]\nsheet = "picos"\nunits = { DMG = "kW" }\n'
        'columns = { participante = "agente", semana = "Inicio", DMG = "Pico (2027)" }',
    )
    assert read(tmp_path / "b.xlsx", "demanda").rows == read(tmp_path, "demanda").rows == [("A", "2027-01-02", 1.5)]


@pytest.mark.parametrize(("heading", "own"), [("Pico (kW)", "Pico"), ("Pico (kW)", "Pico (kW)")])
def test_the_unit_in_a_mapped_heading_is_converted(tmp_path, heading, own):
    mapping(tmp_path, f'[tables.ofertas.columns]\npotencia = "{own}"')
    assert read_csv(tmp_path, "ofertas", f"oferta,{heading}\nA,1500\n").clean == [("A", 1.5)]


def test_a_table_s_own_option_beats_the_flag_which_beats_the_general_one(tmp_path):
    text = "oferta,desde\nA,03/04/2027\n"
    mapping(tmp_path, 'dates = "dmy"')
    assert read_csv(tmp_path, "ofertas", text).clean == [("A", "2027-04-03")]
    assert read_csv(tmp_path, "ofertas", text, dates="mdy").clean == [("A", "2027-03-04")]
    mapping(tmp_path, '[tables.ofertas]\ndates = "dmy"')
    assert read_csv(tmp_path, "ofertas", text, dates="mdy").clean == [("A", "2027-04-03")]


def test_the_tables_of_other_rule_sets_may_be_mapped(tmp_path):
    mapping(tmp_path, '[tables.demanda_horaria]\nfile = "demandas.csv"\ncolumns = { demanda = "x" }')
    (tmp_path / "demandas.csv").write_text("x\n")
    assert open_data(tmp_path, SCHEMA).problems == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "format = 1"),
        ("format = 2", "format = 1"),
        ("format = 1\ndates = dmy", "not valid TOML"),
        ('format = 1\ndate = "dmy"', "Did you mean `dates`"),
        ('format = 1\ndates = "ymd"', "`dmy` or `mdy`"),
        ("format = 1\ntables = 3", "must be a section"),
        ("format = 1\n[tables.demandas]", "Did you mean `demanda`"),
        ("format = 1\n[tables.demanda]\nfile = 3", "text in quotes"),
        ('format = 1\n[tables.demanda]\nvalues = "DMX"', "no column `DMX`"),
        ('format = 1\n[tables.demanda.columns]\nsemanas = "x"', "Did you mean `semana`"),
    ],
)
def test_a_faulty_mapping_file_is_refused(tmp_path, text, cause):
    (tmp_path / "istmo.toml").write_text(text)
    with pytest.raises(IstmoError, match=f"istmo.toml: .*{cause}"):
        open_data(tmp_path, SCHEMA)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('file = "oferta.csv"', "no file `oferta.csv`"),
        ('sheet = "Hoja"', "no sheet `Hoja`"),
        ('file = "ofertas.csv"\nsheet = "Hoja"', "not a workbook"),
        ('columns = { precio = "Potencias" }', "Did you mean `potencia (MW)`"),
        ('units = { potencia = "kW" }', "different units: MW and kW"),
    ],
)
def test_a_mapping_that_does_not_fit_the_data_is_an_error(tmp_path, entry, cause):
    mapping(tmp_path, f"[tables.ofertas]\n{entry}")
    result = read_csv(tmp_path, "ofertas", "oferta,potencia (MW)\nA,1\n")
    assert cause in result.said
    assert result.problems[-1].severity == "error"


def test_a_mapping_never_swaps_the_workbook_that_was_given(tmp_path):
    for name in ("draft", "final"):
        write_xlsx(tmp_path / f"{name}.xlsx", {"ofertas": [["oferta"], [name]]})
    mapping(tmp_path, '[tables.ofertas]\nfile = "draft.xlsx"')
    assert read(tmp_path / "final.xlsx", "ofertas").codes == ["bad-mapping"]
    assert read(tmp_path, "ofertas").clean == [("draft",)]
