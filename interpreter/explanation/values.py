"""The steps for named values: which formula defines a cell, or where the data or a setting gives it."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np
from attrs import evolve

from ...dsl import model as m
from ...dsl import syntax as s
from ...dsl.messages import Cell, Series, Span, say
from ..binding import Binding
from ..display import message_of
from ..engine import Engine, Override
from ..grid import Grid
from ..selection import Selection
from ..settings import scalar
from .growth import Account, Lead
from .kernels import open_kernel
from .probe import At, Probe, has_value, window
from .steps import Listing, Step
from .totals import open_total
from .tracing import ASIDE, Trace
from .wording import as_written, word, written

_CHANGES = 6


def _line(span: Span) -> str:
    return f"{span.source.name}:{span.line}"


class Explainer:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.program, self.probe = engine, engine.program, Probe(engine)

    def trace(self, account: Account, cell: At) -> Trace:
        return Trace(self, account, cell)

    def part(self, node: m.Aggregate | m.KernelCall, cell: At) -> Lead:
        """A total or a kernel that stands inside a larger formula."""
        head = self.probe.step("part", written(node), node.type, self.probe.at(node, cell))
        identity = node, tuple(cell[dim] for dim in sorted(node.dims))
        return Lead(head, partial(self.open_part, node, cell), identity=identity)

    def open_part(self, node: m.Aggregate | m.KernelCall, cell: At, account: Account) -> None:
        if isinstance(node, m.Aggregate):
            open_total(self, node, cell, account)
        else:
            open_kernel(self, node, cell, account)

    def value(self, name: str, cell: At) -> Lead:
        value = self.program.values[name]
        cell = {dim: cell[dim] for dim in value.dims}
        found = self.engine.value(name).at(cell)
        title = f"{name}[{self.probe.label(cell, value.dims)}]" if cell else name
        keys = self.probe.keys(cell, value.dims)
        head = self.probe.step(value.role, title, value.type, found, name=name, keys=keys, clause=value.clause)
        lead = partial(Lead, identity=(name, tuple(cell.values())))
        if override := self._override(value, cell):
            return lead(self._set(value, override, head))
        if case := self._case(value, cell):
            head = evolve(head, clause=case.clause, rule=_line(case.span))
            if value.role in ("parameter", "reading"):
                head = self._default(value, head)
                if not any(isinstance(node, m.Read) for node in m.walk(case.body)):
                    return lead(head)
            return lead(head, partial(self._open_case, value, case, cell, found))
        if value.origin and (not value.origin.when or self.probe.holds(value.origin.when, cell)):
            return lead(*self._input(value, value.origin, cell, head))
        if value.role == "parameter":
            return lead(evolve(head, origin="absent", remark=str(say("a parameter that was not set"))))
        return lead(head, partial(self._open_inapplicable, value, cell))

    def _override(self, value: m.Value, cell: At) -> Override | None:
        """The most particular one wins, as in the engine."""
        given = self.engine.overrides.get(value.name, ())
        matching = [each for each in given if all(cell[dim] == at for dim, at in each.positions)]
        return max(reversed(matching), key=lambda each: len(each.positions), default=None)

    def _set(self, value: m.Value, override: Override, head: Step) -> Step:
        inputs = self.engine.inputs
        if not isinstance(inputs, Binding):
            return evolve(head, origin="set", remark=str(say("given")))
        setting, place = inputs.data.settings().get(value.name, (None, None))
        if place and not override.positions and scalar(value.type, setting) == override.figure:
            return evolve(head, origin="set", source=Cell(place.file, place.row), remark=str(say("set in the data")))
        return evolve(head, origin="set", remark=str(say("set for this run")))

    def _case(self, value: m.Value, cell: At) -> m.Case | None:
        def holding(engine: Engine) -> m.Case | None:
            cases = engine.holding(value, Selection(window(cell, value.dims)))
            return next((case for case, cells in cases if cells.data.any()), None)

        return self.probe.ask(holding)

    @staticmethod
    def _default(value: m.Value, head: Step) -> Step:
        remark = say("the parameter's default")
        if value.role == "reading":
            others = [choice for choice in value.type.choices if choice != head.value]
            remark = say("the default reading, and not {others}", others=Series(others, "or"))
            remark = remark if others else say("the only reading")
        return evolve(head, origin="default", remark=str(remark))

    def _input(self, value: m.Value, origin: m.Origin, cell: At, head: Step) -> tuple[Step, partial[None] | None]:
        column = self.engine.inputs.column(value, self.engine.members)
        place = self.engine.inputs.place(value, cell)
        head = evolve(head, source=place, origin="data")
        if has_value(column.at(cell)) and (place or not origin.listed):
            return head, None
        if not isinstance(self.engine.inputs, Binding):
            cause = say("not given")
        elif (table := self.engine.inputs.table(origin.table)) is None:
            cause = say("there is no table `{table}`", table=origin.table)
        elif place is None:
            cause = say("no row in {file}", file=table.origin)
        elif origin.column not in table.columns:
            cause = say("no column `{column}` in {file}", column=origin.column, file=table.origin)
            head = evolve(head, source=None)
        else:
            cause = say("blank")
        if not origin.default:
            return evolve(head, origin="absent", remark=str(cause)), None
        head = evolve(head, origin="default", remark=str(say("the default: {cause}", cause=cause)))
        return head, None if isinstance(origin.default, m.Const) else partial(self._open_default, origin.default, cell)

    def _open_default(self, default: m.Expr, cell: At, account: Account) -> None:
        account.formula = written(default)
        self.trace(account, cell).tell(default)

    @cached_property
    def _formulas(self) -> dict[Span, s.Expr | None]:
        """Each declaration's formula as its file has it, with its functions not yet expanded."""
        nodes = [node for part in self.program.edition.parts for node in part.declarations]
        return (
            {node.span: node.body for node in nodes if isinstance(node, s.Definition)}
            | {node.span: node.when for node in nodes if isinstance(node, s.Finding)}
            | {node.span: node.value for node in nodes if isinstance(node, s.Parameter)}
        )

    def _open_case(self, value: m.Value, case: m.Case, cell: At, found: Grid, account: Account) -> None:
        source, trace = self._formulas.get(case.span), self.trace(account, cell)
        account.formula = as_written(source.span) if source else written(case.body)
        if case.condition:
            trace.condition(case.condition, word("WHEN"), 1 if isinstance(case.body, m.Const) else ASIDE / 4)
        for exception in (value.cases[at] for at in case.yields_to):
            if exception.condition and exception.clause != case.clause and self._was_tested(value, exception, cell):
                keyword = str(say("the exception in {clause}:", clause=exception.clause))
                trace.condition(exception.condition, keyword, ASIDE / 4)
        account.applies, account.conditions = account.conditions, []
        position = value.cases.index(case)
        if beaten := [other.clause for other in value.cases if position in other.yields_to]:
            account.note(say("This is an exception to {clauses}.", clauses=Series(dict.fromkeys(beaten))))
        elif value.origin:
            account.note(say("This formula stands in for the data."))
        self.probe.know(case.body, cell, found)
        trace.tell(case.body)
        if value.role == "finding" and found.data:
            account.note(message_of(self.engine, value, cell))

    def _was_tested(self, value: m.Value, case: m.Case, cell: At) -> bool:
        conditions = (value.cases[at].condition for at in case.yields_to)
        return not any(each is None or self.probe.holds(each, cell) for each in conditions)

    def _open_inapplicable(self, value: m.Value, cell: At, account: Account) -> None:
        trace = self.trace(account, cell)
        for case in value.cases:
            if case.condition:
                trace.condition(case.condition, f"{case.clause or ''} {word('WHEN')}".strip(), 1)
        if value.origin and value.origin.when:
            trace.condition(value.origin.when, word("WHEN"), 1)
            account.note(say("The table `{table}` does not apply to this key.", table=value.origin.table))
        else:
            account.note(say("No formula for `{name}` applies to this key.", name=value.name))
        account.applies, account.conditions = account.conditions, []

    def earlier(self, node: m.Previous, cell: At, past: bool) -> Lead:
        """A value in the period before. A recurrence gives its history, and just the last change is followed."""
        cell = {**cell, node.index: cell[node.index] - 1}
        lead = self.value(node.name, cell)
        if not lead.open or node.name not in self.program.loops:
            return lead
        if past:
            return Lead(evolve(lead.head, remark=str(say("carried over from the period before"))))
        return Lead(lead.head, partial(self._open_history, node, cell, lead), identity=("history", lead.identity))

    def _open_history(self, node: m.Previous, cell: At, lead: Lead, account: Account) -> None:
        value, index, last = self.program.values[node.name], node.index, cell[node.index]
        whole = self.engine.value(node.name)
        series = whole.view({**window(cell, value.dims), index: (0, last + 1)})
        data, states = series.data.ravel(), np.broadcast_to(series.states().data, series.data.shape).ravel()
        changes = [0, *(np.flatnonzero((data[1:] != data[:-1]) | (states[1:] != states[:-1])) + 1).tolist()]
        shown = changes if account.roomy else changes[-_CHANGES:]
        rows = [
            (self.probe.member(index, at), self.probe.words(value.type, whole.at({**cell, index: at}))) for at in shown
        ]
        if len(changes) > 1:
            folded = [(str(say("… {count} more", count=len(changes) - len(shown))), "")] if shown != changes else []
            account.listing = Listing((str(say("since")), node.name), (*folded, *rows))
        elif last:
            account.note(say("It has been the same since the first `{index}`, {key}.", index=index, key=rows[0][0]))
        account.past = True
        if changes[-1] in (0, last) and lead.open:
            lead.open(account)
        else:
            account.add(self.value(node.name, {**cell, index: changes[-1]}))
