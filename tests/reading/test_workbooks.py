"""xlsx, xls and ods, and the limits on their size."""

import re
import struct
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
from reading.kit import BAD, ERROR, SCHEMA, WRITERS, Percent, read, rewrite_part, write_ods_xml, write_xls, write_xlsx

from istmo.app.reading import limits, open_data
from istmo.dsl.messages import IstmoError

DEMAND = [["participante", "semana", "DMG"], ["Peñón", date(2027, 1, 2), 151.921], [1, date(2027, 1, 9), 2]]
ROWS = [("Peñón", "2027-01-02", 151.921), ("1", "2027-01-09", 2)]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(params=WRITERS)
def book(request, tmp_path):
    def write(sheets, name="book", merged=()):
        path = tmp_path / f"{name}.{request.param}"
        WRITERS[request.param](path, sheets, merged)
        return path

    return write


def test_a_workbook_alone_or_in_a_folder(book):
    path = book({"Léeme": [["Notes"]], "DEMANDA ": DEMAND})
    assert read(path, "demanda").clean == read(path.parent, "demanda").clean == ROWS


def test_a_workbook_named_for_its_one_table(book):
    assert read(book({"Hoja1": DEMAND}, "demanda").parent, "demanda").clean == ROWS


def test_a_workbook_named_for_a_table_must_show_which_sheet(book):
    assert read(book({"Hoja1": DEMAND, "Hoja2": DEMAND}, "demanda").parent, "demanda").codes == ["no-sheet"]


def test_titles_margins_and_totals(book):
    rows = [[], [None, "Demanda 2027"], [], *([None, *row] for row in DEMAND), [], [None, "Total", None, ERROR]]
    result = read(book({"demanda": rows}), "demanda")
    assert (result.rows, result.codes, result.table.rows.tolist()) == (ROWS, ["totals-row"], [5, 6])


def test_cells_of_each_type(book):
    rows = [
        ["oferta", "precio", "factor (%)", "margen", "recibida", "mes"],
        ["A", "B/. 8.96", Percent(0.04), Percent(0.07), datetime(2027, 3, 15, 14, 30), date(2027, 3, 1)],
        ["B", 9, 4, "7 %", date(2027, 3, 15), "dic-17"],
    ]
    path = book({"ofertas": rows, "participantes": [["participante", "transitorio"], ["A", True], ["B", False]]})
    assert read(path, "ofertas").clean == [
        ("A", 8.96, 0.04, 7, "2027-03-15 14:30", "2027-03"),
        ("B", 9, 0.04, 7, "2027-03-15 00:00", "2017-12"),
    ]
    assert read(path, "participantes").clean == [("A", True), ("B", False)]


def test_weeks_across_as_dates(book):
    rows = [["participante", date(2027, 1, 2), date(2027, 1, 9)], ["A", 1, 2]]
    assert read(book({"demanda": rows}), "demanda").clean == [("A", "2027-01-02", 1), ("A", "2027-01-09", 2)]


def test_an_error_cell_is_never_a_blank(book):
    path = book({"ofertas": [["oferta", "potencia"], ["A", 1], ["B", ERROR]]})
    result = read(path, "ofertas")
    assert result.columns["potencia"] == [1, BAD]
    assert (
        result.said == f"{path.name}[ofertas], row 3, column potencia: This cell holds the spreadsheet error `#DIV/0!`."
    )


def test_a_merged_name_holds_for_its_rows_but_a_merged_number_does_not(book):
    rows = [DEMAND[0], ["A", date(2027, 1, 2), 5], [None, date(2027, 1, 9), None]]
    result = read(book({"demanda": rows}, merged=[(1, 2, 0), (1, 2, 2)]), "demanda")
    assert (result.rows, result.codes) == ([("A", "2027-01-02", 5), ("A", "2027-01-09", BAD)], ["merged-number"])


def test_a_table_in_a_sheet_and_in_a_file_is_an_error(book):
    folder = book({"demanda": DEMAND}).parent
    (folder / "demanda.csv").write_text("participante,semana,DMG\n")
    assert read(folder, "demanda").codes == ["table-twice"]


def test_a_sheet_close_to_a_known_name_is_a_warning(book):
    assert read(book({"demandas": DEMAND, "notas": [["x"]]}), "demanda").said.endswith("Did you mean `demanda`?")


def test_a_damaged_workbook(book):
    path = book({"demanda": DEMAND})
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(IstmoError, match="damaged"):
        open_data(path, SCHEMA)
    assert read(path.parent, "demanda").codes == ["bad-file"]


def test_times_of_day(tmp_path):
    rows = [["fecha", "hora", "carga"], [date(2027, 1, 2), time(1), 5], [date(2027, 1, 2), timedelta(hours=24), 6]]
    write_xlsx(tmp_path / "b.xlsx", {"sistema": rows})
    assert read(tmp_path, "sistema", timestamps="end").clean == [("2027-01-02", 1, 5), ("2027-01-02", 24, 6)]


