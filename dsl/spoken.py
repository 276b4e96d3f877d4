"""The language's own words, where they are shown among sentences, in the reader's language."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..grammar.keywords import ARGUMENTS, FUNCTIONS, KEYWORDS
from .messages import language

_TIMES = {"day": "día", "days": "días", "week": "semana", "weeks": "semanas"}
_QUANTITY = re.compile(r"(-?[\d.]+ )(\S+)")


def spoken(word: str, table: Mapping[str, str]) -> str:
    """A word from one of the tables of `grammar.keywords`. Any other is left as it is."""
    return table.get(word, word) if language() == "es" else word


def spoken_keyword(terminal: str) -> str:
    return KEYWORDS[terminal][language() == "es"]


def spoken_function(name: str) -> str:
    return spoken(name, FUNCTIONS)


def spoken_argument(name: str) -> str:
    return spoken(name, ARGUMENTS)


def spoken_unit(name: str) -> str:
    """Of all units, only the built-in days and weeks are English words."""
    return re.sub(r"\w+", lambda word: spoken(word[0], _TIMES), name)


def spoken_quantity(text: str) -> str:
    """A number and its unit, as a rule file has them. A longer formula is quoted as it is."""
    found = _QUANTITY.fullmatch(text)
    return found[1] + spoken_unit(found[2]) if found else text
