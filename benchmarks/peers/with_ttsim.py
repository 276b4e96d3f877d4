# pyright: reportMissingImports=false
"""A row is a participant in a week, and a week is a group. Only the prebuilt function is timed.

ttsim reads the annotations of these functions, so they must not be postponed.
"""

import datetime

import numpy as np
from ttsim import InputData, MainTarget, TTTargets, main
from ttsim.tt import (
    AggType,
    Currency,
    ScalarParam,
    TTSIMUnit,
    UnitSystem,
    agg_by_group_function,
    policy_function,
    policy_input,
)

from ..measure import Answers, Array
from . import Prepared

_PLAIN = TTSIMUnit.DIMENSIONLESS


@policy_input(unit=_PLAIN)
def p_id() -> int: ...


@policy_input(unit=_PLAIN)
def semana_id() -> int: ...


@policy_input(unit=_PLAIN)
def dmg() -> float: ...


@policy_input(unit=_PLAIN)
def cc() -> float: ...


@policy_function(unit=_PLAIN)
def requerimiento(dmg: float, cc: float) -> float:
    return max(dmg - cc, 0.0)


@agg_by_group_function(agg_type=AggType.SUM, unit=_PLAIN)
def requerimiento_semana(requerimiento: float, semana_id: int) -> float: ...


@policy_function(unit=_PLAIN)
def participacion(requerimiento: float, requerimiento_semana: float) -> float:
    return requerimiento / requerimiento_semana if requerimiento_semana > 0 else 0.0


def prepare(peak: Array, bought: Array) -> Prepared:
    count, weeks = peak.shape
    data = {
        "p_id": np.arange(peak.size),
        "semana_id": np.tile(np.arange(weeks), count),
        "dmg": peak.ravel(),
        "cc": bought.ravel(),
    }
    inputs = {"p_id": p_id, "semana_id": semana_id, "dmg": dmg, "cc": cc}
    dates = {f"policy_{part}": ScalarParam(value=value) for part, value in (("year", 2027), ("month", 1), ("day", 1))}
    computed = {
        "requerimiento": requerimiento,
        "requerimiento_semana": requerimiento_semana,
        "participacion": participacion,
    }
    built = main(
        main_targets=[MainTarget.tt_function, MainTarget.processed_data, MainTarget.labels.root_nodes],
        policy_environment=dates | inputs | computed,
        input_data=InputData.tree(data),
        tt_targets=TTTargets.tree(dict.fromkeys(computed)),
        policy_date=datetime.date(2027, 1, 1),
        unit_system=UnitSystem(currencies={"PAB": Currency(statutory_from="1904-01-01")}),
        include_fail_nodes=False,
        include_warn_nodes=False,
    )
    columns = {name: built["processed_data"][name] for name in built["labels"]["root_nodes"]}

    def answers(found: dict[str, Array]) -> Answers:
        arrays = {name: found[name].reshape(count, weeks) for name in ("requerimiento", "participacion")}
        return arrays | {"total": found["requerimiento_semana"][:weeks]}

    return Prepared(lambda: built["tt_function"](columns), answers)
