"""istmo as a contender."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from istmo import RuleSet, Table, load  # pyright: ignore[reportMissingImports]

from .measure import Answers, Work

__all__ = ["RULES", "from_tables", "laid_out", "load"]

RULES = Path(__file__).parent / "rules"


def from_tables(rules: RuleSet, tables: Mapping[str, Any], outputs: Sequence[str], **settings: object) -> Work:
    """All that a user's call does: read the columns, check them, lay them out, and evaluate."""

    def work() -> Answers:
        result = rules.run(tables, only=outputs, settings=settings)
        return {name: result[name].to_numpy(0) for name in outputs}

    return work


def laid_out(rules: RuleSet, tables: Mapping[str, Any], outputs: Sequence[str], **settings: object) -> Work:
    """Evaluation alone. The engine forgets every value, and its binding keeps the inputs as dense arrays."""
    engine = rules.run(tables, only=outputs, settings=settings).engine

    def work() -> Answers:
        engine.forget()
        answers = {name: Table(engine, rules.program.values[name]).to_numpy(0) for name in outputs}
        engine.forget()
        return answers

    return work
