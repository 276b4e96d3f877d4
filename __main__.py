"""`python -m istmo`."""

from .app.cli import main

main()
