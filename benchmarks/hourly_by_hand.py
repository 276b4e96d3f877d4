"""MRO and MDR.13 in numpy. Arrays go by member and then by hour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import tables as t
from .measure import Answers, Array
from .year import SHED

Arrays = dict[str, Array]


def _over(numerator: Array, denominator: Array) -> Array:
    """For a share of a total that is zero only where the share's weight is too."""
    return numerator / np.where(denominator > 0, denominator, 1)


def _hourly(tables: t.Tables, name: str, members: Array, count: int, columns: Sequence[str]) -> Arrays:
    rows, hours = tables[name], len(tables["sistema"])
    return t.dense(rows, columns, members * hours + _hours(tables, rows), (count, hours))


def _hours(tables: t.Tables, rows: Any) -> Array:
    return (t.days(rows, "fecha") - t.days(tables["sistema"], "fecha").min()) * 24 + (t.numbers(rows, "hora") - 1)


def lay_out_reserve(tables: t.Tables) -> Arrays:
    people, units, system = t.index_of(tables["participantes"], "participante"), tables["unidades"], tables["sistema"]
    unit = t.positions(tables["despacho"], "unidad", t.index_of(units, "unidad"))
    offering, load = np.unique(t.positions(tables["carga_interrumpible"], "participante", people), return_inverse=True)
    order = np.argsort(_hours(tables, system))
    months = t.numbers(system, "fecha")[order].astype("datetime64[M]").astype(np.int64)
    plain = ("potencia_efectiva", "PME", "costo_variable", "estatismo", "AGC", "apta_reserva_fria")
    return {
        **{column: t.numbers(units, column) for column in plain},
        **{column: t.numbers(system, column)[order] for column in ("demanda_sistema", "contingencia_red")},
        **_hourly(tables, "despacho", unit, len(units), ("PD", "PMD")),
        **_hourly(tables, "carga_interrumpible", load, len(offering), ("potencia", "costo")),
        "people": np.arange(len(people)),
        "owner": t.positions(units, "participante", people),
        "offering": offering,
        "month_starts": np.flatnonzero(np.diff(months, prepend=-1)),
        "monto": t.numbers(tables["remuneracion_maxima"], "monto"),
    }


def _merit_order(quantity: Array, price: Array, need: Array) -> Array:
    order = np.argsort(price, axis=0)
    reached = np.take_along_axis(quantity, order, axis=0).cumsum(axis=0) >= need
    reached[-1] = True
    hours = np.arange(len(need))
    marginal = price[order[reached.argmax(axis=0), hours], hours]
    cheaper, tied = quantity * (price < marginal), quantity * (price == marginal)
    tied *= np.minimum(_over(need - cheaper.sum(axis=0), tied.sum(axis=0)), 1)
    return cheaper + tied


def _in_cents(amounts: Array) -> Array:
    """Each column's rounded total, split by largest remainder."""
    cents = amounts * 100
    whole = np.floor(cents)
    place = np.argsort(np.argsort(whole - cents, axis=0, kind="stable"), axis=0)
    return (whole + (place < np.floor(cents.sum(axis=0) + 0.5) - whole.sum(axis=0))) / 100


def reserve(a: Arrays) -> Answers:
    dispatch, demand = a["PD"], a["demanda_sistema"]
    running = dispatch > 0
    spinning = a["PME"][:, None] - dispatch
    np.maximum(spinning, 0, out=spinning)
    spinning *= running
    primary = np.minimum(np.nan_to_num(a["potencia_efectiva"] * (0.1 / 60) / a["estatismo"])[:, None], spinning)
    secondary, agc = np.zeros_like(dispatch), a["AGC"]
    secondary[agc] = np.maximum(np.minimum(a["PMD"][agc] - dispatch[agc], spinning[agc] - primary[agc]), 0)
    all_spinning, all_secondary = spinning.sum(axis=0), secondary.sum(axis=0)
    regulating = primary.sum(axis=0) + all_secondary
    contingency = np.maximum(dispatch.max(axis=0), a["contingencia_red"])
    extra = np.maximum(contingency - (all_spinning - regulating), 0)
    base = np.maximum(0.05 * demand, regulating + contingency) - all_secondary

    credited = spinning - secondary
    credited *= _over(np.minimum(all_spinning - all_secondary, base), all_spinning - all_secondary)
    cold, starts = a["apta_reserva_fria"], a["month_starts"]
    stopped = a["PMD"][cold] * ~running[cold]
    costs = np.broadcast_to(a["costo_variable"][cold, None], stopped.shape)
    called = _merit_order(np.vstack([stopped, a["potencia"]]), np.vstack([costs, a["costo"]]), extra)
    monthly = np.vstack([np.add.reduceat(each, starts, axis=1) for each in (credited, called)])
    owners = np.concatenate([a["owner"], a["owner"][cold], a["offering"]])
    price = a["monto"] / np.add.reduceat(base, starts)
    return {
        "reserva_rodante": spinning,
        "rp": primary,
        "rs": secondary,
        "contingencia": contingency,
        "cumple_primera_linea": all_spinning + SHED * demand > contingency + 1e-9,
        "reserva_fria_requerida": np.maximum(extra - a["potencia"].sum(axis=0), 0),
        "precio_reserva": price,
        "pago_reserva": _in_cents(t.sum_by(monthly, owners, len(a["people"])) * price),
    }


