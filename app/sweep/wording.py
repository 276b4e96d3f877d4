"""The words that the terminal and the report share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...dsl import model as m
from ...dsl.messages import Text, say, some
from ...interpreter.run import SEVERITIES
from ..summary import shown
from .answer import Answer, Run
from .study import Study


def setting_text(value: object, unit: str = "") -> str:
    return shown(value) if value is None else f"{shown(value)} {unit}".strip()


def case_name(study: Study, at: int, without: str = "") -> str:
    """What sets a case apart from the others."""
    case = study.cases[at]
    rules, given = study.job.rules[case.rules], {setting.name for setting in case.settings}
    parts = [rules.name] if len(study.job.rules) > 1 else []
    for (target, unit), value in zip(study.varied.items(), case.point):
        if target != without and target.partition("[")[0].strip() in given:
            parts.append(f"{target} = {'none' if value is None else setting_text(value, unit)}")
    return ", ".join(parts) or rules.name


def case_headings(study: Study) -> list[object]:
    names = [f"{name} ({unit})" if unit else name for name, unit in study.varied.items()]
    return [say("Rule set"), *names] if len(study.job.rules) > 1 else [*names]


def case_cells(study: Study, at: int) -> list[str]:
    case = study.cases[at]
    values = [shown(value) for value in case.point]
    return [study.job.rules[case.rules].name, *values] if len(study.job.rules) > 1 else values


def statistic_headings(study: Study) -> list[object]:
    return [say("Mean"), say("Least"), *(f"P{each:.10g}" for each in study.question.percentiles), say("Most")]


def extent(study: Study) -> Text:
    return say(
        "Runs: {runs}. Scenarios: {scenarios}. Combinations of rules and settings: {cases}.",
        runs=f"{study.size:,}",
        scenarios=f"{len(study.scenarios):,}",
        cases=f"{len(study.cases):,}",
    )


def out_of(count: float, total: float) -> Text:
    return say("{count} of {total}", count=f"{count:,.0f}", total=f"{total:,.0f}")


def percent(share: float) -> str:
    """What is merely rare, or nearly certain, is not shown as 0 or 100."""
    digits = next((n for n in range(1, 7) if 0 < round(100 * share, n) < 100), 0)
    return f"{100 * share:.{digits}f} %"


def _few(names: Sequence[str], separator: str = ", ") -> object:
    return separator.join(names) if len(names) <= 4 else some(names)


def which(study: Study, runs: Sequence[Run]) -> Text:
    """Names some runs by their scenarios and, unless every case is among them, by their cases."""
    cases, scenarios = (sorted(set(each)) for each in zip(*runs))
    named = _few([study.scenarios[at].name for at in scenarios])
    under = _few([case_name(study, at) for at in cases], "; ")
    if len(runs) == study.size:
        return say("In every run")
    if len(scenarios) == len(study.scenarios) and len(cases) < len(study.cases):
        return say("Under {cases}", cases=under)
    if len(cases) == len(study.cases):
        return say("In scenario {scenarios}", scenarios=named)
    return say("In scenario {scenarios}, under {cases}", scenarios=named, cases=under)


def left_out(answer: Answer) -> Text:
    return say(
        "Runs that failed, and are left out of every figure: {count}.", count=out_of(answer.failed, answer.study.size)
    )


def findings(answer: Answer) -> Iterator[tuple[m.Value, Text]]:
    """Each check that found something, gravest first, and in how many runs."""
    checks = {}
    for name, where in answer.findings.items():
        case = answer.study.cases[int(where.any(axis=1).argmax())]
        checks[name] = answer.study.job.rules[case.rules].program.values[name]
    for check in sorted(checks.values(), key=lambda check: (SEVERITIES.index(check.severity or "note"), check.name)):
        yield check, out_of(answer.findings[check.name].sum(), answer.study.size - answer.failed)
