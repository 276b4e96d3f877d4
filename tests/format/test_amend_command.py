from pathlib import Path

import pytest
from support import CASES, cells, istmo, write

from istmo import load

WATER = """
    ruleset water
    language 1
    import base

    calendar week: weeks from demand, starting on monday

    clause W.1
      en "A quota."

      # Set in 1998.
      parameter quota: m3 = 100 m3, at least 0 m3  # a week
        en "Quota"

      table demand[week]
        use: m3

      need[week] = use - quota
      output need

      example "above"
        given use = 130 m3
        expect need = 30 m3

    clause W.2
      exception to W.1
      need[week] when use < quota = floor
"""
BASE = "ruleset base\nlanguage 1\nunit m3\nclause B.1\n  parameter floor = 0 m3\n"
LOWER = "amendment lower of water{}\namend clause W.1\n  parameter quota = 90 m3\n  table demand[week]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "own", water_rule=WATER, base_rule=BASE, lower_rule=LOWER.format(""))
    write(tmp_path / "data", demand_csv="week,use\n2027-01-04,130\n2027-01-11,130\n2027-01-18,5\n")


def amend(*arguments):
    done = istmo("amend", *arguments, "--out", "new.rule", "--rules", "own")
    assert done.exit_code == 0, done.output
    return Path("new.rule").read_text("utf-8")


def need(request):
    return list(cells(load(request, rules="own").run("data")["need"]).values())


def test_the_text_comes_with_its_comments_labels_and_exceptions():
    text = amend("water", "w.2", "W.1")
    assert text.startswith("amendment new of water\n")
    original = Path("own/water.rule").read_text("utf-8")
    assert text[text.index("replace") :] == original[original.index("clause") :].replace("clause", "replace clause")
    assert istmo("test", "new.rule", "--rules", "own").exit_code == 0
    assert need("water+new.rule") == [30, 30, 0]


def test_an_amended_clause_is_given_whole_and_follows_its_amendment():
    text = amend("water+lower", "W.1")
    assert text.startswith("amendment new of water, follows lower\n")
    assert '  parameter quota: m3 = 90 m3, at least 0 m3\n    en "Quota"\n' in text
    assert "  table demand[week]\n    use: m3\n" in text
    assert '  # example "above"\n' in text  # it expects 30 m3, which held for the quota of 100
    assert istmo("test", "new.rule", "--rules", "own").exit_code == 0
    assert need("water+lower+new.rule") == [40, 40, 0]


def test_a_clause_that_changes_at_a_date_is_restated_from_that_date():
    write(Path("own"), lower_rule=LOWER.format(", from 2027-01-11"))
    assert istmo("amend", "water+lower", "W.1", "W.2", "--rules", "own").exit_code == 2
    assert amend("water+lower", "W.1").startswith("amendment new of water, follows lower, from 2027-01-11\n")
    assert need("water+lower+new.rule") == [30, 40, 0]


def test_an_imported_clause_is_amended_in_its_own_rule_set():
    text = amend("water", "B.1", "--keywords", "es", "--name", "piso")
    assert text.startswith("enmienda piso de base\n")
    write(Path(), new_rule=text.replace("parámetro floor = 0 m3", "parámetro floor = 7 m3"))
    assert need("water+new.rule") == [30, 30, 7]


def test_every_clause_of_a_version_can_be_restated_and_no_figure_moves():
    before = load("rlp@productores")
    numbers = [part.id for part in before.program.edition.parts if part.clause]
    assert istmo("amend", "rlp@productores", *numbers, "--name", "all").exit_code == 0
    first, second = (each.run(CASES / "breaches" / "data") for each in (before, load("rlp@productores+all.rule")))
    for name in ("precio_definitivo", "requerimiento_inicial", "remuneracion", "penalidad", "cargo"):
        assert cells(second[name]) == cells(first[name]) != {}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["W.11"], "Did you mean `W.1`?"),
        (["W.1", "--out", "own/lower.rule"], "already exists"),
        (["W.1", "--name", "lower"], "already an amendment"),
        (["W.1", "--name", "my change"], "cannot be the name"),
        (["W.1", "--out", "new.docx"], "ends in `.rule`"),
    ],
)
def test_a_refusal_writes_nothing(arguments, said):
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    done = istmo("amend", "water", *arguments, "--rules", "own")
    assert done.exit_code == 2
    assert said in done.stderr
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before
