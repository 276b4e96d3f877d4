"""The search finds differences that chance alone would miss, and writes data that shows them."""

import json
import shlex

import pytest
from support import istmo, problems, ruleset, write

from istmo import load
from istmo.app.witnessing import witness
from istmo.interpreter.witness.generator import valid_samples

WATER = """
unit m3
unit USD
settings from settings, column name and value
index user from users
  kind: one of town, farm or well
  supplier: user, optional
  joined: date
  left: date, optional, above joined
calendar week: weeks from demand, starting on monday
calendar day: days covering week
table demand[user, week] when kind is not well
  use: m3, at least 0 m3
  reused: m3, default 0 m3, at least 0 m3, at most use
optional table leaks[user, day]
  lost: m3, above 0 m3
clause W.1
  parameter tariff: USD/m3, above 0 USD/m3
  parameter quota = 137.5 m3
  excessive[week] = sum(use - reused over user where kind is not well) > quota
  bill[user, week] when kind is not well = use * tariff * (if excessive then 2 else 1)
  output bill
  finding lone_farm[user]: error when kind is farm and supplier has no value
clause W.2
  parameter strikes_allowed = 6
  strikes[user, week] = previous(strikes, start: 0) + (if any(lost has a value over day by week) then 1 else 0)
  cut_off[user, week] = strikes > strikes_allowed
  output cut_off
clause W.3
  founder[user] = joined < 2011-03-17
  output founder
  finding vast[user, week]: note when (use otherwise 0 m3) > 900 m3
"""
AT_THE_THRESHOLD = "amend clause W.1\n  excessive[week] = sum(use - reused over user where kind is not well) >= quota"


def versions(folder, change, text=WATER):
    before = ruleset(folder, text, new_rule=f"amendment new of t\n{change}\n")
    return before, load("t+new", rules=folder)


def rows(found, table):
    return [dict(zip(found.data[table], row)) for row in zip(*found.data[table].values())]


@pytest.mark.parametrize("seed", range(2))
def test_a_threshold_is_hit_exactly(tmp_path, seed):
    found = witness(*versions(tmp_path, AT_THE_THRESHOLD), seed=seed)
    assert found.differs_on == "bill"
    assert len(set(found.data["demand"]["week"])) == 1
    assert sum(row["use"] - (row.get("reused") or 0) for row in rows(found, "demand")) == pytest.approx(137.5)


def test_a_constant_that_moves_a_little(tmp_path):
    found = witness(*versions(tmp_path, "amend clause W.1\n  parameter quota = 137.6 m3"))
    assert 137.5 < sum(row["use"] - (row.get("reused") or 0) for row in rows(found, "demand")) <= 137.6 + 1e-9


def test_a_count_takes_just_enough_weeks(tmp_path):
    found = witness(*versions(tmp_path, "amend clause W.2\n  parameter strikes_allowed = 8"))
    assert found.differs_on == "cut_off"
    assert len(set(found.data["demand"]["week"])) == 7
    assert len(rows(found, "leaks")) == 7


def test_a_date_in_the_rules(tmp_path):
    found = witness(*versions(tmp_path, "amend clause W.3\n  founder[user] = joined <= 2011-03-17"))
    assert [str(day) for day in found.data["users"]["joined"]] == ["2011-03-17"]


def test_a_finding_is_a_difference_too(tmp_path):
    change = "amend clause W.3\n  finding vast[user, week]: note when (use otherwise 0 m3) > 950 m3"
    found = witness(*versions(tmp_path, change))
    assert found.differs_on == "vast"
    assert [900 < use <= 950 for use in found.data["demand"]["use"]] == [True]


def test_one_seed_gives_one_answer_and_settings_hold(tmp_path):
    a, b = versions(tmp_path, AT_THE_THRESHOLD)
    first, again = (witness(a, b, seed=5, settings={"quota": 61.25}) for _ in range(2))
    assert first == again
    assert {"name": "quota", "value": "61.25 m3"} in rows(first, "settings")
    assert a.run(first.data)["bill"].rows != b.run(first.data)["bill"].rows


