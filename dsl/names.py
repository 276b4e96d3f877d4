"""Comparing names as people do: whatever their case or accents, and allowing for slips."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from .messages import Text, say


def fold(name: str) -> str:
    """A form that is the same for `Gran Cliente` and `gran_cliente`, or `Térmica` and `termica`."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "_".join(name.casefold().replace("_", " ").split())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known name that `name` is most likely a slip for."""
    folded = {fold(candidate): candidate for candidate in sorted(known, reverse=True)}
    matches = get_close_matches(fold(name[:200]), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> Text | None:
    match = nearest(name, known)
    return say("Did you mean `{name}`?", name=match) if match else None


def clause_order(number: str) -> tuple[tuple[int, int, str], ...]:
    """A sort key that puts clause 2.9 before clause 2.10."""
    parts = re.split(r"[.\-]", number)
    return tuple((0, int(part), "") if part.isdecimal() and len(part) < 20 else (1, 0, part) for part in parts)
