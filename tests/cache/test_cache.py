"""The cache may be stale, damaged, unwritable or shared, and the answer stays the same."""

import gc
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import cells, problems, ruleset, write

from istmo import load, speaking
from istmo.app import cache, rulefiles
from istmo.app.cache import cached
from istmo.app.rulefiles import Request, Shelf
from istmo.dsl.messages import Source

RULES = 'clause C.1\n  en "A figure."\n  x = {}\n  output x\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ISTMO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(rulefiles, "shipped_sources", tuple)
    return tmp_path / "cache"


def never():
    raise AssertionError("It was built again.")


def figure(rules):
    return cells(rules.run({})["x"])[()]


def test_an_entry_is_built_once_and_only_its_key_finds_it():
    assert cached(["ab", "c"], lambda: 1) == 1
    assert cached(["ab", "c"], never) == 1
    assert cached(["a", "bc"], lambda: 2) == 2
    assert [cached([text], lambda text=text: text) for text in ("\udc80", "\udc81")] == ["\udc80", "\udc81"]


def test_an_edit_is_seen_though_the_file_keeps_its_size_and_time(tmp_path):
    assert figure(ruleset(tmp_path / "rules", RULES.format(1))) == 1
    file = tmp_path / "rules" / "t.rule"
    before = file.stat()
    file.write_text(file.read_text().replace("x = 1", "x = 2"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert figure(load("t", rules=file.parent)) == 2


def test_an_error_is_reported_each_time(tmp_path):
    for _ in range(2):
        assert [each.code for each in problems(ruleset, tmp_path / "rules", RULES.format("y"))] == ["unknown-name"]


@pytest.mark.parametrize("file", ["grammar/rules.lark", "dsl/slips/words.py", "stdlib/kernels.py", "app/rulefiles.py"])
def test_another_release_finds_nothing(tmp_path, monkeypatch, file):
    source = tmp_path / "package" / file
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(cache, "_code", cache._code.__wrapped__)
    for release in ("one", "two"):
        source.write_text(release)
        assert cached(["key"], lambda release=release: release) == release


DAMAGE = {
    "empty": lambda raw: b"",
    "cut in the seal": lambda raw: raw[:20],
    "cut at the end": lambda raw: raw[:-1],
    "one figure changed": lambda raw: raw.replace(b"1234", b"1235"),
    "zeroed": lambda raw: bytes(len(raw)),
    "no seal": lambda raw: pickle.dumps("1235"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_built_again_and_mended(folder, damage):
    cached(["key"], lambda: "1234")
    [entry] = folder.iterdir()
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert cached(["key"], lambda: "rebuilt") == "rebuilt"
    assert cached(["key"], never) == "rebuilt"


def test_a_sound_entry_under_the_wrong_name_is_not_taken(folder):
    cached(["a"], lambda: "a")
    [first] = folder.iterdir()
    cached(["b"], lambda: "b")
    [second] = set(folder.iterdir()) - {first}
    second.write_bytes(first.read_bytes())
    assert cached(["b"], lambda: "b") == "b"


def test_an_entry_whose_class_has_gone_is_built_again(folder):
    cached(["key"], lambda: 1)
    [entry] = folder.iterdir()
    cache._store(entry, b"cistmo.app.cache\nGone\n.")
    assert cached(["key"], lambda: 2) == 2


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="Files have no owner here.")
def test_another_users_entry_is_not_trusted(monkeypatch):
    cached(["key"], lambda: "theirs")
    me = os.geteuid()
    monkeypatch.setattr(os, "geteuid", lambda: me + 1)
    assert cached(["key"], lambda: "mine") == "mine"


def test_rules_load_from_a_cache_that_is_all_damaged(tmp_path, folder):
    ruleset(tmp_path / "rules", RULES.format(7))
    for entry in folder.iterdir():
        entry.write_bytes(entry.read_bytes()[: entry.stat().st_size // 2])
    assert figure(ruleset(tmp_path / "rules", RULES.format(7))) == 7


def test_a_file_may_stand_where_the_folder_should(tmp_path, folder):
    folder.write_text("mine")
    assert figure(ruleset(tmp_path / "rules", RULES.format(7))) == 7
    assert folder.read_text() == "mine"


def test_a_folder_may_stand_where_an_entry_should(folder):
    cached(["key"], lambda: 1)
    [entry] = folder.iterdir()
    entry.unlink()
    entry.mkdir()
    assert cached(["key"], lambda: 2) == 2
    assert list(folder.iterdir()) == [entry]


def test_a_cache_that_cannot_be_written_is_still_read(folder, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    cached(["old"], lambda: 1)
    for name in ("open", "utime"):
        monkeypatch.setattr(os, name, refuse)
    assert (cached(["old"], never), cached(["new"], lambda: 2), len(os.listdir(folder))) == (1, 2, 1)


def test_a_full_disk_leaves_no_draft(folder):
    pytest.importorskip("resource")
    script = """
import resource
from istmo.app.cache import cached
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
print(len(cached(["key"], lambda: "x" * 100_000)))
"""
    assert subprocess.run([sys.executable, "-Bc", script], capture_output=True, text=True).stdout == "100000\n"
    assert list(folder.iterdir()) == []


def test_it_can_be_turned_off(tmp_path, monkeypatch):
    monkeypatch.setenv("ISTMO_CACHE", "")
    monkeypatch.chdir(tmp_path)
    assert [cached(["key"], lambda at=at: at) for at in range(2)] == [0, 1]
    assert list(tmp_path.iterdir()) == []


def test_trimming_keeps_what_is_in_use_and_what_is_not_ours(folder, monkeypatch):
    monkeypatch.setattr(cache, "KEPT", 6)
    foreign = write(folder) / f"{'my results ' * 4}.pickle"
    foreign.write_text("mine")
    for at in range(6):
        cached([str(at)], lambda at=at: at)
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    cached(["0"], never)
    cached(["6"], lambda: 6)
    assert (cached(["0"], never), cached(["6"], never), foreign.read_text()) == (0, 6, "mine")
    assert len(os.listdir(folder)) == 4


def test_two_processes_write_read_and_trim_the_same_entries(folder):
    script = """
import sys
from istmo.app import cache
cache.KEPT = 4
print(flush=True), sys.stdin.read()
for turn in range(200):
    key = str(turn * 5 % 7)
    assert cache.cached([key], lambda: key * 50_000) == key * 50_000
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    pair = [subprocess.Popen([sys.executable, "-c", script], **pipes) for _ in range(2)]
    for process in pair:
        process.stdout.readline()
    for process in pair:
        process.stdin.close()
    assert [process.wait(60) for process in pair] == [0, 0]
    assert {entry.suffix for entry in folder.iterdir()} == {".pickle"}


def test_threads_share_it_and_leave_the_collector_running():
    keys = [str(turn % 3) for turn in range(60)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda key: cached([key], lambda: key * 10_000)[-1], keys)) == keys
    assert gc.isenabled()


def test_a_hint_is_not_kept_in_the_language_of_an_earlier_run(monkeypatch):
    def said():
        with speaking("es"):
            return [str(problem) for problem in rulefiles.parsed(Source("t.rule", "x = 1\n")).problems]

    rulefiles.parsed(Source("t.rule", "x = 1\n"))
    after_english = said()
    monkeypatch.setenv("ISTMO_CACHE", "")
    assert after_english == said() != []


def test_a_review_follows_edits_to_its_own_rules_and_to_no_others(tmp_path, monkeypatch):
    def review(own, other):
        text = "ruleset {}\nlanguage 1\n" + RULES + '  example "e"\n    expect {} = 1\n'
        files = {"t_rule": text.format("t", 1, own), "u_rule": text.format("u", other, "x")}
        shelf = Shelf.open(write(tmp_path / "rules", **files))
        return [problem.code for problem in shelf.review(Request("t"), list(shelf.library.bases["t"].files))[1]]

    assert review("x", 1) == []
    assert review("y", 1) == ["unknown-name"]
    monkeypatch.setattr(rulefiles, "_review", lambda *_: never())
    assert review("x", 2) == []


def test_shipped_rules_come_back_as_they_went_in():
    paths = [path for name in ("comun", "pflp") for path in rulefiles.rule_paths(rulefiles.SHIPPED / name)]
    shelf = Shelf((), tuple(map(rulefiles.read_source, paths)))
    built, again = shelf.program(Request("pflp")), shelf.program(Request("pflp"))
    assert built is not again
    assert (built.values, built.indexes, built.edition) == (again.values, again.indexes, again.edition)
    assert built.edition.files[0].source.text == again.edition.files[0].source.text
