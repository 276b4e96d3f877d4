"""Saving a run, or a comparison, with its receipt."""

from __future__ import annotations

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ...dsl.messages import UsageError, error, say
from ...interpreter.results import Result
from ..recipes import Run
from ..writing.documents import findings_sheet, one_table
from ..writing.overview import run_summary, worded_findings
from ..writing.saving import Out, claim_out, save_sheets, save_single
from ..writing.sheets import output_sheet
from ..writing.targets import inputs_of
from .receipt import RUN, record


def save(
    result: Result | Any, path: str | PathLike[str], *, format: Literal["csv", "csv-semicolon", "parquet"] | None = None
) -> None:
    """Save a run or a comparison to a folder, or to a workbook if the path ends in `.xlsx`."""
    if not isinstance(result, Run):
        raise UsageError(error("cannot-save", say("Only the result of a run or of a comparison can be saved.")))
    save_run(result, claim_out(path, read_by(result), format))


def read_by(result: Result) -> list[Path]:
    """The files that a result was made from, or might have been."""
    rules = [Path(file.source.name) for file in result.engine.program.edition.files]
    return inputs_of(result.data if isinstance(result, Run) else None, *rules)


def save_run(run: Run, out: Out, extras: Mapping[str, bytes] | None = None) -> None:
    if out.is_single:
        save_single(out, one_table(run, run.recipe.only, typed=out.format == "parquet"))
        return
    about = record(run, Path(os.path.realpath(out.path)).parent)
    findings = worded_findings(findings_sheet(run)) if out.format == "xlsx" else findings_sheet(run)
    sheets = [*map(output_sheet, run.values()), findings]
    save_sheets(out, sheets, run_summary(run, about), RUN, about, extras)
