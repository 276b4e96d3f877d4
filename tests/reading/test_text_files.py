"""Encodings, delimiters, and the rows around a table."""

import subprocess
import sys
import unicodedata

import pytest
from reading.kit import BAD, SCHEMA, read, read_csv

from istmo.app.reading import ReadOptions, delimited, open_data
from istmo.app.reading.text import decode
from istmo.dsl.messages import IstmoError
from istmo.dsl.schema import ColumnSpec, Schema, TableSpec

HEADER = "participante,semana,DMG\n"
CLEAN = HEADER + "Peñón,2027-01-02,151.921\nAlfa,2027-01-09,1.5\n"
ROWS = [("Peñón", "2027-01-02", 151.921), ("Alfa", "2027-01-09", 1.5)]


@pytest.fixture(autouse=True, params=["csv", "pyarrow"])
def either_parser(request, monkeypatch):
    if request.param == "pyarrow":
        monkeypatch.setattr(delimited, "LARGE", 0)


FORMS = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "semicolons": CLEAN.replace(",", ";"),
    "spanish excel": CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " ,\u00a0 "),
    "quotes": '"participante","semana","DMG"\n"Peñón","2027-01-02","151.921"\n"Alfa","2027-01-09","1.5"\n',
    "spaces round quotes": CLEAN.replace("Alfa,", ' "Alfa" , '),
    "titles": "Demanda; año 2027\nSemana,todas\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "delimiter after each row": HEADER + CLEAN[len(HEADER) :].replace("\n", ",\n"),
    "other columns and order": "x,DMG,semana,participante\n#REF!,151.921,2027-01-02,Peñón\n,1.5,2027-01-09,Alfa\n",
    "case and accents": CLEAN.replace(HEADER, "PARTICIPANTE,Semána,dmg\n"),
    "spanish label": CLEAN.replace("DMG", "demanda maxima"),
    "english label and unit": CLEAN.replace("DMG", "Peak demand (MW)"),
    "row of units": CLEAN.replace(HEADER, HEADER + ",,kW\n").replace("151.921", "151921").replace("1.5", "1500"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(tmp_path, form):
    assert read_csv(tmp_path, "demanda", FORMS[form]).clean == ROWS


def test_a_stated_encoding_is_used(tmp_path):
    assert read_csv(tmp_path, "demanda", CLEAN.encode("cp850"), encoding="cp850").clean == ROWS


def test_decode_keeps_what_word_writes():
    assert decode("“a” – b\r\nc\rd".encode("cp1252"), "a.rule") == "“a” – b\nc\nd"


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        ("é\n".encode() + "é".encode("cp1252"), "Line 2"),
        (b"a\x81", "--encoding"),
        ("Peñas, Térmica".encode("cp850"), "--encoding"),
        ("Térmica".encode("mac-roman"), "--encoding"),
        ("Москва".encode("cp1251"), "--encoding"),
        (b"PK\3\4abcdefgh\0", "not a text"),
    ],
)
def test_decode_refuses_what_it_would_garble(raw, cause):
    with pytest.raises(IstmoError, match=f"a.rule: .*{cause}"):
        decode(raw, "a.rule")


