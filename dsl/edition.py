"""The clauses in force under one choice of version and amendments."""

from __future__ import annotations

from attrs import frozen

from . import syntax as s
from .messages import Labels, Problem, Span


@frozen
class Part:
    """What an amendment can change: a clause, or a declaration that stands outside the clauses.

    An amendment with a date of effect leaves two parts with one `id`, for before and after.
    """

    id: str
    clause: s.Clause | None
    declarations: tuple[s.Declaration, ...]
    ruleset: str
    origin: str
    """The rule set or the amendment that last changed it."""
    since: int | None = None
    until: int | None = None


@frozen
class Edition:
    ruleset: str
    version: str | None
    amendments: tuple[str, ...]
    """All that apply, in order, the version's own included."""
    added: tuple[str, ...]
    """Those that the user put on top of the version."""
    as_of: int | None
    labels: Labels
    parts: tuple[Part, ...]
    files: tuple[s.File, ...]
    problems: tuple[Problem, ...] = ()
    """Errors met so far, which the checker reports with its own."""
    dated: tuple[tuple[str, s.Version], ...] = ()
    """The rule sets in it whose version has a date of effect."""

    def home_of(self, span: Span) -> str | None:
        """The rule set to which a declaration belongs."""
        return next((part.ruleset for part in self.parts if any(span == n.span for n in part.declarations)), None)

    @property
    def name(self) -> str:
        return "+".join([self.ruleset + (f"@{self.version}" if self.version else ""), *self.added])
