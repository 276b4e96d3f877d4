"""Between places in a parsed text and positions in an editor's buffer."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from itertools import accumulate

from lsprotocol import types as lsp

from ...dsl.messages import Span
from ...dsl.statements import normal

_CODE_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    """An editor counts code units in the text as it is. The parser counts characters, once accents are composed."""

    def __init__(self, text: str, encoding: str = "utf-16") -> None:
        self.lines = re.split(r"\r\n|\r|\n", text)
        self._starts = [0, *accumulate(len(normal(line)) + 1 for line in self.lines[:-1])]
        self._codec, self._size = _CODE_UNITS[encoding]

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._size

    def position(self, offset: int) -> lsp.Position:
        row = bisect_right(self._starts, offset) - 1
        line, column = self.lines[row], offset - self._starts[row]
        if len(normal(line)) != len(line):
            column = bisect_right(range(len(line) + 1), column, key=lambda at: len(normal(line[:at]))) - 1
        return lsp.Position(row, self._units(line[:column]))

    def offset(self, position: lsp.Position) -> int:
        if position.line >= len(self.lines):
            return self._starts[-1] + len(normal(self.lines[-1]))
        line = self.lines[position.line]
        column = bisect_left(range(len(line)), position.character, key=lambda at: self._units(line[:at]))
        return self._starts[position.line] + len(normal(line[:column]))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    def whole(self) -> lsp.Range:
        return lsp.Range(lsp.Position(0, 0), lsp.Position(len(self.lines) - 1, self._units(self.lines[-1])))
