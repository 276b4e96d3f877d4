from __future__ import annotations

import sys
from pathlib import Path

import click

from ...dsl.messages import UsageError, error, say, speaking
from ...dsl.stack import deep_stack
from ..api import load
from ..reading import ReadOptions
from ..terminal import progress, show_problems, to_json
from . import options


def _depth(ctx: click.Context, param: click.Parameter, given: str | None) -> int | None:
    if given is None or (given.isdecimal() and len(given) < 10):
        return None if given is None else int(given)
    if given.lower() == "all":
        return sys.maxsize
    raise UsageError(error("bad-option", say("`--depth` takes a whole number, or `all`.")))


@click.command("explain")
@click.argument("ruleset", metavar="RULESET[@VERSION][+AMENDMENT]")
@click.argument("data", type=options.EXISTING)
@click.argument("name", metavar="OUTPUT")
@click.argument("keys", nargs=-1, metavar="[KEY=VALUE]...")
@click.option(
    "--depth", metavar="N|all", callback=_depth, help="Open every step down to this level, large sums included."
)
@options.settings
@options.as_of
@options.format("tree", "json")
@options.rules
@options.exact
@options.reading
def command(
    ruleset: str,
    data: Path,
    name: str,
    keys: tuple[str, ...],
    depth: int | None,
    settings: dict[str, str],
    as_of: str | None,
    format: str,
    rules: Path | None,
    exact: bool,
    reading: ReadOptions,
) -> None:
    """Show why one figure is what it is, down to the rows of the data.

    OUTPUT is an output, a finding or any other named value. Its keys are those that `istmo run` shows for it.
    """
    from ...interpreter.explanation import explain_figure
    from ..derivations import show_derivation
    from ..explaining import Explanation

    pairs = tuple(key for key in keys if "=" in key)
    named = options.parse_settings(click.get_current_context(), click.Argument(["keys"]), pairs)
    bare = [key for key in keys if "=" not in key]
    with progress() as report:
        loaded = load(ruleset, rules=rules, as_of=as_of)
        result = loaded.run(data, only=[name], settings=settings, exact=exact, reading=reading, progress=report)
    show_problems(result.warnings)
    with deep_stack():
        if format == "json":
            with speaking("en"):
                sys.stdout.write(to_json(Explanation(explain_figure(result, name, bare, named, depth)).to_dict()))
        else:
            show_derivation(explain_figure(result, name, bare, named, depth))
