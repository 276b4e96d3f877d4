from __future__ import annotations

import codecs
import os
from pathlib import Path

import click

from ...dsl.messages import Cell, IstmoError, Problem, UsageError, error, fail, say
from ..cli import FAULT
from ..rulefiles import SUFFIX, parsed, read_source, rule_paths
from ..terminal import console, show_problems, text
from ..writing.atomic import whole_file
from . import options

keywords = click.option("--keywords", type=click.Choice(["es", "en"]), help="Write the keywords in Spanish or English.")


def _files(places: tuple[Path, ...]) -> list[Path]:
    found: dict[Path, Path] = {}
    for place in places:
        if not place.is_dir() and place.suffix.lower() != SUFFIX:
            raise UsageError(error("no-rules", say("A rule file's name ends in `.rule`."), Cell(str(place))))
        paths = rule_paths(place) if place.is_dir() else [place]
        # An installed istmo may lie under this folder, and its rules are not the user's.
        paths = [path for path in paths if "site-packages" not in path.relative_to(place).parts]
        if not paths:
            raise UsageError(error("no-rules", say("There is no file ending in `.rule` here."), Cell(str(place))))
        found |= {path.resolve(): path for path in paths}
    return list(found.values())


def _rewrite(path: Path, content: str) -> None:
    """As UTF-8, keeping Windows line ends and a UTF-8 byte-order mark."""
    if not os.access(path, os.W_OK):
        raise fail("cannot-write", say("This file is read-only."), Cell(str(path)))
    old = path.read_bytes()
    if b"\r\n" in old.replace(b"\0", b""):
        content = content.replace("\n", "\r\n")
    with whole_file(path) as draft:
        draft.write_bytes(content.encode("utf-8-sig" if old.startswith(codecs.BOM_UTF8) else "utf-8"))


@click.command("fmt")
@click.argument("paths", nargs=-1, type=options.EXISTING)
@click.option("--check", is_flag=True, help="Change nothing, and exit with status 1 if a file needs formatting.")
@keywords
def command(paths: tuple[Path, ...], check: bool, keywords: str | None) -> None:
    """Lay rule files out in the standard way. Comments are kept, and the meaning never changes.

    PATHS are files or folders. With none, it takes the current folder.
    """
    from ...dsl.format import format_file

    out, files = console(), _files(paths or (Path(),))
    problems: list[Problem] = []
    changed = faulty = 0
    for path in files:
        try:
            source = read_source(path)
            result = format_file(parsed(source), keywords)
            problems += result.warnings
            if result.text == source.text:
                continue
            if not check:
                _rewrite(path, result.text)
        except IstmoError as fault:
            problems += fault.problems
            faulty += 1
            continue
        changed += 1
        news = say("{file} needs formatting.", file=path) if check else say("Formatted {file}.", file=path)
        out.print(text(news), soft_wrap=True)
    show_problems(problems)
    same = len(files) - changed - faulty
    if check:
        out.print(text(say("Files: {changed} to format, {same} in order", changed=changed, same=same)))
    else:
        out.print(text(say("Files: {changed} formatted, {same} in order", changed=changed, same=same)))
    if faulty:
        out.print(text(say("Files left as they were, because of errors: {count}", count=faulty), "red"))
    if faulty or (check and changed):
        raise click.exceptions.Exit(FAULT)
