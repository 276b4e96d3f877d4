"""`istmo diff`, as a user runs it."""

import json
import shutil

import pytest
from diff.kit import PRICE, QUOTA, USE, WATER, editions, folder_of
from support import EXAMPLE, istmo, write

from istmo.app import rulefiles
from istmo.app.reading.data import OpenData


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ISTMO_RULES", "own")
    if "shipped" not in request.node.name:
        monkeypatch.setattr(rulefiles, "shipped_sources", tuple)
    editions(tmp_path / "own", QUOTA + PRICE)
    folder_of(tmp_path / "data")


def diff(*arguments, status=0):
    done = istmo("diff", *arguments)
    assert done.exit_code == status, done.output
    return done


def shown(*arguments, status=0):
    return " ".join(diff(*arguments, status=status).output.split())


def document(*arguments):
    return json.loads(diff(*arguments, "--format", "json").stdout)


def test_the_view_says_what_for_whom_and_why():
    view = shown("t", "t+x", "data")
    expected = [
        "Of 2 who lose, Ash loses 48.00 USD, the most.",
        "W.1 formula changed Each user needs",
        "bill 24.00 87.00 +63.00 USD",
        "tariff 2.00 3.00 +1.00 USD/m3, mean",
        "Ash -48.00 -30.00 -18.00",
        "2027-01-11 +40.00 +1.00",
        "bill +42.50 +20.50 USD",
        "+1 warning W.4 Ash, 2027-01-04: It needs 8 m3.",
    ]
    places = [view.index(part) for part in expected]
    assert places == sorted(places)


def test_json_and_csv():
    found = document("t", "t+x", "data")
    assert found["outputs"]["bill"]["keys"] == ["user", "week"]
    assert found["outputs"]["bill"]["rows"][0] == ["Ash", "2027-01-04", 4, 24]
    assert found["attribution"] == {"bill": {"W.1": 42.5, "W.2": 20.5}, "tariff": {"W.2": 1}, "excess": {"W.1": 17}}
    assert found["attribution_by_member"]["bill"]["W.2"] == {"Ash": 18, "Birch": 2.5}
    assert document("t", "t+x", "data", "--no-attribution")["attribution"] == {}
    rows = diff("t", "t+x", "data", "--only", "bill", "--format", "csv").stdout.splitlines()
    assert rows[:2] == ["output,user,week,a,b,change,unit", "bill,Ash,2027-01-04,4,24,20,USD"]


def test_only_shows_an_output_in_full():
    view = shown("t", "t+x", "data", "--only", "bill")
    assert "Birch 0.00 15.00 +15.00 +12.50 +2.50" in view
    assert "2027-01-04 4.00 27.00 +23.00" in view
    assert "tariff" not in view


def test_settings_for_both_sides_and_for_one():
    found = document("t", "t", "data", "--set", "quota=4", "--set", "price=1", "--set-b", "price=3")
    assert found["attribution"]["bill"] == {"set:price": 58}
    assert "price 2 USD/m3 → 3 USD/m3" in shown("t", "t", "data", "--set-b", "price=3")


def test_a_setting_or_an_output_that_only_one_side_has(tmp_path):
    write(tmp_path, y_rule="amendment y of t\nadd clause W.5\n  parameter fee = 1 USD\n  output fee\n")
    assert "fee: Only in t+y." in shown("t", "t+y.rule", "data", "--set", "fee=2", "--only", "fee")
    assert "has no setting `fee`" in shown("t", "t+y.rule", "data", "--set-a", "fee=2", status=2)


def test_a_column_that_only_one_side_reads_is_no_slip(tmp_path):
    write(tmp_path, y_rule="amendment y of t\namend clause W.2\n  input used: m3 from demand\n")
    write(tmp_path / "data", demand_csv="user,week,use,used\nAsh,2027-01-04,1,1\nBirch,2027-01-04,1,1\n")
    assert diff("t", "t+y.rule", "data").stderr == ""


def test_two_data_sets(tmp_path):
    folder_of(tmp_path / "other", USE | {"Ash": (12, 21)})
    assert document("t", "t", "data", "other")["attribution"]["bill"] == {"table:demand": 2}
    assert "The data differs in demand." in shown("t", "t", "data", "other")


def test_a_date_for_each_side(tmp_path):
    write(tmp_path, y_rule=f"amendment y of t, from 2028-01-01\n{PRICE}")
    found = document("t+y.rule", "t+y.rule", "data", "--as-of", "2027-06-01", "--as-of-b", "2028-06-01")
    assert (found["a"], found["attribution"]["bill"]) == ("t+y (2027-06-01)", {"W.2": 12})


