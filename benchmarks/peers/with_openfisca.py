# pyright: reportMissingImports=false
"""A participant is a person, and each week is a period. OpenFisca computes in float32."""

from __future__ import annotations

from typing import Any

import numpy as np
from openfisca_core import periods
from openfisca_core.entities import build_entity
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

from ..measure import Answers, Array
from . import Prepared

_PARTICIPANT = build_entity(key="participant", plural="participants", label="Participant", is_person=True)
_COMPUTED = ("requerimiento", "total", "participacion")


def _requirement(people: Any, week: Any) -> Array:
    return np.maximum(people("DMG", week) - people("CC", week), 0)


def _total(people: Any, week: Any) -> Array:
    return people.filled_array(people("requerimiento", week).sum())


def _share(people: Any, week: Any) -> Array:
    total = people("total", week)
    return people("requerimiento", week) / np.where(total > 0, total, 1)


def prepare(peak: Array, bought: Array) -> Prepared:
    system = TaxBenefitSystem([_PARTICIPANT])
    common = {"value_type": float, "entity": _PARTICIPANT, "definition_period": periods.DateUnit.WEEK}
    formulas = {"DMG": None, "CC": None, **dict(zip(_COMPUTED, (_requirement, _total, _share)))}
    for name, formula in formulas.items():
        system.add_variable(type(name, (Variable,), common | ({"formula": formula} if formula else {})))
    simulation = SimulationBuilder().build_default_simulation(system, len(peak))
    weeks = [periods.period(f"2027-W{number + 1:02}") for number in range(peak.shape[1])]
    for at, week in enumerate(weeks):
        simulation.set_input("DMG", week, peak[:, at].astype(np.float32))
        simulation.set_input("CC", week, bought[:, at].astype(np.float32))

    def work() -> dict[str, list[Array]]:
        found = {name: [simulation.calculate(name, week) for week in weeks] for name in _COMPUTED}
        for name in _COMPUTED:
            simulation.delete_arrays(name)
        return found

    def answers(found: dict[str, list[Array]]) -> Answers:
        arrays = {name: np.stack(columns, axis=1) for name, columns in found.items()}
        return arrays | {"total": arrays["total"][0]}

    return Prepared(work, answers, tolerance=1e-5)
