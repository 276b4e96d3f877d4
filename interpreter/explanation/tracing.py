"""Follows one formula in one cell, along the branches that the run took."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import evolve

from ...dsl import model as m
from ...dsl.messages import Text, say
from .growth import Account, Lead
from .probe import At, has_value
from .wording import ATOM, COMPARISONS, SUM, Phrase, as_written, joined, operation, phrase, word, written

if TYPE_CHECKING:
    from .values import Explainer

ASIDE = 0.2
"""The weight of what had a say in a figure, and is not its main cause."""

_SUMMED_UP = ("max", "min", "round", "round_down", "round_up", "abs", *COMPARISONS)


def _is_opaque(node: m.Expr) -> bool:
    """`7 days` says more than the names of the periods that overlap, and `false` more than `farm is town`."""
    if not isinstance(node, m.Apply):
        return False
    first = node.operands[0]
    if node.operator == "not":
        return first.span == node.span and (isinstance(first, m.Present) or _is_opaque(first))
    if node.operator == "either":
        return _is_opaque(first)
    if node.operator == "is":
        return first.type.kind == "choice"
    return any(operand.type.kind == "member" for operand in node.operands)


def _is_arithmetic(node: m.Expr) -> bool:
    return any(isinstance(part, m.Apply) and part.operator in COMPARISONS for part in m.walk(node))


def _as_it_stands(node: m.Expr, formula: str) -> bool:
    """Whether it is the whole formula, with no function to expand."""
    own = node.span
    inside = all(part.span.source is own.source and own.start <= part.span.start <= own.end for part in m.walk(node))
    return inside and as_written(own) == formula


class Trace:
    """Writes what it finds into an account."""

    def __init__(self, explainer: Explainer, account: Account, cell: At) -> None:
        self.explainer, self.probe, self.account, self.cell = explainer, explainer.probe, account, cell

    def shown(self, node: m.Expr) -> str:
        return self.probe.words(node.type, self.probe.at(node, self.cell))

    def tell(self, node: m.Expr) -> None:
        """The formula that is the whole of a step."""
        account, found = self.account, self.probe.at(node, self.cell)
        while isinstance(node, m.If):
            node = self._branch(node, 1)
            self.probe.know(node, self.cell, found)
        lines = [] if account.formula and _as_it_stands(node, account.formula) else [self._taken(node)[0]]
        if isinstance(node, m.Aggregate | m.KernelCall):
            self.explainer.open_part(node, self.cell, account)
        else:
            lines.append(self.fill(node, 1)[0])
            if isinstance(node, m.Apply) and node.operator in _SUMMED_UP:
                lines.append(operation(node, self._figure)[0])
            if self.probe.is_zero(node, self.cell) and (reason := self._why_zero(node)):
                account.note(reason)
        if node.type.kind == "none":
            account.note(say("The formula gives `none` here, so there is no value."))
        known = account.formula, self.probe.words(node.type, found)
        account.working += [line for line in dict.fromkeys(lines) if line not in known]

    def condition(self, node: m.Expr, keyword: str, weight: float) -> bool:
        """Record how a condition came out."""
        holds, filled, text = self.probe.holds(node, self.cell), self.fill(node, weight)[0], written(node)
        outcome = self.shown(node)
        telling = filled not in (text, outcome) and (isinstance(node, m.Logic) or _is_arithmetic(node))
        self.account.conditions.append(f"{keyword} {text} → {outcome}" + (f"  ({filled})" if telling else ""))
        return holds

    def _branch(self, node: m.If, weight: float) -> m.Expr:
        taken = node.then if self.probe.holds(node.condition, self.cell) else node.otherwise
        self.condition(node.condition, word("IF"), weight if isinstance(taken, m.Const) else weight * ASIDE)
        return taken

    def _taken(self, node: m.Expr) -> Phrase:
        """The formula without the branches that were not taken."""
        if isinstance(node, m.If):
            return self._taken(node.then if self.probe.holds(node.condition, self.cell) else node.otherwise)
        return operation(node, self._taken) if isinstance(node, m.Apply) else phrase(node)

    def _figure(self, node: m.Expr) -> Phrase:
        if isinstance(node, m.Const):
            return phrase(node)
        text = self.shown(node)
        if not has_value(self.probe.at(node, self.cell)):
            return f"({text})", ATOM
        return text, SUM if text.startswith("-") else ATOM

    def _lead(self, lead: Lead, weight: float) -> None:
        self.account.add(evolve(lead, weight=weight))

    def fill(self, node: m.Expr, weight: float) -> Phrase:
        """The formula with its values. Those that it reads become steps, which share this weight."""
        match node:
            case m.If():
                return self.fill(self._branch(node, weight), weight)
            case m.Logic():
                return self._logic(node, weight)
            case m.Apply() if not _is_opaque(node):
                weights = self._weights(node)
                return operation(node, lambda part: self.fill(part, weight * weights.get(id(part), 1)))
            case m.Read():
                self._read(node, weight)
            case m.Previous():
                return self._previous(node, weight)
            case m.Aggregate() | m.KernelCall():
                self._lead(self.explainer.part(node, self.cell), weight)
            case m.Convert():
                self._convert(node, weight)
            case _:
                for part in node.parts():
                    self.fill(part, weight)
        return self._figure(node)

    def _convert(self, node: m.Convert, weight: float) -> None:
        self.fill(node.operand, weight)
        if has_value(self.probe.at(node.operand, self.cell)) and not has_value(self.probe.at(node, self.cell)):
            found = self.shown(node.operand)
            self.account.note(say("No `{index}` of this run goes with {key}.", index=node.type.index, key=found))

    def _read(self, node: m.Read, weight: float) -> None:
        cell = dict(self.cell)
        for dim, member in node.at:
            found = self.probe.at(member, self.cell)
            self.fill(member, weight * ASIDE if has_value(found) else weight)
            if not has_value(found):
                self.account.note(say("`{text}` has no member to look up.", text=written(node)))
                return
            cell[dim] = int(found.data)
        self._lead(self.explainer.value(node.name, cell), weight)

    def _previous(self, node: m.Previous, weight: float) -> Phrase:
        if self.cell[node.index]:
            self._lead(self.explainer.earlier(node, self.cell, self.account.past), weight)
            return self._figure(node)
        text = say("This is the first `{index}`, so `{name}` has its starting value.", index=node.index, name=node.name)
        self.account.note(text)
        return self.fill(node.start, weight)

    def _logic(self, node: m.Logic, weight: float) -> Phrase:
        if node.operator == "otherwise":
            if has_value(self.probe.at(node.left, self.cell)):
                return self.fill(node.left, weight)
            self.fill(node.left, weight if isinstance(node.right, m.Const) else weight * ASIDE)
            text = say(
                "`{text}` has no value, so `{other}` stands in.", text=written(node.left), other=written(node.right)
            )
            self.account.conditions.append(str(text))
            return self.fill(node.right, weight)
        decisive = node.operator == "or"
        if self.probe.holds(node.left, self.cell) is decisive:
            return joined(node, self.fill(node.left, weight), ("…", ATOM))
        left = self.fill(node.left, weight * ASIDE if self.probe.holds(node.right, self.cell) is decisive else weight)
        return joined(node, left, self.fill(node.right, weight))

    def _weights(self, node: m.Apply) -> dict[int, float]:
        """Less for the operands that made no difference."""
        probe, operands = self.probe, node.operands
        if node.operator in ("+", "-"):
            zeros = [operand for operand in operands if probe.is_zero(operand, self.cell)]
            return {id(operand): ASIDE for operand in zeros} if len(zeros) == 1 else {}
        if node.operator in ("*", "/") and probe.is_zero(node, self.cell):
            return {id(operand): ASIDE / 4 for operand in operands if not probe.is_zero(operand, self.cell)}
        if node.operator in ("max", "min") and not isinstance(winner := self._winner(node), m.Const):
            return {id(operand): ASIDE for operand in operands if operand is not winner}
        return {}

    def _winner(self, node: m.Apply) -> m.Expr:
        pick = max if node.operator == "max" else min
        ordered = sorted(node.operands, key=lambda operand: isinstance(operand, m.Const))
        return pick(ordered, key=lambda operand: self.probe.at(operand, self.cell).data.item())

    def _why_zero(self, node: m.Expr) -> Text | None:
        if not isinstance(node, m.Apply):
            return None
        name, first = node.operator, node.operands[0]
        zeros = [operand for operand in node.operands if self.probe.is_zero(operand, self.cell)]
        if name in ("max", "min") and isinstance(self._winner(node), m.Const):
            other = next((operand for operand in node.operands if not isinstance(operand, m.Const)), first)
            text, found = written(other), self.shown(other)
            return say("It is zero because `{text}` comes to {found}, and is cut off at zero.", text=text, found=found)
        if name in ("+", "-") and len(zeros) == 2:
            return say("It is zero because all of its terms are.")
        if name in ("+", "-"):
            return say("It is zero because `{a}` and `{b}` cancel.", a=written(first), b=written(node.operands[1]))
        if zeros:
            return self._why_zero(zeros[0]) or say("It is zero because `{text}` is zero.", text=written(zeros[0]))
        return say("{found} rounds to zero.", found=self.shown(first)) if name.startswith("round") else None
