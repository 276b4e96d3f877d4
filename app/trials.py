"""What `istmo test` shows besides its count: derivations, coverage and mutants."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ..dsl.messages import Span, Text, say
from ..interpreter.coverage import Goal, coverage
from ..interpreter.examples import Failure, Suite
from ..interpreter.mutation import mutation_score
from .terminal import console, progress, text


def show_derivation(failure: Failure) -> None:
    """How the rules came to the first figure that an example did not expect."""
    from ..interpreter.explanation import explain_cell
    from . import derivations

    if failure.engine and failure.miss:
        derivation = explain_cell(failure.engine, failure.miss.name, failure.miss.cell, lines=20)
        derivations.show_derivation(derivation, console(messages=True), heading=False)


def _show(span: Span, message: Text) -> None:
    place = text(f"{span} {span.clause or ''}".rstrip() + ": ", "cyan")
    console().print(place + text(message), soft_wrap=True)


def _short(span: Span) -> str:
    words = " ".join(span.text.split())
    return words if len(words) <= 70 else f"{words[:69]}…"


def _gap(goal: Goal) -> Text:
    if goal.kind == "clause":
        return say("No example reaches this clause.")
    if goal.kind == "formula":
        return say("No example reaches this formula of `{name}`.", name=goal.name)
    if goal.kind == "reading":
        return say("No example uses the reading `{name}`.", name=goal.name)
    formula = _short(goal.span)
    return {
        "true": say("In no example does this finding come up."),
        "false": say("In no example is this finding checked and absent."),
        "then": say("In no example is the condition true: {formula}", formula=formula),
        "else": say("In no example is the condition false: {formula}", formula=formula),
        "value": say("In no example does the left side have a value: {formula}", formula=formula),
        "otherwise": say("In no example does the left side lack a value: {formula}", formula=formula),
    }[goal.name]


def show_coverage(suites: Sequence[Suite], files: Collection[str]) -> int:
    """Returns the number of gaps."""
    goals = coverage(suites, files)
    gaps = [goal for goal, reached in goals.items() if not reached]
    whole = {goal.span.clause for goal in gaps if goal.kind == "clause"}
    for goal in gaps:
        if goal.kind in ("clause", "reading") or goal.span.clause not in whole:
            _show(goal.span, _gap(goal))

    def share(*kinds: str) -> str:
        found = [reached for goal, reached in goals.items() if goal.kind in kinds]
        return f"{sum(found)}/{len(found)}"

    message = say(
        "Reached: {clauses} clauses, {branches} branches, {readings} readings",
        clauses=share("clause"),
        branches=share("formula", "branch", "finding"),
        readings=share("reading"),
    )
    console().print(text(message, "yellow" if gaps else "green"))
    return len(gaps)


def show_mutation(suites: Sequence[Suite], files: Collection[str]) -> int:
    """Returns the number of changes that go unnoticed."""
    with progress() as report:
        score = mutation_score(suites, files, report)
    for mutant in score.unnoticed:
        values = {"before": mutant.before, "after": mutant.after}
        if mutant.before == mutant.span.text:
            message = say("`{before}` could be `{after}`.", **values)
        elif mutant.after:
            message = say("`{before}` could be `{after}` in: {formula}", **values, formula=_short(mutant.span))
        else:
            message = say("`{before}` could be left out of: {formula}", **values, formula=_short(mutant.span))
        _show(mutant.span, message)
    caught = score.total - len(score.unnoticed)
    percent = f"{1000 * caught // score.total / 10:g}" if score.total else "100"
    message = say(
        "Changes caught: {caught} of {total} ({percent} %)", caught=caught, total=score.total, percent=percent
    )
    console().print(text(message, "yellow" if score.unnoticed else "green"))
    return len(score.unnoticed)
