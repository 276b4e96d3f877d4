"""The most that a data file may hold. Each is far above real use; docs/limits.md lists them."""

from ...dsl.messages import Cell, IstmoError, fail, say

WORKBOOK_BYTES = 500_000_000
"""A workbook's size, unpacked."""
SHEET_CELLS = 10_000_000
"""The rectangle from A1 to a sheet's last row and last column that hold anything."""
PARQUET_CELLS = 500_000_000
RESULT_CELLS = 10_000_000
"""All the tables in a workbook of results."""
SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
"""Excel's own limits."""


def too_large(origin: str) -> IstmoError:
    message = say("Unpacked, this workbook is larger than the limit of {limit} MB.", limit=WORKBOOK_BYTES // 10**6)
    return fail("too-large", message, Cell(origin), hint=say("Save its long tables as CSV or Parquet."))


def fits(rows: int, columns: int) -> bool:
    return rows * max(columns, 5) <= SHEET_CELLS  # However narrow, a row costs the memory of a few cells.


def check_extent(origin: str, rows: int, columns: int) -> None:
    if not fits(rows, columns):
        message = say(
            "This sheet reaches row {rows} and column {columns}, which is more than the limit of {limit} cells.",
            rows=rows,
            columns=columns,
            limit=f"{SHEET_CELLS:,}",
        )
        hint = say("Delete any stray cells far from the table, or save the table as CSV or Parquet.")
        raise fail("too-large", message, Cell(origin), hint=hint)
