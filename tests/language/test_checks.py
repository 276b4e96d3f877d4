"""What is refused, or warned of, before any data is read."""

import pytest
from support import istmo, problems, ruleset

from istmo.dsl.lint import warnings

HEAD = """
unit MW
unit MWh = 1 MW-h
index plant from plants
  kind: one of hydro, gas or wind
  size: MW
calendar week: weeks from made, starting on monday
table made[plant, week]
  energy: MWh
"""


@pytest.mark.parametrize(
    ("body", "code", "marked"),
    [
        ("y[plant, week] = size + energy", "unit-mismatch", "energy"),
        ("y[plant] = max(size, 0)", "unit-mismatch", "0"),
        ("y[plant]: MWh = size", "unit-mismatch", "size"),
        ("y[plant] = energy", "extra-index", "energy"),
        ("y[plants] = 1", "unknown-index", "plants"),
        ("y[plant] = kind is coal", "unknown-choice", "coal"),
        ("y[plant] = if size then 1 else 0", "type-mismatch", "size"),
        ("y = 3 kV", "unknown-unit", "kV"),
        ("y = sum(size over week)", "idle-over", "week"),
        ("y[plant] = maximum(size, size)", "unknown-function", "maximum"),
        ("y[plant] = merit_order(size over plant, price: size, need: 1 MWh)", "unit-mismatch", "1 MWh"),
        ("y[plant] = previous(y, start: 0)", "previous-index", "y"),
        ("y[week] = previous(y, start: 0) + z\n  z = sum(y over week)", "cycle", "z"),
        ("function f(a) = f(a)\n  y = f(1)", "recursive-function", "f(a)"),
        ("y = 1\n  y = 2", "overlap", "y = 2"),
        ("size[plant] = 1 MW", "formula-for-input", "size[plant] = 1 MW"),
        ("", "empty-clause", "clause A"),
    ],
)
def test_an_error_marks_its_cause(tmp_path, body, code, marked):
    problem = problems(ruleset, tmp_path, f"{HEAD}clause A\n  {body}\n")[0]
    assert (problem.code, problem.places[0].text, problem.places[0].clause) == (code, marked, "A")


def test_all_errors_of_a_file_come_in_one_go(tmp_path):
    text = f"{HEAD}clause A\n  a[plant] = size +* 2\n  b[plant] = sise\nclause B\n  c[plant] = size + 1 MWh\n"
    assert [problem.places[0].line for problem in problems(ruleset, tmp_path, text)] == [13, 14, 16]


def test_an_error_shows_file_line_clause_span_and_nearest_name(tmp_path):
    problems(ruleset, tmp_path, f"{HEAD}clause A.1\n  y[plant] = 2 * sise\n")
    done = istmo("check", "--rules", tmp_path)
    assert done.exit_code == 1
    assert done.stderr.splitlines()[1:] == [
        f"  --> {tmp_path / 't.rule'}:13:18, clause A.1",
        "   13 |   y[plant] = 2 * sise",
        "      |                  ^^^^",
        "  Did you mean `size`?",
    ]


def test_two_rule_sets_can_read_one_column(tmp_path):
    line = "input cost: number from plants\n"
    files = {"base_rule": f"ruleset base\nlanguage 1\n{HEAD}", "other_rule": f"ruleset other\nlanguage 1\n{line}"}
    rules = ruleset(tmp_path, f"import base\nimport other\n{line}output cost\n", **files)
    assert rules.outputs == ["cost"]
    text = "import base\nimport other\ninput cost: MW from plants\n"
    assert [problem.code for problem in problems(ruleset, tmp_path, text)] == ["repeated-name"]


SPLIT = """
clause A
  y[plant] when kind is hydro = size
  y[plant] when is_gas = 2 * size
  is_gas[plant] = kind is gas
  spare = 1
  function idle(a) = a
"""


def test_warnings_name_what_is_unused_uncovered_or_untried(tmp_path):
    found = warnings(ruleset(tmp_path, f"{HEAD}{SPLIT}  output y\n").program)
    assert [str(problem.message) for problem in found] == [
        "No output or finding uses `energy`.",
        "A has no example.",
        "No clause defines `y` when `kind` is wind.",
        "No output or finding uses `spare`.",
        "Nothing calls `idle`.",
    ]
    assert istmo("check", "--rules", tmp_path).exit_code == 0
    assert istmo("check", "--rules", tmp_path, "--strict").exit_code == 3


def test_a_partial_output_may_leave_a_choice_out(tmp_path):
    found = warnings(ruleset(tmp_path, f"{HEAD}{SPLIT}  output y, partial\n").program)
    assert "uncovered-case" not in [problem.code for problem in found]
