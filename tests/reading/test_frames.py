"""Tables in memory, and Parquet."""

from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet
from reading.kit import BAD, read

NAMES, WEEKS, PEAKS = ["Peñón", "Alfa", None], [date(2027, 1, 2), None, date(2027, 1, 9)], [None, 0.1, 151.921]
COLUMNS = {"participante": NAMES, "semana": WEEKS, "DMG": PEAKS}
ROWS = [("Peñón", "2027-01-02", None), ("Alfa", None, 0.1), (None, "2027-01-09", 151.921)]


def frame():
    return pd.DataFrame(COLUMNS | {"semana": pd.to_datetime(WEEKS)})


FORMS = {
    "lists": lambda: COLUMNS,
    "text": lambda: COLUMNS | {"semana": ["2027-01-02", "", "2027-01-09"], "DMG": [" ", "0.1", "151.921"]},
    "mixed": lambda: (
        COLUMNS
        | {
            "semana": [pd.Timestamp(WEEKS[0]), pd.NaT, np.datetime64(WEEKS[2])],
            "DMG": [pd.NA, np.float32(0.1), Decimal("151.921")],
        }
    ),
    "records": lambda: [{key: value for key, value in zip(COLUMNS, row) if value} for row in zip(*COLUMNS.values())],
    "numpy": lambda: {
        "participante": np.array(NAMES),
        "semana": np.array(WEEKS, "M8[D]"),
        "DMG": np.array(PEAKS, "f4"),
    },
    "masked": lambda: COLUMNS | {"DMG": np.ma.array([7, 0.1, 151.921], mask=[1, 0, 0])},
    "pandas": frame,
    "pandas objects": lambda: frame().astype(object),
    "pandas index": lambda: frame().set_index(["participante", "semana"]),
    "pandas series": lambda: frame().set_index(["participante", "semana"])["DMG"],
    "pandas categories": lambda: frame().astype("category"),
    "pandas nullable": lambda: frame().astype({"participante": "string", "DMG": "Float32"}),
    "pandas on arrow": lambda: pa.table(COLUMNS).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "polars lazy": lambda: pl.LazyFrame(COLUMNS).cast({"participante": pl.Categorical, "DMG": pl.Float32}),
    "arrow": lambda: pa.table(COLUMNS),
    "arrow chunks": lambda: pa.concat_tables([pa.table(COLUMNS).slice(0, 1), pa.table(COLUMNS).slice(1)]),
    "arrow batch": lambda: pa.concat_tables([pa.table(COLUMNS)] * 2).combine_chunks().to_batches()[0].slice(3),
    "arrow stream": lambda: pa.table(COLUMNS).to_reader(),
    "arrow decimals": lambda: pa.table(COLUMNS | {"DMG": [None, Decimal("0.1"), Decimal("151.921")]}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_table(form):
    assert read({"Demanda": FORMS[form]()}, "demanda").clean == ROWS


def test_parquet(tmp_path):
    parquet.write_table(pa.table(COLUMNS), tmp_path / "demanda.parquet")
    assert read(tmp_path, "demanda").clean == ROWS
    (tmp_path / "demanda.parquet").write_bytes(b"PAR1")
    assert read(tmp_path, "demanda").codes == ["bad-file"]


def test_a_long_float32_column_is_its_shortest_decimals():
    expected = np.arange(20_000) / 1000
    result = read({"ofertas": {"oferta": np.arange(20_000.0), "potencia": expected.astype("f4")}}, "ofertas")
    assert result.columns == {"oferta": [str(n) for n in range(20_000)], "potencia": expected.tolist()}


def test_timestamps_in_an_index():
    table = pd.DataFrame({"carga": [5, 6]}, pd.date_range("2027-01-02 23:00", periods=2, freq="h", name="fecha"))
    assert read({"sistema": table}, "sistema", timestamps="end").clean == [("2027-01-02", 23, 5), ("2027-01-02", 24, 6)]


def test_a_pivot_table():
    table = pd.DataFrame(
        [[1, 2]], pd.Index(["A"], name="participante"), pd.period_range("2027-01", periods=2, freq="M")
    )
    assert read({"factores": table}, "factores").clean == [("A", "2027-01", 1), ("A", "2027-02", 2)]


@pytest.mark.parametrize("table", [[], {}, pd.DataFrame(), {"participante": [], "semana": [], "DMG": []}])
def test_a_table_with_no_rows_has_its_columns(table):
    assert read({"demanda": table}, "demanda").columns == {"participante": [], "semana": [], "DMG": []}


@pytest.mark.parametrize(
    ("column", "cells", "code"),
    [
        ("potencia", np.array([np.inf]), "number-out-of-range"),
        ("potencia", [10**5000], "number-out-of-range"),
        ("potencia", [True], "not-a-number"),
        ("potencia", np.array(["2027-01-02"], "M8[D]"), "not-a-number"),
        ("potencia", [[1]], "bad-cell"),
        ("desde", np.array([46461]), "not-a-date"),
        ("desde", np.array(["2027-01-02T08:00"], "M8[ns]"), "time-in-date"),
        ("recibida", [datetime(2027, 1, 2, tzinfo=UTC)], "time-zone"),
        ("recibida", pd.Series([datetime(2027, 1, 2, tzinfo=UTC)]), "time-zone"),
        ("recibida", pa.array([datetime(2027, 1, 2, tzinfo=UTC)]), "time-zone"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_value(column, cells, code):
    result = read({"ofertas": {"oferta": ["A"], column: cells}}, "ofertas")
    assert (result.rows, result.codes) == ([("A", BAD)], [code])


@pytest.mark.parametrize("table", [5, "demanda.csv", [1, 2], {"DMG": 5}, {"DMG": [1], "semana": []}, np.zeros((2, 2))])
def test_what_is_no_table(table):
    assert read({"demanda": table}, "demanda").codes == ["not-a-table"]