def lay_out_rationing(tables: t.Tables) -> Arrays:
    """Consumers and producers each get rows of their own."""
    people, contracts = t.index_of(tables["participantes"], "participante"), tables["contratos"]
    producing = t.among(tables["participantes"], "tipo", "productor")
    place = np.where(producing, np.cumsum(producing), np.cumsum(~producing)) - 1
    arrays = {"producing": producing}
    for name, count, columns in (
        ("demanda_horaria", (~producing).sum(), ("demanda", "interrumpible")),
        ("disponibilidad_horaria", producing.sum(), ("disponible", "indisponible")),
    ):
        arrays |= _hourly(tables, name, place[t.positions(tables[name], "participante", people)], int(count), columns)
    first = t.days(tables["sistema"], "fecha").min()
    return arrays | {
        **{column: t.days(contracts, column) - first for column in ("desde", "hasta")},
        **{column: place[t.positions(contracts, column, people)] for column in ("vendedor", "comprador")},
        "between": t.among(contracts, "clase", "reserva"),
        "potencia": t.numbers(contracts, "potencia"),
    }


def _contracted(a: Arrays, chosen: Array, sellers: int, buyers: int, days: int) -> Array:
    """The MW in force, by day, buyer and seller."""
    day = np.arange(days)[:, None]
    power = ((a["desde"][chosen] <= day) & (day <= a["hasta"][chosen])) * a["potencia"][chosen]
    cells = (day * buyers + a["comprador"][chosen]) * sellers + a["vendedor"][chosen]
    return np.bincount(cells.ravel(), power.ravel(), days * buyers * sellers).reshape(days, buyers, sellers)


def _through(contracted: Array, by_seller: Array) -> Array:
    """What reaches each buyer when each seller passes on this much for each MW that it sold."""
    by_day = by_seller.reshape(len(by_seller), -1, 24).transpose(1, 0, 2)
    return (contracted @ by_day).transpose(1, 0, 2).reshape(contracted.shape[1], -1)


def _each_hour(by_day: Array) -> Array:
    return np.repeat(by_day.T, 24, axis=1)


def rationing(a: Arrays) -> Answers:
    available, producing = a["disponible"], a["producing"]
    (producers, hours), consumers = available.shape, len(a["demanda"])
    supply = _contracted(a, ~a["between"], producers, consumers, hours // 24)
    backing = _contracted(a, a["between"], producers, producers, hours // 24)

    load = a["demanda"] - a["interrumpible"]
    np.maximum(load, 0, out=load)
    short = np.maximum(load.sum(axis=0) - available.sum(axis=0), 0)
    load -= _each_hour(supply.sum(axis=2))
    uncontracted = np.maximum(load, 0, out=load)
    all_uncontracted = uncontracted.sum(axis=0)
    first_cut = np.minimum(short, all_uncontracted)
    uncontracted *= _over(first_cut, all_uncontracted)

    sold, lent = _each_hour(supply.sum(axis=1)), _each_hour(backing.sum(axis=1))
    delivered = np.minimum(_over(available, sold + lent), 1)
    deficit = sold - (available - lent * delivered + _through(backing, delivered))
    deficit *= deficit > 1e-9
    weight = a["indisponible"] * (deficit > 0)
    weight = np.where(weight.any(axis=0), weight, deficit)
    by_producer = weight * _over(short - first_cut, weight.sum(axis=0))
    contracted = _through(supply, _over(by_producer, sold))
    cut = uncontracted + contracted

    def everyone(values: Array, rows: Array) -> Array:
        whole = np.zeros((len(rows), hours))
        whole[rows] = values
        return whole

    return {
        "DD": short,
        "corte_sin_contrato": everyone(uncontracted, ~producing),
        "CDP": everyone(by_producer, producing),
        "corte_con_contrato": everyone(contracted, ~producing),
        "corte": everyone(cut, ~producing),
        "sin_asignar": short - cut.sum(axis=0),
    }
