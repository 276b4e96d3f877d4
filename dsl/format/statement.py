"""Lays out one statement. Its tokens stay in their order, so only spaces, line breaks and spellings change."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise

from lark import Lark, Token, Tree

from ...grammar import grammar
from ...grammar.keywords import KEYWORDS
from ..statements import comments, masked, opened, plain
from .lines import STEP, WIDTH, Group, Run, lines

Branch = Tree[Token] | Token

_LEVELS = {"PLUS": "+", "MINUS": "+", "TIMES": "*", "DIVIDED": "*", "_AND": "and", "_OR": "or"}
_LISTS = ("names", "choices", "options", "terms")
_ONE_SPACE = re.compile(r"(?<=\S) (?=\S)")


@cache
def _parser() -> Lark:
    return Lark(grammar(), parser="lalr", keep_all_tokens=True, maybe_placeholders=False)


def _tokens(branch: Branch) -> Iterator[Token]:
    if isinstance(branch, Token):
        yield branch
    else:
        for child in branch.children:
            yield from _tokens(child)


def _first(branch: Branch) -> Token:
    return next(_tokens(branch))


def _kind(branch: Branch) -> str:
    return branch.type if isinstance(branch, Token) else str(branch.data)


def _quoted(text: str) -> str:
    return f"«{text}»" if '"' in text else f'"{text}"'


class Written:
    """A statement with no errors. `respelt` gives other words for the tokens that start at some places."""

    def __init__(self, text: str, keywords: str | None = None, respelt: Mapping[int, str] | None = None) -> None:
        self.text, self.keywords, self.respelt = text, keywords, respelt or {}
        self.tree = _parser().parse(plain(text))
        self.kind = _kind(self.tree)
        self.has_comments = bool(comments(text))
        self._glued = set(self._unspaced())

    def lines(self, indent: int) -> list[str]:
        return self._as_broken(indent) if self.has_comments else lines(self._statement(), indent)

    def labels(self) -> list[tuple[str, list[str]]]:
        """For a line of labels, each language with its strings."""
        found = [list(_tokens(label)) for label in self.tree.children]
        return [(str(code), [self._word(string)[1:-1] for string in strings]) for code, *strings in found]

    # Words and the spaces between them

    def _word(self, token: Token) -> str:
        if token.type == "STRING":
            return _quoted(self.text[token.start_pos : token.end_pos][1:-1])
        if self.keywords and token.type[1:] in KEYWORDS and token.type[0] == "_":
            return KEYWORDS[token.type[1:]][self.keywords == "es"]
        return self.respelt.get(token.start_pos or 0) or " ".join(token.split())

    def _unspaced(self) -> Iterator[int | None]:
        """The places of the tokens that have no space before them."""
        for before, token in pairwise(_tokens(self.tree)):
            if before.type in ("LPAR", "LSQB") or token.type in ("COMMA", "COLON", "RPAR", "RSQB"):
                yield token.start_pos
        for tree in self.tree.iter_subtrees():
            if tree.data in ("indexes", "keys"):
                yield _first(tree).start_pos
            elif tree.data in ("call", "negative", "negative_quantity"):
                yield _first(tree.children[1]).start_pos
            elif tree.data in ("function", "chart"):
                yield next(token for token in _tokens(tree) if token.type == "LPAR").start_pos

    def _space(self, branch: Branch) -> str:
        return "" if _first(branch).start_pos in self._glued else " "

    def _as_broken(self, indent: int) -> list[str]:
        """Comments inside a statement speak of its lines, so those stay as the author broke them."""
        notes = [(start, end, self.text[start:end].rstrip()) for start, end in comments(self.text)]
        tokens = [(token.start_pos or 0, token.end_pos or 0, token) for token in _tokens(self.tree)]
        found, last = [" " * indent], 0
        for start, end, item in sorted([*notes, *tokens], key=lambda each: each[0]):
            if "\n" in self.text[last:start]:
                depth = opened(masked("\n".join(found))) - (item in (")", "]"))
                found.append(" " * (indent + (len("es ") if self.kind == "labels" else STEP * (1 + depth))))
            elif last:
                found[-1] += self._space(item) if isinstance(item, Token) else "  "
            found[-1] += self._word(item) if isinstance(item, Token) else item
            last = end
        return found

    # Where a line may break

    def _run(self, branches: Sequence[Branch]) -> Run:
        run: Run = []
        for branch in branches:
            run += [self._space(branch) if run else "", *self._part(branch)]
        return run

    def _cut(self, branches: Sequence[Branch], between: Callable[[Branch, Branch], bool]) -> list[Run]:
        cuts = [at + 1 for at, pair in enumerate(pairwise(branches)) if between(*pair)]
        return [self._run(branches[start:end]) for start, end in pairwise([0, *cuts, len(branches)])]

    def _statement(self) -> Run:
        parts = _opened_out(self.tree)
        if self.kind not in ("definition", "single_definition", "function"):
            return [Group(self._cut(parts, _in_a_list))]
        # A name alone on its line, such as `por`, could be taken to go on with the statement above.
        cuts = self._cut(parts[:-1], lambda before, after: _kind(after) == "_WHEN" and before is not parts[0])
        head = Group(cuts, "all", 0)
        return [Group([[head], self._part(parts[-1], whole=True)], "all")]

    def _part(self, branch: Branch, whole: bool = False) -> Run:
        """A formula that is `whole` has its lines to itself, and needs no further indent."""
        if isinstance(branch, Token):
            return [self._word(branch)]
        indent = 0 if whole else STEP
        match branch.data:
            case "conditional":
                return [self._conditional(branch, whole)]
            case "binary":
                level, parts = _chain(branch)
                runs = [self._run(parts[:1]), *(self._run(parts[at : at + 2]) for at in range(1, len(parts), 2))]
                return [Group(runs, "all" if level in ("and", "or") else "needed", indent)]
            case "fallback":
                parts = list(branch.children)
                while isinstance(last := parts[-1], Tree) and last.data == "fallback":
                    parts[-1:] = last.children
                return [Group(self._cut(parts, lambda _, after: isinstance(after, Token)), "all", indent)]
            case "ordering":
                return [Group(self._cut(branch.children, lambda _, after: isinstance(after, Token)), indent=indent)]
            case "indexes" | "keys":
                return self._run(_opened_out(branch))
            case _:
                runs = self._cut(_opened_out(branch), _in_a_list)
                return [Group(runs)] if runs[1:] else runs[0]

    def _conditional(self, tree: Branch, whole: bool) -> Group:
        runs: list[Run] = []
        lead: list[Branch] = []
        while isinstance(tree, Tree) and tree.data == "conditional":
            test, result = self._run([*lead, *tree.children[:2]]), self._run(tree.children[2:4])
            runs.append([Group([test, result], "all", 0)])
            lead, tree = [tree.children[4]], tree.children[5]
        runs.append(self._run([*lead, tree]))
        return Group(runs, "always" if whole and len(runs) > 2 else "all", 0 if whole else STEP)


def _opened_out(tree: Tree[Token]) -> list[Branch]:
    """A tree's children, with those of its lists and of `over` in their place."""
    found: list[Branch] = []
    for child in tree.children:
        found += _opened_out(child) if isinstance(child, Tree) and child.data in (*_LISTS, "over") else [child]
    return found


