"""The grammar of rule files and its keywords."""

from importlib.resources import files

from .keywords import KEYWORDS, STATEMENTS, opening, pattern


def grammar() -> str:
    """The lark grammar, with a terminal `_KEYWORD` for each keyword."""
    lines = [files(__name__).joinpath("rules.lark").read_text("utf-8")]
    for keyword, words in KEYWORDS.items():
        regex = opening(keyword) if keyword in STATEMENTS else pattern(keyword)
        if keyword in ("OPTIONAL", "PARTIAL"):
            regex += r"(?![ \t]*[\[=:])"
        priority = 2 + max(word.count(" ") for word in words)  # `is not` is tried before `is`
        lines.append(f"_{keyword}.{priority}: /" + regex.replace("/", r"\/") + "/")
    return "\n".join([*lines, ""])
