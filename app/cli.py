"""The `istmo` command. Each subcommand is a module of `commands/`, imported only when it is used."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click

from .. import __version__
from ..dsl.messages import LANGUAGES, IstmoError, UsageError, error, say, speaking
from .language import in_language, take_language, translate_click

FAULT, WRONG_USAGE, FINDINGS = 1, 2, 3

COMMANDS = (
    "init",
    "run",
    "diff",
    "explain",
    "readings",
    "witness",
    "sweep",
    "verify",
    "template",
    "list",
    "clauses",
    "check",
    "test",
    "amend",
    "fmt",
    "doc",
    "lsp",
)


class _Istmo(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return in_language(import_module(f"{__package__}.commands.{cmd_name}").command)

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
        return error("system", say("{file}: {cause}", file=fault.filename or "istmo", cause=fault.strerror or fault))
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
    istmo(prog_name="istmo")
