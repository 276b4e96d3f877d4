"""A saved run is run again from its receipt."""

import hashlib
import json
import shutil
from datetime import date
from fractions import Fraction
from pathlib import Path

import openpyxl
import pandas
import pytest
from support import istmo, problems, write
from writing.ledger import edit

from istmo import IstmoError, ReadOptions, load
from istmo.app.receipts import open_saved, save, verify
from istmo.app.writing.saving import seal_of
from istmo.interpreter.comparison.compare import compare

FORMAT_1 = Path(__file__).parent / "format-1"
EVERY_WAY = pytest.mark.parametrize(
    ("out", "format"), [("out", "csv"), ("out", "csv-semicolon"), ("out", "parquet"), ("out.xlsx", None)]
)


def found(*arguments):
    return [(each.kind, Path(each.file).name, *each.keys.values()) for each in verify(*arguments).discrepancies]


def receipt(folder="out"):
    return json.loads(Path(folder, "receipt.json").read_text("utf-8"))


def test_what_a_receipt_holds(rules):
    write(Path("data"), unrelated_csv="a\n1\n")
    istmo("run", "t", "data", "--rules", "rules", "--out", "out", "--set", "price=2.5", "--dates", "dmy")
    saved = receipt()
    digests = {name: hashlib.sha256(Path("data", name).read_bytes()).hexdigest() for name in saved["inputs"]}
    assert (saved["format"], saved["data"], saved["read_options"]["dates"]) == (1, "data", "dmy")
    assert saved["inputs"] == digests and list(digests) == ["settings.csv", "use.csv", "users.csv"]
    assert saved["files"]["bill.csv"] == hashlib.sha256(Path("out/bill.csv").read_bytes()).hexdigest()
    assert saved["readings"] == {"basis": "gross"}
    assert saved["parameters"] == {
        "price": "2.5 USD/MW",
        "margin": "0.2",
        "rebate[…]": "1 USD",
        "rebate[2027-01-01]": "2 USD",
    }
    assert "\n".join(saved["rules"]["files"][0]["lines"]) == Path("rules/t.rule").read_text("utf-8")


@EVERY_WAY
def test_it_verifies_without_the_rule_files_and_from_another_folder(rules, tmp_path, monkeypatch, out, format):
    settings = {"price": Fraction(1, 3), "basis": "net", "load[Peñón, 2027-02-01 01:00]": "500 kW", "cap": None}
    save(rules.run("data", settings=settings, exact=True, reading=ReadOptions(decimal="point")), out, format=format)
    shutil.rmtree("rules")
    monkeypatch.chdir(tmp_path.parent)
    done = istmo("verify", tmp_path / out)
    assert done.exit_code == 0 and "nothing differs" in done.stdout


def test_versions_amendments_and_as_of_are_kept(rules):
    later = "amendment later of t, from 2030-01-01\namend clause A.1\n  parameter price = 7 USD/MW\n"
    write(
        Path("rules"),
        later_rule=later + "version old, default\n",
        versions_rule="ruleset t\nversion new = old + later\n",
    )
    write(Path(), mine_rule="amendment mine of t\nadd clause B.1\n  extra = 1\n  output extra\n")
    for request, as_of, bill in (("t@new+mine.rule", date(2031, 1, 1), 3.5), ("t@old", None, 1)):
        save(load(request, rules="rules", as_of=as_of).run("data"), "out")
        result = open_saved("out").rerun()
        assert (result.name, result["bill"].rows[2][-1]) == (request.removesuffix(".rule"), bill)


@EVERY_WAY
def test_a_changed_input_is_named_with_the_figures_that_it_moves(rules, out, format):
    save(rules.run("data", only="bill"), out, format=format)
    edit(Path("data/use.csv"), "24,0.5", "24,150")
    first, figure, finding = verify(out).discrepancies
    assert (first.kind, Path(first.file)) == ("input", Path("data/use.csv"))
    assert (figure.keys, figure.saved, figure.now) == ({"user": "Peñón", "month": "2027-01"}, "1", "300")
    assert finding.keys == {"finding": "heavy", "user": "Peñón", "day": "2027-01-31", "hour": "24"}


def test_an_output_edited_by_hand(rules):
    save(rules.run("data"), "out")
    edit(Path("out/bill.csv"), "Peñón,2027-02,2\n", "Peñón,2027-02,20\nNadie,2027-02,1\n")
    edit(Path("out/due.csv"), "2027-02,2027-02-28\n", "")
    Path("out/large.csv").unlink()
    assert found("out") == [
        ("file", "bill.csv"),
        ("file", "large.csv"),
        ("file", "due.csv"),
        ("figure", "bill.csv", "Peñón", "2027-02"),
        ("figure", "bill.csv", "Nadie", "2027-02"),
        ("figure", "due.csv", "2027-02"),
    ]
    done = istmo("verify", "out")
    assert done.exit_code == 1 and "user = Peñón, month = 2027-02: 20 is saved, and the new run gives 2." in done.stdout
    assert json.loads(istmo("verify", "out", "--format", "json").stdout)["discrepancies"][3]["saved"] == "20"
    assert {problem.code for problem in problems(open_saved, "out")} == {"edited"}


