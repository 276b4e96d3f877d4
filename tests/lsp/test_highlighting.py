import json
import re

import pytest
from pygments.lexers import get_lexer_for_filename
from pygments.token import Comment, Keyword, Literal, Name, Number, String, Text
from support import ROOT

from istmo import __version__
from istmo.grammar.highlighting import textmate
from istmo.grammar.keywords import KEYWORDS, spellings

EXTENSION = ROOT / "editors" / "vscode"


def tokens(text):
    return [(word, kind) for kind, word in get_lexer_for_filename("a.rule").get_tokens(text) if word.strip()]


def read(name):
    return json.loads((EXTENSION / name).read_text("utf-8"))


@pytest.mark.parametrize(
    ("line", "word", "kind"),
    [
        ("modificar cláusula RLP.5.2", "RLP.5.2", Name.Namespace),
        ("  x = 8.96 B/./kW-mes * y", "B/./kW-mes", Keyword.Type),
        ("  x = si a entonces 1 de lo contrario 2", "de lo contrario", Keyword),
        ("  x = 2027-03-15 14:30", "2027-03-15 14:30", Literal.Date),
        ("  x = 1e3 # and so", "1e3", Number),
        ("  x = 1 # and so", "# and so", Comment.Single),
        ("  es “sin # comentario”", "“sin # comentario”", String),
        ("  x = maximo(a, b)", "maximo", Name.Builtin),
        ("  x = suma + 1", "suma", Name),
        ("  x[unidad] = 1", "unidad", Name),
        ("  unidad[a] = 1", "unidad", Name.Function),
        ("  a: date, column desde", "desde", Name),
        ("  a: fecha", "fecha", Keyword.Type),
        ("  output a: MW, headline", "headline", Keyword),
    ],
)
def test_words_are_coloured_by_their_place(line, word, kind):
    assert (word, kind) in tokens(line)


@pytest.mark.parametrize("terminal", KEYWORDS)
def test_every_keyword_is_coloured(terminal):
    rest = {"ADD": "clause A", "REPLACE": "clause A", "AMEND": "clause A", "REPEAL": "clause A"}.get(terminal, "x")
    for spelling in spellings(terminal):
        word, kind = tokens(f"{spelling} {rest}")[0]
        assert word.startswith(spelling)
        assert kind in Keyword


def test_nothing_in_the_shipped_rules_is_lost_or_unknown():
    for path in (ROOT / "rules" / "rlp").rglob("*.rule"):
        found = tokens(text := path.read_text("utf-8"))
        assert "".join(text.split()) == "".join("".join(word for word, _ in found).split())
        assert [word for word, kind in found if kind is Text] == []


def test_the_textmate_grammar_is_up_to_date():
    advice = "Run: python -m istmo.grammar.highlighting > editors/vscode/syntaxes/istmo.tmLanguage.json"
    assert read("syntaxes/istmo.tmLanguage.json") == json.loads(textmate()), advice


def test_the_extension_is_whole_in_both_languages():
    manifest = read("package.json")
    assert manifest["version"] == __version__
    texts = set(re.findall(r'"%(\w+)%"', json.dumps(manifest)))
    assert texts == set(read("package.nls.json")) == set(read("package.nls.es.json"))
    messages = re.findall(r'l10n\.t\("(.*?)"', (EXTENSION / "extension.js").read_text("utf-8"))
    assert set(messages) == set(read("l10n/bundle.l10n.es.json"))
