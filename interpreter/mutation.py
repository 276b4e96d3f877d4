"""Tries the examples on slightly wrong rules, to find what no example pins down."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from attrs import frozen

from ..dsl import model as m
from ..dsl.examples import Example
from ..dsl.messages import IstmoError
from ..dsl.mutants import Mutant, Place, mutants, place_of
from ..dsl.stack import deep_stack
from .examples import Suite, Trial
from .run import Progress


@frozen
class Score:
    total: int
    unnoticed: tuple[Mutant, ...]


def _values_used(program: m.Program, example: Example) -> set[str]:
    trial = Trial(program, example, exact=False)
    list(trial.misses())
    return trial.engine.worked_out()


def _fails(program: m.Program, example: Example) -> bool:
    try:
        return any(Trial(program, example, exact=False).misses())
    except IstmoError:
        return True


def mutation_score(suites: Sequence[Suite], files: Collection[str], progress: Progress | None = None) -> Score:
    """The examples must all pass. Only what is written in `files` is changed."""
    found: dict[tuple[Place, str], list[tuple[Mutant, Suite]]] = {}
    with deep_stack():
        used = {id(example): _values_used(suite.program, example) for suite in suites for example in suite.examples}
        for suite in suites:
            for mutant in mutants(suite.program):
                if mutant.span.source.name in files:
                    found.setdefault((place_of(mutant.span), mutant.after), []).append((mutant, suite))

        def noticed(mutant: Mutant, suite: Suite) -> bool:
            examples = [example for example in suite.examples if used[id(example)] & mutant.values]
            examples.sort(key=lambda example: (example.clause != mutant.span.clause, len(used[id(example)])))
            program = mutant.apply(suite.program) if examples else suite.program
            return any(_fails(program, example) for example in examples)

        unnoticed = []
        for done, (_, copies) in enumerate(sorted(found.items(), key=lambda item: item[0])):
            if progress:
                progress(copies[0][0].span.clause or "", done, len(found))
            if not any(noticed(*copy) for copy in copies):
                unnoticed.append(copies[0][0])
    return Score(len(found), tuple(unnoticed))
