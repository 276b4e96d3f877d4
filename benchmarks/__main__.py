"""python -m benchmarks [ROW...]"""

from __future__ import annotations

import os
import platform
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import click
import numpy as np

from .measure import Disagreement, Line, Options, Skipped

ROWS = {
    "rlp2": "requirement.formula",
    "rlp2-contracts": "requirement.shipped",
    "peers": "peers.rlp2",
    "mro": "hourly.mro",
    "mdr": "hourly.mdr",
    "firm": "firm.firm_demand",
    "start": "processes.start",
    "scaling": "scaling.ten_times",
    "sweep": "sweeps.thousand",
}
_FORM = "{:<46} {:<22} {:>10} {:>10} {:>9}  {}"


def lines(row: str, options: Options) -> Iterable[Line | Skipped]:
    module, function = ROWS[row].split(".")
    return getattr(import_module(f".{module}", __package__), function)(options)


def amount(value: float, unit: str) -> str:
    if unit == "B":
        return f"{value / 1e6:,.0f} MB"
    return f"{value:.2f} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def times(ratio: float) -> str:
    return f"{ratio:.2f} ×" if ratio >= 0.1 else f"1/{1 / ratio:.0f} ×"


def shown(line: Line | Skipped) -> str:
    if isinstance(line, Skipped):
        return _FORM.format(line.work, line.against, "", "", "", f"skipped: {line.reason}")
    verdict = "" if line.limit is None else f"at most {times(line.limit)}: {'MISSED' if line.missed else 'met'}"
    figures = amount(line.ours, line.unit), amount(line.theirs, line.unit), times(line.ratio)
    return _FORM.format(line.work, line.against, *figures, verdict)


@click.command(epilog=f"Rows: {', '.join(ROWS)}.")
@click.argument("rows", nargs=-1, type=click.Choice(list(ROWS)), metavar="[ROW]...")
@click.option("--repeat", type=click.IntRange(1), default=5, help="Time each contender at least this many times.")
@click.option("--scale", type=click.FloatRange(0, min_open=True), default=1.0, help="Shrink the data, as in 0.1.")
@click.option(
    "--data",
    type=click.Path(exists=True, path_type=Path),
    envvar="ISTMO_BENCH_DATA",
    help="The data folder for `start` and `sweep`. By default, the example data.",
)
@click.option("--strict", is_flag=True, help="Exit with status 3 if a target is missed or a peer is not installed.")
def main(rows: tuple[str, ...], repeat: int, scale: float, data: Path | None, strict: bool) -> None:
    """Run istmo beside its peers, check that their answers agree, and print the ratios."""
    click.echo(
        f"Python {platform.python_version()}, numpy {np.__version__}, {platform.machine()}, {os.cpu_count()} cores"
    )
    click.echo(_FORM.format("Work", "Against", "istmo", "Other", "Ratio", "Target"))
    short = False
    try:
        for row in rows or ROWS:
            for line in lines(row, Options(scale, repeat, data)):
                click.echo(shown(line).rstrip())
                short |= isinstance(line, Skipped) or line.missed
    except Disagreement as cause:
        raise click.ClickException(f"The answers differ. {cause}") from None
    if strict and short:
        raise click.exceptions.Exit(3)


if __name__ == "__main__":
    main()
