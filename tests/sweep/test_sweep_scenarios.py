"""The forms that scenarios take. A run's `gap` is its mean over the two weeks."""

import shutil

import pytest
import xlsxwriter
from support import istmo, write

from istmo.app.reading import sources

pytestmark = pytest.mark.usefixtures("tasks")
W1, W2 = "2027-01-04", "2027-01-11"
DAMS = f"escenario,plant,week,firm\n10,dam,{W1},10\n9,Dam,{W1},30\n10,Dam,{W2},20\n"


def gaps(market, *arguments, status=0):
    done = market.sweep(*arguments, "--only", "gap", "--out", "o", status=status)
    return dict(zip(market.column("o/runs.csv", "scenario"), market.column("o/runs.csv", "gap"))), done.stderr


def test_whole_folders_need_no_base(market):
    for name, dam in (("a", 10), ("b", 30)):
        shutil.copytree("base", f"s/{name}")
        write(market.folder / "s" / name, water_csv=market.water(dam, dam))
    assert istmo("sweep", "t", "--rules", "own", "--scenarios", "s", "--out", "s/o").exit_code == 0
    assert istmo("sweep", "t", "--rules", "own", "--scenarios", "s", "--out", "s/o").exit_code == 0
    assert market.column("s/o/runs.csv", "gap") == ["40", "20"]


def test_folders_one_by_one(market):
    market.scenarios()
    assert gaps(market, "--scenarios", "s/wet", "--scenarios", "s/dry") == (
        {"dry": "40", "wet": "0"},
        "The results are in o.\n",
    )
    assert "Two scenarios" in market.sweep("--scenarios", "s", "--scenarios", "s/dry", status=2).stderr


def test_workbooks(market):
    (market.folder / "s").mkdir()
    for name, load in (("high", 150), ("low", 0)):
        with xlsxwriter.Workbook(f"s/{name}.xlsx") as book:
            sheet = book.add_worksheet("demand")
            for at, row in enumerate([("week", "load"), (W1, load), (W2, load)]):
                sheet.write_row(at, 0, row)
    assert gaps(market, "--scenarios", "s")[0] == {"high": "40", "low": "0"}


def test_a_folder_of_versions_of_one_table(market):
    write(market.folder / "s", dry_csv=market.water(10, 10), wet_csv=market.water(70, 70))
    assert gaps(market, "--scenarios", "water=s")[0] == {"dry": "40", "wet": "0"}
    assert "TABLE=s" in market.sweep("--scenarios", "s", status=2).stderr


def test_one_table_with_a_scenario_column(market):
    write(market.folder, water_csv=DAMS, rain_csv=DAMS.replace("escenario", "year"))
    found, _ = gaps(market, "--scenarios", "water.csv", "--merge")
    assert list(found.items()) == [("9", "10"), ("10", "35")]
    assert gaps(market, "--scenarios", "water=rain.csv", "--scenario-column", "year", "--merge")[0] == found


def test_a_partial_table_is_not_taken_for_a_whole_one(market):
    write(market.folder, water_csv=DAMS)
    assert "With --merge" in market.sweep("--scenarios", "water.csv", status=1).stderr


def test_merging_keeps_other_columns_and_adds_rows(market):
    write(market.folder / "s/a", water_csv=f"plant,week,firm\nCOAL,{W2},40\n")
    write(market.folder / "s/b", plants_csv="plant\nAir\n", water_csv=f"plant,week,firm\nAir,{W1},1\nAir,{W2},2\n")
    found, _ = gaps(market, "--scenarios", "s", "--merge", "--set", "basis=with_spare")
    assert found == {"a": "12.5", "b": "1.5"}  # 120 - (40 + 5 + 50), and 120 - (65 + 50 + 2), over two weeks


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (f"Dam,{W1},5\nDam,{W2},-5\n", "a/water.csv, row 3, column firm"),
        (f"Dam,{W1},5\nDam,{W1},6\n", "a/water.csv, row 3"),
        (f"Damm,{W1},5\n", "a/water.csv, row 2, column plant"),
        (f"Dam,{W1},\n", "a/water.csv, row 2, column firm"),
    ],
)
def test_a_fault_in_a_merged_table_names_the_scenarios_cell(market, rows, place):
    write(market.folder / "s/a", water_csv="plant,week,firm\n" + rows)
    assert place in market.sweep("--scenarios", "s", "--merge", status=1).stderr


