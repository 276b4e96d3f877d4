"""Typesets rows of boxes as MathML. Browsers do not break a formula into lines, so that is done here."""

from __future__ import annotations

from collections.abc import Iterable

from markupsafe import Markup

from .notation import COMMA, EQUALS, TIGHT, WHEN, Atom, Box, Group, Mark, Row
from .wording import clean

PAGE, COLUMN = 94, 46
"""About how many letters fit across a printed page, and across half of one or a phone."""
_SMALL = 0.8
"""The size of indexes."""
_LIMITS = 52
"""The most letters in a line under an operator."""
_TAGS = {"name": "mi", "function": "mi", "number": "mn", "sign": "mo", "big": "mo"}


def _tag(name: str, *content: Markup, style: str = "", extra: str = "") -> Markup:
    opening = name + (f' class="{style.strip()}"' if style.strip() else "") + extra
    return Markup(f"<{opening}>") + Markup().join(content) + Markup(f"</{name}>")


def width(row: Row) -> float:
    return sum(map(_width, row))


def _width(box: Box) -> float:
    if isinstance(box, Atom):
        return len(box.text) + {"sign": 1.6, "word": 1.4, "unit": 1.5, "big": 2}.get(box.kind, 0)
    widths = [width(row) for row in box.rows]
    if box.kind == "sub":
        return widths[0] + _SMALL * widths[1]
    if box.kind == "under":
        return max(widths[0], _SMALL * max(widths[1] + widths[2], widths[3])) + 1
    if box.kind == "cases":
        cases = [case.rows for case in box.rows[0] if isinstance(case, Group)]
        return max(width(value) for value, _ in cases) + max(width(condition) for _, condition in cases) + 5
    return max(widths) + 2


def _atom(atom: Atom) -> Markup:
    text = Markup.escape(clean(atom.text))
    if atom.target:
        title = Markup(' title="{}"').format(clean(atom.target.title)) if atom.target.title else ""
        text = Markup('<a href="#{}"{}>{}</a>').format(atom.target.anchor, title, text)
    tag, extra = _TAGS.get(atom.kind, "mtext"), ""
    if atom.kind == "sign" and atom.binds not in (COMMA, TIGHT):
        extra = ' form="infix"'
    elif atom.kind == "sign" and atom.binds == COMMA:
        extra = ' lspace="0" rspace="0.28em"'
    elif atom.kind == "sign":
        extra = ' lspace="0" rspace="0"'
    return _tag(tag, text, style=f"{atom.kind if tag != 'mo' or atom.kind == 'big' else ''} {atom.mark}", extra=extra)


def _tall(row: Row) -> bool:
    return any(
        isinstance(b, Group) and (b.kind in ("fraction", "under", "cases") or any(map(_tall, b.rows))) for b in row
    )


def _fence(sign: str, tall: bool) -> Markup:
    extra = f' lspace="0" rspace="0" stretchy="{str(tall).lower()}" symmetric="true"'
    return _tag("mo", Markup(sign), style="tall" if tall else "", extra=extra)


def _table(lines: Iterable[Iterable[Markup]], style: str, marks: Iterable[Mark] = ()) -> Markup:
    marks = iter(marks)
    rows = (_tag("mtr", *(_tag("mtd", cell) for cell in line), style=next(marks, "")) for line in lines)
    return _tag("mtable", *rows, style=style, extra=' displaystyle="true" columnalign="left"')


def _cases(group: Group, room: float) -> Markup:
    cases = [case for case in group.rows[0] if isinstance(case, Group)]
    if _width(group) <= room:
        lines = [[_row(part, room) for part in case.rows] for case in cases]
    else:  # each condition goes over its value
        lines = [[_table([[_row(case.rows[1], room - 3)], [_row(case.rows[0], room - 6)]], "lines")] for case in cases]
    return _fence("{", True) + _table(lines, "cases", [case.mark for case in cases])


def _group(group: Group, room: float) -> Markup:
    kind, rows = group.kind, group.rows
    if kind == "fraction":
        content = _tag("mfrac", *(_row(row, room - 2) for row in rows))
    elif kind == "sub":
        indexes = _row(rows[1], max((room - width(rows[0])) / _SMALL, 12))
        content = _tag("msub", _row(rows[0], room), indexes)
    elif kind == "under":
        limit = min(room / _SMALL, _LIMITS)
        parts = [rows[1] + rows[2], rows[3]] if width(rows[1] + rows[2]) <= limit else list(rows[1:])
        lines = [_row(part, limit) for part in parts if part]
        under = lines[0] if len(lines) == 1 else _table([[line] for line in lines], "limits")
        content = _tag("munder", _row(rows[0], room), under)
    elif kind == "cases":
        content = _cases(group, room)
    else:
        tall = _tall(rows[0]) or _width(group) > room
        content = _fence(kind[0], tall) + _row(rows[0], room - 2) + _fence(kind[1], tall)
    return _tag("mrow", content, style=group.mark)


def _is_under(box: Box) -> bool:
    return isinstance(box, Group) and box.kind == "under"


def _unbroken(row: Row, room: float) -> Markup:
    """The widest box that can be broken inside gets the room that the others leave."""
    groups = [box for box in row if isinstance(box, Group)]
    operand = sum(_width(box) for box in row if not _is_under(box))
    giving = "under" if operand < room / 2 else ""  # a long condition gives way to a short operand
    widest = max(groups, key=lambda b: (b.kind == giving, b.kind not in ("under", "sub"), _width(b)), default=None)
    rest = sum(min(_width(b), _LIMITS * _SMALL) if _is_under(b) else _width(b) for b in row if b is not widest)
    at = next((at for at, box in enumerate(row) if box is widest), 0)
    if widest and at and width(row) > room and room - rest < min(_width(widest), 24) and width(row[:at]) > 12:
        return _table([[_unbroken(row[:at], room)], [_unbroken(row[at:], room - 3)]], "lines")
    parts = [
        _atom(box) if isinstance(box, Atom) else _group(box, room - rest if box is widest else room) for box in row
    ]
    return parts[0] if len(parts) == 1 else _tag("mrow", *parts)


def _pieces(row: Row) -> tuple[list[Row], int]:
    """A row cut at its loosest operators. A comma ends a piece, and any other operator begins one."""
    inner = [(at, box.binds) for at, box in enumerate(row) if isinstance(box, Atom) and 0 < at < len(row) - 1]
    loosest = min((binds for _, binds in inner), default=TIGHT)
    cuts = [at + (binds == COMMA) for at, binds in inner if binds == loosest != TIGHT]
    return [row[start:end] for start, end in zip([0, *cuts], [*cuts, len(row)])], loosest


def _row(row: Row, room: float) -> Markup:
    pieces, loosest = _pieces(row) if width(row) > room else ([row], TIGHT)
    if len(pieces) == 1:
        return _unbroken(row, room)
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if width(lines[-1] + piece) <= room - 3:
            lines[-1] += piece
        else:
            lines.append(piece)
    indent = 3 if loosest in (WHEN, EQUALS) else 0
    cells = [[_row(line, room - (indent if at else 0))] for at, line in enumerate(lines)]
    return _table(cells, "lines" if indent else "lines level")


def typeset(row: Row, room: float) -> Markup:
    return _tag("math", _row(row, room), extra=' displaystyle="true"')
