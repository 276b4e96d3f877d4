"""What each format holds."""

import json
from datetime import date, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import istmo, problems, ruleset, write
from writing.ledger import snapshot

from istmo.app.reading import limits
from istmo.app.reading.formulas import as_meant, as_written
from istmo.app.receipts import open_saved, save, verify
from istmo.app.writing import sheets, text
from istmo.interpreter.comparison.compare import compare

RUN = ("run", "t", "data", "--rules", "rules")
BILLS = [
    ("=1+1", "2027-01", 2000.5),
    ("=1+1", "2027-02", 0),
    ("Peñón", "2027-01", 1),
    ("Peñón", "2027-02", 2),
    ("[bold]007", "2027-01", 4),
    ("[bold]007", "2027-02", 6),
]
BILLS_CSV = "user,month,bill\n'=1+1,2027-01,2000.5\n'=1+1,2027-02,0\nPeñón,2027-01,1\n"


def test_csv_opens_in_excel(rules):
    save(rules.run("data"), "out")
    assert Path("out/bill.csv").read_bytes().startswith(b"\xef\xbb\xbf" + BILLS_CSV.encode())
    assert Path("out/noted.csv").read_text("utf-8").splitlines()[1:3] == ["'=1+1,'@x", 'Peñón,"say ""a"", b; c"']
    assert Path("out/findings.csv").read_text("utf-8-sig").splitlines() == [
        "severity,clause,finding,user,day,hour,message",
        "warning,A.1,heavy,'=1+1,2027-01-31,24,\"'=1+1 takes 1,000.25 MW.\"",
    ]


def test_csv_with_semicolons(rules):
    istmo(*RUN, "--out", "out", "--out-format", "csv-semicolon")
    assert Path("out/bill.csv").read_text("utf-8").splitlines()[1] == "'=1+1;2027-01;2000,5"


def test_printed_csv_and_the_terminal_keep_names_as_text(rules):
    assert istmo(*RUN, "--only", "bill", "--format", "csv").stdout.startswith(BILLS_CSV)
    assert "\nbill,'=1+1,2027-01,,,,,2000.5,USD\n" in istmo(*RUN, "--format", "csv").stdout
    assert "[bold]007" in istmo(*RUN, "--only", "bill").stdout


def test_a_saved_table_reads_back_as_data(rules, tmp_path):
    save(rules.run("data"), "out")
    again = ruleset(tmp_path / "again", "index user from large\n  large: boolean\nclause B.1\n  output large\n")
    assert again.run("out")["large"].rows == [("=1+1", True), ("Peñón", False), ("[bold]007", False)]


@given(st.text("'=+-@ \ta1"))
def test_any_text_round_trips_and_is_no_formula(name):
    assert as_meant(as_written(name)) == name
    assert not as_written(name).lstrip().startswith(tuple("=+-@"))


@pytest.mark.parametrize("batch", [2, 1000])
def test_json_holds_the_rows_of_every_output(rules, monkeypatch, batch):
    monkeypatch.setattr(text, "BATCH", batch)
    outputs = json.loads(istmo(*RUN, "--format", "json").stdout)["outputs"]
    assert outputs["bill"] == {"unit": "USD", "keys": ["user", "month"], "rows": list(map(list, BILLS))}
    assert outputs["peak"]["rows"][:2] == [["=1+1", "2027-01-31", 24, 1000250], ["=1+1", "2027-02-01", 1, None]]
    assert outputs["served_by"]["rows"] == [["=1+1", None], ["Peñón", "=1+1"], ["[bold]007", None]]
    assert outputs["opens"]["rows"] == [["2027-01-31 23:00"]]
    assert outputs["third"]["rows"] == [["=1+1", 66683.3333333333], ["[bold]007", 333.333333333333]]


@given(st.lists(st.floats() | st.floats(-1e10, 1e10) | st.integers(-99, 99).map(float), min_size=1))
def test_both_ways_of_writing_numbers_agree(numbers):
    names = sheets.Column("name", ["=ñ", None, date(2027, 1, 2)], codes=np.arange(len(numbers)) % 3)
    sheet = sheets.Sheet("t", [names, sheets.Column("x", np.array(numbers))])

    def written():
        return [
            "".join(each) for each in (text.csv_texts([sheet]), text.csv_texts([sheet], True), text.json_texts(sheet))
        ]

    short = written()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "LONG", 0)
        assert written() == short


