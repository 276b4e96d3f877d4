"""RLP.2 in each peer's own idiom. A module offers `prepare(peak, bought)`, which does all that need not be timed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from attrs import frozen

from .. import ours, requirement
from ..measure import Answers, Line, Options, Skipped, agree, race

PEERS = (  # Its name, its module, our module, and the target.
    ("openfisca-core", "openfisca_core", "with_openfisca", 1.0),
    ("ttsim-backend", "ttsim", "with_ttsim", 1.1),
    ("zen-engine", "zen", "with_zen", 1.0),
)


@frozen
class Prepared:
    work: Callable[[], Any]
    answers: Callable[[Any], Answers]
    """Turns the peer's own form of result into arrays, outside the timing."""
    tolerance: float = 1e-9


def rlp2(options: Options) -> Iterator[Line | Skipped]:
    """Evaluation alone on both sides: each peer has the data in the layout that suits it best."""
    rules = ours.load("rlp2", rules=ours.RULES)
    tables = requirement.formula_tables(options.size(requirement.PARTICIPANTS, 5))
    arrays, evaluate = requirement.lay_out(tables), ours.laid_out(rules, tables, requirement.OUTPUTS)
    for name, needs, module, limit in PEERS:
        if find_spec(needs) is None:
            yield Skipped("RLP.2, laid out", name, "not installed")
            continue
        peer: Prepared = import_module(f".{module}", __name__).prepare(arrays["DMG"], arrays["CC"])
        agree(evaluate(), peer.answers(peer.work()), name, peer.tolerance, peer.tolerance)
        best = race({"ours": evaluate, "theirs": peer.work}, options.repeat)
        yield Line("RLP.2, laid out", name, best["ours"], best["theirs"], limit)
