"""RLP.2: each participant's requirement, the weekly total, and the shares."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from . import ours
from . import tables as t
from .measure import Answers, Array, Line, Options, duel

PARTICIPANTS, WEEKS, LIMIT = 20_000, 52, 1.2
OUTPUTS = ("requerimiento", "total", "participacion")
SHIPPED_OUTPUTS = ("requerimiento_definitivo", "requerimiento_total_definitivo", "participacion")


def formula_tables(count: int) -> t.Tables:
    """Figures have three decimals, as metered ones do. A third of the cells are covered to spare."""
    random, members = np.random.default_rng(2), t.names("P", count)
    peak = random.uniform(0.5, 60, (count, WEEKS)).round(3)
    bought = (peak * random.uniform(0.4, 1.3, peak.shape)).round(3)
    return {
        "participantes": pa.table({"participante": members}),
        "demanda": t.weekly(members, WEEKS, DMG=peak, CC=bought),
    }


def lay_out(tables: t.Tables, columns: tuple[str, ...] = ("DMG", "CC")) -> dict[str, Array]:
    index, rows = t.index_of(tables["participantes"], "participante"), tables["demanda"]
    day = t.days(rows, "semana")
    first = day.min()
    weeks = int(day.max() - first) // 7 + 1
    cells = t.positions(rows, "participante", index) * weeks + (day - first) // 7
    return t.dense(rows, columns, cells, (len(index), weeks)) | {"sabado": first + 7 * np.arange(weeks)}


def by_hand(peak: Array, bought: Array) -> tuple[Array, Array, Array]:
    required = peak - bought
    np.maximum(required, 0, out=required)
    total = required.sum(axis=0)
    return required, total, required / np.where(total > 0, total, 1)


def formula_by_hand(arrays: dict[str, Array]) -> Answers:
    return dict(zip(OUTPUTS, by_hand(arrays["DMG"], arrays["CC"])))


def formula(options: Options) -> Iterator[Line]:
    """RLP.2 on peak demand and contracted power, against numpy."""
    rules, tables = ours.load("rlp2", rules=ours.RULES), formula_tables(options.size(PARTICIPANTS, 5))
    arrays, repeat = lay_out(tables), options.repeat
    evaluate, whole = ours.laid_out(rules, tables, OUTPUTS), ours.from_tables(rules, tables, OUTPUTS)
    yield duel("RLP.2, laid out", "numpy", evaluate, lambda: formula_by_hand(arrays), LIMIT, repeat)
    yield duel("RLP.2, from tables", "numpy", whole, lambda: formula_by_hand(lay_out(tables)), LIMIT, repeat)


def market_tables(count: int, contracts: int) -> t.Tables:
    """One in a hundred is a distributor, and as many are producers. A fifth of the large customers are embedded."""
    random, members = np.random.default_rng(3), t.names("P", count)
    few = max(count // 100, 1)
    consumers = count - few
    kind = np.repeat([0, 1, 2], [few, consumers - few, few])
    network = np.where((kind == 1) & (random.random(count) < 0.2), random.integers(0, few, count), -1)
    since = t.NEW_YEAR + random.integers(-200, 200, contracts)
    return {
        "participantes": pa.table(
            {
                "participante": members,
                "tipo": t.coded(["distribuidor", "gran_cliente", "productor"], kind),
                "distribuidor": t.coded(members[:few], network),
            }
        ),
        "demanda": t.weekly(members[:consumers], WEEKS, DMG=random.uniform(0.5, 60, (consumers, WEEKS)).round(3)),
        "contratos": pa.table(
            {
                "contrato": t.names("C", contracts),
                "vendedor": t.coded(members[consumers:], random.integers(0, few, contracts)),
                "comprador": t.coded(members[:consumers], random.integers(0, consumers, contracts)),
                "clase": t.coded(["suministro", "reserva_largo_plazo"], random.random(contracts) < 0.1),
                "potencia": random.uniform(1, 30, contracts).round(2),
                "desde": since,
                "hasta": since + random.integers(100, 700, contracts),
                "registrado": since + random.integers(-60, 20, contracts),
            }
        ),
    }


def lay_out_market(tables: t.Tables) -> dict[str, Array]:
    people, contracts = tables["participantes"], tables["contratos"]
    index = t.index_of(people, "participante")
    return {
        **lay_out(tables, ("DMG",)),
        **{column: t.days(contracts, column) for column in ("desde", "hasta", "registrado")},
        "distribuidor": t.positions(people, "distribuidor", index),
        "comprador": t.positions(contracts, "comprador", index),
        "cuenta": t.among(contracts, "clase", "suministro", "reserva"),
        "potencia": t.numbers(contracts, "potencia"),
    }


def market_by_hand(a: dict[str, Array]) -> Answers:
    count, embedded = len(a["DMG"]), a["distribuidor"] >= 0
    answerable = np.where(embedded, a["distribuidor"], np.arange(count))
    since = np.maximum(a["desde"], a["registrado"] + 2)  # registered by the Thursday before
    in_force = (since[:, None] <= a["sabado"]) & (a["sabado"] <= a["hasta"][:, None])
    bought = t.sum_by(in_force * (a["potencia"] * a["cuenta"])[:, None], answerable[a["comprador"]], count)
    peak = t.sum_by(a["DMG"][embedded], answerable[embedded], count)
    peak += a["DMG"]
    peak[embedded] = 0
    return dict(zip(SHIPPED_OUTPUTS, by_hand(peak, bought)))


def shipped(options: Options) -> Iterator[Line]:
    """The same through the shipped `rlp`, with as many contracts and with embedded customers, against numpy."""
    count = options.size(PARTICIPANTS, 20)
    rules, tables = ours.load("rlp"), market_tables(count, count)
    arrays, repeat = lay_out_market(tables), options.repeat
    evaluate = ours.laid_out(rules, tables, SHIPPED_OUTPUTS, ejercicio=2027)
    whole = ours.from_tables(rules, tables, SHIPPED_OUTPUTS, ejercicio=2027)
    work = "RLP.2 with contracts"
    yield duel(f"{work}, laid out", "numpy", evaluate, lambda: market_by_hand(arrays), LIMIT, repeat)
    yield duel(f"{work}, from tables", "numpy", whole, lambda: market_by_hand(lay_out_market(tables)), LIMIT, repeat)
