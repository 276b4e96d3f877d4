"""Who gains and who loses, from the outputs that are marked `benefit` or `burden`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

from attrs import frozen

from ...dsl import model as m
from ...dsl.indexes import root
from ...dsl.units import HOUR
from .differences import Difference, Measure
from .figures import cleaned


def net(amounts: Iterable[float]) -> float:
    amounts = list(amounts)
    return float(cleaned(math.fsum(amounts), math.fsum(map(abs, amounts))))


@frozen
class Standing:
    member: str
    gain: float
    """Below zero for one who loses."""
    parts: dict[str, float]
    """For each output, b - a in the balance's unit."""


@frozen(eq=False, slots=False)
class Balance:
    """Outputs of one unit that belong to the members of one index, netted for each member."""

    index: str
    outputs: list[Difference]
    is_amount: bool
    """Whether it is of something like money, which is netted, and not one output that stands alone."""

    @property
    def unit(self) -> str:
        return self.outputs[0].unit

    @property
    def measure(self) -> Measure:
        return self.outputs[0].measure

    def scale(self, output: Difference) -> float:
        """From an output's unit to the balance's."""
        return float(output.layout.type.unit.scale / self.outputs[0].layout.type.unit.scale)

    @cached_property
    def members(self) -> list[Standing]:
        """Those who gain or lose, the largest change first."""
        parts: dict[str, dict[str, float]] = {}
        for output in self.outputs:
            for line in output.by(output.holder or ""):
                if line.change:
                    parts.setdefault(line.label, {})[output.name] = net([line.change * self.scale(output)])
        signs = {output.name: output.favours for output in self.outputs}
        found = (
            Standing(member, net(signs[name] * change for name, change in own.items()), own)
            for member, own in parts.items()
        )
        return sorted((each for each in found if each.gain), key=lambda each: (-abs(each.gain), each.member))

    @property
    def winners(self) -> list[Standing]:
        return [each for each in self.members if each.gain > 0]

    @property
    def losers(self) -> list[Standing]:
        return [each for each in self.members if each.gain < 0]

    @property
    def gained(self) -> float:
        return net(each.gain for each in self.winners)

    @property
    def lost(self) -> float:
        return net(-each.gain for each in self.losers)


def is_netted(value: m.Value, program: m.Program) -> bool:
    """Amounts such as money are netted.

    A rate, its total over time and a price are not, since two of them often describe one thing: each stands alone.
    """
    marks, unit = value.output, value.type.unit
    is_timed = program.units.is_rate(unit) or m.ERA in value.dims or not set(unit.dimension).isdisjoint(HOUR.dimension)
    is_amount = bool(unit.dimension) and not is_timed
    return bool(marks and marks.favours and marks.summable) and is_amount


def holder_of(value: m.Value, indexes: Mapping[str, m.Index]) -> str | None:
    """Debtors and creditors are the same people, if their indexes are the same as one other."""
    return next((root(indexes, dim).name for dim in value.dims if not indexes[dim].ordered), None)


def balances(differences: Iterable[Difference], a: m.Program, b: m.Program) -> list[Balance]:
    groups: dict[tuple[str, object], list[Difference]] = {}
    for output in differences:
        program = b if output.name in b.values else a
        if output.favours and output.measure != "changed" and (whose := holder_of(output.definition, program.indexes)):
            netted = is_netted(output.definition, program)
            groups.setdefault((whose, output.layout.type.unit.dimension if netted else output.name), []).append(output)
    found = (Balance(index, outputs, isinstance(kind, tuple)) for (index, kind), outputs in groups.items())
    return [balance for balance in found if balance.members]
