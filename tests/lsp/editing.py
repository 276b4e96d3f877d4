"""An editor for tests: pygls's client, talking to a real `istmo lsp` process."""

import asyncio
import os
import re
import sys

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient


def units(text):
    return len(text.encode("utf-16-le")) // 2


def offset(text, position):
    lines = re.findall(r"[^\n]*\n|[^\n]*$", text)
    before = lines[position.line].encode("utf-16-le")[: 2 * position.character].decode("utf-16-le")
    return len("".join(lines[: position.line])) + len(before)


class Editor:
    def __init__(self, folder, locale="en", **environment):
        self.loop, self.texts, self.published, self.version = asyncio.new_event_loop(), {}, {}, 0
        self.client = LanguageClient("tests", "1")
        self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda news: self.published.update({news.uri: news}))
        inherited = {name: value for name, value in os.environ.items() if name != "ISTMO_LANG"}
        self.wait(self.client.start_io(sys.executable, "-m", "istmo", "lsp", env=inherited | environment, cwd=folder))
        hello = lsp.InitializeParams(lsp.ClientCapabilities(), root_uri=folder.as_uri(), locale=locale)
        self.capabilities = self.ask("initialize", hello).capabilities
        self.tell("initialized", lsp.InitializedParams())

    def wait(self, work):
        return self.loop.run_until_complete(asyncio.wait_for(work, 120))

    def ask(self, method, params):
        async def asking():
            return await self.client.protocol.send_request_async(method, params)

        return self.wait(asking())

    def tell(self, method, params):
        async def telling():
            self.client.protocol.notify(method, params)

        self.wait(telling())

    def leave(self):
        self.ask("shutdown", None)
        self.tell("exit", None)
        self.wait(self.client.stop())
        self.loop.close()

    def open(self, path, text=None):
        """Open a file, or replace the text of one that is open. Nothing is saved."""
        uri = path if isinstance(path, str) else path.as_uri()
        text, self.version = path.read_text("utf-8") if text is None else text, self.version + 1
        if uri in self.texts:
            document = lsp.VersionedTextDocumentIdentifier(self.version, uri)
            change = lsp.DidChangeTextDocumentParams(document, [lsp.TextDocumentContentChangeWholeDocument(text)])
            self.tell(lsp.TEXT_DOCUMENT_DID_CHANGE, change)
        else:
            item = lsp.TextDocumentItem(uri, "istmo", self.version, text)
            self.tell(lsp.TEXT_DOCUMENT_DID_OPEN, lsp.DidOpenTextDocumentParams(item))
        self.texts[uri], self.last = text, uri
        return uri

    def close_all(self):
        for uri in self.texts:
            self.tell(lsp.TEXT_DOCUMENT_DID_CLOSE, lsp.DidCloseTextDocumentParams(lsp.TextDocumentIdentifier(uri)))
        self.texts = {}

    def diagnostics(self, uri):
        """Those for a file, once the last edit has been checked."""

        async def checked():
            while getattr(self.published.get(self.last), "version", None) != self.version:
                await asyncio.sleep(0.01)

        self.wait(checked())
        self.about(self.last, lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)  # the other files' news comes before its answer
        return list(self.published[uri].diagnostics) if uri in self.published else []

    def errors(self, uri):
        found = (each for each in self.diagnostics(uri) if each.severity == lsp.DiagnosticSeverity.Error)
        return [(each.code, self.text_at(uri, each.range)) for each in found]

    def text(self, uri):
        from pygls.uris import to_fs_path

        if uri in self.texts:
            return self.texts[uri]
        with open(to_fs_path(uri), encoding="utf-8") as file:
            return file.read()

    def text_at(self, uri, stretch):
        text = self.text(uri)
        return text[offset(text, stretch.start) : offset(text, stretch.end)]

    def line_at(self, location):
        return self.text(location.uri).split("\n")[location.range.start.line].strip()

    def about(self, uri, method, **more):
        return self.ask(method, lsp.METHOD_TO_TYPES[method][2](text_document=lsp.TextDocumentIdentifier(uri), **more))

    def at(self, uri, marked, method, **more):
        """`marked` is a piece of the text, with `|` where the cursor is."""
        before = self.texts[uri][: self.texts[uri].index(marked.replace("|", "")) + marked.index("|")]
        position = lsp.Position(before.count("\n"), units(before.rpartition("\n")[2]))
        return self.about(uri, method, position=position, **more)

    def edited(self, uri, edits):
        text = self.text(uri)
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            text = text[: offset(text, edit.range.start)] + edit.new_text + text[offset(text, edit.range.end) :]
        return text
