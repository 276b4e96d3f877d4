import json

import pandas
import polars
import pyarrow
import pytest
from support import CASES, ROOT, cells, istmo

import istmo as package
from istmo.app.cli import COMMANDS

DATA = CASES / "by-hand" / "data"
PRICES = {"2027-01-02": None, "2027-01-09": 4.5, "2027-01-16": 5, "2027-01-23": 8, "2027-01-30": 8}


def test_json_has_units_keys_and_null_for_no_price():
    done = istmo("run", "rlp", DATA, "--only", "precio_inicial", "--format", "json")
    rows = [list(row) for row in PRICES.items()]
    expected = {"precio_inicial": {"unit": "B/./kW-mes", "keys": ["semana"], "rows": rows}}
    assert json.loads(done.stdout)["outputs"] == expected


def test_csv_holds_the_figures_and_nothing_else():
    lines = istmo("run", "rlp", DATA, "--only", "precio_inicial", "--format", "csv").stdout.splitlines()
    assert lines[:3] == ["semana,precio_inicial", "2027-01-02,", "2027-01-09,4.5"]
    assert len(lines) == 6


def test_the_summary_fits_a_screen_and_ends_with_what_is_missing():
    lines = istmo("run", "rlp", DATA).stdout.splitlines()
    assert len(lines) < 40
    assert lines.index("Findings") < lines.index("Not computed")


def test_set_wins_over_the_table_of_settings():
    done = istmo("run", "rlp", DATA, "--only", "precio_inicial", "--format", "csv", "--set", "precio_maximo=7")
    assert done.stdout.splitlines()[-1] == "2027-01-30,5"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["run", "rlp", DATA, "--strict"], 3, ""),
        (["run", "rpl", DATA], 2, "pflp, rlp"),
        (["run", "rlp@productor", DATA], 2, "Did you mean `productores`?"),
        (["run", "rlp", DATA, "--only", "cargos"], 2, "Did you mean `cargo`?"),
        (["run", "rlp", DATA, "--set", "ejercisio=2027"], 2, "Did you mean `ejercicio`?"),
        (["run", "rlp", DATA, "--set", "precio_maximo=5 MW"], 2, "MW"),
        (["run", "rlp", DATA, "--as-of", "mañana"], 2, "no such date"),
        (["run", "rlp"], 2, "DATA"),
        (["run", "rlp", DATA, "--set", "incumplimientos_que_inhabilitan=0"], 1, "at least 1"),
    ],
)
def test_exit_status(arguments, status, words):
    done = istmo(*arguments)
    assert done.exit_code == status
    assert words in done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    assert f"{name} [OPTIONS]" in istmo(name, "--help").stdout


def test_list_names_versions_amendments_parameters_and_readings():
    shown = istmo("list", "rlp").stdout
    for name in ("@productores", "+ofertas-en-sobre", "incumplimientos_que_inhabilitan", "ya_incluida"):
        assert name in shown


def test_init_copies_the_rules_and_overwrites_nothing(tmp_path):
    assert istmo("init", tmp_path).exit_code == 0
    copy = tmp_path / "rules" / "rlp" / "liquidacion.rule"
    assert copy.read_bytes() == (ROOT / "rules" / "rlp" / "liquidacion.rule").read_bytes()
    copy.write_text("mine")
    assert istmo("init", tmp_path).exit_code == 2
    assert copy.read_text() == "mine"


@pytest.mark.parametrize("convert", [lambda frame: frame, polars.from_pandas, pyarrow.Table.from_pandas])
def test_tables_in_memory_give_the_same_figures(convert):
    tables = {path.stem: convert(pandas.read_csv(path)) for path in DATA.glob("*.csv")}
    assert cells(package.load("rlp").run(tables)["precio_inicial"]) == PRICES


def test_a_result_converts_to_other_libraries():
    table = package.load("rlp").run(DATA)["precio_inicial"]
    prices = list(PRICES.values())
    assert table.to_polars()["precio_inicial"].to_list() == table.to_arrow()["precio_inicial"].to_pylist() == prices
    assert table.to_pandas()["precio_inicial"].tolist()[1:] == prices[1:]


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in package.__all__ if not getattr(package, name) or f"`{name}" not in page] == []