def test_an_edited_copy_against_the_shipped_rules(tmp_path, monkeypatch):
    monkeypatch.delenv("ISTMO_RULES")
    shutil.copytree(EXAMPLE.parent / "rlp", "rules/rlp")
    for path in (tmp_path / "rules").rglob("*.rule"):
        path.write_text(path.read_text("utf-8").replace("inhabilitan: whole = 5", "inhabilitan: whole = 3"), "utf-8")
    done = diff("rlp", "rlp", "--rules-b", "rules", "--format", "json")
    assert ([each["id"] for each in json.loads(done.stdout)["clauses"]], done.stderr) == (["RLP.8.2"], "")


@pytest.mark.parametrize("width", [60, 120])
def test_with_no_data_the_clauses_stand_side_by_side(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    view = shown("t", "t+x")
    assert "W.2 formula changed - parameter price = 2 USD/m3 + parameter price = 3 USD/m3" in view
    assert "It can move the outputs tariff and bill." in view
    assert [each["id"] for each in document("t", "t+x", "--only", "tariff")["clauses"]] == ["W.2"]


def test_exit_code(tmp_path):
    write(tmp_path / "tidy", t_rule="ruleset t\nlanguage 1\n# A comment\n" + WATER.replace(" = ", "  =  "))
    assert "No clause differs." in shown("t", "t", "--rules-b", "tidy", "--exit-code")
    assert "No figure differs." in shown("t", "t+x", "data", "--set=price=2", "--set=quota=9", "--exit-code")
    diff("t", "t+x", "--exit-code", status=3)
    diff("t", "t+x", "data", "--exit-code", status=3)


def test_each_file_is_read_once(monkeypatch):
    opened, open_table = [], OpenData._open
    monkeypatch.setattr(OpenData, "_open", lambda self, name: opened.append(name) or open_table(self, name))
    diff("t", "t+x", "data")
    assert sorted(opened) == ["demand", "users"]


def test_saved_runs_with_their_data_and_without(tmp_path):
    for name, out in (("t", "before"), ("t+x", "after.xlsx")):
        assert istmo("run", name, "data", "--out", out).exit_code == 0
    live = document("t", "t+x", "data")
    assert document("before", "after.xlsx") == live
    assert document("before", "t+x", "data") == live
    shutil.rmtree("data")
    done = diff("before", "after.xlsx", "--format", "json")
    assert {key: json.loads(done.stdout)[key] for key in ("outputs", "findings")} == {
        key: live[key] for key in ("outputs", "findings")
    }
    assert "not traced to clauses" in done.stderr
    assert "Ash 24.00 72.00 +48.00" in shown("before", "after.xlsx", "--only", "bill")
    assert "keeps its own" in shown("before", "after.xlsx", "--set", "price=1", status=2)


def test_out_and_report(tmp_path):
    levy = "add clause W.5\n  levy[user, week] = excess * 1 USD/m3\n  output levy: USD, burden, headline\n"
    write(tmp_path, y_rule=f"amendment y of t\n{levy}")
    diff("t+y.rule", "t", "data", "--out", "repeal.xlsx", "--report", "repeal.html")
    assert "levy" in (tmp_path / "repeal.html").read_text("utf-8")
    diff("t", "t+x", "data", "--out", "saved", "--report", "saved/report.html")
    assert "Ash,2027-01-04,4,24" in (tmp_path / "saved" / "bill.csv").read_text("utf-8")
    assert "42.50" in (tmp_path / "saved" / "report.html").read_text("utf-8")
    diff("t", "t+x", "--report", "redline.html")
    assert "W.2" in (tmp_path / "redline.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("t t+x data --only bil", 2, "Did you mean `bill`?"),
        ("t t+x --set price=1", 2, "they need data"),
        ("t t+x --out saved", 2, "it needs data"),
        ("t data", 2, "neither a rule set nor a saved run"),
        ("t t+x data --report data/users.csv", 2, "never overwritten"),
        ("t t data --set-b use[Ash]=-1", 1, "This is side B, t."),
    ],
)
def test_misuse_and_faults(arguments, status, message):
    assert message in shown(*arguments.split(), status=status)


def test_names_in_the_data_stay_text(tmp_path):
    folder_of(tmp_path / "data", {"[red]x": (12, 20), "=1+1": (30, 0)})
    assert "[red]x -48.00" in shown("t", "t+x", "data")
    assert ",=1+1," not in diff("t", "t+x", "data", "--format", "csv").stdout
