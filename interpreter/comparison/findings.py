"""The findings that appear or go between two runs."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import frozen

from ...dsl.names import fold
from ..results import Finding, Findings, Result
from ..run import SEVERITIES


@frozen
class FindingChange:
    name: str
    clause: str | None
    severity: str
    appear: list[Finding]
    go: list[Finding]


def _identity(finding: Finding) -> object:
    """A finding whose message has other figures is still the same finding."""
    keys = ((name, fold(key) if isinstance(key, str) else key) for name, key in finding.keys.items())
    return finding.severity, frozenset(keys)


def finding_changes(a: Result, b: Result) -> list[FindingChange]:
    """Gravest first. A check that one side could not make says nothing."""
    found = []
    for name, check in {check.definition.name: check for check in (*a.checks, *b.checks)}.items():
        if _alike(a, b, name) or (old := _found(a, name)) is None or (new := _found(b, name)) is None:
            continue
        before, after = ({_identity(finding): finding for finding in side} for side in (old, new))
        appear = [finding for key, finding in after.items() if key not in before]
        go = [finding for key, finding in before.items() if key not in after]
        if appear or go:
            found.append(FindingChange(name, check.definition.clause, check.definition.severity or "note", appear, go))
    return sorted(found, key=lambda change: SEVERITIES.index(change.severity))


def _found(result: Result, name: str) -> Iterable[Finding] | None:
    """None if the run has the check and did not make it, for want of data or because it was for a few outputs."""
    program = result.engine.program
    for check in result.checks:
        if check.definition.name == name:
            return check
    if name not in program.findings:
        return ()
    if name in result.wants:
        return None
    if result.engine.ready(name):
        return Findings(result.engine, program.values[name])
    return () if all(output in result or output in result.wants for output in program.outputs) else None


def _alike(a: Result, b: Result, name: str) -> bool:
    """Whether the runs share the very cells of a check, so that its messages need not be written."""
    if not (a.engine.ready(name) and b.engine.ready(name)) or a.engine.value(name) is not b.engine.value(name):
        return False
    return a.engine.program.values[name].severity == b.engine.program.values[name].severity
