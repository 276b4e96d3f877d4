import pickle
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from support import write

from istmo.app.sweep import display
from istmo.app.sweep.store import open_store

ASKED = "--scenarios", "s", "--vary", "margin=0,10"


def runs_in(tasks):
    """The scenario of each run that was computed since last asked."""
    found = sorted(task.scenario for task in map(pickle.loads, tasks) for _ in task.runs)
    tasks.clear()
    return found


@pytest.fixture
def interrupted(market, tasks, monkeypatch):
    """A sweep of six runs, stopped after four."""

    def tell(stage, done, total):
        if done == 4:
            raise KeyboardInterrupt

    market.scenarios()
    with monkeypatch.context() as patch:
        patch.setattr(display, "progress", contextmanager(lambda: (yield tell)))
        assert "o.unfinished" in market.sweep(*ASKED, "--out", "o", status=130).stderr
    assert not Path("o").exists()
    tasks.clear()


def test_only_the_rest_is_done(market, tasks, interrupted):
    assert "unfinished sweep: 4" in market.sweep(*ASKED, "--out", "o").stderr
    assert len(runs_in(tasks)) == 2
    market.sweep(*ASKED, "--out", "afresh")
    assert market.saved("o") == market.saved("afresh")
    assert not list(market.folder.glob("o.*"))


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("change", "arguments"),
    [
        (("own/t.rule", "load + margin", "load + 2 * margin"), []),
        (("base/demand.csv", "120", "130"), []),
        (None, ["--set", "basis=with_spare"]),
        (None, ["--only", "power"]),
        (None, ["--when", "gap > 0 MW"]),
        (None, ["--merge"]),
        (None, ["--exact"]),
        (None, ["--decimal", "point"]),
    ],
)
def test_any_change_is_computed_again(market, tasks, interrupted, change, arguments):
    if change:
        edit(*change)
    market.sweep(*ASKED, *arguments, "--out", "o")
    assert len(runs_in(tasks)) == 6


def test_a_failed_scenario_loses_no_other_and_is_redone_alone(market, tasks):
    market.scenarios(dry=10, mid="lots", wet=70)
    done = market.sweep(*ASKED, "--out", "o", status=1)
    assert "In scenario mid:" in done.stderr
    assert "mid/water.csv, row 4, column firm" in done.stderr
    assert market.column("o/runs.csv", "gap") == ["40", "", "0", "50", "", "0"]
    assert market.column("o/summary.csv", "mean")[:2] == ["20", "25"]
    tasks.clear()
    market.scenarios(mid=30, wet=60)
    market.sweep(*ASKED, "--out", "o")
    assert runs_in(tasks) == ["mid", "mid", "wet", "wet"]
    assert market.column("o/runs.csv", "gap") == ["40", "20", "0", "50", "30", "5"]


def test_if_all_fail_earlier_results_stay(market, tasks):
    market.sweep("--out", "o")
    before = market.saved("o")
    assert "Every run failed" in market.sweep("--set", "margin=-1", "--out", "o", status=1).stderr
    assert market.saved("o") == before
    assert not Path("o.unfinished").exists()


def test_a_damaged_run_is_redone(market, tasks, interrupted):
    with closing(sqlite3.connect("o.unfinished")) as store, store:
        store.execute("UPDATE runs SET body = substr(body, 1, 20) WHERE rowid = 1")
    market.sweep(*ASKED, "--out", "o")
    assert len(runs_in(tasks)) == 3


def test_another_format_is_refused(market, interrupted):
    with closing(sqlite3.connect("o.unfinished")) as store:
        store.execute("PRAGMA user_version = 2")
    assert "saved in format 2" in market.sweep(*ASKED, "--out", "o", status=1).stderr


def test_someones_own_file_is_left_alone(market, tasks):
    write(market.folder, o_unfinished="my notes\n" * 100)
    assert "not the saved progress" in market.sweep("--out", "o", status=1).stderr
    assert Path("o.unfinished").read_text() == "my notes\n" * 100


def test_two_sweeps_cannot_share_a_place(market, tasks):
    with open_store(Path("o.unfinished")):
        assert "Another sweep" in market.sweep("--out", "o", status=1).stderr
