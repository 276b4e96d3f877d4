"""Writes a clean data folder again in each of the forms in which people keep data."""

import csv
import unicodedata
from datetime import date, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
from attrs import define
from reading.kit import Percent, write_ods, write_xls, write_xlsx

_MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
MONTHS = _MONTHS.split()


@define
class Tab:
    """`specs` has None for a column that the rule set does not read."""

    name: str
    spec: object
    specs: list
    header: list
    rows: list

    def each(self, kinds, change):
        """Change every cell of these kinds that is not blank."""
        for at, spec in enumerate(self.specs):
            if spec and spec.kind in kinds.split():
                for row in self.rows:
                    row[at] = change(row[at], spec) if row[at] != "" else ""


def tabs_of(folder, schema):
    tabs = []
    for path in sorted(folder.glob("*.csv")):
        header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
        spec = schema.tables.get(path.stem)
        columns = {column.name: column for column in spec.columns} if spec else {}
        tabs.append(Tab(path.stem, spec, [columns.get(name) for name in header], header, rows))
    return tabs


def as_text(tabs, folder, delimiter=",", encoding="utf-8", end="\n", suffix="csv"):
    for tab in tabs:
        with (folder / f"{tab.name}.{suffix}").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter, lineterminator=end).writerows([tab.header, *tab.rows])
    return folder


def typed(tab):
    """Cells as a spreadsheet holds them."""
    tab.each("number hour", lambda cell, _: float(cell) if isinstance(cell, str) else cell)
    tab.each("date", lambda cell, _: date.fromisoformat(cell))
    tab.each("month", lambda cell, _: date.fromisoformat(f"{cell}-01"))
    tab.each("datetime", lambda cell, _: datetime.fromisoformat(cell))
    tab.each("boolean", lambda cell, _: cell in ("si", "true"))
    return [tab.header, *([None if cell == "" else cell for cell in row] for row in tab.rows)]


def as_workbook(tabs, folder, suffix="xlsx"):
    path = folder / f"mercado.{suffix}"
    {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}[suffix](path, {tab.name: typed(tab) for tab in tabs})
    return path


def as_parquet(tabs, folder):
    for tab in tabs:
        header, *rows = typed(tab)
        pq.write_table(
            pa.table({name: [r[at] for r in rows] for at, name in enumerate(header)}), folder / f"{tab.name}.parquet"
        )
    return folder


def with_marks(text, thousands, point):
    return f"{Decimal(text):,f}".translate({ord(","): thousands, ord("."): point})


def settings(tab, change):
    if tab.name == "parametros":
        tab.rows = [[name, change(value)] for name, value in tab.rows]


def dated(form):
    def change(tab):
        tab.each("date", lambda cell, _: form(date.fromisoformat(cell)))
        tab.each("datetime", lambda cell, _: form(date.fromisoformat(cell[:10])) + cell[10:])

    return change


def monthly(form):
    return lambda tab: tab.each("month", lambda cell, _: form(int(cell[:4]), MONTHS[int(cell[5:]) - 1]))


def spanish_excel(tabs, folder):
    """What Excel saves on a computer set to Spanish."""
    for tab in tabs:
        tab.each("number", lambda cell, _: cell.replace(".", ","))
        tab.each("boolean", lambda cell, _: "VERDADERO" if cell in ("si", "true") else "FALSO")
        dated(lambda day: f"{day:%d/%m/%Y}")(tab)
        monthly(lambda year, month: f"{month[:3]}-{year % 100}")(tab)
        settings(tab, lambda v: f"{v[8:10]}/{v[5:7]}/{v[:4]}{v[10:]}" if v[4:5] == "-" else v.replace(".", ","))
    return as_text(tabs, folder, ";", "cp1252", "\r\n")


def is_ratio(spec):
    return not spec.unit.name and not spec.key


def percent_signs(tab):
    tab.each("number", lambda cell, spec: f"{Decimal(cell) * 100:f} %" if is_ratio(spec) else cell)


def percent_cells(tab):
    tab.each("number", lambda cell, spec: Percent(float(cell)) if is_ratio(spec) else cell)


def balboas(tab):
    tab.each("number", lambda cell, s: f"B/. {with_marks(cell, ',', '.')}" if s.unit.name.startswith("B/.") else cell)


def kilowatts(tab, thousands="", point="."):
    tab.each(
        "number", lambda c, s: with_marks(f"{Decimal(c) * 1000:.3f}", thousands, point) if s.unit.name == "MW" else c
    )
    tab.header = [f"{name} (kW)" if s and s.unit.name == "MW" else name for name, s in zip(tab.header, tab.specs)]


def labelled(language):
    def change(tab):
        labels = [getattr(spec.labels, language) if spec else "" for spec in tab.specs]
        tab.header = [label if label and labels.count(label) == 1 else n for n, label in zip(tab.header, labels)]

    return change


def shouted(tab):
    """Every name in capitals with no accents, but for members where they are listed."""

    def shout(text):
        return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().upper()

    tab.each("text", lambda cell, spec: cell if spec.key and len(tab.spec.keys) == 1 else shout(cell))
    tab.each("choice", lambda cell, _: cell.replace("_", " ").title().replace("Termica", "Térmica"))
    tab.each("boolean", lambda cell, _: "Sí" if cell in ("si", "true") else "NO")
    tab.name, tab.header = shout(tab.name).replace("_", " "), [shout(name) for name in tab.header]


def untidy(tab):
    """Titles, an empty column, empty rows, and spaces."""
    width = len(tab.header) + 1
    rows = [["", *(f" {cell}\u00a0" for cell in row)] for row in (tab.header, *tab.rows)]
    tab.header = ["Centro Nacional de Despacho", *[""] * (width - 1)]
    tab.rows = [["Informe semanal", *[""] * (width - 1)], [""] * width, *rows[:2], [""] * width, *rows[2:], []]


def with_totals(tab):
    if tab.spec and any(spec and spec.kind == "number" and not spec.key for spec in tab.specs):
        tab.rows.append(["Total", *("999" if s and s.kind == "number" else "" for s in tab.specs[1:])])


def stamped(shift):
    def change(tab):
        if "hora" in tab.header:
            day, hour = tab.header.index("fecha"), tab.header.index("hora")
            for row in tab.rows:
                row[day] = (
                    f"{datetime.fromisoformat(row[day]) + timedelta(hours=int(row[hour]) + shift):%Y-%m-%d %H:%M}"
                )
                del row[hour]
            tab.header[day] = "Fecha y hora"
            del tab.header[hour]

    return change


def spread(name, key, heading=str):
    """Lay a table of one column of figures out with a key across its header."""

    def change(tab):
        if tab.name == name:
            at, cells = tab.header.index(key), {}
            for *keys, value in tab.rows:
                cells.setdefault((*keys[:at], *keys[at + 1 :]), {})[keys[at]] = value
            across = list(dict.fromkeys(row[at] for row in tab.rows))
            tab.header = [*tab.header[:at], *tab.header[at + 1 : -1], *map(heading, across)]
            tab.rows = [[*keys, *(own.get(each, "") for each in across)] for keys, own in cells.items()]

    return change
