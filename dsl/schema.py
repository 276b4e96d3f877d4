"""The tables and settings that a rule set reads, as a reader of files needs to know them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from attrs import field, frozen

from .messages import Labels
from .units import ONE, Unit, Units

# "hour" is the number, 1 to 24, of an hour within the day that the key column before it gives.
ColumnKind = Literal["text", "choice", "number", "boolean", "date", "datetime", "month", "hour"]


@frozen
class ColumnSpec:
    """A column of a table, or a parameter."""

    name: str
    kind: ColumnKind
    unit: Unit = ONE
    choices: tuple[str, ...] = ()
    labels: Labels = Labels()
    key: bool = False
    required: bool = True
    index: str | None = None
    """The index whose members this column names, if it names any."""
    default: str | None = None
    """What a blank stands for, as the rule file writes it."""
    essential: bool = True
    """Its table is at fault without it."""


@frozen
class TableSpec:
    """A table, with its key columns first."""

    name: str
    columns: tuple[ColumnSpec, ...]
    labels: Labels = Labels()
    optional: bool = False
    may_be_empty: bool = False
    """No rows can mean that there is none: it lists an index's members, or is partial."""

    @property
    def keys(self) -> tuple[ColumnSpec, ...]:
        return tuple(column for column in self.columns if column.key)


@frozen
class Vocabulary:
    """Names that other rule sets and versions read. One data folder serves them all, so these are no slips."""

    tables: Mapping[str, frozenset[str]] = field(factory=dict)
    settings: frozenset[str] = frozenset()


@frozen
class Schema:
    tables: Mapping[str, TableSpec]
    settings: Mapping[str, ColumnSpec]
    units: Units = field(factory=Units)
    settings_table: TableSpec | None = None
    """The table of two columns, a name and a value, that sets parameters and readings."""
    elsewhere: Vocabulary = field(factory=Vocabulary)
