"""Shows what a search for a difference came to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attrs import frozen
from rich.console import Console
from rich.padding import Padding

from ..dsl.messages import Series, say
from ..interpreter.comparison.attribution import Cause
from ..interpreter.comparison.compare import Comparison, compare
from ..interpreter.results import Result
from .api import RuleSet
from .comparing.clauses import clauses_in_brief
from .comparing.view import print_blocks
from .comparing.words import brief
from .system import command_line
from .terminal import console, table, text
from .witnessing import Witness, write_tables
from .writing.text import plain

FORMAT = 1
_ROWS = 8
_OUTPUTS = 4


@frozen
class Case:
    """The two runs, on the files as they are written."""

    comparison: Comparison
    causes: Sequence[Cause]
    """The changed clauses on which the case turns."""

    @staticmethod
    def of(found: Witness, a: RuleSet, b: RuleSet, only: Sequence[str] | None) -> Case:
        def run(ruleset: RuleSet, folder: str) -> Result:
            own = {name: value for name, value in found.settings.items() if name in ruleset.program.values}
            return ruleset.run(folder, only=only, settings=own)

        with TemporaryDirectory() as folder:
            write_tables(found.data or {}, Path(folder))
            comparison = compare(run(a, folder), run(b, folder))
            assert comparison.differs, "the files do not show the difference that the search found"
            return Case(comparison, _causes(comparison, found.differs_on))


def _causes(comparison: Comparison, name: str | None) -> list[Cause]:
    """A finding is not shared out among causes, so it is put down to the changes that can reach it."""
    if name in comparison.attribution:
        return [share.cause for share in comparison.attribution[name].parts]
    reaching = {change.id for change in comparison.changes if name in change.reaches}
    return [cause for cause in comparison.groups if reaching.intersection(cause.ids)] if len(reaching) == 1 else []


def diff_command(
    found: Witness, names: Sequence[str], rulesets: Sequence[RuleSet], folder: Path, flags: Mapping[str, object]
) -> str:
    words = ["istmo", "diff", *names, str(folder)]
    words += [word for flag, value in flags.items() if value for word in (flag, str(value))]
    for name, value in found.settings.items():
        in_a, in_b = (name in each.program.values for each in rulesets)
        words += ["--set" if in_a and in_b else "--set-a" if in_a else "--set-b", f"{name}={value}"]
    return command_line(words)


def witness_document(found: Witness, case: Case | None) -> dict[str, Any]:
    document = {"format": FORMAT, "found": bool(found), "tries": found.tries, "valid": found.valid}
    if case is None:
        return document
    return document | {
        "differs_on": found.differs_on,
        "causes": [cause.name for cause in case.causes],
        "data": found.data,
        "settings": found.settings,
        "outputs": {name: {"keys": each.keys, "rows": each.rows} for name, each in case.comparison.items()},
    }


def _show_table(out: Console, title: object, headings: Sequence[object], rows: Sequence[Iterable[object]]) -> None:
    out.print()
    out.print(text(title, "bold"))
    shown = rows if len(rows) <= _ROWS + 1 else rows[:_ROWS]
    print_blocks([Padding.indent(table(headings, [[plain(cell) for cell in row] for row in shown]), 2)])
    if len(shown) < len(rows):
        out.print(text(f"  {say('… {count} more', count=len(rows) - len(shown))}", "dim"))


def _show_differences(out: Console, found: Witness, comparison: Comparison) -> None:
    names = sorted(comparison, key=lambda name: name != found.differs_on)
    for each in (comparison[name] for name in names[:_OUTPUTS]):
        rows = [(*row[:-2], *(say("no value") if cell is None else cell for cell in row[-2:])) for row in each.rows]
        title = f"{each.name} ({each.unit})" if each.unit else each.name
        _show_table(out, title, [*each.keys, *comparison.names], rows)
    if names[_OUTPUTS:] or comparison.findings:
        out.print()
    if names[_OUTPUTS:]:
        out.print(text(say("These differ as well: {names}.", names=", ".join(names[_OUTPUTS:]))))
    for change in comparison.findings:
        for side, findings in zip(comparison.names, (change.go, change.appear)):
            for finding in findings[:1]:
                keys = ", ".join(map(plain, finding.keys.values()))
                name = f"{finding.name}[{keys}]" if keys else finding.name
                out.print(text(say("Only {side} finds {name}: {cause}", side=side, name=name, cause=finding.message)))


def _show_causes(case: Case) -> None:
    if case.causes:
        ids = [id for cause in case.causes for id in cause.ids]
        line = say("The case turns on {clauses}.", clauses=Series([brief(cause.name) for cause in case.causes]))
        changes = [change for change in case.comparison.changes if change.id in ids]
        print_blocks([text(line, "bold"), *clauses_in_brief(changes, ids)])


def _show_none(out: Console, found: Witness) -> None:
    out.print(text(found, "bold"))
    out.print(text(say("The two may still differ on other data. To search on, raise --tries or change --seed.")))
    if (obstacle := found._outcome.obstacle) and found.valid < found.tries / 2:
        out.print(text(say("Most tries failed, and most often like this: {cause}", cause=obstacle.message), "yellow"))


def show_witness(found: Witness, case: Case | None, command: str | None) -> None:
    """`command` compares the two on the folder, if one was written."""
    out = console()
    if case is None or found.data is None:
        return _show_none(out, found)
    a, b = case.comparison.names
    figures = {"name": found.differs_on, "tries": found.tries, "valid": found.valid}
    heading = say(
        "{a} and {b} differ on `{name}`. Tries: {tries}, of which {valid} were valid data.", a=a, b=b, **figures
    )
    out.print(text(heading, "bold"))
    _show_causes(case)
    _show_differences(out, found, case.comparison)
    out.print()
    out.print(text(say("On this data:"), "bold"))
    rows = {name: list(zip(*columns.values())) for name, columns in found.data.items()}
    for name in filter(rows.get, rows):
        _show_table(out, f"{name}.csv", list(found.data[name]), rows[name])
    out.print()
    if empty := [f"{name}.csv" for name in rows if not rows[name]]:
        out.print(text(say("With no rows: {names}.", names=", ".join(empty))))
    if found.settings:
        out.print(text(say("With these settings: {names}.", names=", ".join(map("=".join, found.settings.items())))))
    if command:
        out.print(text(say("It is saved. To compare the two on it:")))
        out.print(text(f"  {command}", "cyan"), soft_wrap=True)
    else:
        out.print(text(say("To save it as a folder for `istmo diff`, add --out DIR."), "dim"))
