"""What a program reads is the same in both languages, and what a person reads is all in one."""

import re
from html import unescape

import openpyxl
import pytest
from support import istmo, write

from istmo.dsl.messages import Series, say, speaking

RULES = """
ruleset loans
language 1

unit B/.

index reader from readers
  delay: days, at least 0 days
  notice: days, optional
  minor: boolean, default false

table news[reader]
  due: date

clause L.1
  es "Cada día de atraso se paga." en "Each late day is paid for."

  parameter rate = 0.25 B/./day
  parameter grace = 2 days
  reading minors: pay or go_free

  fine[reader] = if minor and minors is go_free then 0 B/. else max(delay - grace, 0 days) * rate
  income = sum(fine over reader)
  renewal[reader] = due + 1 week

  output fine: B/., headline, burden
  output income: B/.
  output renewal
  finding late[reader]: warning when delay > 1 week
    es "Atraso: {delay}. Aviso: {notice}. Menor: {minor}." en "Delay: {delay}. Notice: {notice}. Minor: {minor}."

  example "one"
    given delay = 6 days, minor = false
    expect fine = 1 B/.
"""
DEARER = """
amendment dearer of loans

amend clause L.1
  es "Cada día de atraso cuesta más." en "Each late day costs more."
  parameter rate = 0.5 B/./day
"""
READERS = "reader,delay,notice,minor,extra\nAna,10,,si,x\nIrma,4,3,no,y\nOlga,0,,,z\n"
A, B = "loans.rule", "loans.rule+dearer.rule"


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    write(tmp_path / "data", readers_csv=READERS)
    monkeypatch.chdir(write(tmp_path, loans_rule=RULES, dearer_rule=DEARER))
    return tmp_path


def both(line):
    return [istmo(*line.split(), "--lang", code) for code in ("en", "es")]


def formats(*lines):
    return [f"{line} --format {format}" for line in lines for format in ("json", "csv")]


SWEEP = f"sweep {A} --data data --vary minors --vary grace=1,2 --when fine>1B/. --workers 1"


@pytest.mark.parametrize(
    ("line", "status"),
    [
        *((line, 0) for line in formats(f"run {A} data", f"diff {A} {B} data", f"diff {A} {B}", SWEEP)),
        *((line, 0) for line in formats(f"readings {A} data")),
        (f"clauses {A} --format json", 0),
        (f"run {A} data --strict --format json", 3),
        (f"diff {A} {B} data --exit-code --format json", 3),
        (f"explain {A} data fine Ana --format json", 0),
        (f"explain {A} data late Ana --format json", 0),
        (f"explain {A} data income --depth all --format json", 0),
        (f"witness {A} {B} --tries 20 --format json", 0),
        (f"list {A} --format json", 0),
        ("list --format json", 0),
    ],
)
def test_printed_for_programs(line, status):
    english, spanish = both(line)
    assert (english.exit_code, spanish.exit_code) == (status, status), english.output
    assert english.stdout_bytes and english.stdout_bytes == spanish.stdout_bytes


@pytest.mark.parametrize(
    "line",
    [
        *(f"run {A} data --out-format {format}" for format in ("csv", "csv-semicolon", "parquet")),
        f"diff {A} {B} data",
        f"witness {A} {B} --tries 20",
        SWEEP,
    ],
)
def test_saved_for_programs(study, line):
    saved = []
    for code in ("en", "es"):
        assert istmo(*line.split(), "--out", "out", "--lang", code).exit_code == 0
        folder = (study / "out").rename(study / code)
        saved.append({path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()})
    assert saved[0] and saved[0] == saved[1]


@pytest.mark.parametrize("out", ["out", "out.xlsx"])
@pytest.mark.parametrize("code", ["en", "es"])
def test_a_run_saved_in_one_language_verifies_in_both(study, out, code):
    istmo("run", A, "data", "--out", out, "--lang", code)
    assert [done.exit_code for done in both(f"verify {out}")] == [0, 0]
    write(study / "data", readers_csv=READERS.replace("10", "11"))
    english, spanish = both(f"verify {out} --format json")
    assert (english.exit_code, spanish.exit_code) == (1, 1)
    assert english.stdout_bytes and english.stdout_bytes == spanish.stdout_bytes


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"check {A} data --strict", 3),
        (f"test {A} --coverage --strict", 3),
        (f"explain {A} data renewal Ana", 1),
        ("fmt --check data", 2),
        (f"run {A} data --set rate", 2),
    ],
)
def test_exit_status(line, status):
    assert [done.exit_code for done in both(line)] == [status, status]


def test_a_finding_quotes_figures_in_its_own_language():
    english, spanish = both(f"run {A} data")
    assert "Delay: 10 days. Notice: no value. Minor: true." in english.stdout
    assert "Atraso: 10 días. Aviso: sin valor. Menor: verdadero." in spanish.stdout


def test_the_steps_of_an_explanation():
    shown = istmo("explain", A, "data", "fine", "Ana", "--lang", "es").stdout
    assert "= máximo(10 días - 2 días, 0 días) × 0.25 B/./día" in shown
    assert "readers.csv, fila 2" in shown


def test_the_methodology_has_no_english(study):
    assert istmo("doc", A, "--out", "page.html", "--lang", "es").exit_code == 0
    page = (study / "page.html").read_text("utf-8")
    assert '<html lang="es">' in page
    text = unescape(re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", page, flags=re.S))
    assert "Cada día de atraso se paga." in text
    assert not re.findall(r"\b(?:the|of|is|and|if|else|when|days?|weeks?|false|max|clause)\b", text, re.IGNORECASE)


def test_a_template_in_spanish_is_filled_in_spanish_and_read_in_either(study):
    assert istmo("template", A, "book.xlsx", "--lang", "es").exit_code == 0
    book = openpyxl.load_workbook("book.xlsx")
    notes = {cell.value.split()[0]: cell.comment.text for cell in book["readers"][1]}
    assert notes["delay"] == "Un número, en días.\nAl menos 0 días."
    assert notes["minor"] == "Sí o no.\nUna celda vacía equivale a no."
    for name, minor in (("Ana", "sí"), ("Irma", "no")):
        book["readers"].append([{"reader": name, "delay": 6, "minor": minor}.get(column) for column in notes])
    book.save("book.xlsx")
    for done in both(f"run {A} book.xlsx --set minors=go_free --only fine --format csv"):
        assert [float(row.split(",")[-1]) for row in done.stdout.split()[1:]] == [0, 1]


@pytest.mark.parametrize(
    ("items", "last", "said"),
    [
        (["Ana", "Olga"], "and", "Ana y Olga"),
        (["Ana", "`Irma`"], "and", "Ana e `Irma`"),
        (["sol", "hidro"], "and", "sol e hidro"),
        (["agua", "hielo"], "and", "agua y hielo"),
        (["días", "horas"], "or", "días u horas"),
        (["Ana", "Irma"], "or", "Ana o Irma"),
    ],
)
def test_a_conjunction_gives_way_to_its_own_sound(items, last, said):
    with speaking("es"):
        assert str(Series(items, last)) == said


@pytest.mark.parametrize(("code", "said"), [("en", "x rises by 5 B/."), ("es", "x aumenta en 5 B/.")])
def test_a_sentence_ends_with_one_stop(code, said):
    with speaking(code):
        assert str(say("{name} rises by {amount}.", name="x", amount="5 B/.")) == said
