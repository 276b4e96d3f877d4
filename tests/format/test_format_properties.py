"""Rule files made up from the grammar's forms, with untidy spaces, line breaks and comments."""

import random
import re

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from istmo.dsl import statements
from istmo.dsl.format import format_file
from istmo.dsl.parse import parse
from istmo.dsl.syntax import walk

# Many of these are also words of the language, in one tongue or the other.
NAMES = ["a", "precio_máximo_de_la_oferta", "demand_in_the_week_before", "fecha", "unidad", "oferta", "y", "por"]
NAMES += ["version", "desde", "hasta", "paso", "total", "uno", "valor", "tabla", "resultado", "inicio", "e5"]
FORMS = {
    "statement": [
        "NAME [ NAMES ] = formula",
        "NAME [ NAMES ] : type when either = formula",
        "NAME when either = formula",
        "exception to A.1 and data \n NAME = formula",
        "parameter NAME : type = sum , optional , from 2027-03-15 , at least number",
        "function NAME ( NAMES ) = formula",
        "finding NAME [ NAMES ] : warning when either",
        "output NAME : type , headline , burden",
        "reading NAME : NAMES or NAME",
        "index NAME : same as NAME where either",
        "index NAME : number to number step number",
        "calendar NAME : weeks from NAME , starting on monday , column NAME",
        "optional table NAME [ NAMES ] when either \n NAME : type , default sum , below number",
        "input NAME : type from NAME , column NAME",
        "chart NAME : supply ( NAMES )",
    ],
    "type": ["date", "B/./kW-mes", "%", "whole", "one of NAMES or NAME"],
    "NAMES": ["NAME", "NAME , NAME", "NAME , NAMES"],
    "formula": ["either", "sum", "if either then sum else formula", "atom otherwise atom"],
    "either": ["test", "test and either", "not test or either"],
    "test": ["NAME", "sum < sum <= sum", "NAME is not atom", "NAME has a value", "NAME is one of ( NAMES )"],
    "sum": ["atom", "atom + sum", "atom * atom - sum", "- atom / sum"],
    "atom": [
        *("NAME", "number", "NAME", "2027-03-15", "true", '"#“b”"', "NAME of NAME", "( formula )"),
        *("max ( formula , sum )", "mean ( sum over NAME by NAME where either )", "rank ( NAME , then_by : sum )"),
    ],
    "number": ["1", "0.50 MW", "5 %", "1e3 B/."],
    "lines": ["given values \n expect values", "expect values"],
    "values": ["NAME = number", "NAME [ NAME , 14 ] = about [ items ] MW , values", "NAME = none , values"],
    "items": ["- 1", "2027-01-02 , items", "1.10 , NAME , 2027-01 , items"],
    "NAME": NAMES,
}


def expand(form, chance, depth=0):
    for word in form.split(" "):
        if word not in FORMS:
            yield word
        else:
            yield from expand(chance.choice(FORMS[word][: 1 if depth > 6 else None]), chance, depth + 1)


def untidy(words, chance, indent):
    text = indent
    for word, following in zip(words, [*words[1:], "\n"]):
        breaks = word in (",", "(", "+", "and", "then", "when") and following not in NAMES and chance.random() < 0.2
        if breaks or word == "\n":
            text += word.strip() + chance.choice(["\n", "\n\n", ' # "why" (\n', "\n # own line\n"]) + indent
        else:
            tight = word in "([" or following in ")],:"
            text += word + chance.choice([" ", "  ", "\t", "\xa0", "" if tight else " "])
    return text + chance.choice(["\n", "\n", "\n\n\n", "# after\n", "\n# under\n\n", "\n\n   # above\n"])


def labels(chance):
    words = " ".join(chance.choices(["canción", "#1", "{a}", " ", "«x»", "w" * 30], k=chance.choice([2, 9, 40])))
    return chance.choice(["", f'es "{words}" en “b”\n', f'en "{words}"\n "more" # c\n "end"\n\nes «a "b"»\n'])


def rule_file(chance):
    text = chance.choice(["ruleset r\n", "# top\n\n amendment a-b of r ,follows c,from 2027-01-01\n"]) + labels(chance)
    for number in range(chance.randint(1, 2)):
        text += f"clause A.{number}{chance.choice(['', ' ,applied in A.1'])}\n" + labels(chance)
        for _ in range(chance.randint(1, 4)):
            words = list(expand("statement", chance))
            text += untidy(words, chance, chance.choice(["", " ", "\t\t"])) + labels(chance)
        text += 'example "x"\n' + untidy(list(expand("lines", chance)), chance, "")
    return parse("made-up.rule", text)


def meaning(file):
    assert file.problems == ()
    return file, [node.digits for node in walk(file) if hasattr(node, "digits")]


def remarks(text):
    return [text[start:end].rstrip() for start, end in statements.comments(text)]


@pytest.mark.parametrize("keywords", [None, "es"])
@settings(max_examples=30)
@given(st.integers(0, 10**9))
def test_formatting_keeps_the_meaning_and_the_comments_and_is_idempotent(keywords, seed):
    file = rule_file(random.Random(seed))
    assume(not file.problems)
    text = format_file(file, keywords).text
    again = parse("made-up.rule", text)
    assert meaning(again) == meaning(file)
    assert remarks(text) == remarks(file.source.text)
    assert format_file(again, keywords).text == text
    if keywords:
        assert format_file(again, "en").text == format_file(file, "en").text
    assert not re.search(r"[ \t]$|\n\n\n|\t|\A\n|\n\n\Z", text, re.M)
