"""A small schema, and ways to write its tables and to see what was read from them."""

import zipfile
from datetime import date, datetime
from fractions import Fraction
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from attrs import frozen

from istmo.app.reading import ReadOptions, open_data
from istmo.dsl.messages import Labels
from istmo.dsl.moments import show
from istmo.dsl.schema import ColumnSpec, Schema, TableSpec, Vocabulary
from istmo.dsl.units import BUILT_IN, HOUR, PERCENT, Unit, Units

MW = Unit("MW", (("MW", 1),))
UNITS = Units(
    BUILT_IN
    | {
        "MW": MW,
        "kW": Unit("kW", MW.dimension, Fraction(1, 1000)),
        "MWh": Unit("MWh", MW.dimension + HOUR.dimension),
        "B/.": Unit("B/.", (("B/.", 1),)),
        "mes": Unit("mes", (("mes", 1),)),
    }
)
WHO = ColumnSpec("participante", "text", key=True)
DAY_AND_HOUR = (ColumnSpec("fecha", "date", key=True), ColumnSpec("hora", "hour", key=True))
TABLES = [
    TableSpec(
        "demanda",
        (
            WHO,
            ColumnSpec("semana", "date", key=True),
            ColumnSpec("DMG", "number", MW, labels=Labels("Demanda máxima", "Peak demand")),
            ColumnSpec("DMG_revisada", "number", MW, required=False),
        ),
        Labels("Demanda semanal", "Weekly demand"),
    ),
    TableSpec(
        "participantes",
        (
            WHO,
            ColumnSpec("tipo", "choice", choices=("distribuidor", "gran_cliente", "termica")),
            ColumnSpec("transitorio", "boolean", required=False),
        ),
    ),
    TableSpec(
        "ofertas",
        (
            ColumnSpec("oferta", "text", key=True),
            ColumnSpec("precio", "number", UNITS.parse("B/./kW-mes"), required=False),
            ColumnSpec("potencia", "number", MW, required=False),
            ColumnSpec("monto", "number", UNITS.parse("B/."), required=False),
            ColumnSpec("factor", "number", required=False),
            ColumnSpec("margen", "number", PERCENT, required=False),
            ColumnSpec("desde", "date", required=False),
            ColumnSpec("recibida", "datetime", required=False),
            ColumnSpec("mes", "month", required=False),
        ),
    ),
    TableSpec("sistema", (*DAY_AND_HOUR, ColumnSpec("carga", "number", MW))),
    TableSpec("despacho", (WHO, *DAY_AND_HOUR, ColumnSpec("PD", "number", MW), ColumnSpec("PMD", "number", MW))),
    TableSpec("factores", (WHO, ColumnSpec("mes", "month", key=True), ColumnSpec("factor", "number")), optional=True),
]
SETTINGS = [
    ColumnSpec("ejercicio", "number"),
    ColumnSpec("umbral", "number", MW),
    ColumnSpec("fraccion", "number"),
    ColumnSpec("margen", "number", PERCENT),
    ColumnSpec("cierre", "datetime"),
    ColumnSpec("inicio", "date"),
    ColumnSpec("activo", "boolean"),
    ColumnSpec("peso", "choice", choices=("deficit", "por_energia")),
]
SCHEMA = Schema(
    {table.name: table for table in TABLES},
    {setting.name: setting for setting in SETTINGS},
    UNITS,
    TableSpec("parametros", (ColumnSpec("nombre", "text", key=True), ColumnSpec("valor", "text"))),
    Vocabulary({"demanda_horaria": frozenset({"demanda"}), "ofertas": frozenset({"precios"})}, frozenset({"umbral2"})),
)
BAD = "<unreadable>"


@frozen
class Read:
    """What came of reading one table: its columns as plain lists, and the problems."""

    columns: dict
    problems: list
    table: object

    @property
    def rows(self):
        return list(zip(*self.columns.values()))

    @property
    def codes(self):
        return [problem.code for problem in self.problems]

    @property
    def said(self):
        return "\n".join(map(str, self.problems))

    @property
    def clean(self):
        """The rows, which must have come with no problem."""
        assert self.said == ""
        return self.rows


