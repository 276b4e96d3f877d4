# pyright: reportMissingImports=false
"""One decision for each week, on JSON that is written beforehand. ZEN computes in decimals."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import zen

from ..measure import Answers, Array
from . import Prepared

_FORMULAS = {
    "requerimiento": "map(rows, max([#.DMG - #.CC, 0]))",
    "total": "sum($.requerimiento)",
    "participacion": "map($.requerimiento, $.total > 0 ? # / $.total : 0)",
}


def _decision() -> Any:
    expressions = [{"id": name, "key": name, "value": formula} for name, formula in _FORMULAS.items()]
    nodes = [
        {"id": "in", "name": "in", "type": "inputNode"},
        {"id": "rlp2", "name": "rlp2", "type": "expressionNode", "content": {"expressions": expressions}},
        {"id": "out", "name": "out", "type": "outputNode"},
    ]
    edges = [{"id": end, "sourceId": start, "targetId": end} for start, end in (("in", "rlp2"), ("rlp2", "out"))]
    return zen.ZenEngine().create_decision(json.dumps({"nodes": nodes, "edges": edges}))


def prepare(peak: Array, bought: Array) -> Prepared:
    decision = _decision()
    weeks = [
        json.dumps({"rows": [{"DMG": one, "CC": other} for one, other in zip(*week)]})
        for week in zip(peak.T.tolist(), bought.T.tolist())
    ]

    def answers(found: list[dict[str, Any]]) -> Answers:
        return {name: np.array([week[name] for week in found]).T for name in _FORMULAS}

    return Prepared(lambda: [decision.evaluate(week)["result"] for week in weeks], answers)
