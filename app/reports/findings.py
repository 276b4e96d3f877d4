"""What the checks found, and what could not be computed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ...dsl.messages import Series, Text, say
from ...interpreter.comparison.findings import FindingChange
from ...interpreter.results import Finding, Result
from ...interpreter.run import SEVERITIES
from ..summary import severity_name, shown
from .page import Grid, Heading, Prose, Section, Span

LISTED = 5
"""How many of each check's findings are written out."""
WARNINGS = 20


def tally(result: Result) -> Series | None:
    counts: Counter[str] = Counter()
    for check in result.checks:
        counts[check.definition.severity or "note"] += len(check)
    return (
        Series(_counted(severity, counts[severity]) for severity in SEVERITIES if counts[severity]) if counts else None
    )


def _counted(severity: str, count: int) -> Text:
    figure = f"{count:,}"
    one, many = {
        "violation": (say("1 violation"), say("{count} violations", count=figure)),
        "warning": (say("1 warning"), say("{count} warnings", count=figure)),
        "note": (say("1 note"), say("{count} notes", count=figure)),
    }[severity]
    return one if count == 1 else many


def _cases(findings: Iterable[Finding], count: int, most: int, *badge: Span) -> list[Span]:
    spans = []
    for finding in islice(findings, most):
        keys = ", ".join(shown(key) for key in finding.keys.values())
        spans += [*badge, Span(f"{keys}:" if keys else "", "strong"), Span(finding.message), Span("", "gap")]
    if count > most:
        spans.append(Span(say("(and {count} more)", count=f"{count - most:,}"), "under"))
    return spans


def _turnover(change: FindingChange) -> list[Span]:
    new, gone = Span(say("new"), "badge changed"), Span(say("gone"), "badge added")
    return _cases(change.appear, len(change.appear), 3, new) + _cases(change.go, len(change.go), 3, gone)


def findings_section(results: Sequence[Result], changes: Sequence[FindingChange] = ()) -> Section:
    """For two runs, the findings that appear or go come first, and any other check shows just one."""
    found = [{check.definition.name: check for check in result.checks} for result in results]
    checks = {name: check for each in found for name, check in each.items()}
    changed = {change.name: change for change in changes}
    rows = []
    for name in sorted(checks, key=lambda n: (n not in changed, SEVERITIES.index(checks[n].definition.severity or ""))):
        check, change = checks[name], changed.get(name)
        severity = check.definition.severity or "note"
        counts = [Span(f"{len(each.get(name, ())):,}", "strong" if change else "") for each in found]
        figures = [say("not checked") if name in result.wants else count for result, count in zip(results, counts)]
        cases = _turnover(change) if change else _cases(check, len(check), LISTED if len(results) == 1 else 1)
        clause = Span(check.definition.clause or "", "whole")
        rows.append([Span(severity_name(severity), f"badge {severity}"), clause, cases, *figures])
    columns = [say("Cases")] if len(results) == 1 else [say("Before"), say("After")]
    blocks: list[object] = []
    if rows:
        blocks.append(Grid([say("Kind"), say("Clause"), say("Finding"), *columns], rows, right=[3, 4]))
    elif any(result.engine.program.findings for result in results):
        blocks.append(Prose(say("The checks that were run found nothing.")))
    return Section("findings", say("Findings"), [*blocks, *_not_computed(results), *_warnings(results)])


def _not_computed(results: Sequence[Result]) -> Iterator[object]:
    by_want: dict[Text, dict[str, None]] = {}
    for result in results:
        for name, want in result.wants.items():
            by_want.setdefault(want.text, {})[name] = None
    if by_want:
        yield Heading(say("Not computed"))
    for want, names in by_want.items():
        yield Prose(say("For want of {want}: {names}.", want=want, names=Series(f"`{name}`" for name in names)))


def _warnings(results: Sequence[Result]) -> Iterator[object]:
    warnings = list(dict.fromkeys(str(problem) for result in results for problem in result.warnings))
    if warnings:
        yield Heading(say("Warnings about the data"))
    yield from (Prose(warning, "note") for warning in warnings[:WARNINGS])
    if len(warnings) > WARNINGS:
        yield Prose(say("(and {count} more)", count=f"{len(warnings) - WARNINGS:,}"), "note")
