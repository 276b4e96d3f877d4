"""What a user can state about her files, where the files themselves cannot tell."""

from __future__ import annotations

from typing import Literal

from attrs import asdict, frozen

from ...dsl.messages import Series, UsageError, error, say

CHOICES = {"decimal": ("point", "comma"), "dates": ("dmy", "mdy"), "timestamps": ("start", "end")}


@frozen
class ReadOptions:
    """What is None is worked out from the data, or asked for if the data does not settle it."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    timestamps: Literal["start", "end"] | None = None
    """Whether a time such as 13:00 starts or ends the hour that it stands for."""
    encoding: str | None = None

    def __attrs_post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                allowed = Series([f"`{choice}`" for choice in choices], "or")
                message = say("`{name}` must be {choices}, not `{value}`.", name=name, choices=allowed, value=value)
                raise UsageError(error("bad-option", message))
        if self.encoding is not None and not _is_encoding(self.encoding):
            message = say("`{name}` is not a known text encoding.", name=self.encoding)
            raise UsageError(error("bad-option", message, hint=say("Common ones are utf-8, cp1252 and cp850.")))

    def over(self, other: ReadOptions) -> ReadOptions:
        """These options, with `other` for whatever they leave unstated."""
        return ReadOptions(**asdict(other) | {name: value for name, value in asdict(self).items() if value})


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
