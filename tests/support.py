"""What tests of every part share."""

from pathlib import Path
from textwrap import dedent

from click.testing import CliRunner

from istmo import IstmoError, load
from istmo.app.cli import istmo as command

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "rules" / "ejemplo"
"""The made-up year that `istmo init` writes."""
CASES = ROOT / "tests" / "cases"
"""Small markets, each with `data` and `expected`."""


def istmo(*arguments):
    """Run the command in this process. The result has `exit_code`, `stdout`, `stderr`, and both as `output`."""
    return CliRunner().invoke(command, [str(argument) for argument in arguments], catch_exceptions=False)


def write(folder, **files):
    """Write text files. `a_rule` is `a.rule`, and `b_csv` is `b.csv`."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(dedent(text).lstrip("\n"), "utf-8")
    return folder


def ruleset(folder, text, request="t", as_of=None, **others):
    """Load the rule set `t`, which has this text."""
    write(folder, t_rule="ruleset t\nlanguage 1\n" + dedent(text), **others)
    return load(request, rules=folder, as_of=as_of)


def problems(action, *arguments, **options):
    """The errors that a call must raise."""
    try:
        action(*arguments, **options)
    except IstmoError as fault:
        return [problem for problem in fault.problems if problem.severity == "error"]
    raise AssertionError("It raised no error.")


def cells(table):
    """An output as a mapping from its keys, as text, to its figures. A single key stands alone."""
    return {str(row[0]) if len(row) == 2 else tuple(map(str, row[:-1])): row[-1] for row in table.rows}
