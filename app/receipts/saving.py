"""Saving a run, or a comparison, with its receipt."""

from __future__ import annotations

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...dsl.messages import UsageError, error, say
from ...interpreter.results import Result
from ..recipes import Run
from ..writing.documents import findings_sheet, one_table
from ..writing.overview import run_summary, worded_findings
from ..writing.saving import Out, claim_out, save_sheets, save_single
from ..writing.sheets import Sheet, output_sheet
from ..writing.targets import inputs_of
from .receipt import RUN, record

if TYPE_CHECKING:
    from ...interpreter.comparison.compare import Comparison


def save(
    result: Result | Comparison,
    path: str | PathLike[str],
    *,
    format: Literal["csv", "csv-semicolon", "parquet"] | None = None,
) -> None:
    """Save a run or a comparison to a folder, or to a workbook if the path ends in `.xlsx`."""
    from ...interpreter.comparison.compare import Comparison

    if isinstance(result, Comparison):
        save_comparison(result, claim_out(path, read_by(result.a) + read_by(result.b), format))
    elif isinstance(result, Run):
        save_run(result, claim_out(path, read_by(result), format))
    else:
        raise UsageError(error("cannot-save", say("Only what `RuleSet.run` or `compare` gives can be saved.")))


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
    outputs = sorted(run.values(), key=lambda each: not (each.definition.output and each.definition.output.headline))
    sheets = [*map(output_sheet, outputs), findings]
    save_sheets(out, sheets, run_summary(run, about), RUN, about, extras)


def save_comparison(comparison: Comparison, out: Out, extras: Mapping[str, bytes] | None = None) -> None:
    from ..comparing.documents import diff_rows
    from ..writing.comparison import comparison_sheets, comparison_summary

    if out.is_single:
        headings, *rows = diff_rows(comparison)
        save_single(out, [Sheet.of_rows("diff", headings, rows)])
        return
    about = {
        side: {
            "ruleset": name,
            "settings": result.settings,
            "inputs": result.input_hashes() if isinstance(result, Run) else None,
        }
        for side, name, result in zip("ab", comparison.names, (comparison.a, comparison.b))
    }
    save_sheets(out, comparison_sheets(comparison), comparison_summary(comparison), "diff", about, extras)
