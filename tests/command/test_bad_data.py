"""Each fault in the data is an error with its file, row and column."""

import shutil

import pytest
from support import CASES, istmo

FAULTS = {
    "blank cell": ("demanda", "2027-01-02,100", "2027-01-02,", "demanda.csv, row 2, column DMG: This cell is blank"),
    "text": ("demanda", "2027-01-16,130", "2027-01-16,mucho", "demanda.csv, row 4, column DMG: `mucho`"),
    "negative": ("demanda", "2027-01-23,145", "2027-01-23,-145", "row 5, column DMG: -145 MW is too low"),
    "missing row": (
        "potencia_firme",
        "Beta,2027-01-09",
        "#",
        "potencia_firme.csv, column PFLP: There is no row for participante = Beta, semana = 2027-01-09.",
    ),
    "no Saturday": ("potencia_firme", "Gama,2027-01-16", "Gama,2027-01-17", "column semana: 2027-01-17 is a Sunday"),
    "repeated key": ("ofertas", "A2,", "A1,", "ofertas.csv, row 3, column oferta: Row 2 already has the key"),
    "stranger": ("ofertas", ",Beta,", ",Betta,", "column participante: `Betta` is not in the table `participantes`"),
}


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(CASES / "by-hand" / "data", tmp_path / "data")


def spoil(data, table, old, new):
    path = data / f"{table}.csv"
    assert old in path.read_text()
    lines = path.read_text().replace(old, new, 1).splitlines()
    path.write_text("\n".join(line for line in lines if not line.startswith("#")))


@pytest.mark.parametrize("names", [*([name] for name in FAULTS), list(FAULTS)], ids=", ".join)
@pytest.mark.parametrize("command", ["run", "check"])
def test_every_fault_is_reported_in_one_go(data, names, command):
    for name in names:
        spoil(data, *FAULTS[name][:3])
    done = istmo(command, "rlp", data)
    assert (done.exit_code, done.stdout) == (1, "")
    assert [name for name in names if FAULTS[name][3] not in done.stderr] == [], done.stderr


def test_a_near_miss_in_a_name_is_a_warning_that_gives_the_name(data):
    (data / "racionamiento.csv").write_text("fecha\n2027-01-05\n")
    header, *rows = (data / "demanda.csv").read_text().splitlines()
    (data / "demanda.csv").write_text("\n".join([f"{header},DMG_revisado", *(f"{row},1" for row in rows)]))
    done = istmo("run", "rlp", data)
    assert done.exit_code == 0
    assert "Did you mean `racionamientos`?" in done.stderr
    assert "Did you mean `DMG_revisada`?" in done.stderr


def test_a_missing_table_leaves_outputs_out_unless_one_is_asked_for(data):
    (data / "ofertas.csv").unlink()
    done = istmo("run", "rlp", data)
    assert done.exit_code == 0
    assert "For want of the table `ofertas`" in done.stdout
    assert istmo("run", "rlp", data, "--only", "requerimiento_inicial").exit_code == 0
    asked = istmo("run", "rlp", data, "--only", "precio_inicial")
    assert asked.exit_code == 1
    assert "There is no table `ofertas`." in asked.stderr


def test_a_table_that_lists_no_periods_is_warned_of(data):
    (data / "demanda.csv").write_text("participante,semana,DMG\n")
    done = istmo("run", "rlp", data, "--only", "requerimiento_inicial")
    assert "demanda.csv: This table has no rows, so the run has no `semana`." in done.stderr
