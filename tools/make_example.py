"""Writes the standard tables of the example in rules/ejemplo. Every name and figure in it is made up.

It is a market of about 1,600 MW in 2027, with a dry season from January to April. The hourly tables cover
April, when the reservoirs run low and the largest thermal unit fails in the week of the 17th.
"""

from __future__ import annotations

import csv
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "rules" / "ejemplo"
WEEKS = [date(2027, 1, 2) + timedelta(weeks=week) for week in range(52)]
DAYS = [WEEKS[0] + timedelta(days=day) for day in range(364)]
DRY_WEEK = [date(2027, 4, 17) + timedelta(days=day) for day in range(7)]
HOURS = [(day, hour) for day in DAYS if day.month == 4 for hour in range(1, 25)]

CENTRO, ORIENTE, PONIENTE = "Distribuidora Centro", "Distribuidora Oriente", "Distribuidora Poniente"
CEMENTOS, MINA, PUERTO, HOTEL = "Cementos del Valle", "Mina La Loma", "Puerto Azul", "Hotel Coral"
CASCADA, RIO, BAHIA, MANGLAR = "Hidro Cascada", "Hidro Río Claro", "Térmica Bahía", "Ciclo Manglar"
MOTORES, EOLICA, SOLAR = "Motores del Llano", "Eólica Los Vientos", "Solar Arenal"

PEAKS = {CENTRO: 800, ORIENTE: 550, PONIENTE: 150, CEMENTOS: 30, MINA: 45, PUERTO: 18, HOTEL: 6}
FIRM = {CASCADA: 430, RIO: 235, BAHIA: 330, MANGLAR: 470, MOTORES: 290, EOLICA: 25, SOLAR: 12}

# unit: owner, technology, MW, variable cost, droop, under AGC, fit for cold reserve, outage rate
UNITS = {
    "Cascada 1": (CASCADA, "hidro", 170, 0, 0.03, "si", "no", ""),
    "Cascada 2": (CASCADA, "hidro", 170, 0, 0.03, "si", "no", ""),
    "Cascada 3": (CASCADA, "hidro", 170, 0, 0.03, "no", "no", ""),
    "Río Claro 1": (RIO, "hidro", 140, 0, 0.04, "si", "no", ""),
    "Río Claro 2": (RIO, "hidro", 140, 0, 0.04, "no", "no", ""),
    "Bahía 1": (BAHIA, "termica", 120, 92, 0.05, "no", "no", 0.06),
    "Bahía 2": (BAHIA, "termica", 120, 96, 0.05, "no", "no", ""),
    "Bahía 3": (BAHIA, "termica", 120, 104, 0.05, "no", "no", ""),
    "Manglar 1": (MANGLAR, "termica", 250, 71, 0.04, "si", "no", ""),
    "Manglar 2": (MANGLAR, "termica", 250, 73, 0.04, "no", "no", 0.04),
    "Llano 1": (MOTORES, "termica", 110, 138, 0.05, "no", "si", 0.05),
    "Llano 2": (MOTORES, "termica", 110, 146, 0.05, "no", "si", 0.05),
    "Llano 3": (MOTORES, "termica", 90, 215, "", "no", "si", 0.08),
    "Los Vientos": (EOLICA, "eolica", 120, 0, "", "no", "no", ""),
    "Arenal": (SOLAR, "solar", 90, 0, "", "no", "no", ""),
}
CONTRACTS = [
    (CASCADA, CENTRO, 260), (CASCADA, ORIENTE, 150), (RIO, ORIENTE, 130), (RIO, PONIENTE, 95),
    (BAHIA, CENTRO, 150), (BAHIA, ORIENTE, 70), (BAHIA, CEMENTOS, 24), (MANGLAR, CENTRO, 270),
    (MANGLAR, ORIENTE, 110), (MANGLAR, MINA, 35), (MOTORES, CENTRO, 40), (MOTORES, PONIENTE, 35),
    (EOLICA, ORIENTE, 20), (SOLAR, PUERTO, 12),
]  # fmt: skip

chance = random.Random(2027)


