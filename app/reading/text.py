"""Bytes to text, for data files and rule files alike."""

from __future__ import annotations

import codecs
import re

from ...dsl.messages import Cell, IstmoError, fail, say

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Windows-1252 would garble: a letter in UTF-8; an accent from DOS or a Mac, which it shows as a stray sign
# inside a word; and a word in another script.
_NOT_WINDOWS = re.compile(rb"\xc3[\x80-\xbf]|[A-Za-z][\x82\x87\x8e\xa1-\xa5][a-z]|[\xa1-\xff]{4}")


def decode(raw: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file called `name`, with every line ending in a line feed.

    A byte-order mark decides the encoding; then `encoding`; then the bytes, as UTF-16, UTF-8 or Windows-1252.
    """
    known = next((codec for mark, codec in _MARKS if raw.startswith(mark)), encoding) or _unmarked_utf16(raw)
    try:
        text = raw.decode(known) if known else _utf8_or_windows(raw)
    except UnicodeDecodeError as cause:
        raise _undecodable(name, known or "utf-8", raw.count(b"\n", 0, cause.start) + 1) from None
    except (LookupError, ValueError):
        raise _undecodable(name, known or "utf-8", 1) from None
    if "\0" in text:
        raise fail("not-text", say("This is not a text file, or it is damaged."), Cell(name))
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked_utf16(raw: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is zero."""
    start = raw[:400]
    for codec, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high.count(0) * 2 > len(high):
            return codec
    return None


def _utf8_or_windows(raw: bytes) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        if _NOT_WINDOWS.search(raw):
            raise
        return raw.decode("cp1252")


def _undecodable(name: str, encoding: str, line: int) -> IstmoError:
    message = say("Line {line} cannot be read as {encoding} text.", line=line, encoding=encoding)
    hint = say("Save the file as UTF-8. For a data file, you can name its encoding with --encoding instead.")
    return fail("bad-encoding", message, Cell(name), hint=hint)
