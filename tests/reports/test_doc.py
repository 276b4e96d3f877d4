import random
from itertools import pairwise

import pytest
from support import istmo, ruleset

from istmo import load
from istmo.app.reports import document, mathml, redline
from istmo.app.reports.entries import Entries
from istmo.app.reports.notation import Atom


@pytest.fixture(scope="module")
def shipped():
    program = load("mercado").program
    entries = Entries(program, linked=False)
    return [entries.entry(node, part).row for part in program.edition.parts for node in part.declarations]


def doc(water, tmp_path, read, *names):
    done = istmo("doc", *names, "--rules", water / "rules", "--out", tmp_path / "doc.html")
    assert done.exit_code == 0, done.output
    return read((tmp_path / "doc.html").read_text("utf-8"))


def test_a_clause_has_its_summary_formulas_examples_and_links(water, tmp_path, read):
    page = doc(water, tmp_path, read, "t")
    [first], [second] = page["#clause-W.1"], page["#clause-W.2"]
    assert first.startswith("W.1 computes Each user needs what it uses above its quota.")
    assert "The text says only 'use'." in first and "Given use = 130 m3 Then need = 30 m3" in first
    assert first.endswith("Uses use Used by W.2 W.3") and "Uses need W.1 volume price" in second
    assert page["#clause-W.4"] == ["W.4 procedure The authority publishes the results."]
    assert page["mfrac"][0] == "use2" and "∑user" in page["munder"] and "needuser,week" in page["msub"]
    assert "quota 100 m3 W.1" in page["#parameters"][0] and "use:m3,at least0m3" in page["#table-demand"][0]
    assert not page["del"] and not page["ins"]


def test_a_redline_marks_just_what_changed(water, tmp_path, read):
    page = doc(water, tmp_path, read, "t", "t+tighter")
    assert page[".lead"] == ["3 parts differ, 2 of them in their formulas."]
    assert page["ins"] == ["40", "and a fee"]
    assert page["del"][:2] == ["30", "The authority publishes the results."]
    assert (set(page[".del"]), set(page[".ins"])) == ({"Deleted text", "100"}, {"Inserted text", "90", "×", "110", "%"})
    assert len(page[".revised"]) == 3


def test_an_amendment_with_a_date_shows_both_texts(tmp_path, read):
    text, later = "clause A.1\nx = 1\noutput x", "amendment later of t, from 2027-07-05\namend clause A.1\nx = 2"
    old, new = (ruleset(tmp_path, text, name, later_rule=later).program for name in ("t", "t+later"))
    page = read(document(old, new))
    assert page["ins"] == ["In force until 4 Jul 2027.", "In force from 5 Jul 2027."]
    assert page[".del"][-1] == "1" and page[".ins"][-1] == "2"


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("a - (b - 1)", "a−(b−1)"),
        ("(a - b) - 1", "a−b−1"),
        ("(a + b) * 2", "(a+b)×2"),
        ("-(a + b) * -a", "−(a+b)×(−a)"),
        ("abs(a - 12345.5)", "|a−12 345.5|"),
        ("sum(a + n over n) * b", "(∑n(a+n))×b"),
        ("(a otherwise b) + 1", "(aotherwiseb)+1"),
        ("not (a > 1 or b <= 2) and a is not 3", "not(a>1orb≤2)anda≠3"),
        ("1 + (if a > b then a else b)", "1+({aifa>bbotherwise)"),
    ],
)
def test_brackets_keep_the_meaning(tmp_path, read, formula, shown):
    program = ruleset(tmp_path, f"index n: 1 to 3\nclause A.1\na = 1\nb = 2\nx = {formula}").program
    assert f"x={shown}" in read(document(program))["math"]


def test_a_choice_is_not_taken_for_the_value_of_that_name(tmp_path, read):
    text = "clause A.1\nreading r: low or high\nx = r is low\nclause A.2\nlow = 1"
    assert "Used by" not in read(document(ruleset(tmp_path, text).program))["#clause-A.2"][0]


@pytest.mark.parametrize("names", [["mro"], ["rlp@productores", "pflp"]])
def test_every_link_leads_somewhere(read, names):
    page = read(document(*(load(name).program for name in names)))
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert len(ids) == len(set(ids))
    assert {attributes["href"][1:] for tag, attributes in page.tags if tag == "a"} <= set(ids)


def test_a_redline_holds_both_formulas_whole(shipped):
    chance = random.Random(0)
    for old, new in [*pairwise(shipped), *(chance.sample(shipped, 2) for _ in range(500))]:
        both = redline.merged(old, new)
        assert (redline.without(both, "ins"), redline.without(both, "del")) == (old, new)


def test_a_redline_holds_both_sentences_whole():
    chance, pieces = random.Random(0), ["a", "the ", "quota ", " ", ", ", "10.5", "B/.", "año"]
    for _ in range(300):
        old, new = ("".join(chance.choices(pieces, k=chance.randrange(12))) for _ in range(2))
        runs = redline.words(old, new)
        assert ["".join(text for mark, text in runs if mark != out) for out in ("ins", "del")] == [old, new]


def test_breaking_a_formula_into_lines_loses_nothing(shipped, read):
    def names(row):
        return [n for box in row for n in ([box] if isinstance(box, Atom) else names(sum(box.rows, ())))]

    for row in (row for row in shipped if mathml.width(row) > 100):
        typeset = read(mathml.typeset(row, 30))
        assert sorted(typeset[".name"]) == sorted(atom.text for atom in names(row) if atom.kind == "name")


def test_it_never_overwrites_the_rules(water):
    file = water / "rules" / "t.rule"
    before = file.read_bytes()
    assert istmo("doc", "t", "--rules", water / "rules", "--out", file).exit_code == 2
    assert file.read_bytes() == before


def test_an_unknown_version_leaves_no_file(tmp_path):
    done = istmo("doc", "rlp", "rlp@productorez", "--out", tmp_path / "doc.html")
    assert done.exit_code == 2 and "productores" in done.stderr and not list(tmp_path.iterdir())
