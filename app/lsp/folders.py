"""Which rule files on disk go with one that is open."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from ..rulefiles import SHIPPED, SUFFIX

RULES = "rules"
"""The folder that `istmo init` writes, and that `--rules` usually names."""
_NOT_THE_USERS = ("site-packages", "node_modules", "__pycache__")
_MOST_FOLDERS = 2000


def is_shipped(path: Path) -> bool:
    return path.resolve().is_relative_to(SHIPPED.resolve())


def _walk(top: Path, deep: bool = True) -> Iterator[Path]:
    """Another copy of the rules, further down, is a project of its own."""
    for folder, under, names in islice(os.walk(top), _MOST_FOLDERS if deep else 1):
        under[:] = sorted(name for name in under if not name.startswith(".") and name not in _NOT_THE_USERS)
        if RULES in under and Path(folder) != top:
            under.clear()
            continue
        under[:] = [name for name in under if name != RULES]
        wanted = (name for name in names if name.lower().endswith(SUFFIX) and not name.startswith((".", "~$")))
        yield from (path for name in sorted(wanted) if (path := Path(folder, name)).is_file())


def companions(path: Path | None, workspace: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The files of the nearest folder called `rules`, and the loose files around it. `path` is None if unsaved."""
    if path is None:
        return companions(workspace[0] / "unsaved", workspace) if workspace else ([], [])
    if is_shipped(path):
        return [], []
    top = max((folder for folder in workspace if path.is_relative_to(folder)), key=lambda f: len(f.parts), default=None)
    around = [folder for folder in path.parents if folder.is_relative_to(top)] if top else [path.parent]
    inside = (
        folder
        for folder in path.parents
        if folder.name == RULES and (not top or folder in around or top.parent == folder)
    )
    rules = next(inside, None) or next((each / RULES for each in around if (each / RULES).is_dir()), None)
    if rules and is_shipped(rules):
        return [], list(_walk(path.parent, deep=False))
    home = rules.parent if rules else top or path.parent
    return list(_walk(rules)) if rules else [], list(_walk(home, deep=home in around and top is not None))
