"""A template, once it is filled in, runs."""

from pathlib import Path

import openpyxl
import pytest
from reading.disguises import tabs_of, typed
from support import CASES, istmo, ruleset

from istmo import load


def filled(name, data, path, *options, rules=None):
    """Each value goes under the heading that begins with its column's name."""
    assert istmo("template", name, path, *options).exit_code == 0
    book, schema = openpyxl.load_workbook(path), (rules or load(name)).program.schema
    for tab in (tab for tab in tabs_of(data, schema) if tab.name in book):
        sheet, (header, *rows) = book[tab.name], typed(tab)
        if tab.name == schema.settings_table.name:
            for cells in sheet.iter_rows(min_row=2):
                cells[1].value = dict(rows).get(cells[0].value)
            continue
        names = [cell.value.partition(" (")[0] for cell in sheet[1]]
        for row in rows:
            sheet.append([dict(zip(header, row)).get(column) for column in names])
    for cell in (cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(path)
    return path


def rows_of(result):
    return {name: output.rows for name, output in result.items()}


@pytest.mark.parametrize(
    ("name", "case"), [("rlp", "by-hand"), ("mercado", "by-hand"), ("mro", "boundaries"), ("mercado", "awkward-1")]
)
def test_a_template_with_unused_sheets_gives_the_figures_of_the_clean_folder(tmp_path, name, case):
    data = CASES / case / "data"
    clean, result = rows_of(load(name).run(data)), load(name).run(filled(name, data, tmp_path / "t.xlsx"))
    assert {output: rows for output, rows in rows_of(result).items() if output in clean} == clean
    assert {warning.code for warning in result.warnings} <= {"empty-sheet"}


def test_the_sheet_of_settings_sets(rules):
    result = rules.run(filled("t", Path("data"), "t.xlsx", "--rules", "rules", rules=rules), settings={"basis": "net"})
    assert result["bill"].rows[0] == ("=1+1", "2027-01", 1600.4)


def test_headings_units_notes_and_lists(rules):
    istmo("template", "t", "t.xlsx", "--rules", "rules")
    book = openpyxl.load_workbook("t.xlsx")
    assert book.sheetnames == ["Guide", "users", "use", "settings"]
    assert list(book["use"].values) == [("user", "day", "hour", "load (MW)"), ("User", "day", "hour", "Load")]
    assert book["use"]["D1"].comment.text == "Load\nA number, in MW.\nAt least 0 MW."

    def lists(sheet):
        return {
            str(v.sqref).split(":")[0]: v.formula1
            for v in book[sheet].data_validations.dataValidation
            if v.type == "list"
        }

    assert lists("use") == {"A3": "'users'!$A$3:$A$1048576"}
    assert lists("users")["B3"] == '"town,farm"'
    assert list(lists("settings").values()) == ['"gross,net"']
    assert ("price", None, "USD/MW", "2 USD/MW", "A.1", "Price. At least 0 USD/MW.") in book["settings"].values


def test_a_list_too_long_to_write_out_gets_a_hidden_sheet(tmp_path):
    kinds = [f"a_rather_long_kind_{at}" for at in range(30)]
    ruleset(tmp_path, f"index item from items\n  kind: one of {', '.join(kinds)} or other\n")
    istmo("template", "t", tmp_path / "t.xlsx", "--rules", tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["Lists"]
    assert ([row[0] for row in sheet.values], sheet.sheet_state) == ([*kinds, "other"], "hidden")


def test_an_empty_sheet_or_column_is_data_that_is_lacking(tmp_path):
    text = """
        index item from items
        input weight: number from items
        table prices[item]
          price: number
        clause A.1
          n = count(true over item)
          total = sum(price over item)
          load = sum(weight over item)
          output n
          output total
          output load
    """
    rules = ruleset(tmp_path, text)
    istmo("template", "t", tmp_path / "t.xlsx", "--rules", tmp_path)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book["items"].append(["a"])
    book.save(tmp_path / "t.xlsx")
    result = rules.run(tmp_path / "t.xlsx")
    assert (rows_of(result), result.not_computed) == ({"n": [(1,)]}, {"total": "prices", "load": "items.weight"})


def test_a_file_that_is_there_is_never_replaced(tmp_path):
    (tmp_path / "t.xlsx").write_text("filled in")
    assert istmo("template", "rlp", tmp_path / "t.xlsx").exit_code == 2
    assert (tmp_path / "t.xlsx").read_text() == "filled in"
