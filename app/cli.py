"""The `istmo` command. Each subcommand is a module of `commands/`, imported only when it is used."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import click

from .. import __version__
from ..dsl.messages import LANGUAGES, IstmoError, UsageError, error, say, speaking
from .cache import collector_paused
from .language import in_language, take_language, translate_click
from .system import system_cause

FAULT, WRONG_USAGE, FINDINGS = 1, 2, 3

COMMANDS = {
    "init": say("Start a folder with a copy of the rules and example data."),
    "run": say("Run a rule set on data."),
    "diff": say("Show who gains and who loses, and because of which clause."),
    "explain": say("Show why one figure is what it is."),
    "readings": say("Rank the ambiguous readings by what rides on them."),
    "witness": say("Find a small case on which two versions differ."),
    "sweep": say("Run over many settings and scenarios."),
    "verify": say("Check a saved run against its receipt."),
    "template": say("Write an empty workbook for a rule set's data."),
    "list": say("List the rule sets, or what one of them holds."),
    "clauses": say("Account for every clause of a rule set."),
    "check": say("Check rule files and data."),
    "test": say("Run the examples in rule files."),
    "amend": say("Start an amendment from the current text of some clauses."),
    "fmt": say("Lay rule files out in the standard way."),
    "doc": say("Publish the methodology, or a redline, as an HTML page."),
    "lsp": say("Start the language server, for an editor."),
}
"""Each command, and its line in `istmo --help`."""

_WHOLE_PROCESS = object()
"""Where istmo is the whole process, Python need not search its modules for garbage, as it runs or as it exits."""


class _Istmo(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        with collector_paused():
            module = import_module(f"{__package__}.commands.{cmd_name}")
            if ctx.obj is _WHOLE_PROCESS:
                gc.freeze()
        return in_language(module.command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(str(say("Commands"))):
            formatter.write_dl([(name, str(summary)) for name, summary in COMMANDS.items()])

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """click would suggest only the commands that are already imported."""
        args = [*args[1:2], "--help"] if args[0] == "help" and args[1:] else args
        if args[0] == "help" and not ctx.resilient_parsing:
            click.echo(ctx.get_help())
            ctx.exit()
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            close = get_close_matches(args[0], COMMANDS, n=1)
            hint = f" {say('Did you mean `{name}`?', name=close[0])}" if close else ""
            ctx.fail(f"{say('There is no command `{name}`.', name=args[0])}{hint}")
        return super().resolve_command(ctx, args)

    def main(self, args: Sequence[str] | None = None, *others: Any, **options: Any) -> Any:
        code, rest = take_language(sys.argv[1:] if args is None else args)
        if code != "en":
            translate_click()
        with speaking(code):
            return click.Group.main(in_language(self), rest, *others, **options)

    def invoke(self, ctx: click.Context) -> Any:
        """Every fault ends here, as a message and an exit status."""
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except IstmoError as fault:
            problems, status = fault.problems, WRONG_USAGE if isinstance(fault, UsageError) else FAULT
        except Exception as fault:
            if os.environ.get("ISTMO_DEBUG"):
                raise
            problems, status = [_unforeseen(fault)], FAULT
        from .terminal import show_problems

        show_problems(problems)
        ctx.exit(status)


def _unforeseen(fault: Exception) -> Any:
    if isinstance(fault, OSError):
        return error("system", say("{file}: {cause}", file=fault.filename or "istmo", cause=system_cause(fault)))
    if isinstance(fault, MemoryError):
        return error("memory", say("There is not enough memory for this."))
    message = say("istmo itself has failed: {cause}", cause=repr(fault))
    return error("internal", message, hint=say("Please report it, with what the command prints under ISTMO_DEBUG=1."))


@click.group(cls=_Istmo, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="istmo %(version)s")
@click.option(
    "--lang",
    type=click.Choice(LANGUAGES),
    expose_value=False,
    help="The language of messages, with any command. By default, the system's.",
)
def istmo() -> None:
    """Run regulations, written as rule files, on data.

    Exit status: 0 done, 1 a fault in rules or data, 2 wrong usage, 3 findings under --strict.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="replace")
    try:
        istmo(prog_name="istmo", obj=_WHOLE_PROCESS)
    finally:
        gc.freeze()
