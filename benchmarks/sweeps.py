"""Hydrological scenarios under both versions of `rlp`, through the whole command."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .measure import Disagreement, Line, Options
from .processes import EXAMPLE, ISTMO, Cost, cost

SCENARIOS, SPEED_UP, FLAT = 1000, 1.7, 1.2
_TABLE = "potencia_firme.csv"


def write_scenarios(base: Path, folder: Path, count: int) -> None:
    """In each, every producer's firm power is scaled by a factor of its own."""
    with (base / _TABLE).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    random, producers = np.random.default_rng(7), sorted({row["participante"] for row in rows})
    for number in range(count):
        factors = dict(zip(producers, random.uniform(0.85, 1.05, len(producers))))
        (folder / str(number)).mkdir(parents=True)
        with (folder / str(number) / _TABLE).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["participante", "semana", "PFLP"])
            for row in rows:
                name = row["participante"]
                writer.writerow([name, row["semana"], f"{float(row['PFLP']) * factors[name]:.2f}"])


def _sweep(base: Path, scenarios: Path, workers: int) -> tuple[Cost, bytes]:
    """What it cost, and its receipt, which holds the hash of every file."""
    with TemporaryDirectory() as folder:
        out = Path(folder, "out")
        command = [*ISTMO, "sweep", "rlp@anexo-a", "rlp@productores", "--data", base, "--scenarios", scenarios]
        command += ["--when", "descubierto_definitivo > 0 MW", "--out", out, "--out-format", "parquet"]
        return cost([*command, "--workers", workers]), (out / "receipt.json").read_bytes()


def thousand(options: Options) -> Iterator[Line]:
    """Each takes long enough to be timed once, by the clock. The small one goes first, and fills the cache."""
    base, count = (options.data or EXAMPLE).resolve(), options.size(SCENARIOS, 20)
    with TemporaryDirectory() as folder:
        few, many = Path(folder, "few"), Path(folder, "many")
        write_scenarios(base, few, count // 10)
        write_scenarios(base, many, count)
        (small, _), (two, receipt), (one, same) = _sweep(base, few, 2), _sweep(base, many, 2), _sweep(base, many, 1)
    if receipt != same:
        raise Disagreement("Two workers and one wrote different bytes.")
    work = f"Sweep, {count:,} scenarios × 2"
    yield Line(f"{work}: two workers", "one worker", two.seconds, one.seconds, 1 / SPEED_UP)
    yield Line(f"{work}: memory", f"{count // 10:,} scenarios", two.peak_bytes, small.peak_bytes, FLAT, "B")
