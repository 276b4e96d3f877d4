"""Flips each reading in turn, and ranks them by what rides on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import numpy as np
from attrs import field, frozen

from ...dsl import model as m
from ...dsl.messages import IstmoError, Labels, Text, say
from ...dsl.stack import deep_stack
from ...dsl.units import Dimension, Unit
from ..needs import Needs
from ..results import Frame, Result
from ..run import Assignment, Progress, run
from ..sharing import Store
from ..tables import Data
from .compare import Comparison

Status = Literal["matters", "cannot run", "no effect", "not reached", "no alternative"]
_STATUSES: tuple[Status, ...] = ("matters", "cannot run", "no effect", "not reached", "no alternative")


@frozen
class Stake:
    """What rides on a reading in one unit."""

    amount: float
    unit: str
    outputs: tuple[str, ...]
    """Those that were netted, or the one that moves most."""
    measure: str
    measure_label: Text = field(repr=False)


@frozen
class Flip:
    """One alternative of one reading, against the choice in force."""

    reading: str
    clause: str | None
    choice: str
    alternative: str | None
    status: Status
    labels: Labels = field(repr=False)
    stakes: dict[str, Stake] = field(factory=dict)
    """By the name of the unit."""
    obstacles: tuple[Text | Labels, ...] = ()
    """Why the alternative cannot run, or why some outputs are left out of its stakes."""
    comparison: Comparison | None = field(default=None, repr=False, eq=False)


@frozen(eq=False, repr=False)
class Readings(Frame):
    """Every flip, the one on which most rides first."""

    base: Result
    flips: list[Flip]
    units: list[str]
    """Those in which anything is at stake, in the order in which they decide the ranking."""

    def __iter__(self) -> Iterator[Flip]:
        return iter(self.flips)

    def __len__(self) -> int:
        return len(self.flips)

    def to_dict(self) -> dict[str, list[Any]]:
        """A row for each flip, and a column for each unit. A flip that was not measured has no figures."""

        def amount(flip: Flip, unit: str) -> float | None:
            measured = flip.status in ("matters", "no effect")
            return flip.stakes[unit].amount if unit in flip.stakes else 0.0 if measured else None

        names = ("reading", "clause", "choice", "alternative", "status")
        columns = {name: [getattr(flip, name) for flip in self] for name in names}
        return columns | {unit or "number": [amount(flip, unit) for flip in self] for unit in self.units}

    def __repr__(self) -> str:
        return f"<Readings {self.base.name}: {', '.join(flip.reading for flip in self if flip.status == 'matters')}>"


def rank_readings(
    program: m.Program,
    open_data: Callable[[], Data],
    only: Sequence[str] | None = None,
    assignments: Sequence[Assignment] = (),
    exact: bool = False,
    progress: Progress | None = None,
) -> Readings:
    """The data is opened once, and again only after a flip has met a fault in it."""
    data, store = open_data(), Store()
    base = run(program, data, only, assignments, exact, progress, store)
    units, flips = _units(program), []
    readings = [value for value in program.values.values() if value.role == "reading"]
    with deep_stack():
        reached = Needs(base.engine).of([*base, *_checks_made(base)])
    for done, value in enumerate(readings):
        if progress:
            progress(value.name, done, len(readings))
        chosen = [value.type.choices[at] for at in np.unique(base.engine.value(value.name).data).tolist()]
        about = value.name, value.clause, ", ".join(chosen)
        if len(value.type.choices) == 1:
            flips.append(Flip(*about, None, "no alternative", value.labels))
        for choice in (choice for choice in value.type.choices if chosen != [choice]):
            if value.name not in reached:
                flips.append(Flip(*about, choice, "not reached", value.labels))
                continue
            given = [*(each for each in assignments if each.name != value.name), Assignment(value.name, (), choice)]
            try:
                comparison = Comparison(base, run(program, data, only, given, exact, None, store), attributed=False)
            except IstmoError as fault:
                flips.append(Flip(*about, choice, "cannot run", value.labels, {}, _faults(fault)))
                data = open_data() if any(problem.severity == "error" for problem in data.problems) else data
                continue
            status, obstacles = _outcome(comparison)
            flips.append(Flip(*about, choice, status, value.labels, _stakes(comparison, units), obstacles, comparison))
    names = [unit.name for unit in units.values() if any(unit.name in flip.stakes for flip in flips)]
    return Readings(base, sorted(flips, key=lambda flip: _place(flip, names)), names)


def _checks_made(result: Result) -> list[str]:
    return [name for name in result.engine.program.findings if result.engine.ready(name)]


def _faults(fault: IstmoError) -> tuple[Text | Labels, ...]:
    errors = [problem for problem in fault.problems if problem.severity == "error"]
    return tuple(dict.fromkeys(problem.message for problem in errors))[:3]


def _outcome(comparison: Comparison) -> tuple[Status, tuple[Text, ...]]:
    lacks: dict[Text, list[str]] = {}
    for name, want in comparison.b.wants.items():
        if name not in comparison.a.wants:
            lacks.setdefault(want.text, []).append(name)
    obstacles = tuple(
        say("For want of {want}: {names}.", want=want, names=", ".join(names)) for want, names in lacks.items()
    )
    gained = any(name not in comparison.a for name in comparison.b)
    if len(comparison) or comparison.findings or gained:
        return "matters", obstacles
    return "cannot run" if obstacles else "no effect", obstacles


def _units(program: m.Program) -> dict[Dimension, Unit]:
    """One for each thing measured: amounts before rates, and first those that most outputs pay or charge."""
    outputs = [(value.type.unit, value.output) for value in program.values.values() if value.output]
    weight = Counter(unit.dimension for unit, output in outputs if output.favours)

    def order(pair: tuple[Unit, m.Output]) -> tuple[object, ...]:
        unit, output = pair
        importance = -weight[unit.dimension], unit.dimension, not output.headline
        return not unit.dimension, not weight[unit.dimension], program.units.is_rate(unit), *importance

    found: dict[Dimension, Unit] = {}
    for unit, _ in sorted((pair for pair in outputs if pair[1].summable), key=order):
        found.setdefault(unit.dimension, unit)
    return found


def _stakes(comparison: Comparison, units: dict[Dimension, Unit]) -> dict[str, Stake]:
    """What passes from one member to another counts once, and outputs that may overlap are never added up."""
    stakes = {}
    for dimension, unit in units.items():
        outputs = [
            each for each in comparison.values() if each.summable and each.layout.type.unit.dimension == dimension
        ]
        found = [
            (max(balance.gained, balance.lost), balance.outputs)
            for balance in comparison.balances
            if balance.is_amount and balance.outputs[0] in outputs
        ] or [(each.moved, [each]) for each in outputs]
        scaled = [(amount * float(own[0].layout.type.unit.scale / unit.scale), own) for amount, own in found if amount]
        if scaled:
            amount, own = max(scaled, key=lambda pair: round(pair[0], 9))
            names = tuple(each.name for each in own)
            stakes[unit.name] = Stake(amount, unit.name, names, own[0].measure, own[0].measure_label)
    return stakes


def _place(flip: Flip, units: list[str]) -> tuple[object, ...]:
    amounts = [-flip.stakes[unit].amount if unit in flip.stakes else 0 for unit in units]
    figures = 0 if flip.comparison is None else sum(map(len, flip.comparison.values()))
    return _STATUSES.index(flip.status), *amounts, -figures
