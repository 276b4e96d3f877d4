"""How a kernel describes itself to the checker and the interpreter.

A kernel is a pure function that works on many independent problems at once, one to a row. A rule calls
it `over` an index, whose members are the *items* of each problem:

- an argument given for each item is an array of shape (rows, items);
- an argument given once for the problem has shape (rows,);
- `chosen`, the first argument, is a boolean (rows, items) that says which items take part. The other
  items' values mean nothing, and so do their results.

Any of them has 1 in place of `rows` when it is the same for all rows, and there may be no items.
Items are in the order of their keys. Numbers are in base units, time in hours, and are all float64 or
all `Fraction` objects; dates and times are int64 seconds since 1970; text is an object array.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

from attrs import frozen

Kind = Literal["number", "date", "datetime", "text", "ordered"]
"""`ordered` is a number or a date that is used only for sorting."""


@frozen
class Slot:
    """An argument or a result.

    `unit` is "" for a plain number, "h" for a time, or a capital letter that stands for any unit, the
    same wherever the letter appears. An optional argument that a rule leaves out is None.
    """

    name: str
    per_item: bool
    kind: Kind = "number"
    unit: str = ""
    optional: bool = False


@frozen
class Kernel:
    name: str
    arguments: tuple[Slot, ...]
    result: Slot
    function: Callable[..., Any]
    """Called as `function(chosen, *arguments)`."""
    idle_at_zero: bool = False
    """An item whose first argument is zero gets zero, and changes nothing for the others."""


class Refusal(Exception):
    """A kernel cannot work on these values.

    `template` is a literal sentence with gaps for `values`. `argument` names the argument at fault, and
    `row` and `item` the place in it, so that the interpreter can name the key and the setting behind it.
    """

    def __init__(
        self, template: str, *, argument: str | None = None, row: int = 0, item: int | None = None, **values: object
    ) -> None:
        super().__init__(template)
        self.template, self.argument, self.row, self.item, self.values = template, argument, row, item, values
