"""MRO and MDR.13 in numpy. Arrays go by member and then by hour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import tables as t
from .measure import Answers, Array
from .year import SHED

Arrays = dict[str, Array]
_NOISE = 1e-9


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


def _in_cents(weights: Array, totals: Array) -> Array:
    """Each column's rounded total, split by largest remainder."""
    cents = np.floor(totals * 100 + 0.5)
    quotas = weights * _over(cents, weights.sum(axis=0))
    whole = np.floor(quotas)
    place = np.argsort(np.argsort(whole - quotas, axis=0, kind="stable"), axis=0)
    return (whole + (place < cents - whole.sum(axis=0))) / 100


def _held(a: Arrays) -> Arrays:
    """MRO.3.5 to 3.7: what each unit holds, and what it owes."""
    dispatch, agc = a["PD"], a["AGC"]
    running = dispatch > 0
    spinning = a["PME"][:, None] - dispatch
    np.maximum(spinning, 0, out=spinning)
    spinning *= running
    primary = np.minimum(np.nan_to_num(a["potencia_efectiva"] * (0.1 / 60) / a["estatismo"])[:, None], spinning)
    secondary = np.zeros_like(dispatch)
    secondary[agc] = np.maximum(np.minimum(a["PMD"][agc] - dispatch[agc], spinning[agc] - primary[agc]), 0)
    required = 0.05 * a["demanda_sistema"]
    duty = dispatch * _over(required, dispatch.sum(axis=0))
    lacking = duty - spinning
    np.maximum(lacking, 0, out=lacking)
    return {
        "reserva_rodante": spinning,
        "rp": primary,
        "rs": secondary,
        "horas_sin_regular": np.count_nonzero(running & (primary == 0), axis=1),
        "reserva_rodante_requerida": required,
        "obligacion_rodante": duty,
        "rodante_por_contratar": lacking,
        "rodante_incumplida": lacking,
    }


def _starts(a: Arrays, gap: Array) -> Array:
    """MRO.4.4, in the hours that fail: the cheapest stopped units that close the gap, less those left to spare."""
    hours, cost = np.flatnonzero(gap > -_NOISE), a["costo_variable"]
    power, gap = a["PME"][:, None] * ((a["PD"][:, hours] == 0) & (a["PMD"][:, hours] > 0)), gap[hours]
    power *= power.sum(axis=0) > gap + _NOISE
    order = np.argsort(cost, kind="stable")
    power[order] *= power[order].cumsum(axis=0) - power[order] <= gap + _NOISE
    order = np.lexsort((-cost, a["PME"]))
    power[order] *= power[order].cumsum(axis=0) >= power.sum(axis=0) - gap - _NOISE
    starts = np.zeros(a["PD"].shape)
    starts[:, hours] = power
    return starts


def reserve(a: Arrays) -> Answers:
    """Every output of `mro`. The data has none of its optional contracts, imports, exports or emergencies."""
    held, cold, starts = _held(a), a["apta_reserva_fria"], a["month_starts"]
    (units, hours), people = a["PD"].shape, len(a["people"])
    spinning, secondary = held["reserva_rodante"].sum(axis=0), held["rs"].sum(axis=0)
    regulating = held["rp"].sum(axis=0) + secondary
    contingency = np.maximum(a["PD"].max(axis=0), a["contingencia_red"])
    first_line = spinning + SHED * a["demanda_sistema"]
    stopped = a["PMD"][cold] * (a["PD"][cold] == 0)
    all_stopped, interruptible = stopped.sum(axis=0), a["potencia"].sum(axis=0)
    extra = np.maximum(contingency - (spinning - regulating), 0)
    cold_required = np.maximum(extra - interruptible, 0)
    required = np.maximum(held["reserva_rodante_requerida"], regulating + contingency)

    costs = np.broadcast_to(a["costo_variable"][cold, None], stopped.shape)
    called = _merit_order(np.vstack([stopped, a["potencia"]]), np.vstack([costs, a["costo"]]), extra)
    by_source = np.zeros((units + people, hours))
    by_source[np.concatenate([np.flatnonzero(cold), units + a["offering"]])] = called
    credited = held["reserva_rodante"] - held["rs"]
    credited *= _over(np.minimum(spinning, required) - secondary, spinning - secondary)
    monthly = np.vstack([np.add.reduceat(each, starts, axis=1) for each in (credited, called)])
    earned = t.sum_by(monthly, np.concatenate([a["owner"], a["owner"][cold], a["offering"]]), people)
    price = a["monto"] / np.add.reduceat(required - secondary, starts)
    return held | {
        "reserva_operativa_requerida": required,
        "reserva_rodante_total": spinning,
        "reserva_regulante": regulating,
        "contingente_disponible": spinning - regulating + all_stopped + interruptible,
        "reserva_fria_disponible": all_stopped,
        "carga_interrumpible_total": interruptible,
        "contingencia": contingency,
        "primera_linea": first_line,
        "cumple_primera_linea": first_line > contingency + _NOISE,
        "arranque_propuesto": _starts(a, contingency - first_line),
        "reserva_fria_requerida": cold_required,
        "reserva_fria_faltante": np.maximum(cold_required - all_stopped, 0),
        "contingente_adicional": extra,
        "contingente_asignada": by_source,
        "precio_reserva": price,
        "reserva_acreditada": earned,
        "pago_reserva": _in_cents(earned, np.minimum(price * earned.sum(axis=0), a["monto"])),
        **dict.fromkeys(("reserva_fria_externa", "exportacion_retirable"), np.zeros((0, hours))),
        **dict.fromkeys(("limite_tras_emergencia", "rodante_contratada"), np.broadcast_to(0.0, (units, hours))),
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
    deficit *= deficit > _NOISE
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