def _plain(spec, column):
    def one(at, value):
        if column.blank is not None and column.blank[at]:
            assert not value
            return BAD if column.faulty is not None and column.faulty[at] else None
        if spec.kind in ("date", "datetime", "month"):
            return show(value, spec.kind)
        return (
            {"text": column.names, "choice": spec.choices}[spec.kind][value]
            if spec.kind in ("text", "choice")
            else value
        )

    return [one(at, value) for at, value in enumerate(column.values.tolist())]


def read(source, name, **options):
    data = open_data(source, SCHEMA, ReadOptions(**options))
    specs = {column.name: column for column in SCHEMA.tables[name].columns}
    table = data.table(name, specs)
    columns = {key: _plain(specs[key], column) for key, column in table.columns.items()} if table else {}
    return Read(columns, data.problems, table)


def read_csv(folder, name, content, **options):
    (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(folder, name, **options)


def read_cells(folder, heading, cells, delimiter=",", **options):
    """One column of `ofertas`, as its values and the whole result."""
    lines = [f"oferta{delimiter}{heading}"]
    lines += [f"O{at}{delimiter}" + (f'"{cell}"' if delimiter in cell else cell) for at, cell in enumerate(cells)]
    result = read_csv(folder, "ofertas", "\n".join(lines), **options)
    return [row[1] for row in result.rows], result


@frozen
class Percent:
    ratio: float


ERROR = object()


def write_xlsx(path, sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value in _cells(rows):
            cell = sheet.cell(row + 1, column + 1, "#DIV/0!" if value is ERROR else getattr(value, "ratio", value))
            if isinstance(value, Percent):
                cell.number_format = "0.0%"
        for top, bottom, column in merged:
            sheet.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    book.save(path)


def write_xls(path, sheets, merged=()):
    book = xlwt.Workbook()
    formats = {Percent: "0.0%", date: "dd/mm/yyyy", datetime: "dd/mm/yyyy hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in formats.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, value in _cells(rows):
            if value is ERROR:
                sheet.row(row).set_cell_error(column, "#DIV/0!")
            else:
                sheet.write(
                    row, column, getattr(value, "ratio", value), styles.get(type(value), xlwt.Style.default_style)
                )
        for top, bottom, column in merged:
            sheet.merge(top, bottom, column, column)
    book.save(path)


def _cells(rows):
    return [(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None]


def _ods_cell(value, span):
    if value is None:
        return "<table:table-cell/>"
    if value is ERROR:
        kind, text = '"string" office:string-value="" calcext:value-type="error" table:formula="of:=1/0"', "#DIV/0!"
    elif isinstance(value, bool):
        kind, text = f'"boolean" office:boolean-value="{str(value).lower()}"', "?"
    elif isinstance(value, Percent):
        kind, text = f'"percentage" office:value="{value.ratio}"', "?"
    elif isinstance(value, date):
        kind, text = f'"date" office:date-value="{value.isoformat()}"', "?"
    elif isinstance(value, str):
        kind, text = '"string"', escape(value)
    else:
        kind, text = f'"float" office:value="{value}"', "?"
    spanned = f' table:number-rows-spanned="{span}"' if span else ""
    return f"<table:table-cell office:value-type={kind}{spanned}><text:p>{text}</text:p></table:table-cell>"


def write_ods(path, sheets, merged=()):
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merged}

    def row_xml(r, row):
        cells = "".join(_ods_cell(value, spans.get((r, c))) for c, value in enumerate(row))
        return f'<table:table-row>{cells}<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'

    write_ods_xml(path, {name: "".join(row_xml(*row) for row in enumerate(rows)) for name, rows in sheets.items()})


def write_ods_xml(path, sheets):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    rest = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    tables = "".join(f'<table:table table:name="{name}">{rows}{rest}</table:table>' for name, rows in sheets.items())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        )


WRITERS = {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}


def rewrite_part(path, name, change):
    """Change one part of a zipped workbook."""
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    parts[name] = change(parts[name])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
