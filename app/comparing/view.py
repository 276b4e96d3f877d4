"""A comparison as a person reads it in a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...dsl.changes import Change
from ...dsl.messages import Text, say, some
from ...dsl.model import Program
from ...interpreter.comparison.compare import Comparison
from ...interpreter.comparison.differences import Difference
from ...interpreter.faults import Want
from ..summary import severity_name, shown
from ..terminal import console, table, text
from . import breakdowns
from .clauses import clauses_in_brief, clauses_side_by_side, indented, remark
from .words import LARGE_GROUP, brief, verdict

_OUTPUTS, _TRACED, _FINDINGS, _ROWS = 5, 3, 1, 60


def print_blocks(blocks: Iterable[Any], messages: bool = False) -> int:
    """With no spaces at the ends of lines, which would pad a copy or a log. It gives the number of lines."""
    from rich.segment import Segment, Segments

    out, count = console(messages), 0
    for block in blocks:
        for line in out.render_lines(block if block != "" else text(" "), pad=False):
            while line and not line[-1].text.strip():
                line.pop()
            line[-1:] = [Segment(last.text.rstrip(), last.style) for last in line[-1:]]
            out.print(Segments([*line, Segment.line()]), end="")
            count += 1
    return count


def _heading(sides: Sequence[Sequence[object]]) -> Iterator[Any]:
    """Each side is its name, and then what else tells it from the other."""
    a, b = (
        text(f"{letter}  ", "dim") + text(name, "bold") + text("".join(f"  {each}" for each in details), "dim")
        for letter, (name, *details) in zip("AB", sides)
    )
    line = a + text("    ") + b
    yield from [line] if len(line) <= console().width else [a, b]


def show_changes(changes: Sequence[Change], programs: Sequence[Program], sides: Sequence[Sequence[object]]) -> None:
    print_blocks([*_heading(sides), *clauses_side_by_side(changes, programs, console().width)])


def _causes(comparison: Comparison, files: Sequence[str]) -> Iterator[Any]:
    effective = {share.cause for each in comparison.attribution.values() for share in each.parts}
    idle = [cause for cause in comparison.groups if cause not in effective] if effective else []
    worded = [change.id for change in comparison.changes if change.kind != "formula"] if idle else []
    folded = {*worded, *(id for cause in idle for id in cause.ids)}
    changes = [change for change in comparison.changes if change.id not in folded]
    blocks = list(clauses_in_brief(changes, [id for cause in effective for id in cause.ids]))
    for name, (a, b) in comparison.settings.items():
        line = text(f"  {name}", "cyan") + text(f"  {a or say('not set')} → {b or say('not set')}")
        blocks.append(line)
    if names := comparison.tables or files:
        blocks.append(remark(say("The data differs in {names}.", names=some(names, 8))))
    if names := [*(brief(cause.name) for cause in idle), *worded]:
        blocks.append(
            remark(say("No effect on the figures that differ: {names}.", names=some(names, 3 if worded else 6)), "dim")
        )
    yield ""
    yield text(say("What differs") if blocks else say("The rules, the settings and the data are the same."), "bold")
    yield from blocks


def _foremost(outputs: Sequence[Difference], count: int) -> list[Difference]:
    """The first in each unit comes before the second in any, so that money does not crowd out the rest."""
    places = [sum(other.unit == output.unit for other in outputs[:at]) for at, output in enumerate(outputs)]
    return [outputs[at] for at in sorted(sorted(range(len(outputs)), key=lambda at: places[at])[:count])]


def _traced(comparison: Comparison, outputs: Sequence[Difference]) -> Sequence[Difference]:
    """The few outputs to break down by cause, and any other without which a cause would not show."""

    def causes(chosen: Sequence[Difference]) -> set[object]:
        found = (comparison.attribution[each.name] for each in chosen if each.name in comparison.attribution)
        return {share.cause for each in found for share in each.parts}

    few = _foremost([output for output in outputs if output.total.change], _TRACED)
    for output in outputs:
        few += [output] if causes([output]) - causes(few) else []
    return [output for output in outputs if output in few]


def _rows(output: Difference) -> Iterator[Any]:
    """For dates and words, which have no totals."""
    rows = [[shown(cell) for cell in row] for row in output.rows[:_ROWS]]
    more = [[text(say("and {count} more", count=f"{len(output) - _ROWS:,}"), "dim")]] if len(output) > _ROWS else []
    yield from ("", text(output.name, "bold"), table([*output.keys, "A", "B"], [*rows, *more]))


def _figures(comparison: Comparison, whole: bool, width: int) -> Iterator[Any]:
    outputs = list(comparison.values())
    leading = outputs if whole else [output for output in outputs if output.headline] or outputs
    outputs = leading if whole else _foremost(leading, _OUTPUTS)
    yield ""
    yield breakdowns.totals(outputs, width)
    if others := [name for name, output in comparison.items() if output not in outputs]:
        yield text(say("Also changed: {names}. --only NAME shows one in full.", names=some(others, 2)), "dim")
    if whole:
        for output in (output for output in outputs if output.members or output.measure == "changed"):
            yield from breakdowns.in_full(comparison, output) if output.numeric else _rows(output)
    else:
        yield from breakdowns.by_member(comparison, leading, width)
        yield from breakdowns.by_period(comparison, outputs, width)
    traced = outputs if whole else _traced(comparison, outputs)
    yield from breakdowns.by_cause(comparison, traced, width)
    for note in _method(comparison, traced):
        yield text(note, "dim")


def _method(comparison: Comparison, outputs: Sequence[Difference]) -> Iterator[Text]:
    found = [comparison.attribution[each.name] for each in outputs if each.name in comparison.attribution]
    if any(len(share.cause.ids) > 1 for each in found for share in each.parts):
        yield say("Those joined by + cannot change apart: without one, the rules do not check or do not run.")
    if any(len(share.cause.ids) > LARGE_GROUP for each in found for share in each.parts):
        yield say("--format json gives each group in full.")
    if orders := max((each.orders for each in found), default=0):
        yield say("With so many causes, {count} orders of them were sampled. ± is a 95 % margin.", count=orders)
    if any(share.amount is None for each in found for share in each.parts):
        yield say("A mean cannot be shared out (?) when some mixture of the changes leaves it with no value.")


def _findings(comparison: Comparison) -> Iterator[Any]:
    rows = []
    for change in comparison.findings[:_FINDINGS]:
        first = (change.appear or change.go)[0]
        counts = [f"{sign}{len(each):,}" for sign, each in (("+", change.appear), ("-", change.go)) if each]
        keys = ", ".join(shown(key) for key in first.keys.values())
        about = text(f"{severity_name(change.severity)} ") + text(change.clause or change.name, "cyan")
        rows.append([text(" ".join(counts)), about, text(f"{keys}: {first.message}" if keys else first.message, "dim")])
    if rows:
        yield ""
        yield text(say("Findings that appear (+) or go (-)"), "bold")
        yield indented(rows, clipped=True)
    if others := [change.clause or change.name for change in comparison.findings[_FINDINGS:]]:
        yield remark(say("Others under {clauses}.", clauses=some(list(dict.fromkeys(others)), 6)), "dim")


def _not_compared(comparison: Comparison) -> Iterator[Any]:
    reasons: dict[Text, list[str]] = {}
    for name, each in comparison.unmatched.items():
        reasons.setdefault(each.text, []).append(name)
    lacks: dict[Want, list[str]] = {}
    for name, want in (comparison.a.wants | comparison.b.wants).items():
        if name not in comparison.unmatched:
            lacks.setdefault(want, []).append(name)
    if reasons or lacks:
        yield ""
        yield text(say("Left out, or on one side only"), "bold")
    for reason, names in reasons.items():
        yield remark(f"{some(names)}: {reason}")
    if len(lacks) > 2:
        names, wants = [name for own in lacks.values() for name in own], [want.name for want in lacks]
        yield remark(say("For want of {want}: {names}.", want=some(wants, 2), names=some(names, 2)))
    for want, names in lacks.items() if len(lacks) <= 2 else ():
        yield remark(say("For want of {want}: {names}.", want=want.text, names=some(names)))


def show_comparison(
    comparison: Comparison, sides: Sequence[Sequence[object]], whole: bool = False, files: Sequence[str] = ()
) -> None:
    """With `whole`, every output along each of its indexes. `files` are those in which two saved runs differ."""
    out, answer = console(), [text(line, "bold") for line in verdict(comparison)]
    lines = print_blocks([*_heading(sides), "", *answer, *_causes(comparison, files)])
    lines += print_blocks(_figures(comparison, whole, out.width) if len(comparison) else ())
    lines += print_blocks([*_findings(comparison), *_not_compared(comparison)])
    if out.is_terminal and lines >= out.height:  # the answer has scrolled out of sight
        print_blocks(["", *answer])


def show_remarks(comparison: Comparison) -> None:
    """As messages, for a format that has no room for them."""
    print_blocks([*_findings(comparison), *_not_compared(comparison)], messages=True)