def test_sheets_have_the_rows_of_their_outputs(rules):
    for output in rules.run("data").values():
        assert list(sheets.output_sheet(output).rows()) == output.rows


def test_parquet_is_typed(rules):
    result = rules.run("data")
    save(result, "out", format="parquet")
    peak = pq.read_table("out/peak.parquet")
    assert peak.to_pylist()[1] == {"user": "=1+1", "day": date(2027, 2, 1), "hour": 1, "peak": None}
    assert peak.schema.field("peak").metadata == {b"unit": b"kW"}
    save(result, "all.parquet")
    rows = {
        (row["output"], row["user"]): (row["value"], row["text"]) for row in pq.read_table("all.parquet").to_pylist()
    }
    assert (rows["bill", "Peñón"], rows["class", "Peñón"]) == ((2, None), (None, "farm"))


def test_a_workbook_is_formatted_and_has_no_formula(rules):
    save(rules.run("data"), "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert (book.sheetnames[:2], book.sheetnames[-2:]) == (["Summary", "bill"], ["findings", "receipt"])
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    bill = book["bill"]
    assert list(bill.values) == [("user", "month", "bill (USD)"), *BILLS]
    assert (bill.freeze_panes, bill["C2"].number_format, bill["C1"].comment.text) == ("C2", "#,##0.00", "Monthly bill")
    assert (book["due"]["B2"].value, book["noted"]["B4"].value) == (datetime(2027, 1, 31), "<r>x</r>")
    assert ("bill", "Monthly bill", "A.1", "USD", 2013.5, 0, 2000.5, 6) in book["Summary"].values
    assert ("rebated", None, "A.1", "USD", None, 1, 2, 2) in book["Summary"].values


def test_a_long_table_goes_on_in_further_sheets(rules, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 5)
    save(rules.run("data", only="bill"), "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert [*list(book["bill"].values)[1:], *list(book["bill (2)"].values)[1:]] == BILLS
    assert any("goes on in bill (2)" in str(row) for row in book["Summary"].values)
    assert verify("out.xlsx") and open_saved("out.xlsx").result["bill"].rows == BILLS


def test_results_too_large_for_a_workbook_are_refused(rules, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RESULT_CELLS", 20)
    before = snapshot(tmp_path)
    [problem] = problems(save, rules.run("data"), "out.xlsx")
    assert "`peak` alone has 6 rows" in str(problem)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("out", ["out", "out.xlsx"])
def test_outputs_whose_names_would_clash_are_all_kept(tmp_path, out):
    names = ["findings", "receipt", "Summary", "aux", "x", "X", "long" * 10 + "_a", "long" * 10 + "_b"]
    lines = "".join(f"  {name} = {at}\n  output {name}\n" for at, name in enumerate(names))
    save(ruleset(tmp_path, f"clause A.1\n{lines}").run(write(tmp_path / "data")), tmp_path / out)
    saved = open_saved(tmp_path / out).result
    assert {name: output.rows for name, output in saved.items()} == {name: [(at,)] for at, name in enumerate(names)}
    assert verify(tmp_path / out)


@pytest.mark.parametrize(("out", "format"), [("x", None), ("x", "parquet"), ("x.xlsx", None)])
def test_the_same_run_gives_the_same_bytes_and_no_absolute_path(rules, tmp_path, out, format):
    seen = []
    for _ in range(2):
        save(rules.run(tmp_path / "data"), tmp_path / "saved" / out, format=format)
        seen.append(snapshot(tmp_path / "saved"))
    assert seen[0] == seen[1]
    assert tmp_path.name not in json.dumps(open_saved(tmp_path / "saved" / out).receipt.content)


def test_a_comparison_is_saved(rules):
    comparison = compare(rules.run("data"), rules.run("data", settings={"price": 3, "cap": 1}))
    for out in ("diff", "diff", "diff.xlsx", "diff.csv", "diff.parquet"):
        save(comparison, out)
    lines = Path("diff/bill.csv").read_text("utf-8-sig").splitlines()
    assert lines[:2] == ["user,month,a,b,change", "'=1+1,2027-01,2000.5,3000.75,1000.25"]
    book = openpyxl.load_workbook("diff.xlsx")
    assert book.sheetnames[0] == "Summary" and book["bill"]["E1"].value == "change (USD)"
    assert ("=1+1", "set:price", -1000.25) in [row[:3] for row in book["Summary"].values]
    assert verify("diff") and verify("diff.xlsx")
    assert [problem.code for problem in problems(open_saved, "diff")] == ["not-a-run"]
