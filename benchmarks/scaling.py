"""Ten times the participants, contracts, hours or rules, against the usual size."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from attrs import evolve

from . import ours, requirement
from .hourly import MDR, MRO, Study
from .measure import Answers, Line, Options, Work, agree, peak_bytes, race
from .year import Size

LIMIT = 12.0


def _participants(count: int) -> Work:
    tables = requirement.market_tables(count, contracts=1500)
    return ours.from_tables(ours.load("rlp"), tables, requirement.SHIPPED_OUTPUTS, ejercicio=2027)


def _year(study: Study, size: Size, what: str, count: int) -> Work:
    return study.from_tables(study.tables(evolve(size, **{what: count})))


def chain(clauses: int) -> str:
    """A rule set in which clause n adds 1 MW to the output of clause n // 2."""
    text = "ruleset chain\nlanguage 1\nunit MW\nindex participante from participantes\n"
    text += "calendar semana: weeks from demanda, starting on saturday\n"
    text += "table demanda[participante, semana]\n  v0: MW, column DMG\n"
    for at in range(1, clauses + 1):
        text += f'clause C.{at}\n  en "One more."\n  v{at}[participante, semana] = max(v{at // 2} + 1 MW, 0 MW)\n'
        text += f"  output v{at}: MW\n"
    return text


def _rules(clauses: int) -> Work:
    """Parsing and checking with no cache, and then running."""
    tables, text = requirement.formula_tables(100), chain(clauses)
    steps = {f"v{at}": at.bit_length() for at in range(1, clauses + 1)}

    def work() -> Answers:
        with TemporaryDirectory() as folder, patch.dict("os.environ", ISTMO_CACHE=""):
            Path(folder, "chain.rule").write_text(text, "utf-8")
            # The shipped rules would be parsed too, and their fixed cost would flatter the ratio.
            with patch("istmo.app.rulefiles.shipped_sources", tuple):
                return ours.from_tables(ours.load("chain", rules=folder), tables, list(steps))()

    peak = requirement.lay_out(tables)["DMG"]
    agree(work(), {name: peak + count for name, count in steps.items()}, "numpy")
    return work


def ten_times(options: Options) -> Iterator[Line]:
    year = Size.of(options)
    cases: list[tuple[str, str, int, Callable[[int], Work]]] = [
        ("RLP.2", "participants", options.size(requirement.PARTICIPANTS, 20), _participants),
        ("MDR.13", "contracts", year.contracts, partial(_year, MDR, year, "contracts")),
        ("MDR.13", "hours", 24 * options.size(36), partial(_year, MDR, year, "hours")),
        ("All of mro", "hours", 24 * options.size(36), partial(_year, MRO, year, "hours")),
        ("Load and run", "clauses", options.size(200, 2), _rules),
    ]
    for name, what, usual, make in cases:
        work, against = f"{name}, {10 * usual:,} {what}", f"{usual:,} {what}"
        large, small = make(10 * usual), make(usual)
        best = race({"large": large, "small": small}, options.repeat)
        yield Line(f"{work}: time", against, best["large"], best["small"], LIMIT)
        yield Line(f"{work}: memory", against, peak_bytes(large), peak_bytes(small), LIMIT, "B")
