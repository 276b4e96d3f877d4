"""Readings, ranked by what rides on them."""

import json

import pytest
from diff.kit import WATER, folder_of, ruleset, tables
from support import istmo

from istmo.app.comparing.api import readings

RULES = f"""{WATER}
clause R.1
  reading refund_basis: equal or by_use or capped
    en "The text does not say how the takings go back."
  parameter cap: USD
  takings[week] = sum(bill over user)
  refund[user, week] = (if refund_basis is equal then takings / 2
    else if refund_basis is by_use then bill else min(bill, cap))
  handled[week] = takings + sum(refund * refund over user) / 1 USD
  output refund: USD, benefit, headline
  output handled: USD

clause R.2
  reading pumping: single or double
  pump[user, week] = excess / 1 m3 * (if pumping is single then 1 MW else 2 MW)
  output pump: MW

clause R.3
  reading notice: short or long
  reading ceiling: high or higher
  reading leaks: ignored or counted
  reading plain: as_written
  input lost[user, week]: m3 from losses
  due[week] = first_day(week) + (if notice is short then 1 days else 2 days)
  kept[user, week] = min(use, if ceiling is high then 100 m3 else 200 m3)
  waste[user, week] = if leaks is ignored then 0 * lost else lost
  output due
  output kept
  output waste
"""


@pytest.fixture
def rules(tmp_path):
    return ruleset(tmp_path / "rules", RULES)


def test_the_ranking(rules):
    found = readings(rules, tables())
    # Ash pays all 24 USD and gets half back. By use it gets all back: 12 pass from Birch to Ash, which counts once.
    assert found.units == ["USD", "MW"]
    assert [(row[0], *row[3:]) for row in found.rows] == [
        ("refund_basis", "by_use", "matters", 12, 0),
        ("pumping", "double", "matters", 0, 6),
        ("notice", "long", "matters", 0, 0),
        ("refund_basis", "capped", "cannot run", None, None),
        ("ceiling", "higher", "no effect", 0, 0),
        ("leaks", "counted", "not reached", None, None),
        ("plain", None, "no alternative", None, None),
    ]
    assert found.flips[0].stakes["USD"].outputs == ("refund",)
    assert "`cap`" in str(found.flips[3].obstacles[0])


def test_flips_start_from_the_choices_in_force(rules):
    found = readings(rules, tables(), settings={"refund_basis": "by_use", "cap": 5}, only="refund")
    # With the cap, Ash gets 4 + 5 back, and not 24.
    assert [(flip.choice, flip.alternative, flip.stakes["USD"].amount) for flip in found.flips[:2]] == [
        ("by_use", "capped", 15),
        ("by_use", "equal", 12),
    ]
    assert {flip.status for flip in found.flips[2:]} == {"not reached", "no alternative"}


def test_faulty_data_that_one_flip_reads_spoils_no_other(tmp_path):
    text = """
clause R.1
  reading basis: declared or metered
  reading twice: no_way or yes_please
  input meter: m3 from demand
  x[user, week] = (if basis is declared then use else meter) * (if twice is no_way then 1 else 2)
  output x
"""
    data = tables() | {"demand": [row | {"meter": "broken"} for row in tables()["demand"]]}
    found = readings(ruleset(tmp_path, WATER + text), data)
    assert [(flip.reading, flip.status) for flip in found] == [("twice", "matters"), ("basis", "cannot run")]


def test_the_command(rules, tmp_path):
    arguments = "readings", "t", folder_of(tmp_path / "data"), "--rules", tmp_path / "rules"
    shown = " ".join(istmo(*arguments).stdout.split())
    assert "1. refund_basis R.1 12.00 refund equal → by_use" in shown
    assert "Could not be run refund_basis=capped The parameter `cap` has no value." in shown
    assert "No effect on this data ceiling" in shown
    assert "No alternative in the rules plain" in shown
    first = json.loads(istmo(*arguments, "--format", "json").stdout)["readings"][0]
    assert (first["stakes"]["USD"]["amount"], first["rows"]["refund"]) == (12, 4)
    assert first["why"] == "The text does not say how the takings go back."
    assert istmo(*arguments, "--format", "csv").stdout.splitlines()[1] == "refund_basis,R.1,equal,by_use,matters,12,0"
