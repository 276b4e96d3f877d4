"""What one program asks of its data, worked out once for all the tries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...dsl import model as m
from ...dsl.indexes import root
from ..binding import Binding
from ..engine import Engine, Override
from ..needs import Needs
from ..settings import scalar
from ..sharing import Store
from ..tables import Setting
from .sample import Sample, SampleData


class Survey:
    def __init__(self, program: m.Program, fixed: Mapping[str, Setting]) -> None:
        """`fixed` holds the settings that every try has."""
        self.program = program
        engine = Engine(program, Binding(program, SampleData(Sample({}, {}), program.schema)))
        for name in fixed.keys() & program.schema.settings.keys():
            engine.override(Override(name, (), scalar(program.values[name].type, fixed[name])))
        self.needs = Needs(engine)
        values = program.values.values()
        self.inputs = [value for value in values if value.origin]
        self.references = [
            (value.origin.table, listing)
            for value in self.inputs
            if value.origin and value.type.index and not (value.optional or value.origin.default)
            if (listing := root(program.indexes, value.type.index).table)
        ]
        """Each table whose rows must name a member, with the table that lists those members."""
        self.guards = [value for value in values if value.severity == "error"]
        self.offences = [value for value in values if value.severity == "violation" and self._is_direct(value)]
        """The violations that can be read off the data, with no totals."""
        self.open_parameters = [
            value for value in values if value.role == "parameter" and not value.cases and value.name not in fixed
        ]
        """Those with no default."""
        keys = [program.indexes[dim] for table in program.tables.values() for dim in table.dims]
        formulas = [part for index in keys for part in (*index.range, index.where) if part]
        self.has_computed_keys = not all(isinstance(part, m.Const) for part in formulas)
        self._shared: frozenset[str] | None = None
        self._reads: dict[tuple[str, ...], tuple[list[str], list[m.Value]]] = {}

    def _is_direct(self, finding: m.Value) -> bool:
        below = [self.program.values[name] for name in self.needs.of([finding.name]) if name in self.program.values]
        nodes = (node for value in below for formula in value.formulas() for node in m.walk(formula))
        return not any(isinstance(node, m.Aggregate | m.KernelCall | m.Previous) for node in nodes)

    def shared_with(self, first: Survey) -> frozenset[str]:
        """The values that are sure to be what they are in the first of the programs."""
        if self._shared is None:
            store = Store()
            theirs, own = (store.fingerprints(each.needs.engine) for each in (first, self))
            self._shared = frozenset(name for name in own if own[name] == theirs.get(name))
        return self._shared

    def reads(self, names: Sequence[str]) -> tuple[list[str], list[m.Value]]:
        """The tables and the inputs that these values need."""
        own = tuple(name for name in names if name in self.program.values)
        if own not in self._reads:
            self._reads[own] = sorted(self.needs.tables(own)), self.needs.inputs(own)
        return self._reads[own]
