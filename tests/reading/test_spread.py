"""Weeks, months or hours spread across the header."""

from attrs import evolve
from reading.kit import BAD, SCHEMA, read_csv

from istmo.app.reading import open_data
from istmo.dsl.schema import Vocabulary


def test_weeks_across(tmp_path):
    text = "Demanda\nParticipante;09/01/2027;16/01/2027;Total\nA;1,5;2;3,5\nB;3;;3\nTotal;4,5;2;6,5\n"
    result = read_csv(tmp_path, "demanda", text)
    assert result.rows == [
        ("A", "2027-01-09", 1.5),
        ("A", "2027-01-16", 2),
        ("B", "2027-01-09", 3),
        ("B", "2027-01-16", None),
    ]
    assert result.codes == ["totals-row"]
    assert str(result.table.cell(3, "DMG")) == "demanda.csv, row 4, column 16/01/2027"
    assert str(result.table.cell(3, "participante")) == "demanda.csv, row 4, column Participante"


def test_hours_across(tmp_path):
    text = "Fecha:,2027\nfecha,H01,H02\n2027-01-02,5,6\n"
    assert read_csv(tmp_path, "sistema", text).clean == [("2027-01-02", 1, 5), ("2027-01-02", 2, 6)]


def test_timestamps_across(tmp_path):
    (tmp_path / "istmo.toml").write_text('format = 1\n[tables.despacho]\nvalues = "PMD"\nunits = { PMD = "kW" }')
    result = read_csv(tmp_path, "despacho", "participante,2027-01-02 23:00,2027-01-03 00:00\nA,5,6\n", timestamps="end")
    assert list(result.columns) == ["participante", "fecha", "hora", "PMD"]
    assert result.clean == [("A", "2027-01-02", 23, 0.005), ("A", "2027-01-02", 24, 0.006)]


def test_a_blank_in_an_optional_table_is_no_row(tmp_path):
    text = "participante,dic-17,Enero 2018\nA,72 %,\nB,,0.5\n"
    assert read_csv(tmp_path, "factores", text).clean == [("A", "2017-12", 0.72), ("B", "2018-01", 0.5)]


def test_hour_0_across_is_one_error_at_the_header(tmp_path):
    result = read_csv(tmp_path, "sistema", "fecha,0,1\n2027-01-02,5,6\n2027-01-03,7,x\n")
    assert result.columns["hora"] == [BAD, 1, BAD, 1]
    assert [str(problem.places[0]) for problem in result.problems] == [
        "sistema.csv, row 1",
        "sistema.csv, row 3, column 1",
    ]


def test_a_mistyped_week_is_not_passed_over(tmp_path):
    assert read_csv(tmp_path, "demanda", "participante,2027-01-02,2027-01-90\nA,1,2\n").codes == ["not-a-date"]


def test_the_column_of_the_values_is_never_guessed(tmp_path):
    result = read_csv(tmp_path, "despacho", "participante,fecha,1,2\nA,2027-01-02,5,6\n")
    assert result.table.broken
    assert "`PD` or `PMD`" in result.said and "istmo.toml" in result.said


def test_nor_among_the_columns_of_other_rule_sets(tmp_path):
    (tmp_path / "sistema.csv").write_text("fecha,1,2\n2027-01-02,5,6\n")
    schema = evolve(SCHEMA, elsewhere=Vocabulary({"sistema": frozenset({"fecha", "precio"})}))
    *keys, load = schema.tables["sistema"].columns
    table = evolve(schema.tables["sistema"], columns=(*keys, evolve(load, essential=False)))
    data = open_data(tmp_path, evolve(schema, tables={"sistema": table}))
    assert data.table("sistema", ["carga"]).broken
    assert "`carga` or `precio`" in str(data.problems[0])


def test_the_one_column_that_a_table_cannot_do_without_is_taken_with_a_warning(tmp_path):
    (tmp_path / "sistema.csv").write_text("fecha,1,2\n2027-01-02,5,6\n")
    data = open_data(tmp_path, evolve(SCHEMA, elsewhere=Vocabulary({"sistema": frozenset({"fecha", "precio"})})))
    assert data.table("sistema", ["carga"]).columns["carga"].values.tolist() == [5, 6]
    assert [(problem.code, problem.severity) for problem in data.problems] == [("form-assumed", "warning")]