def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        cells = ([f"{round(cell, 4):g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
        csv.writer(file, lineterminator="\n").writerows([header.split(), *cells])


def jitter(spread: float) -> float:
    return 1 + spread * (2 * chance.random() - 1)


def dryness(day: date) -> float:
    """From 0 in the rains to 1 in mid-April."""
    return math.exp(-(((day - date(2027, 4, 15)).days / 55) ** 2))


def peak(consumer: str, day: date) -> float:
    return PEAKS[consumer] * (0.96 + 0.05 * dryness(day) + 0.03 * (day - DAYS[0]).days / 365)


def firm_power(producer: str, day: date) -> float:
    return round(FIRM[producer] * (1 - 0.16 * dryness(day) * (producer in (CASCADA, RIO))), 1)


def available(unit: str, day: date, hour: int) -> float:
    _, technology, size, *_ = UNITS[unit]
    if (unit == "Manglar 1" and day in DRY_WEEK[3:6]) or (
        unit == "Bahía 3" and date(2027, 9, 4) <= day <= date(2027, 10, 1)
    ):
        return 0.0
    sun, wind = max(math.sin((hour - 6.5) * math.pi / 12), 0), 0.3 + 0.1 * dryness(day) + 0.07 * math.sin(hour / 4)
    water = 0.48 if day in DRY_WEEK else 0.97 - 0.1 * dryness(day)
    return round(size * {"hidro": water, "termica": 1, "solar": 0.8 * sun, "eolica": wind}[technology], 1)


def own_power(producer: str, day: date, hour: int) -> float:
    return sum(available(unit, day, hour) for unit, (owner, *_) in UNITS.items() if owner == producer)


def load(consumer: str, day: date, hour: int) -> float:
    shape = 0.64 + 0.36 * math.exp(-(((hour - 14) / 5) ** 2)) + 0.1 * math.exp(-(((hour - 20) / 2) ** 2))
    shape = 0.92 if consumer in (CEMENTOS, MINA) else shape * (0.86 if day.weekday() > 4 else 0.98)
    return round((peak(consumer, day) + (peak(HOTEL, day) if consumer == CENTRO else 0)) * shape * jitter(0.01), 1)


def dispatch(day: date, hour: int, demand: float) -> dict[str, float]:
    """Merit order, holding back some of each unit that regulates for as long as that can be done."""
    output = dict.fromkeys(UNITS, 0.0)
    for held in (0.14, 0):
        for unit, (_, _, _, _, droop, *_) in sorted(UNITS.items(), key=lambda item: (item[1][3], bool(item[1][4]))):
            room = available(unit, day, hour) * (1 - held * bool(droop)) - output[unit]
            output[unit] = round(output[unit] + max(min(room, demand - sum(output.values())), 0), 1)
    return output


def market() -> None:
    write("parametros", "nombre valor", [
        ("ejercicio", 2027), ("cierre_de_ofertas", "2026-12-07 10:00"), ("precio_maximo", 9),
        ("fecha_de_calculo", "2026-11-01"), ("fraccion_desligue", 0.12), ("CENS", 1850),
    ])  # fmt: skip
    write("participantes", "participante tipo distribuidor transitorio interrumpible_solicitada", [
        *((name, "distribuidor", "", "", "") for name in (CENTRO, ORIENTE, PONIENTE)),
        (CEMENTOS, "gran_cliente", "", "", "2026-09-15"), (MINA, "gran_cliente", "", "", ""),
        (PUERTO, "gran_cliente", ORIENTE, "si", ""), (HOTEL, "gran_cliente", CENTRO, "no", ""),
        *((name, "productor", "", "", "") for name in FIRM),
    ])  # fmt: skip
    year = "2027-01-01", "2027-12-31"
    contracts = [
        *((seller, buyer, "suministro", power, *year, "2026-10-15") for seller, buyer, power in CONTRACTS),
        (MOTORES, RIO, "reserva", 15, "2027-02-01", "2027-05-31", "2026-11-20"),
        ("", CENTRO, "licitacion", 30, "2027-07-01", year[1], "2026-11-10"),
        (MOTORES, CENTRO, "suministro", 30, "2027-07-01", year[1], "2027-05-14"),
        (BAHIA, CENTRO, "reserva_largo_plazo", 60, *year, ""),
        (MOTORES, ORIENTE, "reserva_largo_plazo", 55, *year, ""),
    ]
    rows = ((f"C{number:02}", *row) for number, row in enumerate(contracts, 1))
    write("contratos", "contrato vendedor comprador clase potencia desde hasta registrado", rows)
    write("ofertas", "oferta participante precio potencia recibida electronica sobre_cerrado firmada", [
        ("O1", MANGLAR, 3.9, 55, "2026-12-04 09:10", "si", "si", "si"),
        ("O2", BAHIA, 4.4, 45, "2026-12-04 14:35", "si", "si", "si"),
        ("O3", BAHIA, 5.2, 45, "2026-12-04 14:35", "si", "si", "si"),
        ("O4", MOTORES, 4.8, 50, "2026-12-07 08:20", "si", "si", "si"),
        ("O5", MOTORES, 5.6, 60, "2026-12-07 08:20", "si", "si", "si"),
        ("O6", MOTORES, 6.9, 90, "2026-12-07 08:20", "si", "si", "si"),
        ("O7", CEMENTOS, 5.2, 10, "2026-12-07 09:45", "si", "si", "si"),
        ("O8", EOLICA, 3.5, 5, "2026-12-07 09:50", "si", "si", "no"),
        ("O9", CASCADA, 4.1, 20, "2026-12-07 10:12", "si", "si", "si"),
    ])  # fmt: skip


def daily_availability() -> Iterator[Sequence[object]]:
    for producer in FIRM:
        for day in DAYS:
            yield producer, day, round(sum(own_power(producer, day, hour) for hour in range(1, 25)) / 24, 1)


def weekly() -> None:
    peaks = ((name, week, peak(name, week) * jitter(0.008)) for name in PEAKS for week in WEEKS)
    rows = ((name, week, round(power, 1), round(power * jitter(0.012), 1)) for name, week, power in peaks)
    write("demanda", "participante semana DMG DMG_revisada", rows)
    firm = ((name, week, firm_power(name, week)) for name in FIRM for week in WEEKS)
    rows = ((n, w, mw, round(mw * 0.93, 1) if w == DRY_WEEK[0] and n in (CASCADA, RIO) else "") for n, w, mw in firm)
    write("potencia_firme", "participante semana PFLP PFLP_revisada", rows)
    write("disponibilidad_diaria", "participante fecha disponible", daily_availability())
    write("racionamientos", "fecha", ([day] for day in DRY_WEEK[3:6]))
    write("interrupciones", "participante fecha requerida cumplida", ((CEMENTOS, d, 10, 10) for d in DRY_WEEK[3:6]))
    write("fuerza_mayor", "participante semana", [(BAHIA, "2027-09-04")])
    factors = {CENTRO: 0.72, ORIENTE: 0.7, PONIENTE: 0.68, CEMENTOS: 0.9, MINA: 0.92, PUERTO: 0.66}
    factors |= dict.fromkeys(FIRM, 0.7)
    write("factor_de_carga", "participante mes factor", ((name, "2027-04", value) for name, value in factors.items()))
    reports = ((f"2027-{month:02}", date(2027 + month // 12, month % 12 + 1, 20)) for month in range(1, 13))
    write("informes_mensuales", "mes plazo", reports)


def fleet() -> None:
    rows = ((unit, owner, kind, size, size, *rest) for unit, (owner, kind, size, *rest) in UNITS.items())
    header = "unidad participante tecnologia potencia_efectiva PME costo_variable estatismo AGC apta_reserva_fria IH"
    write("unidades", header, rows)
    write("indisponibilidades", "evento unidad inicio fin potencia_perdida", [
        ("E1", "Bahía 2", "2024-03-02 06:00", "2024-04-20 18:00", ""),
        ("E2", "Bahía 2", "2026-01-11 00:00", "2026-01-19 12:00", 60),
        ("E3", "Bahía 3", "2025-06-08 09:00", "2025-08-15 17:00", ""),
        ("E4", "Manglar 1", "2024-10-01 00:00", "2024-10-27 00:00", ""),
        ("E5", "Manglar 1", "2026-05-17 13:30", "2026-05-29 08:00", 125),
    ])  # fmt: skip
    write("remuneracion_maxima", "mes monto", [("2027-04", 240000)])
    write("escalones", "escalon fraccion", [(1, 0.05), (2, 0.1), (3, 0.15), (4, 0.7)])


def hourly() -> None:
    system, loads, units, producers, interruptible = [], [], [], [], []
    for day, hour in HOURS:
        demands = {name: load(name, day, hour) for name in PEAKS if name != HOTEL}
        demand = round(sum(demands.values()), 1)
        output = dispatch(day, hour, demand)
        short = sum(output.values()) < demand - 1
        price = 620 if short else max(UNITS[unit][3] for unit in UNITS if output[unit])
        thermal = round(sum(output[unit] for unit in UNITS if UNITS[unit][1] == "termica"), 1)
        system.append((day, hour, demand, thermal, 215, price, 450, 40))
        loads += [(name, day, hour, mw, 10 if name == CEMENTOS and short else 0) for name, mw in demands.items()]
        units += [(unit, day, hour, output[unit], available(unit, day, hour)) for unit in UNITS]
        for name in FIRM:
            power = round(own_power(name, day, hour), 1)
            size = sum(
                size for owner, kind, size, *_ in UNITS.values() if owner == name and kind in ("hidro", "termica")
            )
            export = 45 if name == BAHIA and day == DRY_WEEK[2] and 11 <= hour <= 18 else ""
            producers.append((name, day, hour, power, round(max(size - power, 0.0), 1), export))
        interruptible += [(CEMENTOS, day, hour, 10, 280)] if 9 <= hour <= 18 else []
    header = (
        "fecha hora demanda_sistema carga_termica CVTmax precio_ocasional precio_primera_falla reserva_de_regulacion"
    )
    write("sistema", header, system)
    write("demanda_horaria", "participante fecha hora demanda interrumpible", sorted(loads))
    write("despacho", "unidad fecha hora PD PMD", sorted(units))
    write("disponibilidad_horaria", "participante fecha hora disponible indisponible exportacion", sorted(producers))
    write("carga_interrumpible", "participante fecha hora potencia costo", interruptible)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    market()
    weekly()
    fleet()
    hourly()
