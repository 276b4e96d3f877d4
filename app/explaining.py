"""What `import istmo` offers for asking why a figure is what it is."""

from __future__ import annotations

from io import StringIO
from typing import Any

from attrs import asdict, field, frozen

from ..dsl.messages import UsageError, error, say
from ..dsl.stack import deep_stack
from ..interpreter.explanation import Derivation, Step, explain_figure
from ..interpreter.results import Figure, Result

FORMAT = 1


@frozen(repr=False)
class Explanation:
    """One figure's derivation. `print` draws it as a tree."""

    _derivation: Derivation = field(alias="derivation")

    @property
    def value(self) -> Figure:
        """The figure, as the run gives it."""
        return self.root.value

    @property
    def root(self) -> Step:
        return self._derivation.root

    def to_dict(self) -> dict[str, Any]:
        """What `istmo explain --format json` prints."""
        derivation = self._derivation
        with deep_stack():
            return {
                "format": FORMAT,
                "ruleset": derivation.ruleset,
                "label": derivation.label,
                **_document(derivation.root),
                "readings": [_document(step) for step in derivation.readings],
                "settings": [_document(step) for step in derivation.settings],
                "cut_short": derivation.cut_short,
            }

    def __str__(self) -> str:
        from rich.console import Console

        from .derivations import derivation_lines

        with deep_stack():
            return "\n".join(
                line.plain for line in derivation_lines(self._derivation, Console(file=StringIO(), width=120))
            )

    def __repr__(self) -> str:
        return f"<Explanation {self.root.title} = {self.root.shown}>"


def _document(step: Step) -> dict[str, Any]:
    """What a step lacks is left out, except for its value."""
    fields = asdict(step, filter=lambda attribute, _: attribute.name != "steps", value_serializer=_listed)
    fields["steps"] = [_document(each) for each in step.steps]
    return {name: value for name, value in fields.items() if value or name == "value"}


def _listed(record: object, attribute: object, value: Any) -> Any:
    return [_listed(record, attribute, each) for each in value] if isinstance(value, tuple) else value


def explain(result: Result, name: str, /, *keys: object, depth: int | None = None, **named: object) -> Explanation:
    """Explain one figure of any value or finding. Give its keys by column, or in the order of its table's columns.

    With no `depth`, it holds the steps that matter most. Raises `IstmoError` if there is no such figure.
    """
    if depth is not None and (isinstance(depth, bool) or not isinstance(depth, int) or depth < 0):
        raise UsageError(error("bad-option", say("The depth must be a whole number, 0 or more.")))
    return Explanation(explain_figure(result, name, keys, named, depth))
