"""Valid data at random, for any checked program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from random import Random

from ...dsl import model as m
from ...dsl.messages import IstmoError
from ...dsl.stack import deep_stack
from ...stdlib.decimals import TooClose
from ..grid import TooLarge
from ..results import Result
from ..run import run
from ..tables import Setting
from .dealer import Dealer
from .draft import Draft
from .hints import Hints
from .sample import Sample, SampleData
from .survey import Survey

MISFITS = (IstmoError, TooLarge, TooClose, FloatingPointError, OverflowError)
"""What working on data that is still being drawn can raise."""


class Generator:
    """Its drafts suit all of the programs at once."""

    def __init__(self, programs: Sequence[m.Program], seed: int, fixed: Mapping[str, Setting] | None = None) -> None:
        self.programs, self.random, self.fixed = programs, Random(seed), dict(fixed or {})
        self.hints = Hints(programs)
        self.surveys = [Survey(program, self.fixed) for program in programs]

    def draft(self, names: Sequence[str], settings: Mapping[str, Setting] | None = None, plain: bool = False) -> Draft:
        draft = Draft(self.surveys, Dealer(self.programs, self.hints, self.random, plain))
        draft.draw(names, {**(settings or {}), **self.fixed})
        if draft.dealer.lawful:
            draft.behave()
        return draft


def run_sample(program: m.Program, sample: Sample, only: Sequence[str] | None = None, exact: bool = False) -> Result:
    return run(program, SampleData(sample, program.schema), only, exact=exact)


def valid_samples(
    program: m.Program, tries: int, seed: int = 0, only: Sequence[str] | None = None
) -> Iterator[tuple[Sample, Result]]:
    """Of that many random data sets, those on which the program runs, each with its result."""
    generator = Generator([program], seed)
    for _ in range(tries):
        try:
            with deep_stack():
                sample = generator.draft(only or program.outputs).sample()
            result = run_sample(program, sample, only)
        except MISFITS:
            continue
        yield sample, result
