"""A rule file as Word, Notepad and PowerShell leave it means what the clean one does."""

import re
import unicodedata

import pytest
from support import problems

from istmo import load

CLEAN = """\
reglamento agua
  es "Tarifa del año"
lenguaje 1
unidad m3

cláusula A-1
  # La cuota de 2027
  parámetro año = 2027-03-15
  cargo = máximo(1200 m3 - 1000.5 m3, -5 m3)
    * 2
  resultado cargo
"""


def quoted(opening, closing):
    return re.sub('"(.*?)"', rf"{opening}\1{closing}", CLEAN)


FORMS = {
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{repr(end): CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\x0b", "\u2028", "\u2029")},
    **{f"dash {ord(dash):x}": CLEAN.replace("-", dash).encode() for dash in "−–—‑‒"},
    **{f"space {ord(space):x}": re.sub(r" (?!del|año\")", space, CLEAN).encode() for space in "\xa0\u202f\u2009\t"},
    "curly quotes in Windows-1252": quoted("“", "”").replace(" - ", " – ").encode("cp1252"),
    "angle quotes": quoted("«", "»").encode(),
    "separate accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "page break": CLEAN.replace("\n\n", "\n\x0c").encode(),
    "end-of-file mark": CLEAN.encode() + b"\x1a",
}


def file_of(path, content):
    path.write_bytes(content)
    return load(str(path)).program.edition.files[0]


@pytest.mark.parametrize("form", FORMS)
def test_it_is_read_as_the_clean_file(form, tmp_path):
    assert file_of(tmp_path / "WORD.RULE", FORMS[form]) == file_of(tmp_path / "clean.rule", CLEAN.encode())


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"{\\rtf1\\ansi\\deff0\n{\\fonttbl{\\f0 Calibri;}}\n\\pard reglamento agua\\par\n}", "not-text"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00word/document.xml", "not-text"),
        (quoted('"', "”").encode(), "open-quote"),
        (CLEAN.replace("2027-03-15", "2027\u200e-\u200e03\u200e-\u200e15").encode(), "invisible-sign"),
        (CLEAN.replace("cláusula", "Cláusula").encode(), "unknown-keyword"),
        (b"", "no-heading"),
    ],
)
def test_or_one_message_names_the_cause(content, code, tmp_path):
    assert [problem.code for problem in problems(file_of, tmp_path / "word.rule", content)] == [code]