def test_none_found_is_not_called_equivalent(tmp_path):
    versions(tmp_path, "amend clause W.3\n  founder[user] = not joined >= 2011-03-17")
    done = istmo("witness", "t", "t+new", "--rules", tmp_path, "--tries", 15, "--out", tmp_path / "out", "--exit-code")
    assert done.exit_code == 0
    assert "none found in 15 tries, of which 15 were valid data" in done.stdout
    assert "equivalent" not in done.output
    assert not (tmp_path / "out").exists()


def test_it_says_what_kept_the_tries_from_running(tmp_path):
    ruleset(tmp_path, "index i from t\n  x: number\nclause C\n  y[i] = 1 / (x - x)\n  output y")
    done = istmo("witness", "t", "t", "--rules", tmp_path, "--tries", 5)
    assert "of which 0 were valid" in done.stdout
    assert "divides by zero" in done.stdout


@pytest.mark.parametrize("has_settings", [True, False])
def test_the_command_that_it_prints_shows_the_difference(tmp_path, has_settings):
    text = WATER if has_settings else WATER.replace("settings from settings, column name and value", "")
    versions(tmp_path / "rules", AT_THE_THRESHOLD, text)
    done = istmo("witness", "t", "t+new", "--rules", tmp_path / "rules", "--out", tmp_path / "a case", "--exit-code")
    assert done.exit_code == 3
    assert ("--set" in done.stdout) != has_settings
    compared = istmo(*shlex.split(done.stdout.splitlines()[-1])[1:], "--format", "json")
    assert json.loads(compared.stdout)["outputs"]["bill"]["rows"]
    assert compared.stderr == ""


def test_a_folder_with_things_in_it_is_left_alone(tmp_path):
    a, b = versions(tmp_path / "rules", AT_THE_THRESHOLD)
    mine = write(tmp_path / "mine", users_csv="precious")
    assert istmo("witness", "t", "t+new", "--rules", tmp_path / "rules", "--out", mine).exit_code == 2
    assert problems(witness(a, b).save, mine)
    assert [path.read_text() for path in mine.iterdir()] == ["precious"]


def test_wrong_requests(tmp_path):
    a, b = versions(tmp_path, AT_THE_THRESHOLD)
    assert problems(witness, a, b, only="bil")[0].code == "unknown-name"
    assert problems(witness, a, b, settings={"use": 3})[0].code == "unknown-setting"
    assert problems(witness, a, b, tries=0)[0].code == "bad-option"
    assert problems(witness, a, load("rlp"))[0].code == "nothing-in-common"


def test_random_data_keeps_to_the_declarations(tmp_path):
    rules = ruleset(tmp_path, WATER)
    samples = [sample for sample, _ in valid_samples(rules.program, tries=20)]
    assert len(samples) >= 18
    for sample in samples:
        users = {row["user"]: row for row in sample.tables["users"].rows}
        assert all(row["supplier"] in users for row in users.values() if row["kind"] == "farm")
        for row in sample.tables["demand"].rows:
            assert users[row["user"]]["kind"] != "well"
            assert row["week"].weekday() == 0
            assert 0 <= (row["reused"] or 0) <= row["use"]
    assert rules.run(samples[0].to_dict(), settings=samples[0].settings)["bill"].rows


def test_a_row_never_refers_to_an_index_with_no_members(tmp_path):
    text = """
    index lake from lakes
    optional table lakes[lake]
    index point from points
      of_lake: lake
    clause C
      points_of[lake] = sum(1 over point by of_lake)
      output points_of
    """
    assert len(list(valid_samples(ruleset(tmp_path, text).program, tries=10))) == 10


def test_the_two_versions_of_the_reserve_rules(tmp_path):
    arguments = "rlp@anexo-a", "rlp@productores"
    done = istmo("witness", *arguments, "--only", "precio_inicial", "--out", tmp_path / "w", "--format", "json")
    data = json.loads(done.stdout)["data"]
    assert len(data["participantes"]["participante"]) <= 5
    assert len(set(data["demanda"]["semana"])) == 1
    assert json.loads(istmo("diff", *arguments, tmp_path / "w", "--format", "json").stdout)["outputs"][
        "precio_inicial"
    ]["rows"]
