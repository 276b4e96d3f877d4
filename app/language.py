"""Which language the command speaks, and its help in that language."""

from __future__ import annotations

import copy
import inspect
import locale
import os
import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

import click

from ..dsl.messages import LANGUAGES, translated

Command = TypeVar("Command", bound=click.Command)


def system_language() -> str:
    """ISTMO_LANG, or else the language of the user's system."""
    variables = ("ISTMO_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    name = next((os.environ[variable] for variable in variables if os.environ.get(variable)), "")
    if not name and sys.platform == "win32":
        import ctypes

        name = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return name[:2].lower() if name[:2].lower() in LANGUAGES else "en"


def take_language(arguments: Sequence[str]) -> tuple[str, list[str]]:
    """The language, and the other arguments. `--lang` can stand anywhere, and must be known before they are parsed.

    One that names no language is moved to the front, where click refuses it.
    """
    chosen, rest, wrong = system_language(), [], []
    words = iter(arguments)
    for word in words:
        if word == "--lang" or word.startswith("--lang="):
            code = (next(words, "") if word == "--lang" else word.partition("=")[2]).lower()
            chosen, wrong = (code, wrong) if code in LANGUAGES else (chosen, [f"--lang={code}"])
        else:
            rest += [word, *words] if word == "--" else [word]
    return chosen, wrong + rest


def reworded(command: Command, word: Callable[[str], str]) -> Command:
    """A copy in which each text of the help has gone through `word`."""
    command = copy.copy(command)
    command.help = command.help and word(inspect.cleandoc(command.help))
    command.options_metavar = command.options_metavar and word(command.options_metavar)
    if isinstance(command, click.Group):
        command.subcommand_metavar = word(command.subcommand_metavar)
    command.params = [copy.copy(parameter) for parameter in command.params]
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            parameter.help = parameter.help and word(parameter.help)
        else:
            parameter.metavar = parameter.make_metavar(click.Context(command))
        parameter.metavar = parameter.metavar and word(parameter.metavar)
    return command


def in_language(command: Command) -> Command:
    """Always a copy, since click keeps on a command the help option that it makes, in the language of that moment."""
    return reworded(command, translated)


def translate_click() -> None:
    """click asks gettext for its own messages, and gettext would look only for a compiled catalogue."""
    for name, module in list(sys.modules.items()):
        if name.startswith("click."):
            if hasattr(module, "_"):
                vars(module)["_"] = translated
            if hasattr(module, "ngettext"):
                vars(module)["ngettext"] = lambda one, many, count: translated(one if count == 1 else many)