@pytest.mark.parametrize("options", [{"encoding": "klingon"}, {"encoding": "base64"}, {"decimal": ","}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(IstmoError):
        ReadOptions(**options)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    result = read_csv(tmp_path, "demanda", 'Title\n\nparticipante,semana,Dmg\n"A\nB",2027-01-02,1\n\nC,2027-01-02,x\n')
    assert result.said == "demanda.csv, row 6, column Dmg: `x` is not a number."
    assert str(result.table.cell(0, "DMG")) == "demanda.csv, row 4, column Dmg"


@pytest.mark.parametrize(
    "row",
    ["Total,,153.4", "TOTAL GENERAL,2027-01-02,9", ",Total,9", "Total Alfa,,9", "Suma:,,9", "Subtotal,,", "Total"],
)
def test_a_totals_row_is_reported_and_left_out(tmp_path, row):
    result = read_csv(tmp_path, "demanda", CLEAN + row)
    assert result.rows == ROWS
    assert result.table.columns["participante"].names == ("Peñón", "Alfa")
    assert [(p.code, p.severity, p.places[0].row) for p in result.problems] == [("totals-row", "warning", 4)]


def test_a_name_that_begins_with_total_is_a_name(tmp_path):
    assert read_csv(tmp_path, "demanda", CLEAN + "Total Gas,2027-01-02,9").clean[2] == ("Total Gas", "2027-01-02", 9)


def test_a_footnote_is_reported_and_left_out(tmp_path):
    result = read_csv(tmp_path, "demanda", CLEAN + "\nFuente: CND\n")
    assert (result.rows, result.codes) == (ROWS, ["footnote"])


def test_data_above_the_header_is_not_passed_over_in_silence(tmp_path):
    assert read_csv(tmp_path, "demanda", "Beta,2027-01-02,7\n" + CLEAN).codes == ["row-above-header"]


@pytest.mark.parametrize("row", ["B,2027-01-02,1,234.5,7", "B,2027-01-02,1,234.5,", "B,2027-01-02,7", ",,,,7"])
def test_a_ragged_row_is_an_error(tmp_path, row):
    result = read_csv(tmp_path, "demanda", f"participante,semana,DMG,DMG_revisada\nA,2027-01-02,1,\n{row}\n")
    assert [(p.code, p.severity, p.places[0].row) for p in result.problems] == [("ragged-row", "error", 3)]
    assert result.columns["DMG"] == [1, BAD]


def test_a_value_under_no_heading_is_reported(tmp_path):
    assert read_csv(tmp_path, "demanda", "participante,semana,DMG,\nA,2027-01-02,1,234\n").codes == ["no-heading"]


def test_an_open_quote_does_not_swallow_rows(tmp_path):
    result = read_csv(tmp_path, "demanda", 'participante,semana,DMG,x\nA,2027-01-02,1,"note\nB,2027-01-02,2,\n')
    assert result.table.broken
    assert result.said.startswith("demanda.csv, row 2: A cell in this row has a quotation mark")


@pytest.mark.parametrize("second", ["DMG", "dmg", "Peak demand", "DMG (kW)"])
def test_a_repeated_heading_is_an_error(tmp_path, second):
    result = read_csv(tmp_path, "demanda", f"participante,semana,DMG,{second}\nA,2027-01-02,1,2\n")
    assert (result.codes, result.columns["DMG"]) == (["repeated-column"], [BAD])


@pytest.mark.parametrize("content", ["", "\n\n", "A,2027-01-02,1\n"])
def test_a_file_with_no_header_is_broken(tmp_path, content):
    result = read_csv(tmp_path, "demanda", content)
    assert result.table.broken
    assert "`participante`, `semana` and `DMG`" in result.said


def test_a_header_alone_is_an_empty_table(tmp_path):
    result = read_csv(tmp_path, "demanda", HEADER)
    assert (result.clean, list(result.columns)) == ([], ["participante", "semana", "DMG"])


def test_a_column_close_to_a_known_name_is_a_warning(tmp_path):
    result = read_csv(tmp_path, "ofertas", "oferta,potencai,precios,comentario\nA,1,2,3\n")
    assert [problem.severity for problem in result.problems] == ["warning"]
    assert result.said.endswith("The column `potencai` is not known, and is not read. Did you mean `potencia`?")


def test_only_the_columns_asked_for_give_errors_and_only_once(tmp_path):
    (tmp_path / "demanda.csv").write_text("participante,semana,DMG,DMG_revisada\nA,2027-01-02,1,x\n")
    data = open_data(tmp_path, SCHEMA)
    first = data.table("demanda", ["DMG"])
    assert (list(first.columns), data.problems) == (["participante", "semana", "DMG"], [])
    data.table("demanda", ["DMG_revisada"])
    assert data.table("demanda", ["DMG", "DMG_revisada"]).columns["DMG"] is first.columns["DMG"]
    assert len(data.problems) == 1


def test_many_faults_end_in_a_count(tmp_path):
    result = read_csv(tmp_path, "demanda", HEADER + "".join(f"P{n},2027-01-02,x{n}\n" for n in range(50)) + "Q,y,1")
    assert result.codes == ["not-a-date"] + ["not-a-number"] * 21
    assert str(result.problems[-1]) == "demanda.csv, column DMG: Further rows like those above: 30."


@pytest.mark.parametrize("name", ["DEMANDA.CSV", "Demanda Semanal.csv", "demanda.tsv", "Demánda.txt"])
def test_a_file_is_found_by_name_or_label(tmp_path, name):
    (tmp_path / name).write_bytes(CLEAN.encode())
    assert read(tmp_path, "demanda").clean == ROWS


def test_files_close_to_a_known_name_are_warnings(tmp_path):
    for name in ("demandas.csv", "demanda.json", "demanda_horaria.csv", "notes.csv", "._demanda.csv", "~$book.xlsx"):
        (tmp_path / name).write_text(HEADER)
    result = read(tmp_path, "demanda")
    assert result.table is None
    assert [(p.severity, p.places[0].file) for p in result.problems] == [
        ("warning", "demanda.json"),
        ("warning", "demandas.csv"),
    ]
    assert "Did you mean `demanda`?" in result.said


def test_a_table_found_twice_is_an_error(tmp_path):
    (tmp_path / "demanda.tsv").write_text(HEADER)
    result = read_csv(tmp_path, "demanda", CLEAN)
    assert result.table.broken
    assert "demanda.csv and demanda.tsv" in result.said


@pytest.mark.parametrize("name", ["nowhere", "demanda.csv"])
def test_the_source_must_be_a_folder_or_a_workbook(tmp_path, name):
    (tmp_path / "demanda.csv").write_text(HEADER)
    with pytest.raises(IstmoError, match=name):
        open_data(tmp_path / name, SCHEMA)


@pytest.mark.parametrize("either_parser", ["csv"], indirect=True)
def test_a_small_file_loads_no_heavy_library(tmp_path):
    (tmp_path / "t.csv").write_text("k,v\na,1.234\n")
    script = """
import sys
from istmo.app.reading import open_data
from istmo.dsl.schema import ColumnSpec, Schema, TableSpec
table = TableSpec("t", (ColumnSpec("k", "text", key=True), ColumnSpec("v", "number")))
print(open_data(sys.argv[1], Schema({"t": table}, {})).table("t", ["v"]).columns["v"].values[0])
print(sorted({"pyarrow", "pandas", "python_calamine", "xlrd"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).split() == ["1.234", "[]"]


def test_a_listed_value_called_total_is_no_totals_row(tmp_path):
    table = TableSpec("t", (ColumnSpec("cover", "choice", choices=("partial", "total"), key=True),))
    (tmp_path / "t.csv").write_text("cover\nTotal\npartial\n")
    data = open_data(tmp_path, Schema({"t": table}, {}))
    assert (data.table("t", []).columns["cover"].values.tolist(), data.problems) == ([1, 0], [])
