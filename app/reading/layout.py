"""Where each declared column stands in a grid, and which columns spread a key across the header."""

from __future__ import annotations

from attrs import define, field, frozen

from ...dsl.messages import Cell, Problem, Series, error, fail, say, warning
from ...dsl.names import nearest
from ...dsl.schema import ColumnSpec
from . import dates
from .cells import Grid, Unreadable, as_text, shown
from .headings import Headings, loose
from .numbers import find_unit

_SUMMARIES = ("total", "suma", "sum", "promedio", "average", "media", "max", "min")


@frozen
class Spread:
    """The headings at `positions` are values of `key`, and the cells under them are values of `value`."""

    key: ColumnSpec
    value: ColumnSpec
    positions: tuple[int, ...]


@define
class Layout:
    positions: dict[str, int] = field(factory=dict)
    notes: dict[str, str] = field(factory=dict)
    """What a heading says after its column's name."""
    repeated: dict[str, Problem] = field(factory=dict)
    """The columns that more than one heading names."""
    spread: Spread | None = None
    problems: list[Problem] = field(factory=list)

    @property
    def used(self) -> list[int]:
        return sorted({*self.positions.values(), *(self.spread.positions if self.spread else ())})


def find_layout(grid: Grid, headings: Headings) -> Layout:
    layout = Layout()
    matches = [(at, match) for at, heading in enumerate(grid.headings) for match in headings.match(heading)]
    # A heading such as `DMG (2017)` is not the column if `DMG` is there too.
    sure = {match.column.name for _, match in matches if not match.note or find_unit(match.note, headings.units)}
    for at, match in matches:
        name = match.column.name
        if name in sure and match.note and not find_unit(match.note, headings.units):
            continue
        if name in layout.positions:
            layout.repeated.setdefault(name, _repeated(grid, name, layout.positions[name], at))
        else:
            layout.positions[name], layout.notes[name] = at, match.note
    taken = {at for at, match in matches if match.column.name in layout.repeated} | set(layout.positions.values())
    others = [at for at, heading in enumerate(grid.headings) if at not in taken and heading is not None]
    others = [at for at in others if not headings.is_foreign(as_text(grid.headings[at]))]
    layout.spread = _find_spread(grid, headings, layout, others)
    used = set(layout.used)
    layout.problems += _slips(grid, headings, [at for at in others if at not in used])
    layout.problems += _mapped_but_absent(grid, headings, layout)
    return layout


def _repeated(grid: Grid, name: str, first: int, second: int) -> Problem:
    message = say(
        "Two headings name the column `{name}`: `{first}` and `{second}`.",
        name=name,
        first=shown(grid.headings[first]),
        second=shown(grid.headings[second]),
    )
    return error("repeated-column", message, Cell(grid.origin, grid.header_row))


def _slips(grid: Grid, headings: Headings, unknown: list[int]) -> list[Problem]:
    known = {text: c.name for c in headings.spec.columns for text in (c.labels.en, c.labels.es, c.name) if text}
    problems = []
    for heading in (grid.headings[at] for at in unknown[:200]):
        text = as_text(heading)
        if close := nearest(text, known) or nearest(text.partition("(")[0], known):
            message = say("The column `{name}` is not known, and is not read.", name=shown(heading))
            hint = say("Did you mean `{name}`?", name=known[close])
            problems.append(warning("unknown-column", message, Cell(grid.origin, grid.header_row), hint=hint))
    return problems


def _mapped_but_absent(grid: Grid, headings: Headings, layout: Layout) -> list[Problem]:
    problems = []
    for name, own in headings.mapping.columns.items():
        if name in headings.columns and name not in layout.positions:
            message = say(
                "istmo.toml puts `{name}` under `{heading}`, which is no heading here.", name=name, heading=own
            )
            close = nearest(own, map(shown, grid.headings[:200]))
            hint = say("Did you mean `{name}`?", name=close) if close else None
            problems.append(error("bad-mapping", message, Cell(grid.origin, grid.header_row), hint=hint))
    return problems


def _is_member(heading: object, key: ColumnSpec) -> bool:
    try:
        return dates.is_hour(heading) if key.kind == "hour" else bool(dates.readings(heading, key.kind, True))
    except Unreadable:
        return True


def _find_spread(grid: Grid, headings: Headings, layout: Layout, others: list[int]) -> Spread | None:
    for key in headings.spec.keys:
        if key.name in layout.positions or key.kind not in ("date", "datetime", "month", "hour"):
            continue
        members = [at for at in others if _is_member(grid.headings[at], key)]
        if members and (value := _spread_value(grid, headings, layout)):
            # A mistyped date among the others is to be reported, not passed over.
            positions = [at for at in others if _may_be_member(grid.headings[at], members[0] < at < members[-1])]
            return Spread(key, value, tuple(sorted({*members, *positions})))
    return None


def _may_be_member(heading: object, inside: bool) -> bool:
    text = as_text(heading)
    if isinstance(heading, Unreadable):
        return True
    return not loose(text).startswith(_SUMMARIES) and (inside or any(letter.isdigit() for letter in text))


def _spread_value(grid: Grid, headings: Headings, layout: Layout) -> ColumnSpec | None:
    """The column that the cells hold. Among several, it can only be the one that the table cannot do without."""
    if headings.mapping.values:
        named = headings.columns.get(headings.mapping.values)
        return named if named and not named.key and named.name not in layout.positions else None
    absent = [column for column in headings.spec.columns if not column.key and column.name not in layout.positions]
    likely = [column for column in absent if column.required] or absent
    present = {loose(as_text(heading)) for heading in grid.headings}
    rivals = [name for name in sorted(headings.foreign) if loose(name) not in present]
    if not likely or (len(likely) == 1 and not rivals):
        return likely[0] if likely else None
    place, essential = Cell(grid.origin, grid.header_row), [c for c in likely if c.required and c.essential]
    if len(essential) == 1:
        message = say("The cells under the dates or hours of this header are read as `{name}`.", name=essential[0].name)
        hint = say(
            '`values = "{name}"` under `[tables.{table}]` in istmo.toml confirms it.',
            name=essential[0].name,
            table=headings.spec.name,
        )
        layout.problems.append(warning("form-assumed", message, place, hint=hint))
        return essential[0]
    listed = Series([f"`{name}`" for name in [column.name for column in likely] + rivals], "or")
    message = say("The cells under the dates or hours of this header could hold {columns}.", columns=listed)
    hint = say('Say which in istmo.toml, as `values = "..."` under `[tables.{table}]`.', table=headings.spec.name)
    raise fail("ambiguous-values", message, place, hint=hint)
