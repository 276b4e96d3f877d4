"""Who gains and who loses, from the outputs that are marked `benefit` or `burden`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

from attrs import frozen

from ...dsl import model as m
from ...dsl.units import Units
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


def balances(differences: Iterable[Difference], indexes: Mapping[str, m.Index], units: Units) -> list[Balance]:
    """Amounts are netted. A rate or a price is a level, and two of them may describe one thing: each stands alone."""
    groups: dict[tuple[str, object], list[Difference]] = {}
    for output in differences:
        if output.favours and output.holder and output.measure != "changed":
            index, unit = indexes[output.holder], output.layout.type.unit
            is_amount = output.measure == "sum" and unit.dimension and not units.is_rate(unit)
            whose = index.bases[0] if index.kind == "alias" else index.name
            groups.setdefault((whose, unit.dimension if is_amount else output.name), []).append(output)
    found = (Balance(index, outputs, isinstance(kind, tuple)) for (index, kind), outputs in groups.items())
    return [balance for balance in found if balance.members]
