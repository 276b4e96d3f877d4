"""The import rules of docs/architecture.md."""

import ast
import re

import pytest
from support import ROOT

ALLOWED = {"grammar": [], "stdlib": [], "dsl": ["grammar", "stdlib"], "interpreter": ["dsl", "stdlib"]}


@pytest.mark.parametrize("layer", ALLOWED)
def test_a_layer_imports_only_those_below_it(layer):
    found = set()
    for path in (ROOT / layer).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                found.add((node.module or "").partition(".")[0])
    assert found - {layer} == set(ALLOWED[layer])


def test_python_knows_nothing_of_the_regulations():
    words = re.compile(r"\b(RLP|MRO|MDR)\.[0-9]|participante|requerimiento|PFLP")
    sources = (path for layer in (*ALLOWED, "app") for path in (ROOT / layer).rglob("*.py"))
    assert [path.name for path in sources if words.search(path.read_text("utf-8"))] == []
