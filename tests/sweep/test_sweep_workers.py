"""Real processes, and a real Dask cluster that the tests start on loopback."""

import logging
import os
import shutil
import signal
import socket
import sys
from contextlib import contextmanager

import pytest

from istmo.app.sweep import cluster as pool
from istmo.app.sweep import display, local

pytestmark = pytest.mark.usefixtures("tasks")
ASKED = "--scenarios", "s", "--vary", "margin=0,10", "--when", "gap > 15 MW", "--out-format", "parquet"


@pytest.fixture
def expected(market):
    market.scenarios(**{f"year{n}": 0.1 * n * n for n in range(20)})
    market.sweep(*ASKED, "--out", "here")
    return market.saved("here")


def kill_local_workers(monkeypatch, is_fatal):
    real = local._Process.ask

    def ask(process, message):
        if is_fatal(message):
            process._process.kill()
        return real(process, message)

    monkeypatch.setattr(local._Process, "ask", ask)


def test_local_workers_give_the_same_bytes_though_one_dies(market, expected, monkeypatch):
    deaths = []
    kill_local_workers(monkeypatch, lambda task: b"year7" in task and not deaths and not deaths.append(task))
    market.sweep(*ASKED, "--out", "o", "--workers", "2")
    assert deaths
    assert market.saved("o") == expected


def test_a_run_that_always_kills_its_worker_fails_alone(market, monkeypatch):
    market.scenarios(dry=10, fatal=30)
    kill_local_workers(monkeypatch, lambda task: b"fatal/" in task)
    done = market.sweep("--scenarios", "s", "--out", "o", "--workers", "1", status=1)
    assert "In scenario fatal:\nerror[worker-died]" in done.stderr
    assert market.column("o/runs.csv", "gap") == ["40", ""]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            silence_logs=logging.CRITICAL,
        ) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_same_bytes_though_a_worker_is_killed(cluster, market, expected, monkeypatch):
    workers, killed = cluster.run(os.getpid), []

    def tell(stage, done, total):
        shutil.rmtree("base", ignore_errors=True)  # So no worker can be reading it from the disk.
        if done >= 6 and not killed:
            [job] = (holders for key, holders in cluster.who_has().items() if "job" in key)
            killed.append(workers[job[0]])
            os.kill(killed[0], signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)

    monkeypatch.setattr(display, "progress", contextmanager(lambda: (yield tell)))
    market.sweep(*ASKED, "--out", "o", "--scheduler", cluster.scheduler.address)
    assert killed
    assert killed[0] not in cluster.run(os.getpid, on_error="ignore").values()
    assert market.saved("o") == expected


def test_workers_with_another_istmo_are_refused(cluster, market, monkeypatch):
    def newer():
        return "istmo 99"

    newer.__module__ = pool.build.__module__
    monkeypatch.setattr(pool, "build", newer)
    assert "this machine has istmo 99" in market.sweep("--scheduler", cluster.scheduler.address, status=1).stderr
    newer.__module__ = "no_istmo_here"
    assert "has no istmo" in market.sweep("--scheduler", cluster.scheduler.address, status=1).stderr


def test_a_scheduler_that_does_not_answer(market, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pool, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        done = market.sweep("--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}", "--out", "o", status=1)
    assert "No Dask scheduler answers" in done.stderr
    assert not list(market.folder.glob("o.*"))


def test_without_dask(market, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[cluster]" in market.sweep("--scheduler", "unused", status=2).stderr
