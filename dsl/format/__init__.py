"""The one layout of rule files. What comes out is parsed again, and must mean what went in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from attrs import define, frozen

from .. import statements
from .. import syntax as s
from ..messages import IstmoError, Problem, Source, Span, fail, raise_errors, say, warning
from ..parse import parse, parse_statement
from ..stack import deep_stack
from ..words import fixed_words
from .lines import STEP
from .statement import Written, label_lines

_TOP = ("ruleset", "amendment", "language", "import_", "version", "clause")
_TAKE_NO_LABEL = ("labels", "language", "import_", "exception", "given", "expect")
_WITH_SENTENCES = ("ruleset", "amendment", "version", "clause", "finding", "reading")


@frozen
class Formatted:
    text: str
    warnings: tuple[Problem, ...]


@define
class _Piece:
    """A statement, or a comment on a line of its own."""

    span: Span
    spaced: bool
    """A blank line stands before it."""
    written: Written | None = None
    comment: str = ""
    indent: int = 0

    @property
    def kind(self) -> str:
        return self.written.kind if self.written else "comment"


def format_file(file: s.File, keywords: str | None = None) -> Formatted:
    """`keywords` is `en` or `es`; without it, each stays as it is written. Raises the file's syntax errors."""
    raise_errors(file.problems)
    with deep_stack():
        pieces = list(_pieces(file, keywords))
        _indent(pieces, file)
        _space(pieces)
        warnings: list[Problem] = []
        for lay_out in (_plainly, partial(_carefully, warnings=warnings)):
            text = "".join(line + "\n" for line in _lines(pieces, lay_out))
            if text == file.source.text or _meaning(parse(file.source.name, text)) == _meaning(file):
                return Formatted(text, tuple(warnings))
    message = say("Laying this file out would change what it says, so it is left as it is.")
    raise fail("format-unsafe", message, Span(file.source, 0, 0), hint=say("Please report it, with the file."))


def _meaning(file: s.File) -> object:
    """Trees compare without the digits of numbers, which `about` goes by, and without the clause of each place."""
    text = file.source.text
    details = [(node.span.clause, getattr(node, "digits", "")) for node in s.walk(file.clauses)]
    return file, file.problems, details, [text[start:end].rstrip() for start, end in statements.comments(text)]


def _pieces(file: s.File, keywords: str | None) -> Iterator[_Piece]:
    text = file.source.text
    fixed = sorted(
        (name.span.start, table[name.text] if keywords == "es" else name.text)
        for name, table in (fixed_words(file) if keywords else ())
    )[::-1]
    places = [(each.start, each.end) for each in statements.split(text)] + statements.comments(text)
    last, piece = 0, None
    for start, end in sorted(places):
        if start < last:  # a comment inside a statement
            continue
        line_ends, last = text.count("\n", last, start), end
        if piece and not line_ends:
            piece.comment = text[start:end].rstrip()
            continue
        if piece:
            yield piece
        piece = _Piece(Span(file.source, start, end), piece is not None and line_ends > 1)
        if text[start] == "#":
            piece.comment = text[start:end].rstrip()
            continue
        respelt: dict[int, str] = {}
        while fixed and fixed[-1][0] < end:
            at, word = fixed.pop()
            respelt[at - start] = word
        piece.written = Written(text[start:end], keywords, respelt)
    if piece:
        yield piece


def _indent(pieces: list[_Piece], file: s.File) -> None:
    loose = {node.span.start for node in file.declarations}
    owner = table = 0
    for piece in (piece for piece in pieces if piece.written):
        if piece.kind == "labels":
            piece.indent = owner + STEP
        elif piece.kind == "column":
            piece.indent = table + STEP
        elif piece.kind in ("given", "expect"):
            piece.indent = 2 * STEP
        else:
            piece.indent = 0 if piece.kind in _TOP or piece.span.start in loose else STEP
        if piece.kind not in _TAKE_NO_LABEL:
            owner = piece.indent
            table = table if piece.kind == "column" else piece.indent


def _space(pieces: list[_Piece]) -> None:
    """Blank lines are the author's, save that one goes before a clause or an example, and none before a label.

    A comment goes with the statement under it; failing that, with the one right above; failing that, with the next.
    """
    notes: list[_Piece] = []
    above: _Piece | None = None
    for piece in [*pieces, None]:
        if piece and not piece.written:
            notes.append(piece)
            continue
        if piece and piece.kind == "labels":
            piece.spaced = False
        block = [*notes, piece] if piece else notes
        first_gap = next((at for at, each in enumerate(block) if each.spaced), 0 if piece else len(block))
        last_gap = max((at for at, each in enumerate(block) if each.spaced), default=0) if piece else len(block)
        for at, note in enumerate(notes):
            beside = above if at < first_gap else piece
            note.indent = beside.indent if beside else 0
            if first_gap <= at < last_gap and note.span.column > 1:  # such as a formula put aside at a clause's end
                note.indent = max(note.indent, STEP)
        if piece and above and (piece.kind == "clause" or (piece.kind == "example" and above.kind != "clause")):
            block[first_gap].spaced = True
        above, notes = piece, []


def _lines(pieces: list[_Piece], lay_out: Callable[[_Piece, Written], list[str]]) -> Iterator[str]:
    owner, labels = "", []
    for piece, following in zip(pieces, [*pieces[1:], None]):
        if piece.spaced:
            yield ""
        if not piece.written:
            yield " " * piece.indent + piece.comment
            continue
        if _plain_labels(piece):
            labels += piece.written.labels()
            if following and _plain_labels(following) and not piece.comment:
                continue
            found, labels = label_lines(labels, piece.indent, owner in _WITH_SENTENCES), []
        else:
            found = lay_out(piece, piece.written)
        owner = owner if piece.kind in _TAKE_NO_LABEL else piece.kind
        yield from found[:-1]
        yield found[-1] + (f"  {piece.comment}" if piece.comment else "")


def _plain_labels(piece: _Piece) -> bool:
    return piece.written is not None and piece.kind == "labels" and not piece.written.has_comments


def _plainly(piece: _Piece, written: Written) -> list[str]:
    return written.lines(piece.indent)


def _carefully(piece: _Piece, written: Written, warnings: list[Problem]) -> list[str]:
    """A name beside a translated keyword can make another keyword, as `uno` does before `de`."""
    found = written.lines(piece.indent)
    if _says_the_same(piece.span, "\n".join(found).lstrip(" ")):
        return found
    if written.keywords:
        message = say("This statement keeps its keywords, since a name in it would be misread beside the new ones.")
        warnings.append(warning("keywords-kept", message, piece.span))
        return _carefully(piece, Written(written.text), warnings)
    return (" " * piece.indent + written.text).split("\n")


def _says_the_same(old: Span, text: str) -> bool:
    if text == old.text:
        return True
    if len(list(statements.split(text))) != 1:
        return False
    try:
        return parse_statement(Source("", text), 0, len(text)) == parse_statement(old.source, old.start, old.end)
    except IstmoError:
        return False
