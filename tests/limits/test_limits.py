"""Past each limit the refusal names the file or the clause, in a process with little memory and time."""

import os
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from support import ROOT, write

from istmo.app.reading import limits as data
from istmo.app.reading import report
from istmo.dsl import limits as rules
from istmo.stdlib import fleets

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from istmo.app.cli import main
main()
"""
STATED = {
    "Characters in a rule file": (rules, "FILE_CHARACTERS"),
    "Characters in a statement": (rules, "STATEMENT_CHARACTERS"),
    "Nesting": (rules, "NESTING"),
    "Parts of a formula": (rules, "FORMULA_NODES"),
    "Depth of imports": (rules, "IMPORT_DEPTH"),
    "Values that depend": (rules, "CHAIN"),
    "Indexes": (rules, "INDEXES"),
    "Digits": (rules, "DIGITS"),
    "Exponent": (rules, "EXPONENT"),
    "Errors listed": (rules, "ERRORS_IN_A_FILE"),
    "Cells of a value |": (rules, "CELLS"),
    "Cells of a value, with": (rules, "EXACT_CELLS"),
    "Terms": (rules, "TERMS"),
    "Members": (rules, "MEMBERS"),
    "Bits": (rules, "FRACTION_BITS"),
    "States": (fleets, "MOST_STATES"),
    "Bytes of a workbook": (data, "WORKBOOK_BYTES"),
    "Cells of a sheet": (data, "SHEET_CELLS"),
    "Cells of a Parquet": (data, "PARQUET_CELLS"),
    "Faults": (report, "MOST"),
    "Cells of all": (data, "RESULT_CELLS"),
    "Rows of a sheet": (data, "SHEET_ROWS"),
    "Columns of a sheet": (data, "SHEET_COLUMNS"),
    "Characters in a cell": (data, "CELL_CHARACTERS"),
}
linux = pytest.mark.skipif(sys.platform != "linux", reason="The caps need Linux.")


def test_the_page_states_every_limit_as_the_code_has_it():
    rows = re.findall(r"^\| (.* \|) ([\d,]+) \|$", (ROOT / "docs" / "limits.md").read_text("utf-8"), re.M)
    stated = {next(key for key in STATED if what.startswith(key)): figure for what, figure in rows}
    assert stated == {key: f"{getattr(*place):,}" for key, place in STATED.items()}
    assert {(module, name) for module in (rules, data) for name in vars(module) if name.isupper()} <= {*STATED.values()}


def refusal(folder, text, source="data", *options):
    write(folder / "rules", t_rule=f"ruleset t\nlanguage 1\n{text}\n")
    write(folder / "data")
    command = [sys.executable, "-c", CAPPED, "run", "t", source, "--rules", "rules", *options]
    alone = {"OPENBLAS_NUM_THREADS": "1"}  # Each thread would take some of the memory.
    done = subprocess.run(command, cwd=folder, env=os.environ | alone, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr[-2000:]
    return " ".join(done.stderr.split())


def clause(*lines):
    return "clause A.1\n" + "".join(f"  {line}\n" for line in (*lines, "output x"))


def ranges(count, size):
    return "".join(f"index i{at}: 1 to {size}\n" for at in range(count))


DOUBLING = ["function f0(a) = a + a", *(f"function f{at + 1}(a) = f{at}(a) + f{at}(a)" for at in range(40))]
PAST = {
    "statement": (clause("x = " + "1 + " * 6000 + "1"), "20000 characters"),
    "nesting": (clause("x = " + "abs(" * 2000 + "1" + ")" * 2000), "nested more than 100"),
    "functions": (clause(*DOUBLING, "x = f40(1)"), "error["),
    "chain": (clause("v0 = 1", *(f"v{at + 1} = v{at}" for at in range(600)), "x = v600"), "500 values"),
    "indexes": (ranges(13, 1) + clause(f"x[{', '.join(f'i{at}' for at in range(13))}] = 1"), "12 indexes"),
    "exponent": (clause("x = 1e999999999"), "30"),
    "digits": (clause("x = " + "9" * 5000), "40"),
    "members": (clause("index i: 1 to 1e15", "x[i] = i"), "5000000 members"),
    "cells": (ranges(3, 100_000) + clause("x[i0, i1, i2] = i0 * i1 * i2"), "limit is 100,000,000"),
    "terms": (ranges(3, 100_000) + clause("x[i0] = sum(i0 * i1 * i2 over i1 and i2)"), "limit is"),
    "memory": (ranges(2, 9_900) + clause("x[i0, i1] = i0 * i1 + i0 / i1"), "memory"),
}


@linux
@pytest.mark.parametrize("limit", PAST)
def test_past_a_limit_the_clause_is_named(tmp_path, limit):
    text, cause = PAST[limit]
    said = refusal(tmp_path, text)
    assert cause.replace(",", "") in said.replace(",", "")
    assert "t.rule:" in said and "clause A.1" in said


@linux
def test_a_fraction_that_grows_without_end(tmp_path):
    text = clause("index i: 1 to 60", "x[i] = previous(x, start: 1 / 3) * previous(x, start: 1 / 3)")
    assert "clause A.1" in refusal(tmp_path, text, "data", "--exact")


@linux
def test_a_rule_file_larger_than_memory(tmp_path):
    with (write(tmp_path / "rules") / "huge.rule").open("wb") as file:
        file.truncate(1 << 32)
    assert "huge.rule: A rule file can have at most" in refusal(tmp_path, "")


@linux
def test_imports_too_deep(tmp_path):
    write(tmp_path / "rules", **{f"r{at}_rule": f"ruleset r{at}\nlanguage 1\nimport r{at + 1}\n" for at in range(30)})
    said = refusal(tmp_path, "import r0")
    assert "more than 20 deep" in said and "r19.rule:3" in said


ITEMS = "index item from items\n" + clause("x = count(true over item)")


def workbook(path, last_cell):
    book = openpyxl.Workbook()
    book.active.title, book.active["A1"], book.active[last_cell] = "items", "item", "a"
    book.save(path)


@linux
def test_a_small_workbook_that_unpacks_past_the_limit(tmp_path):
    workbook(tmp_path / "book.xlsx", "A2")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book:  # noqa: SIM117
        with book.open("xl/worksheets/sheet2.xml", "w") as part:
            part.writelines([b" " * 1_000_000] * (data.WORKBOOK_BYTES // 1_000_000 + 1))
    assert "book.xlsx: Unpacked, this workbook is larger" in refusal(tmp_path, ITEMS, "book.xlsx")


@linux
def test_a_workbook_larger_than_memory(tmp_path):
    with (tmp_path / "book.xlsx").open("wb") as file:
        file.truncate(1 << 32)
    assert "book.xlsx: Unpacked, this workbook is larger" in refusal(tmp_path, ITEMS, "book.xlsx")


@linux
def test_a_sheet_with_one_far_cell(tmp_path):
    workbook(tmp_path / "book.xlsx", "XFD1048576")
    assert "book.xlsx[items]: This sheet reaches row 1048576" in refusal(tmp_path, ITEMS, "book.xlsx")
