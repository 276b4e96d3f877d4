"""The parts of a page, and the page as one HTML file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import ClassVar

from attrs import field, frozen
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ... import __version__
from ...dsl.messages import language, say
from ...dsl.stack import deep_stack
from .wording import clean, joined


@frozen
class Span:
    """Text with a style of the style sheet, or a link to a place in the page."""

    text: object
    style: str = ""
    anchor: str = ""


@frozen
class Prose:
    macro: ClassVar = "prose"
    text: object
    style: str = ""


@frozen
class Heading:
    macro: ClassVar = "heading"
    text: object
    style: str = ""


@frozen
class Grid:
    """A table. A cell is text, a `Span` or a list of them, and `right` holds the positions of the figures."""

    macro: ClassVar = "grid"
    headings: Sequence[object]
    rows: Sequence[Sequence[object]]
    right: Sequence[int] = ()
    note: object = ""
    style: str = ""


@frozen
class Facts:
    macro: ClassVar = "facts"
    pairs: Sequence[tuple[object, object]]


@frozen
class Key:
    """An entry of a chart's legend."""

    label: object
    colour: str
    shape: str = "solid"


@frozen
class Chart:
    """`small` fits half a page or a phone. A chart that spans the page has `large` as well."""

    macro: ClassVar = "chart"
    title: object
    small: Markup
    large: Markup | None
    legend: Sequence[Key] = ()
    note: object = ""


@frozen
class Tile:
    label: object
    figure: object
    unit: str = ""
    note: object = ""


@frozen
class Section:
    """A block is any record whose `macro` names a macro of `blocks.html`."""

    anchor: str
    title: object
    blocks: Sequence[object] = field(converter=list)


@frozen
class Page:
    kind: object
    title: object
    subtitle: object = ""
    lead: Sequence[object] = ()
    tiles: Sequence[Tile] = ()
    sections: Sequence[Section] = ()
    document: bool = False
    """A long text, with contents of its own in place of a menu."""


def _shown(value: object) -> object:
    return value if isinstance(value, Markup) else clean(value)


def _quoted(text: object) -> Markup:
    """Messages put names between backticks."""
    pieces = re.split(r"`([^`\s]+)`", clean(text))
    return Markup().join(Markup("<code>{}</code>").format(each) if at % 2 else each for at, each in enumerate(pieces))


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["span"] = lambda value: isinstance(value, Span)
    environment.tests["several"] = lambda value: isinstance(value, list | tuple)
    environment.filters.update(quoted=_quoted, sentence=joined)
    names = {"example": say("Example"), "given": say("Given"), "expect": say("Then")}
    environment.globals["names"] = names | {"before": say("Before"), "after": say("After")}  # type: ignore
    return environment


def render(page: Page) -> str:
    sections = [section for section in page.sections if section.blocks]
    footer = say("Made with istmo {version}", version=__version__)
    with deep_stack():
        template = _templates().get_template("page.html")
        return template.render(page=page, sections=sections, language=language(), footer=footer)
