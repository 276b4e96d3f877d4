"""The product as a user gets it: installed outside the checkout, and run from another folder."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT


def call(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source") / "project"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "tests", "build", "*.so", "*.egg-info", "node_modules")
    )
    call("git", "init", "-q", cwd=copy)
    call("git", "add", ".", cwd=copy)
    call("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "All", cwd=copy)
    return copy


@pytest.mark.parametrize("route", ["wheel", "git URL, with no compiler"])
def test_init_and_diff_work_once_installed(repository, route, tmp_path):
    pip, environment = [sys.executable, "-m", "pip"], dict(os.environ)
    if route == "wheel":
        call(*pip, "wheel", "-q", "--no-deps", "-w", tmp_path, repository)
        [source] = tmp_path.glob("*.whl")
    else:
        source, environment["CC"] = f"git+{repository.as_uri()}", "no-such-compiler"
    site = tmp_path / "site"
    call(*pip, "install", "-q", "--no-deps", "--no-cache-dir", "--target", site, source, env=environment)
    shipped = {path.relative_to(site / "istmo") for path in (site / "istmo").rglob("*")}
    parts = (
        path
        for part in ("app", "dsl", "grammar", "interpreter", "rules", "stdlib")
        for path in (repository / part).rglob("*")
    )
    assert {path.relative_to(repository) for path in parts if path.suffix not in ("", ".c", ".pyc")} <= shipped

    def installed(*arguments):
        return call(sys.executable, *arguments, cwd=tmp_path, env={**environment, "PYTHONPATH": str(site)})

    assert installed("-c", "import istmo; print(istmo.__file__)").startswith(str(site))
    installed("-m", "istmo", "init", "study")
    arguments = "diff", "rlp@anexo-a", "rlp@productores", "study/data", "--rules", "study/rules", "--format", "json"
    assert "RLP.6.2.2" in json.loads(installed("-m", "istmo", *arguments))["attribution"]["cargo"]