def test_bad_cells_fail_only_their_own_scenarios(market):
    bad = "".join(f"bad{n},Dam,{W1},lots\n" for n in range(40))  # More than the reader describes.
    write(market.folder, water_csv=DAMS + bad + f"odd,Dam,{W1}x,3\n")
    found, messages = gaps(market, "--scenarios", "water.csv", "--merge", status=1)
    assert {name: gap for name, gap in found.items() if gap} == {"9": "10", "10": "35"}
    assert "41 of 43" in messages
    errors = dict(zip(found, market.column("o/runs.csv", "error")))
    assert errors["bad0"].startswith("water.csv, row 5, column firm")
    assert errors["bad39"].startswith("water.csv, row 44, column firm")


def test_a_bad_cell_that_no_output_reads_fails_nothing(market):
    write(market.folder, water_csv=f"scenario,plant,week,firm,spare\na,Dam,{W1},10,lots\n")
    assert gaps(market, "--scenarios", "water.csv", "--merge")[0] == {"a": "20"}


def test_a_row_with_no_scenario_stops_the_sweep(market):
    write(market.folder, water_csv=DAMS + f",Dam,{W2},20\n")
    assert "row 5" in market.sweep("--scenarios", "water.csv", "--merge", status=1).stderr


def test_weeks_across_the_header_and_a_decimal_comma(market):
    write(market.folder, water_csv=f"scenario;plant;{W1};{W2}\na;Dam;10,5;20,5\nb;Dam;1.000;50\n")
    assert gaps(market, "--scenarios", "water.csv", "--merge")[0] == {"a": "34.5", "b": "5"}


def test_scenarios_set_parameters_by_name(market):
    write(market.folder / "base", settings_csv="name,value\nbasis,with_spare\nmargin,1\n")
    write(market.folder / "s", settings_csv="scenario,name,value,unit\na,margin,10000,kW\nb,margin,20,\nc,margin,x,\n")
    assert gaps(market, "--scenarios", "s", status=1)[0] == {"a": "7.5", "b": "15", "c": ""}
    assert gaps(market, "--scenarios", "s", "--set", "margin=0", status=1)[0]["b"] == "2.5"


def test_a_scenario_with_no_row_has_an_empty_table(market):
    write(market.folder / "base", strikes_csv=f"week\n{W2}\n")
    write(market.folder / "s", strikes_csv=f"scenario,week\na,{W1}\n", settings_csv="scenario,name,value\nb,margin,1\n")
    done = market.sweep("--scenarios", "s", "--when", "struck", "--out", "o")
    assert market.column("o/runs.csv", "struck") == ["true", "false"]
    assert "the table is empty" in done.stderr


def test_what_is_not_read_is_named(market):
    write(market.folder / "s/a", rain_csv=market.water(1, 1), demand_csv=f"week,load\n{W1},1\n{W2},1\n")
    write(market.folder / "s/b/data", water_csv=market.water(1, 1))
    write(market.folder / "s/c", strikes_csv=f"week\n{W1}\n")
    _, messages = gaps(market, "--scenarios", "s")
    assert "a/rain.csv: This is not read" in messages
    assert "b/data: This is not read" in messages
    assert "In scenario c:\nwarning[idle-scenario]" in messages


def test_a_mapping_file_travels_with_what_it_names(market):
    (market.folder / "base/demand.csv").unlink()
    write(market.folder / "other", kw_csv=f"week,load\n{W1},130000\n{W2},130000\n")
    mapping = 'format = 1\n[tables.demand]\nfile = "../other/kw.csv"\nunits = { load = "kW" }\n'
    write(market.folder / "base", istmo_toml=mapping)
    market.scenarios(dry=10)
    found, messages = gaps(market, "--scenarios", "s")
    assert found == {"dry": "60"}
    assert "unmapped-scenario" in messages


def test_a_worker_reads_the_base_once(market, monkeypatch):
    read, real = [], sources.read_delimited
    monkeypatch.setattr(
        sources, "read_delimited", lambda text, name, *rest: read.append(name) or real(text, name, *rest)
    )
    market.scenarios()
    market.sweep("--scenarios", "s", "--vary", "margin=1..3")
    assert (read.count("demand.csv"), read.count("plants.csv")) == (1, 1)


def test_a_fault_in_the_base_spares_the_runs_that_do_not_read_it(market):
    write(market.folder / "base", water_csv=market.water(50, 50).replace("60,5", "60,lots"))
    market.sweep("--vary", "basis=with_spare,alone", "--only", "gap", "--out", "o", status=1)
    assert market.column("o/runs.csv", "gap") == ["", "5"]
