# pyright: reportMissingImports=false
"""Firm demand through the shipped `pflp`, against riskmodels building its outage table."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
import pyarrow as pa

from . import ours
from . import tables as t
from .measure import Array, Line, Options, Skipped, agree, race

FLEETS = ((100, 3), (1000, 1))
"""The number of units, and the decimals of their capacities in MW."""
TOLERANCE, LIMIT = 0.0001, 1 / 40


def fleet_tables(count: int, decimals: int) -> t.Tables:
    random = np.random.default_rng(4)
    units = {
        "unidad": t.names("U", count),
        "participante": ["Owner"] * count,
        "tecnologia": ["termica"] * count,
        "potencia_efectiva": random.uniform(5, 100, count).round(decimals),
        "IH": random.uniform(0.02, 0.15, count).round(4),
    }
    return {"participantes": pa.table({"participante": ["Owner"], "tipo": ["productor"]}), "unidades": pa.table(units)}


def firm_steps(probability: Array) -> float:
    """From the probability of each available capacity. The expected shortfall is linear between steps."""
    at_most = np.cumsum(probability)
    shortfall = np.concatenate([[0], np.cumsum(at_most)[:-1]])
    last = np.flatnonzero(shortfall <= TOLERANCE * np.arange(len(shortfall)))[-1]
    return float(last + (TOLERANCE * last - shortfall[last]) / (at_most[last] - TOLERANCE))


def firm_demand(options: Options) -> Iterator[Line | Skipped]:
    """istmo goes from tables to the answer. riskmodels only builds the table, from which we read its answer."""
    for usual, decimals in FLEETS:
        count = options.size(usual, 12)
        work = f"Firm demand, {count:,} units on {10**-decimals} MW"
        if find_spec("riskmodels") is None:
            yield Skipped(work, "riskmodels", "not installed")
        else:
            yield _against_riskmodels(work, fleet_tables(count, decimals), 10**decimals, options.repeat)


def _against_riskmodels(work: str, tables: t.Tables, steps: int, repeat: int) -> Line:
    from riskmodels.adequacy.acg_models import NonSequential

    units = tables["unidades"]
    capacity = np.rint(t.numbers(units, "potencia_efectiva") * steps)
    frame = pa.table({"capacity": capacity, "availability": 1 - t.numbers(units, "IH")}).to_pandas()
    mine = ours.from_tables(ours.load("pflp"), tables, ["demanda_firme"], calidad_de_servicio=TOLERANCE)
    theirs = partial(NonSequential.from_generator_df, frame)
    with warnings.catch_warnings(action="ignore"):  # It warns at every call that capacities become integers.
        table = theirs()
        probability = np.bincount(table.support, table.pdf_values)
        agree(mine(), {"demanda_firme": np.asarray(firm_steps(probability) / steps)}, "riskmodels")
        best = race({"ours": mine, "theirs": theirs}, repeat)
    return Line(work, "riskmodels", best["ours"], best["theirs"], LIMIT)