def test_a_workbook_survives_being_saved_again_but_not_being_edited(rules):
    save(rules.run("data"), "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    book.save("out.xlsx")
    assert found("out.xlsx") == []
    book["bill"]["C4"], book["Summary"]["E9"] = 1.01, 5
    book.save("out.xlsx")
    assert found("out.xlsx") == [
        ("file", "out.xlsx[Summary]"),
        ("file", "out.xlsx[bill]"),
        ("figure", "out.xlsx[bill]", "Peñón", "2027-01"),
    ]


def test_a_figure_edited_together_with_its_hash_is_still_found(rules):
    save(rules.run("data"), "out")
    edit(Path("out/bill.csv"), "2000.5", "2000.51")
    saved = receipt()
    saved["files"]["bill.csv"] = hashlib.sha256(Path("out/bill.csv").read_bytes()).hexdigest()
    Path("out/receipt.json").write_text(json.dumps(saved | {"seal": seal_of(saved)}))
    assert found("out") == [("figure", "bill.csv", "=1+1", "2027-01")]


def test_an_edited_receipt(rules):
    save(rules.run("data"), "out")
    edit(Path("out/receipt.json"), '"basis": "gross"', '"basis": "net"')
    assert found("out") == [("receipt", "receipt.json"), ("setting", "receipt.json")]


def test_data_that_has_moved_gone_grown_or_broken(rules):
    Path("data/settings.csv").unlink()
    save(rules.run("data"), "out")
    Path("data").rename("moved")
    assert (found("out"), found("out", "moved")) == ([("data", "out")], [])
    write(Path("moved"), settings_csv="name,value\n")
    assert found("out", "moved") == [("input", "settings.csv")]
    edit(Path("moved/use.csv"), "0.5", "n/d")
    assert found("out", "moved") == [("input", "use.csv"), ("data", "out")]


def test_a_workbook_of_data_may_be_renamed(rules):
    edit(Path("data/users.csv"), "=1+1", "A"), edit(Path("data/use.csv"), "=1+1", "A")
    with pandas.ExcelWriter("book.xlsx", engine="openpyxl") as book:
        for name in ("users", "use"):
            pandas.read_csv(f"data/{name}.csv").to_excel(book, sheet_name=name, index=False)
    save(rules.run("book.xlsx"), "out")
    Path("book.xlsx").rename("archived.xlsx")
    assert found("out", "archived.xlsx") == []


def test_tables_in_memory(rules):
    tables = {name: pandas.read_csv(f"data/{name}.csv") for name in ("users", "use", "settings")}
    save(rules.run(tables, only="large"), "out")
    assert (found("out"), found("out", tables)) == ([("data", "out")], [])
    tables["use"].loc[2, "load"] = 0.6
    assert found("out", tables) == [("input", "use")]


def test_many_differences_end_in_a_count(rules):
    rows = "".join(f"{user},2027-01-31,{hour},1\n" for user in ("=1+1", "Peñón", "[bold]007") for hour in range(1, 11))
    write(Path("data"), use_csv="user,day,hour,load\n" + rows)
    save(rules.run("data", only="peak"), "out")
    edit(Path("data/use.csv"), ",1\n", ",2\n")
    assert verify("out").discrepancies[-1].message == "Further rows that differ: 10."


@EVERY_WAY
def test_a_saved_run_opens_without_its_data(rules, out, format):
    result = rules.run("data")
    save(result, out, format=format)
    shutil.rmtree("data")
    saved = open_saved(out)
    assert saved.rerun() is None
    assert {name: output.rows for name, output in saved.result.items()} == {n: o.rows for n, o in result.items()}
    assert [(f.name, f.keys, f.message) for f in saved.result.findings] == [
        ("heavy", {"user": "=1+1", "day": date(2027, 1, 31), "hour": 24}, "=1+1 takes 1,000.25 MW.")
    ]
    assert not compare(saved.result, result).differs


def test_diff_takes_two_saved_runs_after_the_data_is_gone(rules):
    save(rules.run("data"), "preliminary")
    edit(Path("data/use.csv"), "24,0.5", "24,1.5")
    save(rules.run("data"), "official.xlsx")
    shutil.rmtree("data")
    done = istmo("diff", "preliminary", "official.xlsx", "--format", "json")
    assert json.loads(done.stdout)["outputs"]["bill"]["rows"] == [["Peñón", "2027-01", 1, 3]]


def test_a_later_format_is_refused(rules):
    write(Path("out"), receipt_json='{"format": 2, "anything": []}')
    done = istmo("verify", "out")
    assert done.exit_code == 1 and "has format 2" in done.stderr and "Upgrade" in done.stderr


@pytest.mark.parametrize("name", ["data", "data/use.csv"])
def test_what_is_no_saved_run(rules, name):
    assert [problem.code for problem in problems(verify, name)] == ["no-receipt"]


def test_no_damage_to_a_receipt_passes_or_ends_in_a_traceback(rules):
    save(rules.run("data", only="due", settings={"price": 3}), "out")
    whole = receipt()
    changed = [
        whole | {key: value} for key in whole for value in (None, "x", [], [{}], {"x": "y"}) if whole[key] != value
    ]
    given = [whole | {"set": [{"name": n, "keys": [], "value": "1e999999999"}]} for n in ("price", "basis", "nothing")]
    for text in ["", "[]", "7", "{", *map(json.dumps, changed + given)]:
        Path("out/receipt.json").write_text(text)
        try:
            assert not verify("out")
        except IstmoError as fault:
            assert fault.problems


@pytest.mark.parametrize("name", ["folder", "workbook.xlsx"])
def test_format_1_still_opens_and_verifies(name):
    """These files are never to be made again: every release must open them as they are."""
    assert verify(FORMAT_1 / name).discrepancies == ()
    assert open_saved(FORMAT_1 / name).result["bill"].rows[0] == ("=1+1", "2027-01", 2400.6)
