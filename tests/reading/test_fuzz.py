"""Whatever the bytes, reading ends in tables or in problems. ISTMO_FUZZ multiplies the number of tries."""

import os
import random
import zipfile
from contextlib import suppress
from datetime import date, datetime

import pyarrow as pa
import pytest
from pyarrow import parquet
from reading.kit import ERROR, SCHEMA, UNITS, WRITERS, Percent, read, rewrite_part

from istmo.app.reading import delimited, open_data, read_setting
from istmo.dsl.messages import IstmoError

EFFORT = int(os.environ.get("ISTMO_FUZZ", "1"))
PIECES = [
    *',;\t|"\n\r\0 .-+%()[]/:e0919²٣ñ\ufeff−{}',
    *["1e999", "9" * 30, "B/.", "kW", "Total", "24:00", "0001-01-01", "9999-12-31 23:00", "31/12/9999 24:00", "dic"],
    *["H", "DMG", "fecha", "hora", "#N/A", "1,234", " p.m.", "T", "Z", "nan", "Fuente: x", "^9", "01/02/03"],
]
FILES = {
    "demanda": 'Title\nparticipante,semana,DMG (kW),DMG_revisada\n"A,B",2027-01-02,1.5,\nB,15/03/2027,"1,234.5",3\n',
    "ofertas": "oferta;precio;factor;recibida;mes\nA;B/. 8,96;4 %;15-mar-27 2:30 pm;dic-17\nB;1;2;01nov2021;2027-01\n",
    "sistema": "fecha,carga\n2027-01-02 01:00,5\n2027-01-02 02:00,6\n",
    "factores": "participante\tdic-17\tene-18\nA\t1\t2\nTotal\t1\t2\n",
    "participantes": "participante,tipo,transitorio\nA,Gran Cliente,Sí\n",
    "parametros": "nombre,valor\numbral,200 kW\ncierre,2027-01-02 10:00\npeso,deficit\n",
}
SHEETS = {
    "ofertas": [
        ["oferta", "potencia", "factor", "recibida"],
        ["A", 1.5, Percent(0.04), datetime(2027, 1, 2, 10)],
        [None, ERROR, True, date(2027, 1, 2)],
    ],
    "sistema": [["fecha", 1, 2], [date(2027, 1, 2), 5, 6]],
}


def mutate(chance, data, pieces=PIECES):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 0, 1, 1, 3, 12])] = chance.choice([*pieces, ""]).encode()
    return bytes(data)


def flip(chance, data):
    data = bytearray(data)
    for _ in range(chance.randint(1, 6)):
        data[chance.randrange(len(data))] = chance.choice([0, 1, 127, 255, chance.randrange(256)])
    return bytes(data)


def read_all(folder, names):
    """Every column is whole, and every unreadable cell comes with an error."""
    try:
        data = open_data(folder, SCHEMA)
    except IstmoError as refusal:
        assert str(refusal)
        return
    data.settings()
    for name in set(names) - {"parametros"}:
        result = read(folder, name, timestamps="end")
        assert all(map(str, result.problems))
        columns = result.table.columns.values() if result.table else ()
        assert all(len(column.values) == len(result.table.rows) for column in columns)
        if (result.table and result.table.broken) or any(column.faulty is not None for column in columns):
            assert any(problem.severity == "error" for problem in result.problems)


@pytest.mark.parametrize("name", FILES)
def test_text_files(tmp_path, name):
    chance = random.Random(name)
    for _ in range(120 * EFFORT):
        content = mutate(chance, FILES[name].encode())
        (tmp_path / f"{name}.csv").write_bytes(flip(chance, content) if chance.random() < 0.1 else content)
        read_all(tmp_path, [name])


@pytest.mark.parametrize("name", ["demanda", "ofertas", "sistema"])
def test_both_parsers_of_text_agree(tmp_path, monkeypatch, name):
    chance = random.Random(name)
    for _ in range(80 * EFFORT):
        (tmp_path / f"{name}.csv").write_bytes(mutate(chance, FILES[name].encode(), [*PIECES, *',,;;""\n\n ']))
        results = []
        for large in (0, 10**9):
            monkeypatch.setattr(delimited, "LARGE", large)
            result = read(tmp_path, name, timestamps="end")
            results.append((result.columns, result.said, result.table.rows.tolist()))
        assert results[0] == results[1]


@pytest.mark.parametrize("suffix", [*WRITERS, "parquet"])
def test_damaged_bytes(tmp_path, suffix):
    chance, path = random.Random(suffix), tmp_path / f"ofertas.{suffix}"
    if suffix == "parquet":
        parquet.write_table(
            pa.table({"oferta": ["A", "B"], "potencia": [1.5, None], "desde": [date.min, date.max]}), path
        )
    else:
        WRITERS[suffix](path, SHEETS, [(1, 2, 0)])
    whole = path.read_bytes()
    for _ in range(60 * EFFORT):
        path.write_bytes(flip(chance, whole))
        read_all(tmp_path, SHEETS)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_damaged_xml(tmp_path, suffix):
    chance, path = random.Random(suffix), tmp_path / f"book.{suffix}"
    WRITERS[suffix](path, SHEETS, [(1, 2, 0)])
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        parts = [
            name for name in archive.namelist() if any(word in name for word in ("sheet", "book", "styles", "content"))
        ]
    pieces = [
        "9",
        "0",
        "99999",
        "9" * 12,
        "XFD",
        "-",
        "e",
        "nan",
        "1e308",
        "<f/>",
        ' t="e"',
        "<c><v>1</v></c>",
        "<row/>",
    ]
    for _ in range(100 * EFFORT):
        path.write_bytes(whole)
        rewrite_part(path, chance.choice(parts), lambda xml: mutate(chance, xml, pieces))
        read_all(tmp_path, SHEETS)


def test_mapping_files(tmp_path):
    chance = random.Random(1)
    (tmp_path / "a.csv").write_text(FILES["sistema"])
    text = 'format = 1\nencoding = "utf-8"\n[tables.sistema]\nfile = "a.csv"\n'
    text += 'units = { carga = "kW" }\ncolumns.hora = "fecha"\n'
    for _ in range(150 * EFFORT):
        (tmp_path / "istmo.toml").write_bytes(mutate(chance, text.encode()))
        read_all(tmp_path, ["sistema"])


def test_settings():
    chance = random.Random(2)
    for _ in range(400 * EFFORT):
        text = "".join(chance.choices(PIECES, k=chance.randint(1, 4)))
        for spec in SCHEMA.settings.values():
            with suppress(IstmoError):
                assert not isinstance(read_setting(spec, text, UNITS), float)


@pytest.mark.parametrize("piece", ["1", "1 ", "1,", "(", "a", '" ', " ", "1/", "total_", "é"])
def test_long_cells(tmp_path, piece):
    cell = piece * 20_000
    (tmp_path / "ofertas.csv").write_text(f"oferta;potencia;desde;x{cell}\nx{cell};x{cell};{cell}x;1\n", "utf-8")
    result = read(tmp_path, "ofertas")
    assert 0 < len(result.said) < 2000
