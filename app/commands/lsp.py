from __future__ import annotations

import os
import sys
from importlib.util import find_spec

import click

from ...dsl.messages import UsageError, error, say


@click.command("lsp")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # many editors add it
def command() -> None:
    """Serve an editor, over standard input and output, with the Language Server Protocol."""
    if find_spec("pygls") is None or find_spec("pygls.lsp.server") is None:
        hint = say('In the folder of istmo\'s source, run `pip install ".[lsp]"`.')
        raise UsageError(error("missing-extra", say("The language server needs pygls 2 or later."), hint=hint))
    from ..lsp.server import serve

    serve(bool(os.environ.get("ISTMO_LANG")) or any(word.startswith("--lang") for word in sys.argv))
