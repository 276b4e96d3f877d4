"""A spreadsheet takes `=1+1` in a CSV file for a formula. An apostrophe before it keeps it text."""

import re

_LIKE_A_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")


def as_written(text: str) -> str:
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def as_meant(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text
