"""Past each limit of the language, the refusal names its place. Just within it, the rules are sound."""

import pytest
from support import problems, ruleset

from istmo.dsl import limits
from istmo.dsl.format import format_file
from istmo.dsl.messages import Span
from istmo.dsl.parse import parse


def clause(*lines):
    return "clause A.1\n" + "".join(f"  {line}\n" for line in lines)


def chain(length):
    return clause(*(f"v{n} = v{n + 1} + 1" for n in range(length - 1)), f"v{length - 1} = 1")


def doubling(times):
    return clause(
        "function f0(x) = x", *(f"function f{n + 1}(x) = f{n}(x) + f{n}(x)" for n in range(times)), f"y = f{times}(1)"
    )


def indexes(count):
    names = [f"i{n}" for n in range(count)]
    return clause(*(f"index {name}: 1 to 2" for name in names), f"x[{', '.join(names)}] = 1")


def imports(depth):
    files = {f"r{n}_rule": f"ruleset r{n}\nlanguage 1\nimport r{n + 1}\n" for n in range(depth)}
    return files | {f"r{depth}_rule": f"ruleset r{depth}\nlanguage 1\n"}


REFUSED = {
    "file": ("# " + "x" * limits.FILE_CHARACTERS, "file-too-large"),
    "statement": (clause("x = max(" + "1, " * limits.STATEMENT_CHARACTERS + "1)"), "statement-too-long"),
    "calls": (clause("x = " + "abs(" * 3000 + "1" + ")" * 3000), "too-deep"),
    "brackets": (clause("x = " + "(" * 9000 + "1" + ")" * 9000), "too-deep"),
    "signs": (clause("x = " + "-" * 15000 + "1"), "too-deep"),
    "sum": (clause("x = 1" + " + 1" * 4000), "too-deep"),
    "conditions": (clause("x = " + "if true then 1 else " * 900 + "1"), "too-deep"),
    "open brackets": (clause("x = " + "(" * 19000), "open-bracket"),
    "quotes": (clause("x = " + "“" * 18999), "open-quote"),
    "points": (clause("x = " + "1." * 9000), "syntax"),
    "one word": (clause("x" * 19000), "not-a-statement"),
    "many words": (clause("si no " * 3000), "not-a-statement"),
    "digits": (clause("x = " + "9" * (limits.DIGITS + 1)), "number-too-large"),
    "exponent": (clause(f"x = 1e{limits.EXPONENT + 1}"), "number-too-large"),
    "huge exponent": (clause("x = 1e-" + "9" * 9000), "number-too-large"),
    "units": ("unit u0\n" + "".join(f"unit u{n + 1} = 1e30 u{n}^9\n" for n in range(50)), "unit-size"),
    "functions": (doubling(60), "formula-too-large"),
    "chain": (chain(limits.CHAIN + 1), "chain-too-long"),
    "indexes": (indexes(limits.INDEXES + 1), "too-many-indexes"),
    "own import": ("import t\n", "import-cycle"),
    "versions": ("version a = b, default\nversion b = a\n", "version-cycle"),
}
ALLOWED = {
    "brackets": clause("x = " + "(" * limits.NESTING + "1" + ")" * limits.NESTING),
    "sum": clause("x = 1" + " + 1" * (limits.NESTING - 2)),
    "comparisons": clause("x = 1" + " <= 1" * 300),
    "digits": clause("x = " + "9" * limits.DIGITS + f"e{limits.EXPONENT}"),
    "chain": chain(limits.CHAIN),
    "indexes": indexes(limits.INDEXES),
    "blank lines": clause("x = 1") + " \n" * 200_000,
}


@pytest.mark.parametrize("name", REFUSED)
def test_past_a_limit(name, tmp_path):
    text, code = REFUSED[name]
    found = problems(ruleset, tmp_path, text)
    assert code in {problem.code for problem in found}
    assert all(isinstance(problem.places[0], Span) and len(str(problem)) < 1000 for problem in found)


@pytest.mark.parametrize("name", ALLOWED)
def test_within_a_limit(name, tmp_path):
    (file,) = ruleset(tmp_path, ALLOWED[name]).program.edition.files
    assert parse("t.rule", format_file(file).text) == file


def test_imports(tmp_path):
    deepest = ruleset(tmp_path / "a", "import r0\n", **imports(limits.IMPORT_DEPTH - 1))
    assert len(deepest.program.edition.files) == limits.IMPORT_DEPTH + 1
    (deep,) = problems(ruleset, tmp_path / "b", "import r0\n", **imports(limits.IMPORT_DEPTH))
    (circle,) = problems(ruleset, tmp_path / "c", "import r0\n", r0_rule="ruleset r0\nlanguage 1\nimport t\n")
    assert (deep.code, circle.code) == ("import-depth", "import-cycle")
    assert "t → r0 → t" in str(circle)


def test_a_file_of_errors_stops_being_read():
    assert len(parse("t.rule", "ruleset t\n" + "paramter x = 1\n" * 5000).problems) == limits.ERRORS_IN_A_FILE
