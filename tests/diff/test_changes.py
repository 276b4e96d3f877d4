"""The clauses that differ, with no data."""

from diff.kit import PRICE, QUOTA, WATER, editions, ruleset

from istmo import load
from istmo.dsl.changes import changes


def between(tmp_path, old, new, base=WATER):
    assert old in base
    a, b = ruleset(tmp_path / "a", base), ruleset(tmp_path / "b", base.replace(old, new))
    return changes(a.program, b.program)


def amended(tmp_path, amendment, **options):
    return changes(*(each.program for each in editions(tmp_path, amendment, **options)))


def test_layout_comments_order_and_keyword_language_are_no_change(tmp_path):
    old = "clause W.2\n  parameter price = 2 USD/m3\n  tariff[week] = price\n"
    new = "# La tarifa\ncláusula W.2\n\n  tariff[week] = (\n     price )  # igual\n  parámetro price = 2.00 USD/m3\n"
    assert between(tmp_path, old, new) == ()


def test_a_change_reaches_only_what_depends_on_it(tmp_path):
    quota, price = amended(tmp_path, QUOTA + PRICE)
    assert (quota.id, quota.kind, quota.action, quota.reaches) == (
        "W.1",
        "formula",
        "changed",
        ("excess", "bill", "heavy"),
    )
    assert (price.id, price.reaches) == ("W.2", ("tariff", "bill"))
    assert quota.pairs == [("parameter quota = 10 m3", "parameter quota = 4 m3")]
    assert "max(use - quota, 0 m3)" in quota.text_b
    assert quota.text_a.startswith("# Each user needs")


def test_wording_is_told_from_examples_and_reaches_nothing(tmp_path):
    words, example = amended(
        tmp_path,
        """
        amend clause W.1
          en "Users need what is over."
        amend clause W.2
          example "as set"
            expect tariff = 2 USD/m3
        """,
    )
    assert (words.kind, words.reaches, example.kind, example.reaches) == ("wording", (), "examples", ())
    assert words.pairs == [("# Each user needs what it uses above its quota.", "# Users need what is over.")]
    assert example.pairs == [("", 'example "as set"\n  expect tariff = 2 USD/m3')]


def test_a_findings_message_is_wording(tmp_path):
    [change] = between(tmp_path, "It needs", "It takes")
    assert change.kind == "wording"
    assert "It takes" in change.pairs[0][1]


def test_clauses_come_and_go(tmp_path):
    gone, new = amended(tmp_path, "repeal clause W.4\nadd clause W.10, procedure\n")
    assert (gone.id, gone.action, gone.kind, gone.reaches, gone.text_b) == ("W.4", "removed", "formula", ("heavy",), "")
    assert (new.id, new.action, new.kind) == ("W.10", "added", "wording")


def test_functions_units_and_tables_reach_their_users(tmp_path):
    base = (
        WATER
        + "clause W.5\n  function spare(x) = x - 5 l\nclause W.6\n  left[user, week] = spare(use)\n  output left\n"
    )
    [function] = between(tmp_path, "x - 5 l", "x - 6 l", base)
    [unit] = between(tmp_path, "0.001 m3", "0.002 m3", base)
    [column] = between(tmp_path, "use: m3, at least 0 m3", "use: l", base)
    assert (function.id, function.reaches, unit.id, unit.reaches) == ("W.5", ("left",), "unit l", ("left",))
    assert (column.id, column.reaches) == ("use", ("excess", "bill", "left", "heavy"))


def test_a_date_of_effect_is_shown_and_alone_changes_no_formula(tmp_path):
    words = 'amend clause W.3\n  en "The bill."\n'
    price, bill = amended(tmp_path, PRICE + words, heading=", from 2027-01-11")
    assert (price.kind, bill.kind) == ("formula", "wording")
    assert price.pairs == [("parameter price = 2 USD/m3", "# From 2027-01-11:\nparameter price = 3 USD/m3")]
    assert bill.pairs == [("", "# The bill.")]


def test_the_two_texts_of_long_term_reserve():
    found = {change.id: change for change in changes(load("rlp@anexo-a").program, load("rlp@productores").program)}
    assert (found["RLP.2.3.3"].kind, found["RLP.1.2"].kind) == ("formula", "wording")
    assert "precio_inicial" in found["RLP.2.3.3"].reaches
    assert "plazo_del_informe" not in found["RLP.2.3.3"].reaches
