"""Each form of data gives, through the shipped rules, the very output of the clean folder."""

from functools import cache, partial

import pytest
from reading import disguises as d
from support import CASES, istmo, problems, ruleset, write

from istmo import ReadOptions, load
from istmo.app.writing.documents import run_json

CLEAN = CASES / "awkward-1" / "data"
SEMICOLONS = partial(d.as_text, delimiter=";")


@cache
def rules():
    return load("mercado")


def printed(data, **options):
    return "".join(run_json(rules().run(data, reading=ReadOptions(**options))))


@cache
def expected():
    return printed(CLEAN)


def disguised(folder, change=None, save=d.as_text):
    tabs = d.tabs_of(CLEAN, rules().program.schema)
    for tab in tabs if change else ():
        change(tab)
    assert not change or tabs != d.tabs_of(CLEAN, rules().program.schema)
    return save(tabs, folder)


def hours_as_h01(tab):
    tab.each("hour", lambda cell, _: f"H{int(cell):02}")


def with_decimal_commas(tab):
    d.kilowatts(tab, thousands=".", point=",")
    tab.each("number", lambda cell, spec: cell if spec.unit.name == "MW" else cell.replace(".", ","))
    d.settings(tab, lambda value: value.replace(".", ","))


FORMS = {
    "byte-order mark": (None, partial(d.as_text, encoding="utf-8-sig", end="\r\n"), {}),
    "UTF-16 with tabs": (None, partial(d.as_text, delimiter="\t", encoding="utf-16", suffix="tsv"), {}),
    "Windows-1252 with old Mac line ends": (None, partial(d.as_text, encoding="cp1252", end="\r"), {}),
    "Spanish Excel": (None, d.spanish_excel, {}),
    "xlsx": (d.percent_cells, d.as_workbook, {}),
    "xls": (d.percent_cells, partial(d.as_workbook, suffix="xls"), {}),
    "ods": (d.percent_cells, partial(d.as_workbook, suffix="ods"), {}),
    "Parquet": (None, d.as_parquet, {}),
    "1,234.560 kW": (partial(d.kilowatts, thousands=","), d.as_text, {}),
    "1.234,560 kW": (with_decimal_commas, SEMICOLONS, {}),
    "B/. 8.96": (d.balboas, d.as_text, {}),
    "4 %": (d.percent_signs, d.as_text, {}),
    "titles, gaps and spaces": (d.untidy, d.as_text, {}),
    "totals": (d.with_totals, d.as_text, {}),
    "capitals and accents": (d.shouted, d.as_text, {}),
    "Spanish labels": (d.labelled("es"), d.as_text, {}),
    "English labels": (d.labelled("en"), d.as_text, {}),
    "15/03/2027": (d.dated(lambda day: f"{day:%d/%m/%Y}"), d.as_text, {"dates": "dmy"}),
    "3/15/2027": (d.dated(lambda day: f"{day.month}/{day.day}/{day.year}"), d.as_text, {"dates": "mdy"}),
    "15-mar-2027": (d.dated(lambda day: f"{day.day}-{d.MONTHS[day.month - 1][:3]}-{day.year}"), d.as_text, {}),
    "01nov2021": (d.dated(lambda day: f"{day:%d}{d.MONTHS[day.month - 1][:3]}{day.year}"), d.as_text, {}),
    "dic-17": (d.monthly(lambda year, month: f"{month[:3]}-{year % 100}"), d.as_text, {}),
    "Enero 2027": (d.monthly(lambda year, month: f"{month.title()} {year}"), d.as_text, {}),
    "H01": (hours_as_h01, d.as_text, {}),
    "stamps that start the hour": (d.stamped(-1), d.as_text, {"timestamps": "start"}),
    "stamps that end the hour": (d.stamped(0), d.as_text, {"timestamps": "end"}),
    "days across": (d.spread("disponibilidad_diaria", "fecha"), d.as_text, {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_output_of_the_clean_folder(tmp_path, form):
    change, save, options = FORMS[form]
    same = printed(disguised(tmp_path, change, save), **options) == expected()
    assert same


def test_weeks_across(tmp_path):
    clean = CASES / "by-hand" / "data"
    tabs = d.tabs_of(clean, load("rlp").program.schema)
    for tab in tabs:
        d.spread("demanda", "semana")(tab)
        d.spread("potencia_firme", "semana")(tab)
    prices = load("rlp").run(d.as_text(tabs, tmp_path))["precio_inicial"]
    assert [price for _, price in prices.rows] == [None, 4.5, 5, 8, 8]


def test_hours_across(tmp_path):
    tabs = d.tabs_of(CLEAN, rules().program.schema)
    [tab] = [tab for tab in tabs if tab.name == "demanda_horaria"]
    tab.header, tab.rows = tab.header[:4], [row[:4] for row in tab.rows]
    plain = printed(d.as_text(tabs, tmp_path))
    d.spread(tab.name, "hora", lambda hour: f"H{int(hour):02}")(tab)
    same = printed(d.as_text(tabs, tmp_path)) == plain
    assert same and tab.header[:3] == ["participante", "fecha", "H01"]


def test_a_totals_row_is_reported(tmp_path):
    result = rules().run(disguised(tmp_path, d.with_totals))
    assert "demanda.csv" in {warning.places[0].file for warning in result.warnings if warning.code == "totals-row"}


def test_timestamps_are_never_guessed(tmp_path):
    found = problems(rules().run, disguised(tmp_path, d.stamped(0)))
    assert all("--timestamps" in str(problem) for problem in found)


RULES = """
unit MW
settings from settings, column name and value
index who from people
  en "Person"
  load: MW
    en "Peak load"
clause A.1
  parameter threshold = 1 MW
  over[who] = load - threshold
  output over
"""


@pytest.mark.parametrize(("name", "status"), [("treshold", 1), ("thresholds", 1), ("cutoff", 0)])
def test_a_misspelt_setting_is_never_passed_over_in_silence(tmp_path, name, status):
    ruleset(tmp_path / "rules", RULES)
    data = write(tmp_path / "data", people_csv="who,load\nA,5\n", settings_csv=f"name,value\n{name},2\n")
    done = istmo("run", "t", data, "--rules", tmp_path / "rules", "--format", "json")
    assert done.exit_code == status
    assert f"settings.csv, row 2, column name: There is no parameter or reading `{name}`" in done.stderr


@pytest.mark.parametrize("top", ["who,load\nPerson,Peak load", "Person,Peak load\nwho,load", "who,load\n,-"])
def test_a_second_row_of_headings_is_no_member(tmp_path, top):
    data = write(tmp_path / "data", people_csv=f"{top}\nAna\u00a0Paz,5\n")
    assert ruleset(tmp_path, RULES).run(data)["over"].rows == [("Ana Paz", 4)]


def test_a_unit_in_a_second_row_of_headings_is_not_dropped(tmp_path):
    data = write(tmp_path / "data", people_csv="Person,Peak load\nwho,load (kW)\nA,5000\n")
    [problem] = problems(ruleset(tmp_path, "unit kW = 0.001 MW\n" + RULES).run, data)
    assert problem.code == "not-a-number"
