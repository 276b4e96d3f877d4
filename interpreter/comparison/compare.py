"""Two runs side by side: what differs, for whom, and because of what."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal

from attrs import frozen

from ...dsl import moments
from ...dsl.changes import Change, changes
from ...dsl.messages import IstmoError, Text, say
from ...dsl.stack import deep_stack
from ..display import figure
from ..results import Result
from ..run import Progress
from .attribution import Attribution, Attributor, Cause
from .balances import Balance, balances, holder_of, is_netted, net
from .differences import Difference
from .figures import Absent
from .findings import FindingChange, finding_changes
from .inputs import Sources, binding_of
from .mixtures import Mixtures

_MEASURES = ("sum", "rate", "mean", "count", "changed")


@frozen
class Unmatched:
    """Why an output could not be compared."""

    reason: Literal["only_a", "only_b", "not_computed_a", "not_computed_b", "incomparable"]
    text: Text


def compare(a: Result, b: Result, *, attribution: bool = True, progress: Progress | None = None) -> Comparison:
    """What differs between two results. The attribution is worked out when it is first asked for."""
    for each in (a, b):
        if not isinstance(each, Result):
            raise TypeError(f"compare takes the results of two runs, and not {type(each).__name__}")
    return Comparison(a, b, attribution, progress)


class Comparison(Mapping[str, Difference]):
    """A mapping from the name of each output that differs to its `Difference`: headlines first, then the largest."""

    def __init__(self, a: Result, b: Result, attributed: bool = True, progress: Progress | None = None) -> None:
        self.a, self.b, self._attributed, self._progress = a, b, attributed, progress
        both = {name: Difference.between(a[name], b[name]) for name in b if name in a}
        both |= {name: Difference.between(Absent(b[name]), b[name]) for name in _amounts_only_in(b, a)}
        both |= {name: Difference.between(a[name], Absent(a[name])) for name in _amounts_only_in(a, b)}
        self.outputs = {name: each for name, each in both.items() if each is not None}
        """All that were compared, whether or not they differ."""
        self._differing = _largest_first([each for each in self.outputs.values() if len(each)])

    def __getitem__(self, name: str) -> Difference:
        return self._differing[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._differing)

    def __len__(self) -> int:
        return len(self._differing)

    def __repr__(self) -> str:
        return f"<Comparison {' → '.join(self.names)}: {', '.join(self) or 'no output differs'}>"

    @property
    def differs(self) -> bool:
        """Whether any figure or finding differs, or one side has an output that the other lacks."""
        return bool(self._differing or self.findings or self.unmatched)

    @property
    def same(self) -> list[str]:
        return [name for name in self.outputs if name not in self and name not in self.unmatched]

    @cached_property
    def names(self) -> tuple[str, str]:
        """The rule sets' names, with what else it takes to tell the two apart."""
        names = [self.a.name, self.b.name]
        for side, result in enumerate((self.a, self.b)):
            if (day := result.engine.program.edition.as_of) is not None:
                names[side] += f" ({moments.show(day)})"
        a, b = names
        return (f"{a} (A)", f"{b} (B)") if a == b else (a, b)

    @cached_property
    def unmatched(self) -> dict[str, Unmatched]:
        """What neither side could compute is no difference, and is in the `not_computed` of both."""
        found = {}
        for name in dict.fromkeys([*self.b, *self.a]):
            if name in self.a and name in self.b:
                if name not in self.outputs:
                    text = say("The indexes, or the kind of value, differ between the sides.")
                    found[name] = Unmatched("incomparable", text)
                continue
            has, lacks = (1, self.a) if name in self.b else (0, self.b)
            if (want := lacks.wants.get(name)) or name in lacks.engine.program.outputs:
                side = self.names[1 - has]
                text = (
                    say("Not computed in {side}, for want of {want}.", side=side, want=want.text)
                    if want
                    else say("Not asked for in {side}.", side=side)
                )
                found[name] = Unmatched("not_computed_a" if has else "not_computed_b", text)
            else:
                side = self.names[has]
                text = (
                    say("Only in {side}, and taken as zero on the other side.", side=side)
                    if name in self.outputs
                    else say("Only in {side}.", side=side)
                )
                found[name] = Unmatched("only_b" if has else "only_a", text)
        return found

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        return changes(self.a.engine.program, self.b.engine.program)

    @cached_property
    def settings(self) -> dict[str, tuple[str | None, str | None]]:
        """Each setting that differs, as each side has it. None where the rules or the data give no one figure."""
        shared = self.a.engine.program.values.keys() & self.b.engine.program.values.keys()
        labels = sorted(label for label in self.a.settings | self.b.settings if label.partition("[")[0] in shared)
        pairs = {label: (self.a.settings.get(label), self.b.settings.get(label)) for label in labels}
        shown = {
            label: (a or _unset(self.a, label), b or _unset(self.b, label)) for label, (a, b) in pairs.items() if a != b
        }
        return {label: (a, b) for label, (a, b) in shown.items() if a != b}

    @cached_property
    def _sources(self) -> Sources | None:
        a, b = binding_of(self.a), binding_of(self.b)
        return Sources(a, b) if a and b else None

    @property
    def has_data(self) -> bool:
        """Whether both results can be run again, as attribution needs. One made from saved figures cannot."""
        return self._sources is not None

    @property
    def tables(self) -> list[str]:
        """The tables of data that differ, of those that were read."""
        return self._sources.differing if self._sources else []

    @cached_property
    def findings(self) -> list[FindingChange]:
        with deep_stack():
            return finding_changes(self.a, self.b)

    @cached_property
    def balances(self) -> list[Balance]:
        """Who gains and who loses, for each unit."""
        return balances(self.values(), self.a.engine.program, self.b.engine.program)

    def left_out(self, balance: Balance) -> list[str]:
        """The outputs that would be part of a net gain, had they been compared."""
        found = (
            value.name
            for program in (self.b.engine.program, self.a.engine.program)
            for value in program.values.values()
            if balance.is_amount and value.name not in self.outputs and is_netted(value, program)
            if value.type.unit.dimension == balance.outputs[0].layout.type.unit.dimension
            if holder_of(value, program.indexes) == balance.index
        )
        return list(dict.fromkeys(found))

    @cached_property
    def _attributed_to(self) -> tuple[dict[str, Attribution], list[Cause]]:
        if not (self._attributed and self._differing and self._sources):
            return {}, []
        with deep_stack():
            mixtures = Mixtures(self.a, self.b, self.changes, self._sources, list(self))
            attributor = Attributor(mixtures, self._differing, self._progress)
            return attributor.run(), attributor.causes

    @property
    def attribution(self) -> dict[str, Attribution]:
        """For each output that differs, the share of each cause."""
        return self._attributed_to[0]

    @property
    def groups(self) -> list[Cause]:
        """Every cause that was tried, with or without an effect."""
        return self._attributed_to[1]

    def causes_of(self, balance: Balance) -> dict[str, dict[str, float]]:
        """For each member who gains or loses, the gain that comes from each cause, largest first."""
        terms: dict[str, dict[str, list[float]]] = {each.member: {} for each in balance.members}
        for output in balance.outputs:
            for share in self.attribution[output.name].parts if output.name in self.attribution else ():
                for member in share.members.keys() & terms.keys():
                    gain = share.members[member] * output.favours * balance.scale(output)
                    terms[member].setdefault(share.cause.name, []).append(gain)
        gains = {member: [(cause, net(each)) for cause, each in own.items()] for member, own in terms.items()}
        return {
            member: {cause: gain for cause, gain in sorted(own, key=lambda pair: -abs(pair[1])) if gain}
            for member, own in gains.items()
        }


def _amounts_only_in(result: Result, other: Result) -> list[str]:
    """A charge that one side's rules bring in is a loss to whoever pays it, and must count in the net gains."""
    program, elsewhere = result.engine.program, other.engine.program.values
    return [name for name, table in result.items() if name not in elsewhere and is_netted(table.definition, program)]


def _unset(result: Result, name: str) -> str | None:
    """What the rules make of a parameter that nobody set."""
    value = result.engine.program.values.get(name)
    try:
        return figure(result.engine, value.type, result.engine.value(name)) if value and not value.dims else None
    except IstmoError:
        return None


def _largest_first(differences: list[Difference]) -> dict[str, Difference]:
    """Sizes can be compared only within a unit, so amounts come before rates, and those before prices."""
    dimensions = [each.layout.type.unit.dimension for each in differences if each.favours]

    def order(each: Difference) -> tuple[object, ...]:
        unit = each.layout.type.unit
        kind = _MEASURES.index(each.measure), -dimensions.count(unit.dimension), unit.dimension
        return not each.headline, *kind, -each.moved * float(unit.scale), each.name

    return {each.name: each for each in sorted(differences, key=order)}
