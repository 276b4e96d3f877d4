"""Results appear whole or not at all, and never in the place of anything else."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import istmo, problems, write
from writing.ledger import edit, snapshot

from istmo.app.receipts import save, verify
from istmo.app.writing import atomic
from istmo.app.writing.targets import claim_folder

RUN = ("run", "t", "data", "--rules", "rules")
posix = pytest.mark.skipif(os.name != "posix", reason="It needs links, signals or resource limits.")


@posix
@pytest.mark.parametrize(
    "options",
    [
        "--out data",
        "--out .",
        "--out rules",
        "--out new/../data",
        "--out linked",
        "--out data/use.csv",
        "--out data/../data/./use.csv",
        "--out linked/use.csv",
        "--out soft.csv",
        "--out hard.csv",
        "--out elsewhere/people.csv",
        "--out elsewhere",
        "--out papers",
        "--out papers/thesis.txt",
        "--out papers/thesis.txt/inside",
        "--out results.ods",
        "--out results.xlsx --out-format parquet",
        "--report rules/t.rule",
        "--report data/istmo.toml",
        "--report papers",
        "--out same.xlsx --report same.xlsx",
        "--out new --report new/receipt.json",
    ],
)
def test_a_refusal_comes_before_the_run_and_changes_nothing(rules, tmp_path, options):
    write(tmp_path / "papers", thesis_txt="mine")
    write(tmp_path / "elsewhere", people_csv="The run would fail on this.")
    write(tmp_path / "data", istmo_toml='format = 1\n[tables.users]\nfile = "../elsewhere/people.csv"')
    Path("linked").symlink_to("data")
    Path("soft.csv").symlink_to("data/use.csv")
    Path("hard.csv").hardlink_to("data/use.csv")
    before = snapshot(tmp_path)
    done = istmo(*RUN, *options.split())
    assert (done.exit_code, "cannot-write" in done.stderr) == (2, True)
    assert snapshot(tmp_path) == before


def test_an_amendment_given_as_a_file_is_an_input(rules, tmp_path):
    write(tmp_path, mine_rule="amendment mine of t\n")
    assert istmo("run", "t+mine.rule", "data", "--rules", "rules", "--report", "mine.rule").exit_code == 2


def test_a_workbook_of_the_user_s_is_kept(rules):
    istmo("template", "t", "mine.xlsx", "--rules", "rules")
    assert istmo(*RUN, "--out", "mine.xlsx").exit_code == 2


def test_saved_runs_and_their_data_are_inputs_of_a_diff(rules):
    istmo(*RUN, "--out", "a"), istmo(*RUN, "--out", "b.xlsx")
    for out in ("a", "b.xlsx", "a/bill.csv", "data/use.csv"):
        assert "input" in istmo("diff", "a", "b.xlsx", "--out", out).stderr


def test_python_refuses_too(rules):
    assert [problem.code for problem in problems(save, rules.run("data"), "data/use.csv")] == ["cannot-write"]


@pytest.mark.parametrize("can_exchange", [True, False])
def test_an_earlier_run_is_replaced_as_a_whole(rules, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchanged", lambda *_: False)
    istmo(*RUN, "--out", "a/b")
    assert istmo(*RUN, "--out", "a/b", "--only", "due").exit_code == 0
    assert sorted(snapshot(Path("a"))) == [str(Path("b", name)) for name in ("due.csv", "findings.csv", "receipt.json")]


def test_a_saved_run_with_a_file_of_the_user_s_is_kept(rules):
    istmo(*RUN, "--out", "out")
    Path("out/notes.txt").write_text("mine")
    done = istmo(*RUN, "--out", "out")
    assert done.exit_code == 2 and "notes.txt" in done.stderr


def test_a_file_that_arrives_during_the_run_is_kept(tmp_path):
    def fill():
        with claim_folder(tmp_path / "out").writing():
            write(tmp_path / "out", late_txt="mine")

    assert problems(fill)
    assert list(snapshot(tmp_path)) == [str(Path("out/late.txt"))]


def test_the_current_folder_stays_the_same_folder(rules, tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path / "here"))
    for _ in range(2):
        assert istmo("run", "t", "../data", "--rules", "../rules", "--out", ".").exit_code == 0
    assert verify(".")


def test_a_report_can_lie_among_the_results(rules):
    for _ in range(2):
        assert istmo(*RUN, "--out", "out", "--report", "out/report.html").exit_code == 0
    assert "Monthly bill" in Path("out/report.html").read_text("utf-8")
    assert verify("out")


def test_a_workbook_of_results_in_the_data_folder_is_no_data(rules):
    edit(Path("rules/t.rule"), "  output large", "  users[user] = large\n  output users")
    for _ in range(2):
        assert istmo(*RUN, "--out", "data/results.xlsx").exit_code == 0
    assert verify("data/results.xlsx")


def child(preamble, *arguments):
    code = f"import os, resource, signal\n{preamble}\nfrom istmo.app.cli import main\nmain()"
    return subprocess.run([sys.executable, "-c", code, *RUN, *arguments], capture_output=True, text=True)


@posix
@pytest.mark.parametrize("out", ["out", "out.xlsx"])
def test_a_full_disk_leaves_what_was_there(rules, tmp_path, out):
    istmo(*RUN, "--out", out)
    before = snapshot(tmp_path)
    done = child("resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))", "--out", out, "--set", "price=9")
    assert done.returncode == 1 and f"{out}: This could not be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert snapshot(tmp_path) == before


@posix
@pytest.mark.parametrize(("out", "name"), [("out", "SIGKILL"), ("out.xlsx", "SIGKILL"), ("out", "SIGTERM")])
def test_a_killed_process_leaves_what_was_there(rules, tmp_path, out, name):
    istmo(*RUN, "--out", out)
    before = snapshot(tmp_path)
    done = child(f"os.fsync = lambda _: os.kill(os.getpid(), signal.{name})", "--out", out, "--set", "price=9")
    assert done.returncode in (-signal.SIGKILL, 128 + signal.SIGTERM)
    left = {path: content for path, content in snapshot(tmp_path).items() if name == "SIGTERM" or path[0] != "."}
    assert left == before