def _in_a_list(before: Branch, after: Branch) -> bool:
    return _kind(before) == "COMMA" or _kind(after) in ("_WHEN", "_WHERE", "_OVER", "_OR", "PLUS")


def _chain(tree: Tree[Token]) -> tuple[str | None, list[Branch]]:
    """`a + b - c` as one list of operands and operators."""
    left, operator, right = tree.children
    level = _LEVELS.get(_first(operator).type)
    if level and isinstance(left, Tree) and left.data == "binary":
        inner, parts = _chain(left)
        if inner == level:
            return level, [*parts, operator, right]
    return level, [left, operator, right]


def label_lines(labels: list[tuple[str, list[str]]], indent: int, apart: bool) -> list[str]:
    """Short labels share a line, unless they are sentences that stand `apart`."""
    found: list[str] = []
    for code, strings in labels:
        for at, string in enumerate(_wrapped(strings, WIDTH - indent - len('es ""'))):
            found.append(f"{' ' * indent}{'  ' if at else code} {_quoted(string)}")
    together = " ".join([found[0], *(line.lstrip(" ") for line in found[1:])])
    return [together] if not apart and len(found) == len(labels) and len(together) <= WIDTH else found


def _wrapped(strings: list[str], room: int) -> list[str]:
    """A label's strings are joined with a space, so one that is too long can be cut at any single space."""
    if max(map(len, strings)) <= room or not all(string.strip() for string in strings):
        return strings
    text = " ".join(string.strip() for string in strings)
    if '"' in text and "»" in text:  # no one kind of quotation mark could hold both
        return strings
    found: list[str] = []
    for word in _ONE_SPACE.split(text):
        if found and len(found[-1]) + 1 + len(word) <= room:
            found[-1] += " " + word
        else:
            found.append(word)
    return found
