"""Looks for a small data set on which two programs differ."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from attrs import frozen

from ...dsl import model as m
from ...dsl.messages import IstmoError, Problem, UsageError, error, say
from ...dsl.stack import deep_stack
from ..engine import Engine
from ..grid import Grid, both
from ..results import unknown_value
from ..run import Progress
from ..tables import Setting
from .aims import Aim, aims_in, changed_aims, steer
from .corpus import Corpus, distances, unequal
from .draft import Draft
from .generator import MISFITS, Generator
from .judging import Strength, run_pair
from .sample import Sample
from .shrinking import Shrinker

TRIES = 500
_PATIENCE = 100
"""How many more tries may find two figures that differ, once a lesser difference is known."""
_PLAIN = 30
"""How many tries come first that leave all defaults alone, since such data is the easiest to read."""
_LANDINGS = (0, 0, 0, 0.01, -0.01, 0.5)
"""On a threshold, a little to either side of it, or well past it."""
_PAST = (0.2, 0.5, 1, 3)


@frozen
class _Hit:
    sample: Sample
    name: str
    strength: Strength


@frozen
class Outcome:
    sample: Sample | None
    name: str | None
    """What the sample was kept for differing on."""
    tries: int
    valid: int
    """The tries on which both programs ran."""
    obstacle: Problem | None
    """The commonest fault of the others."""


def _meaning(value: m.Value | None) -> object:
    return value and (value.dims, value.cases, value.origin)


def _targets(a: m.Program, b: m.Program, only: Sequence[str] | None, shared: frozenset[str]) -> list[str]:
    """Headlines first, then other outputs, then findings. What no change reaches is left out, unless all is."""
    for program in (a, b):
        for name in only or ():
            if name not in program.values:
                raise unknown_value(program, name)
    if only:
        return list(dict.fromkeys(only))
    outputs = [name for name in b.outputs if name in a.outputs]
    if not outputs and not set(a.findings) & set(b.findings):
        message = say("`{a}` and `{b}` have no output in common.", a=a.edition.name, b=b.edition.name)
        raise UsageError(error("nothing-in-common", message))
    outputs.sort(key=lambda name: not (b.values[name].output or m.Output()).headline)
    checks = [name for each in (b, a) for name in each.findings if each.values[name].severity != "error"]
    names = list(dict.fromkeys(outputs + checks))
    return [name for name in names if name not in shared] or names


def _glimpse(a: Engine, b: Engine, name: str, is_output: bool) -> Strength:
    """The most that real runs can show."""
    grids = [engine.value(name) for engine in (a, b) if name in engine.program.values]
    if not is_output and name not in b.program.outputs:
        raised = [both(grid, grid.present()) for grid in grids]
        alike = len(raised) == 2 and raised[0].dims == raised[1].dims and np.array_equal(raised[0].data, raised[1].data)
        return Strength.FINDING if not alike and any(grid.data.any() for grid in raised) else Strength.NONE
    x, y = grids
    if x.dims != y.dims or x.data.shape != y.data.shape or a.program.values[name].type != b.program.values[name].type:
        return Strength.FIGURES
    if both(both(x.present(), y.present()), Grid(x.dims, np.asarray(x.data != y.data))).data.any():
        return Strength.FIGURES
    return Strength.ONE_SIDED if unequal(x, y) else Strength.NONE


class Search:
    def __init__(
        self, a: m.Program, b: m.Program, only: Sequence[str] | None, fixed: Mapping[str, Setting], seed: int
    ) -> None:
        self.programs, self.only, self.fixed = (a, b), only, fixed
        self.generator = Generator(self.programs, seed, fixed)
        self.random = self.generator.random
        changed = {
            name for name in (*a.values, *b.values) if _meaning(a.values.get(name)) != _meaning(b.values.get(name))
        }
        surveys = self.generator.surveys
        self.targets = _targets(a, b, only, surveys[1].shared_with(surveys[0]))
        needed = [each.needs.of(name for name in self.targets if name in each.program.values) for each in surveys]
        self.turns = [
            aim
            for at, program in enumerate(self.programs)
            for value in program.values.values()
            if value.name in needed[at]
            for aim in aims_in(at, value)
        ]
        relevant = {aim.turn for aim in self.turns}
        self.aims = [aim for aim in changed_aims(self.programs, changed) if aim.turn in relevant]
        self.switches = [
            value
            for name, value in a.values.items()
            if name in a.schema.settings and name not in changed and name not in fixed and name in needed[0] | needed[1]
            if value.type.kind == "boolean" or len(value.type.choices) > 1
        ]
        self.corpus = Corpus(distances(self.programs, changed), self.random)
        self.steered: Counter[tuple[Aim, bool]] = Counter()
        self.faults: Counter[str] = Counter()
        self._examples: dict[str, Problem] = {}

    def run(self, tries: int, progress: Progress | None = None) -> Outcome:
        found: _Hit | None = None
        done = valid = 0
        last = tries
        with deep_stack():
            while done < last:
                if progress:
                    progress(str(say("Searching")), done, tries)
                done += 1
                try:
                    hit = self._try(done, found.strength if found else Strength.NONE)
                except MISFITS as fault:
                    self._note(fault)
                    continue
                valid += 1
                if hit:
                    found, last = hit, done if hit.strength == Strength.FIGURES else min(done + _PATIENCE, last)
            if found is None:
                commonest = self._examples[self.faults.most_common(1)[0][0]] if self.faults else None
                return Outcome(None, None, done, valid, commonest)
            if progress:
                progress(str(say("Shrinking")), done, done)
            return Outcome(self._shrunk(found), found.name, done, valid, None)

    def _note(self, fault: Exception) -> None:
        for problem in fault.problems if isinstance(fault, IstmoError) else ():
            if problem.severity == "error":
                self.faults[problem.code] += 1
                self._examples.setdefault(problem.code, problem)
                return

    def _try(self, number: int, known: Strength) -> _Hit | None:
        """The draft's own engines sift, since that is quick. A difference counts once real runs show it."""
        draft = (
            self._varied() if self.corpus.drafts and number > 10 and self.random.random() < 0.5 else self._fresh(number)
        )
        if not draft.settle():
            run_pair(self.programs, draft.sample(), self.only)
        names = [name for name in self.targets if self.only or self._is_drawn(draft, name)]
        for side in draft.sides:
            side.compute(names)
        a, b = (side.engine for side in draft.sides)
        self.corpus.add(draft, a, b)
        if max((_glimpse(a, b, name, bool(self.only)) for name in names), default=Strength.NONE) <= known:
            return None
        pair = run_pair(self.programs, sample := draft.sample(), self.only)
        hit = max((_Hit(sample, name, pair.strength(name)) for name in self.targets), key=lambda hit: hit.strength)
        if hit.strength > known and self.only:  # the data has to serve a comparison of everything, too
            run_pair(self.programs, sample, None)
        return hit if hit.strength > known else None

    @staticmethod
    def _is_drawn(draft: Draft, name: str) -> bool:
        return all(set(survey.reads([name])[0]) <= draft.rows.keys() for survey in draft.surveys)

    def _fresh(self, number: int) -> Draft:
        random, settings = self.random, {}
        plain = self.random.random() < (1 if number <= _PLAIN else 0.2)
        if number > 50 and self.switches and random.random() < 0.2:
            for value in random.sample(self.switches, (len(self.switches) + 1) // 2):
                settings[value.name] = random.choice(value.type.choices or (True, False))
        draft = self.generator.draft(self.only or [random.choice(self.targets)], settings, plain)
        for at, side in enumerate(() if draft.settle() else draft.sides):  # such as shares that must add up to one
            for guard, _ in list(side.faults(side.survey.guards)):
                self._steer(draft, list(aims_in(at, guard)), (0,))
        if number > 3 and random.random() < 0.3:
            self._steer(draft, self.turns, _PAST)
        if number > 3 and random.random() < 0.6:
            self._steer(draft, self.aims, _LANDINGS)
        return draft

    def _steer(self, draft: Draft, aims: Sequence[Aim], beyond: Sequence[float]) -> None:
        """At one of the aims that the draft's tables can move."""
        within = [aim for aim in aims if set(draft.surveys[aim.side].reads(aim.names)[0]) <= set(draft.rows)]
        odds = [
            (1 + self.steered[aim, True]) / (1 + self.steered[aim, True] + self.steered[aim, False]) for aim in within
        ]
        if self.random.random() < 2 * max(odds, default=0):  # what cannot be steered, such as a count, is given up
            weights = [each * 0.5 ** self.corpus.nearness.get(aim.owner, 9) for aim, each in zip(within, odds)]
            (aim,) = self.random.choices(within, weights)
            if beyond is _LANDINGS and aim.turn.operator in ("max", "min"):  # nothing jumps where these turn
                beyond = _PAST
            with suppress(IstmoError):
                self.steered[aim, steer(draft, aim, self.random.choice(beyond))] += 1

    def _varied(self) -> Draft:
        draft, random = self.corpus.pick().copy(), self.random
        draft.draw(self.only or [random.choice(self.targets)], {})
        move = random.random()
        if move < 0.25:
            self._steer(draft, self.turns, _PAST)
        elif move < 0.4:
            draft.lengthen()
        elif move < 0.6:
            draft.rescale()
        elif move < 0.85 or not self.aims:
            draft.loosen(random.choice((1, 2, 3, 5)))
        if move >= 0.85 or random.random() < 0.3:
            draft.settle()
            self._steer(draft, self.aims, _LANDINGS)
        return draft

    def _shrunk(self, hit: _Hit) -> Sample:
        name = hit.name
        only = self.only or ([name] if all(name in each.outputs for each in self.programs) else None)

        def judge(candidate: Sample, thorough: bool) -> Sample | None:
            with suppress(*MISFITS):
                if (pair := run_pair(self.programs, candidate, only)).strength(name) >= hit.strength:
                    used = pair.used(candidate)
                    if not thorough:
                        return used
                    whole = run_pair(self.programs, used, None) if only or used != candidate else pair
                    return used if (self.only and name not in whole.a) or whole.strength(name) >= hit.strength else None
            return None

        return Shrinker(self.programs, judge(hit.sample, True) or hit.sample, judge, self.fixed).shrink()
