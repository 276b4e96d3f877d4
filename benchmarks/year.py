"""A made-up year of hourly operation, as tables."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from attrs import frozen

from . import tables as t
from .measure import Array, Options

SHED = 0.05
"""The parameter `fraccion_desligue`."""


@frozen
class Size:
    hours: int = 8760
    units: int = 260
    producers: int = 40
    consumers: int = 300
    contracts: int = 1500

    @staticmethod
    def of(options: Options) -> Size:
        """A smaller scale has fewer days."""
        return Size(hours=24 * options.size(365))


def _people(size: Size) -> tuple[list[str], list[str], t.Tables]:
    consumers, producers = t.names("C", size.consumers), t.names("G", size.producers)
    kinds = t.coded(["gran_cliente", "productor"], np.repeat([0, 1], [size.consumers, size.producers]))
    return consumers, producers, {"participantes": pa.table({"participante": consumers + producers, "tipo": kinds})}


def _shape_of_day(hours: int) -> Array:
    return 0.8 + 0.2 * np.sin((np.arange(hours) % 24 - 8) * np.pi / 12)


def reserve_tables(size: Size) -> t.Tables:
    """Most units run close to their limit, so that cold reserve is called in many hours."""
    random, (consumers, producers, tables) = np.random.default_rng(5), _people(size)
    units, count, hours = t.names("U", size.units), size.units, size.hours
    capacity = np.append(400, random.uniform(2, 30, count - 1)).round(1)
    available = (capacity[:, None] * np.where(random.random((count, hours)) < 0.1, 0.95, 1)).round(2)
    dispatch = (available * random.uniform(0.85, 1, available.shape)).round(2)
    dispatch *= random.random(dispatch.shape) < 0.85 * _shape_of_day(hours)
    droop = random.choice([0.03, 0.04, 0.05], count)
    tables["unidades"] = pa.table(
        {
            "unidad": units,
            "participante": t.coded(producers, random.integers(0, size.producers, count)),
            "tecnologia": t.coded(["termica", "hidro"], random.integers(0, 2, count)),
            "potencia_efectiva": capacity,
            "PME": (capacity * 1.02).round(2),
            "costo_variable": random.integers(10, 50, count) * 5.0,
            "estatismo": pa.array(droop, mask=random.random(count) < 0.2),
            "AGC": random.random(count) < 0.3,
            "apta_reserva_fria": random.random(count) < 0.4,
        }
    )
    tables["despacho"] = t.hourly("unidad", units, hours, PD=dispatch, PMD=available)
    system = {"demanda_sistema": dispatch.sum(axis=0).round(2), "contingencia_red": np.full(hours, 150.0)}
    tables["sistema"] = pa.table(t.hour_keys(np.arange(hours)) | system)
    offering = consumers[: max(size.consumers // 15, 1)]
    shape = len(offering), hours
    loads = t.hourly(
        "participante",
        offering,
        hours,
        potencia=random.uniform(1, 8, shape).round(1),
        costo=random.integers(10, 50, shape) * 5.0,
    )
    tables["carga_interrumpible"] = loads.filter(random.random(len(loads)) < 0.4).combine_chunks()
    months = np.unique((t.NEW_YEAR + np.arange(hours // 24)).astype("datetime64[M]"))
    budgets = {"mes": months.astype(str), "monto": random.uniform(2e5, 3e5, len(months)).round(2)}
    return tables | {"remuneracion_maxima": pa.table(budgets)}


def rationing_tables(size: Size) -> t.Tables:
    """Supply falls short in about a third of the hours. A tenth of the contracts run between producers."""
    random, (consumers, producers, tables) = np.random.default_rng(6), _people(size)
    hours, count = size.hours, size.contracts
    peak = random.uniform(1, 12, size.consumers)
    demand = (peak[:, None] * _shape_of_day(hours) * random.uniform(0.9, 1.1, (size.consumers, hours))).round(2)
    interruptible = (demand * 0.1 * (random.random(demand.shape) < 0.1)).round(2)
    capacity = random.uniform(0.5, 1.5, size.producers)
    capacity = (capacity * peak.sum() / capacity.sum()).round(1)[:, None]
    out = (capacity * random.uniform(0, 1, (size.producers, hours)) ** 2 * 0.4).round(2)
    between = np.arange(count) % 10 == 9
    seller = random.integers(0, size.producers, count)
    other_producer = size.consumers + (seller + random.integers(1, size.producers, count)) % size.producers
    since = t.NEW_YEAR + random.integers(-hours // 24 - 1, hours // 96 + 1, count)
    contracts = {
        "contrato": t.names("K", count),
        "vendedor": t.coded(producers, seller),
        "comprador": t.coded(
            consumers + producers, np.where(between, other_producer, random.integers(0, size.consumers, count))
        ),
        "clase": t.coded(["suministro", "reserva"], between),
        "potencia": (random.uniform(1, 4, count) * peak.sum() / count).round(3),
        "desde": since,
        "hasta": since + random.integers(hours // 24, hours // 8, count),
    }
    return tables | {
        "sistema": pa.table(t.hour_keys(np.arange(hours))),
        "contratos": pa.table(contracts),
        "demanda_horaria": t.hourly("participante", consumers, hours, demanda=demand, interrumpible=interruptible),
        "disponibilidad_horaria": t.hourly(
            "participante", producers, hours, disponible=(capacity - out).round(2), indisponible=out
        ),
    }
