"""`istmo test --coverage` and `--mutate`, on a rule whose gaps are known."""

from support import istmo, ruleset

RULE = """
index person from people
  age: number
clause A
  reading edge: strict or loose
  adult[person] = if edge is strict then age > 17 else age >= 17
  example "old"
    given age = 40
    expect adult = true
clause B
  finding ancient[person]: note when age > 100
"""
MORE = """
  example "at and above the edge"
    given person = [a, b], age = [17, 18]
    expect adult = [false, true]
  example "loose"
    given edge = loose, person = [a, b], age = [16, 17]
    expect adult = [false, true]
  example "at and above a hundred"
    given person = [a, b], age = [100, 101]
    expect ancient = [false, true]
"""


def remarks(folder, option):
    done = istmo("test", "--rules", folder, option, "--strict")
    return done.exit_code, [line.rpartition(".rule:")[2] for line in done.stdout.splitlines()[1:]]


def test_coverage_lists_what_no_example_reaches(tmp_path):
    ruleset(tmp_path, RULE)
    assert remarks(tmp_path, "--coverage") == (
        3,
        [
            "7:3 A: No example uses the reading `edge=loose`.",
            "8:19 A: In no example is the condition false: if edge is strict then age > 17 else age >= 17",
            "12:8 B: No example reaches this clause.",
            "Reached: 1/2 clauses, 2/5 branches, 1/2 readings",
        ],
    )


def test_mutation_lists_what_no_example_notices(tmp_path):
    ruleset(tmp_path, RULE)
    status, lines = remarks(tmp_path, "--mutate")
    assert status == 3
    assert "8:42 A: `>` could be `>=` in: age > 17" in lines
    assert "13:44 B: `100` could be `101`." in lines
    assert lines[-1] == "Changes caught: 0 of 9 (0 %)"


def test_examples_on_both_sides_of_each_threshold_leave_nothing(tmp_path):
    ruleset(tmp_path, RULE + MORE)
    assert remarks(tmp_path, "--coverage") == (0, ["Reached: 2/2 clauses, 5/5 branches, 2/2 readings"])
    assert remarks(tmp_path, "--mutate") == (0, ["Changes caught: 9 of 9 (100 %)"])
