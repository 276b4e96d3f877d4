"""One editor's open documents and language, and its addresses and positions for our places."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from ... import __version__
from ...dsl.messages import Problem, Span, language, say, speaking
from .positions import Positions
from .project import Project

_PAUSE = 0.15
"""Seconds without typing, after which the rules are checked."""

_positions = lru_cache(maxsize=64)(Positions)


def _name(uri: str) -> str:
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return str(Path(path).resolve()) if path else uri


class Session(LanguageServer):
    def __init__(self) -> None:
        # Whole texts are sent, since rule files are small and editors disagree on what ends a line.
        super().__init__("istmo", __version__, lsp.TextDocumentSyncKind.Full)
        self.language = language()
        self._published: set[str] = set()
        self._due: asyncio.TimerHandle | None = None

    def _open(self) -> dict[str, str]:
        """The address of each open document, by its name."""
        return {_name(document.uri): document.uri for document in self.workspace.text_documents.values()}

    def project(self, uri: str) -> Project:
        buffers = {name: self.workspace.get_text_document(each).source for name, each in self._open().items()}
        folders = [folder.uri for folder in self.workspace.folders.values()] or [self.workspace.root_uri]
        return Project(
            _name(uri), buffers, [Path(_name(each)) for each in folders if each and each.startswith("file:")]
        )

    def positions(self, project: Project, name: str | None = None) -> Positions:
        encoding = self.workspace.position_encoding or "utf-16"
        return _positions(project.documents[name or project.document.name].text, getattr(encoding, "value", encoding))

    def location(self, project: Project, span: Span) -> lsp.Location:
        name = span.source.name
        uri = self._open().get(name) or (Path(name).as_uri() if Path(name).is_absolute() else name)
        return lsp.Location(uri, self.positions(project, name).range(span))

    def check_soon(self) -> None:
        if self._due:
            self._due.cancel()
        self._due = asyncio.get_running_loop().call_later(_PAUSE, self._check)

    def _check(self) -> None:
        """An edit in one file can break or mend another, so all that are open are checked."""
        opened = self._open().values()
        found: dict[str, list[lsp.Diagnostic]] = {uri: [] for uri in (*self._published, *opened)}
        with speaking(self.language):
            for project in map(self.project, opened):
                for uri, diagnostic in self._diagnostics(project):
                    if diagnostic not in found.setdefault(uri, []):
                        found[uri].append(diagnostic)
        self._published = {uri for uri, diagnostics in found.items() if diagnostics}
        for uri, diagnostics in found.items():
            version = self.workspace.get_text_document(uri).version if uri in opened else None
            self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, diagnostics, version))

    def _diagnostics(self, project: Project) -> Iterator[tuple[str, lsp.Diagnostic]]:
        for problem in project.problems():
            spans = [place for place in problem.places if isinstance(place, Span)]
            main = _main_place(project, problem, spans)
            if main is None:
                continue
            others = [self.location(project, span) for span in spans if span is not main]
            where = self.location(project, main)
            yield (
                where.uri,
                lsp.Diagnostic(
                    where.range,
                    f"{problem.message}" + (f"\n{problem.hint}" if problem.hint else ""),
                    lsp.DiagnosticSeverity.Error if problem.severity == "error" else lsp.DiagnosticSeverity.Warning,
                    code=problem.code,
                    source="istmo",
                    related_information=[
                        lsp.DiagnosticRelatedInformation(each, str(say("See also"))) for each in others
                    ]
                    or None,
                ),
            )


def _main_place(project: Project, problem: Problem, spans: list[Span]) -> Span | None:
    """An amendment can break a shipped clause, and then it is the amendment that has to change."""
    here = project.document.name
    own = [span for span in spans if span.source.name == here] or [
        span for span in spans if span.source.name not in project.shipped and problem.severity == "error"
    ]
    if own or problem.severity == "warning":
        return next(iter(own), None)
    file = project.file
    return file.heading.span if file.heading else Span(file.source, 0, 0)