def test_a_formula_with_no_stored_value(tmp_path):
    write_xlsx(tmp_path / "b.xlsx", {"ofertas": [["oferta", "potencia"], ["A", "=1+1"]]})
    result = read(tmp_path, "ofertas")
    assert (result.rows, result.codes) == ([("A", BAD)], ["unstored-formula"])


def test_the_zero_that_a_program_stores_for_a_formula_is_no_value(tmp_path):
    path = tmp_path / "b.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("ofertas")
        sheet.write_column(0, 0, ["oferta", "A", "B"])
        sheet.write_column(0, 1, ["potencia", "=1-1"])
        sheet.write_formula(2, 1, "=1+1", None, 2)
    assert read(path, "ofertas").rows == [("A", BAD), ("B", 2)]
    rewrite_part(path, "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert read(path, "ofertas").clean == [("A", 0), ("B", 2)]


def test_formulas_and_comments_in_ods(tmp_path):
    def row(*cells):
        return (
            "<table:table-row>"
            + "".join(f"<table:table-cell{c}</table:table-cell>" for c in cells)
            + "</table:table-row>"
        )

    note = "<office:annotation><text:p>note</text:p></office:annotation>"
    rows = row("><text:p>oferta</text:p>", "><text:p>potencia</text:p>")
    rows += row(f">{note}<text:p>A<text:s/>1</text:p>", ' table:formula="of:=1+1">')
    rows += row("><text:p>B</text:p>", ' table:formula="of:=T(1)"><text:p/>')
    write_ods_xml(tmp_path / "b.ods", {"ofertas": rows})
    result = read(tmp_path, "ofertas")
    assert (result.rows, result.codes) == ([("A 1", BAD), ("B", None)], ["unstored-formula"])


def test_cells_without_addresses(tmp_path):
    write_xlsx(tmp_path / "b.xlsx", {"ofertas": [["oferta", "potencia"], ["A", 1], ["B", ERROR]]})
    rewrite_part(tmp_path / "b.xlsx", SHEET, lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert read(tmp_path, "ofertas").rows == [("A", 1), ("B", BAD)]


def test_dates_counted_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx", {"date_1904": True, "default_date_format": "d/m/yy"}) as workbook:
        sheet = workbook.add_worksheet("ofertas")
        sheet.write_column(0, 0, ["oferta", "A", "B"])
        sheet.write_column(0, 1, ["desde", date(2027, 3, 15), 44999])
    assert read(tmp_path, "ofertas").rows == [("A", "2027-03-15"), ("B", BAD)]


@pytest.mark.parametrize("is_value", [True, False])
def test_one_far_cell_is_refused_but_far_formatting_is_harmless(tmp_path, is_value):
    path = tmp_path / "b.xlsx"
    write_xlsx(path, {"demanda": DEMAND})
    workbook = openpyxl.load_workbook(path)
    workbook["demanda"]["XFD1048576"].number_format = "0.0"
    workbook["demanda"]["XFD1048576"] = 1 if is_value else None
    workbook.save(path)
    result = read(path, "demanda")
    if is_value:
        assert result.said.startswith("b.xlsx[demanda]: This sheet reaches row 1048576 and column 16384")
    else:
        assert result.clean == ROWS


def test_repeats_in_ods_are_counted_before_they_are_spelt_out(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="16384" office:value-type="float" office:value="1"/>'
    write_ods_xml(
        tmp_path / "b.ods",
        {"demanda": f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>'},
    )
    assert read(tmp_path, "demanda").codes == ["too-large"]


def test_a_false_count_of_strings_is_harmless(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as workbook:
        workbook.add_worksheet("ofertas").write_column(0, 0, ["oferta", "A"])
    rewrite_part(
        tmp_path / "b.xlsx", "xl/sharedStrings.xml", lambda xml: xml.replace(b'Count="2', b'Count="999999999999')
    )
    assert read(tmp_path, "ofertas").clean == [("A",)]


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1_000_000)
    write_xlsx(tmp_path / "b.xlsx", {"demanda": DEMAND})
    with zipfile.ZipFile(tmp_path / "b.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    with pytest.raises(IstmoError, match=r"b\.xlsx: Unpacked, this workbook is larger than the limit of 1 MB"):
        open_data(tmp_path / "b.xlsx", SCHEMA)


def test_a_loop_in_an_xls_file_is_damage(tmp_path):
    path = tmp_path / "b.xls"
    write_xls(path, {"demanda": DEMAND})
    data = bytearray(path.read_bytes())
    root = data.index("Root Entry".encode("utf-16-le"))
    struct.pack_into("<ii", data, root + 116, 0, 4096)  # The stream's sectors become the store of small sectors,
    struct.pack_into("<ii", data, root + 128 + 116, 0, 100)  # the workbook becomes small,
    struct.pack_into("<ii", data, 60, len(data) // 512 - 1, 1)  # and its chain is a new sector of zeros.
    table = 512 * (struct.unpack_from("<i", data, 76)[0] + 1)
    struct.pack_into("<i", data, table + 4 * (len(data) // 512 - 1), -2)
    path.write_bytes(data + bytes(512))
    assert read(tmp_path, "demanda").codes == ["bad-file"]
