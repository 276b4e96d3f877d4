"""A file's clauses, each with what it declares."""

from __future__ import annotations

from attrs import evolve
from lsprotocol import types as lsp
from lsprotocol.types import SymbolKind as Kind

from ...dsl import syntax as s
from .mentions import labels_after
from .positions import Positions

_KINDS: dict[type, Kind] = {
    s.Definition: Kind.Variable,
    s.Parameter: Kind.Constant,
    s.Reading: Kind.Enum,
    s.Input: Kind.Field,
    s.Function: Kind.Function,
    s.Finding: Kind.Event,
    s.Table: Kind.Struct,
    s.Settings: Kind.Struct,
    s.Output: Kind.Property,
    s.UnitDecl: Kind.Number,
    s.Chart: Kind.Object,
    s.Version: Kind.Package,
}


def outline(file: s.File, positions: Positions) -> list[lsp.DocumentSymbol]:
    def symbol(node: s.Declaration | s.Example) -> lsp.DocumentSymbol:
        whole = positions.range(node.span)
        if isinstance(node, s.Example):
            return lsp.DocumentSymbol(f'"{node.title}"', Kind.String, whole, whole)
        kind = _KINDS.get(type(node), Kind.Class)
        return lsp.DocumentSymbol(node.name.text, kind, whole, positions.range(node.name.span), str(node.labels))

    found = [symbol(node) for node in (*file.versions, *file.declarations)]
    for clause in file.clauses:
        nodes = sorted([*clause.declarations, *clause.examples], key=lambda node: node.span.start)
        last = nodes[-1] if nodes else clause
        end = max(span.end for span in (last.span, *labels_after(last)))
        whole, number = positions.range(evolve(clause.span, end=end)), positions.range(clause.number.span)
        children = [symbol(node) for node in nodes]
        found.append(
            lsp.DocumentSymbol(clause.number.text, Kind.Module, whole, number, str(clause.labels), children=children)
        )
    return sorted(found, key=lambda each: each.range.start.line)
