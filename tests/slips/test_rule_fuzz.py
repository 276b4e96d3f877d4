"""No rule file ends in a traceback. `ISTMO_FUZZ=5000` tries that many mutants, in place of a few."""

import os
import random
import re
from functools import cache

import pytest

from istmo import IstmoError
from istmo.app.rulefiles import Shelf, followed
from istmo.app.survey import examples_of
from istmo.dsl.assemble import assemble
from istmo.dsl.check import check
from istmo.dsl.examples import check_example
from istmo.dsl.format import format_file
from istmo.dsl.library import Library, name_of, target_of
from istmo.dsl.lint import warnings
from istmo.dsl.messages import Span, speaking
from istmo.dsl.parse import parse
from istmo.grammar.keywords import FUNCTIONS, KEYWORDS

MUTANTS = int(os.environ.get("ISTMO_FUZZ", "40"))
PIECES = re.compile(r'"[^"\n]*"|[0-9][\w.\-]*|\w+|\s+|.')
ODD = [
    *"()[]{},:;=<>+-*/^#\"“«'%$.×≥\t\n\xa0\xad\x0b\u202e💧",
    "0",
    "1e30",
    "9999-12-31",
    "0001-01-01 24:00",
    "15/03/27",
]
WORDS = [f" {word} " for pair in (*KEYWORDS.values(), *FUNCTIONS.items()) for word in pair]


@cache
def shipped():
    return Shelf.open().library.files()


def mutated(text, chance):
    """Half the time a word gives way to another of its shape, which gets past the parser to the checker."""
    pieces = PIECES.findall(text)
    code = [at for at, piece in enumerate(pieces) if piece.strip() and piece[0] != '"']
    for at in chance.choices(code, k=chance.choice([1, 1, 2, 5])):
        alike = [pieces[other] for other in code if pieces[other][:1].isalpha() == pieces[at][:1].isalpha()]
        others = [chance.choice(ODD), chance.choice(WORDS), "", pieces[at] + chance.choice(ODD), pieces[at] * 2]
        pieces[at] = chance.choice(alike if chance.random() < 0.5 else others)
    lines = "".join(pieces).split("\n")
    if chance.random() < 0.3:
        lines.insert(chance.randrange(len(lines)), chance.choice(lines))
        del lines[chance.randrange(len(lines))]
    return "\n".join(lines)


def said_of(file, original):
    library = Library.of(file if each is original else each for each in shipped())
    try:
        ruleset, added = target_of(original) or name_of(original), [file] * bool(target_of(original))
        plain = next((v.name.text for v in library.versions(ruleset) if not v.terms), None) if file.heading else None
        program = check(assemble(library, ruleset, plain, [*followed(library, file), *added]))
        for clause, example in examples_of([file]):
            check_example(program, clause, example)
    except IstmoError as fault:
        return fault.problems
    return warnings(program)


@pytest.mark.parametrize("seed", range(MUTANTS))
def test_a_mutant_of_the_shipped_rules_gets_messages_with_places(seed):
    chance = random.Random(seed)
    original = chance.choice(shipped())
    head, _, rest = original.source.text.partition("\n")
    file = parse(original.source.name, f"{head}\n{mutated(rest, chance)}")
    if not file.problems:
        assert parse("again", format_file(file, "es").text) == file
    for problem in said_of(file, original):
        with speaking("es"):
            assert str(problem)
        assert problem.places
        for place in problem.places:
            assert isinstance(place, Span)
            assert 0 <= place.start <= place.end <= len(place.source.text)


def test_noise_is_never_a_traceback():
    chance = random.Random(1)
    for _ in range(MUTANTS * 5):
        text = "".join(chance.choices([*ODD, *WORDS[:130], *["x", " ", "1", '"a"'] * 20], k=chance.randint(1, 12)))
        file = parse("noise", text)
        assert file.heading or [str(problem) for problem in file.problems]
