"""The findings that appear or go between two runs."""

from __future__ import annotations

from attrs import frozen

from ...dsl.names import fold
from ..results import Finding, Result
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
    old, new = ({check.definition.name: check for check in result.checks} for result in (a, b))
    found = []
    for name, check in (old | new).items():
        if name in a.wants or name in b.wants or _alike(a, b, name):
            continue
        before, after = ({_identity(finding): finding for finding in side.get(name, ())} for side in (old, new))
        appear = [finding for key, finding in after.items() if key not in before]
        go = [finding for key, finding in before.items() if key not in after]
        if appear or go:
            found.append(FindingChange(name, check.definition.clause, check.definition.severity or "note", appear, go))
    return sorted(found, key=lambda change: SEVERITIES.index(change.severity))


def _alike(a: Result, b: Result, name: str) -> bool:
    """Whether the runs share the very cells of a check, so that its messages need not be written."""
    if not (a.engine.ready(name) and b.engine.ready(name)) or a.engine.value(name) is not b.engine.value(name):
        return False
    return a.engine.program.values[name].severity == b.engine.program.values[name].severity
