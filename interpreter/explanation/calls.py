"""One call of a kernel, for one cell of its result."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...dsl import model as m
from ...stdlib.decimals import Array
from ...stdlib.kernels import KERNELS
from .growth import Account
from .lineup import Lineup
from .probe import At, Probe, has_value

ROWS = 5
"""How many items a folded listing starts with."""


class Call:
    def __init__(self, probe: Probe, node: m.KernelCall, cell: At, group: At, account: Account) -> None:
        """`group` is the cell with the members that its item is grouped under."""
        self.probe, self.node, self.cell, self.group, self.account = probe, node, cell, group, account
        self.kernel = KERNELS[node.kernel]
        self.arguments = {
            slot.name: argument
            for slot, argument in zip(self.kernel.arguments, node.arguments)
            if argument and (argument.dims or not slot.optional or has_value(probe.at(argument, cell)))
        }
        self.weights: dict[str, float] = {}
        """For the arguments that are not the main cause of this result."""

    @cached_property
    def lineup(self) -> Lineup:
        lead = None if self.node.lead is None else self.node.arguments[self.node.lead]
        return Lineup(self.probe, self.node, lead, self.group)

    @cached_property
    def own(self) -> int:
        return self.lineup.find(self.cell)

    @property
    def result(self) -> Any:
        return self._plain(self.node, self.cell)

    def _plain(self, node: m.Expr, cell: At) -> Any:
        found = self.probe.at(node, cell).data.item()
        return float(found) if node.type.kind == "number" else found

    def one(self, name: str) -> Any:
        """An argument that is the same for all the items."""
        return self._plain(self.arguments[name], self.group)

    def each(self, name: str) -> Array:
        return self.lineup.values(self.arguments[name])

    @cached_property
    def results(self) -> Array:
        return self.lineup.values(self.node)

    def column(self, name: str) -> tuple[m.Type, Array]:
        return self.arguments[name].type, self.each(name)

    def show(self, raw: Any, like: str | None = None) -> str:
        """In the unit of an argument, or of the result."""
        return self.probe.show(self.arguments[like].type if like else self.node.type, raw)

    def ordered(self, *keys: Array) -> list[int]:
        """The items that count, by the first key, then by the next, then in the order of their own keys."""
        items = self.lineup.items
        return items[np.lexsort([items, *(key[items] for key in reversed(keys))])].tolist()

    def tabulate(self, order: Sequence[int], columns: dict[str, tuple[m.Type, Array]], keep: Sequence[int]) -> None:
        own = self.own if self.kernel.result.per_item else None
        if len(order) > 1 or (order and own is None):
            self.account.listing = self.lineup.listing(order, columns, None if self.account.roomy else keep, own)
