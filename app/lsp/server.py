"""The requests of the Language Server Protocol that istmo answers."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from ...dsl.format import format_file
from ...dsl.messages import LANGUAGES, IstmoError, speaking
from ...dsl.statements import normal
from .completion import complete
from .hover import hover
from .mentions import Mention, mention_at, same
from .outline import outline
from .project import Project
from .rename import renamable, rename
from .session import Session

Handler = Callable[[Session, Project, Any], Any]

_CHANGES = (
    lsp.TEXT_DOCUMENT_DID_OPEN,
    lsp.TEXT_DOCUMENT_DID_CHANGE,
    lsp.TEXT_DOCUMENT_DID_SAVE,
    lsp.TEXT_DOCUMENT_DID_CLOSE,
    lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES,
    lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS,
)


def _mention(session: Session, project: Project, position: lsp.Position) -> Mention | None:
    return mention_at(project, session.positions(project).offset(position))


def _hover(session: Session, project: Project, params: lsp.HoverParams) -> lsp.Hover | None:
    mention = _mention(session, project, params.position)
    if not mention or not (text := hover(mention, project)):
        return None
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, text), session.positions(project).range(mention.span))


def _definition(session: Session, project: Project, params: lsp.DefinitionParams) -> list[lsp.Location]:
    """Every text of it, with those in force here first. From a declaration, it leads to the others."""
    if not (mention := _mention(session, project, params.position)):
        return []
    found = [each for each in same(project, mention) if each.declaration and each.span != mention.span]
    parts = project.meaning(project.file).edition.parts
    in_force = {node.span for part in parts for node in (part.clause, *part.declarations) if node}
    found.sort(key=lambda each: each.declaration is None or each.declaration.span not in in_force)
    return [session.location(project, each.span) for each in found or ([mention] if mention.declaration else [])]


def _references(session: Session, project: Project, params: lsp.ReferenceParams) -> list[lsp.Location]:
    mention = _mention(session, project, params.position)
    found = same(project, mention) if mention else []
    wanted = (each for each in found if params.context.include_declaration or not each.declaration)
    return [session.location(project, each.span) for each in wanted]


def _completion(session: Session, project: Project, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    positions = session.positions(project)
    typed, offers = complete(project, positions.offset(params.position))
    place = positions.range(typed)
    return [
        lsp.CompletionItem(
            offer.text,
            kind=offer.kind,
            detail=offer.detail or None,
            documentation=offer.about or None,
            sort_text=f"{at:05}",
            text_edit=lsp.TextEdit(place, offer.text),
        )
        for at, offer in enumerate(offers)
    ]


def _prepare_rename(session: Session, project: Project, params: lsp.PrepareRenameParams) -> lsp.Range | None:
    mention = _mention(session, project, params.position)
    renamable(project, mention)
    return mention and session.positions(project).range(mention.span)


def _rename(session: Session, project: Project, params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    new, changes = normal(params.new_name.strip()), {}
    for place in rename(project, _mention(session, project, params.position), new):
        where = session.location(project, place.span)
        changes.setdefault(where.uri, []).append(lsp.TextEdit(where.range, new))
    return lsp.WorkspaceEdit(changes)


def _outline(session: Session, project: Project, params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    return outline(project.file, session.positions(project))


def _format(session: Session, project: Project, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    if project.file.problems:  # they are already underlined, and saving must not raise a complaint
        return []
    old = project.document.text
    new = format_file(project.file).text.replace("\n", "\r\n" if "\r\n" in old else "\n")
    return [] if new == old else [lsp.TextEdit(session.positions(project).whole(), new)]


_REQUESTS: tuple[tuple[str, Handler, object], ...] = (
    (lsp.TEXT_DOCUMENT_HOVER, _hover, None),
    (lsp.TEXT_DOCUMENT_DEFINITION, _definition, None),
    (lsp.TEXT_DOCUMENT_REFERENCES, _references, None),
    (lsp.TEXT_DOCUMENT_COMPLETION, _completion, lsp.CompletionOptions(trigger_characters=["{", "["])),
    (lsp.TEXT_DOCUMENT_PREPARE_RENAME, _prepare_rename, None),
    (lsp.TEXT_DOCUMENT_RENAME, _rename, None),
    (lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL, _outline, None),
    (lsp.TEXT_DOCUMENT_FORMATTING, _format, None),
)


def _answering(session: Session, handler: Handler) -> Callable[[Any], Any]:
    def answer(params: Any) -> Any:
        with speaking(session.language):
            try:
                return handler(session, session.project(params.text_document.uri), params)
            except IstmoError as fault:
                raise JsonRpcException(str(fault), lsp.LSPErrorCodes.RequestFailed.value) from None

    return answer


def _not_a_refusal(record: logging.LogRecord) -> bool:
    """pygls logs every failed request with a traceback, and a refusal is no failure."""
    return not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))


def serve(keep_language: bool) -> None:
    """Speak the protocol on standard input and output, in the editor's language unless the user chose one."""
    session = Session()
    log = logging.StreamHandler()
    log.addFilter(_not_a_refusal)
    logging.basicConfig(level=logging.ERROR, handlers=[log])

    @session.feature(lsp.INITIALIZE)
    def choose_language(params: lsp.InitializeParams) -> None:
        if not keep_language and (code := (params.locale or "")[:2].lower()) in LANGUAGES:
            session.language = code

    for method in _CHANGES:
        session.feature(method)(lambda params: session.check_soon())
    for method, handler, options in _REQUESTS:
        session.feature(method, options)(_answering(session, handler))
    session.start_io()
