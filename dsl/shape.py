"""Checks that a formula's indexes are those of the value that it defines."""

from __future__ import annotations

from collections.abc import Mapping

from . import model as m
from .indexes import converts
from .messages import Text, fail, say
from .words import keyword


def check_shape(expr: m.Expr, dims: tuple[str, ...], indexes: Mapping[str, m.Index], whole: bool = False) -> None:
    """`whole` says that this is the formula for the value itself, and not a condition or a limit."""
    for dim in sorted(expr.dims - set(dims)):
        culprit = _source(expr, dim)
        if dim == m.ERA:
            message = say("This changes at a date of effect, and here there is no period to say which value holds.")
            raise fail("dated-value", message, culprit.span, hint=say("Run with --as-of, or move it into a formula."))
        own = ", ".join(dim for dim in dims if dim != m.ERA)
        message = say(
            "This goes by `{index}`, and the value being defined goes by [{indexes}].", index=dim, indexes=own
        )
        if not own:
            message = say("This goes by `{index}`, and the value being defined has no indexes.", index=dim)
            hint = say(
                "Write its indexes after its name, as in `NAME[{indexes}]`, or add up with `{OVER}`.",
                indexes=", ".join(sorted(expr.dims - {m.ERA})),
                OVER=keyword("OVER", culprit.span),
            )
            raise fail("extra-index", message, culprit.span, hint=hint)
        raise fail("extra-index", message, culprit.span, hint=_advice(culprit, dim, dims, indexes))
    if whole:
        _check_totals(expr, [dim for dim in dims if dim != m.ERA], indexes)


def _source(expr: m.Expr, dim: str) -> m.Expr:
    bound = isinstance(expr, m.Aggregate | m.KernelCall) and dim in (*expr.over.indexes, *expr.over.groups)
    inner = None if bound else next((part for part in expr.parts() if dim in part.dims), None)
    return _source(inner, dim) if inner else expr


def _advice(expr: m.Expr, dim: str, dims: tuple[str, ...], indexes: Mapping[str, m.Index]) -> Text:
    via = next((own for own in dims if own in indexes and own != m.ERA and converts(indexes, own, dim)), None)
    if via and isinstance(expr, m.Read):
        return say("Look it up: `{name} of {index}`.", name=expr.name, index=via)
    return say(
        "Add `{index}` to the indexes, look a member up with `of`, or run over it, as in `sum(x over {index})`.",
        index=dim,
    )


def _check_totals(expr: m.Expr, dims: list[str], indexes: Mapping[str, m.Index]) -> None:
    """A total that ignores one of the value's indexes would be repeated along it, which is rarely meant."""
    totals = [node for node in m.walk(expr) if isinstance(node, m.Aggregate)]
    for total in totals:
        in_time = any(indexes[dim].period for dim in total.over.indexes)
        for dim in dims:
            ignored = dim not in total.dims and dim not in total.over.indexes
            other_period = in_time and indexes[dim].period and not any(indexes[d].period for d in total.dims)
            if dim not in expr.dims or (ignored and other_period):
                message = say("This total is the same for every `{index}`.", index=dim)
                hint = say(
                    "Group it with `by`, or share periods out with `overlap`, which needs a `calendar`. "
                    "If one total for all is meant, give it a name of its own."
                )
                raise fail("ungrouped-total", message, total.span, hint=hint)
