import codecs
import shutil
from textwrap import dedent

import pytest
from support import ROOT, istmo, problems, write

from istmo.dsl import format as formatting
from istmo.dsl.format import format_file
from istmo.dsl.parse import parse

HEAD = "ruleset t\n\nclause A.1\n"
UNTIDY = 'ruleset t\nlanguage 1\nclause A.1\nes "Año"\nx=1+2\n'
TIDY = 'ruleset t\nlanguage 1\n\nclause A.1\n  es "Año"\n  x = 1 + 2\n'


def formatted(text, keywords=None):
    return format_file(parse("t.rule", text), keywords).text


def long(text):
    """Each capital letter stands for a name of 35 characters."""
    return "".join(letter.lower() * 35 if letter in "BCDE" else letter for letter in dedent(text).lstrip("\n"))


@pytest.mark.parametrize(
    ("written", "tidy"),
    [
        ("x [ a,b ]:MW when(c)= - y*max (z,5MW) – 3%", "x[a, b]: MW when (c) = -y * max(z, 5 MW) - 3 %"),
        ("x =\n  a\n  +\n  b", "x = a + b"),
        ("x = y is   not “PA”", 'x = y is not "PA"'),
        ("x[a] = B + C + D + E", "x[a] =\n    B + C + D\n    + E"),
        ("x[a] = B and C or D and E", "x[a] =\n    B and C\n    or D and E"),
        ("x[B] when C and D is true = 1", "x[B]\n    when C and D is true =\n    1"),
        ("x = if B then C + D else E", "x =\n    if B\n    then C + D\n    else E"),
        ("x = if a then 1 else if b then 2 else 3", "x =\n    if a then 1\n    else if b then 2\n    else 3"),
        ("x = sum(B * C over i by g where D and E)", "x =\n    sum(B * C over i by g\n      where D and E)"),
        ("x = B otherwise C otherwise D", "x =\n    B\n    otherwise C\n    otherwise D"),
        ("x = max(B, C, D, E)", "x =\n    max(B, C, D,\n      E)"),
        ("x = version and B and C and D", "x = version\n    and B\n    and C\n    and D"),
        ("finding f[B]: note when C or D", "finding f[B]: note\n    when C or D"),
        ("finding f: note when B or C or D", "finding f: note\n    when B\n      or C\n      or D"),
        ("x = 1\n\n    # y = 2\n\n # next\nclause A.2", "x = 1\n\n  # y = 2\n\n# next\nclause A.2"),
        ('output x\nes "a"\n\nen "b"', 'output x\n    es "a" en "b"'),
        ('output x\nen "B C D E"', 'output x\n    en "B C D"\n       "E"'),
        ('reading r: a or b\nes "a" en "b"', 'reading r: a or b\n    es "a"\n    en "b"'),
        (
            "x = a+ #one\n#two\nmax(b,  # three\nc) #four",
            "x = a +  #one\n    #two\n    max(b,  # three\n      c)  #four",
        ),
        (
            "x = 1\n# of x\n\n\n# of e\nexample “e”\nexpect x=1",
            'x = 1\n  # of x\n\n  # of e\n  example "e"\n    expect x = 1',
        ),
    ],
)
def test_layout(written, tidy):
    expected = f"{HEAD}  {long(tidy)}\n"
    assert formatted(f"{HEAD}     {long(written)}") == expected
    assert formatted(expected) == expected


def test_indents_keep_a_declaration_in_or_out_of_its_clause():
    text = HEAD + " parameter a = 1\nparameter b = 2\ntable t[i]\nc: MW\nx when d = 1\n"
    assert formatted(text) == HEAD + "  parameter a = 1\nparameter b = 2\ntable t[i]\n  c: MW\n  x when d = 1\n"
    (clause,) = parse("t.rule", text).clauses
    assert [(node.name.text, node.span.clause) for node in clause.declarations] == [("a", "A.1"), ("x", "A.1")]


ENGLISH = """\
ruleset t

index unidad from unidades
  fecha: date, column desde, optional

clause A.1
  exception to data
  oferta[unidad] when y is not por and fecha has a value = max(y, por of unidad)
  total = rank(suma over unidad by oferta, then_by: inicio)  # if and sum
  output total: number, headline
  chart oferta: supply(oferta, y, por)
"""
SPANISH = """\
reglamento t

índice unidad desde unidades
  fecha: fecha, columna desde, opcional

cláusula A.1
  excepción a datos
  oferta[unidad] cuando y no es por y fecha tiene valor = máximo(y, por de unidad)
  total = puesto(suma sobre unidad por oferta, luego_por: inicio)  # if and sum
  resultado total: número, destacado
  gráfico oferta: oferta(oferta, y, por)
"""


def test_keywords_convert_and_names_do_not():
    assert formatted(ENGLISH, "es") == SPANISH
    assert formatted(SPANISH, "en") == ENGLISH
    assert formatted(SPANISH.replace("cláusula", "clausula")) == SPANISH.replace("cláusula", "clausula")


def test_a_statement_that_would_be_misread_keeps_its_keywords():
    result = format_file(parse("t.rule", HEAD + "  x = a is uno of b\n  z = a is b\n"), "es")
    assert result.text.endswith("  x = a is uno of b\n  z = a es b\n")
    assert [(problem.code, problem.places[0].line) for problem in result.warnings] == [("keywords-kept", 4)]


def test_the_shipped_rules_pass_in_spanish_and_convert_back(tmp_path):
    shutil.copytree(ROOT / "rules", tmp_path / "rules")
    paths = sorted(tmp_path.rglob("*.rule"))
    originals = [path.read_text("utf-8") for path in paths]
    done = istmo("fmt", tmp_path, "--keywords", "es")
    assert (done.exit_code, done.stderr) == (0, "")
    assert not any("\nclause " in path.read_text("utf-8") for path in paths)
    tested = istmo("test", "rlp@anexo-a", "--rules", tmp_path / "rules")
    assert tested.exit_code == 0, tested.output
    assert istmo("fmt", tmp_path, "--keywords", "en").exit_code == 0
    for path, original in zip(paths, originals):
        assert (text := path.read_text("utf-8")) == original or text == formatted(original)


def test_a_layout_that_changed_the_meaning_is_never_written(monkeypatch):
    monkeypatch.setattr(formatting, "label_lines", lambda *_: ['  es "Otro"'])
    assert [problem.code for problem in problems(formatted, UNTIDY)] == ["format-unsafe"]


def test_check_changes_nothing_and_a_faulty_file_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, a_rule=UNTIDY, b_rule=TIDY))
    write(tmp_path / "venv" / "site-packages", c_rule=UNTIDY)
    done = istmo("fmt", "--check")
    assert (done.exit_code, done.stdout) == (1, "a.rule needs formatting.\nFiles: 1 to format, 1 in order\n")
    assert (tmp_path / "a.rule").read_text("utf-8") == UNTIDY
    write(tmp_path, _0_rule=UNTIDY + "y=(1\n")
    done = istmo("fmt")
    assert done.exit_code == 1
    assert "_0.rule:6:3" in done.stderr
    assert [path.read_text("utf-8") for path in sorted(tmp_path.glob("*.rule"))] == [UNTIDY + "y=(1\n", TIDY, TIDY]
    assert istmo("fmt", "--check", "a.rule", "b.rule").exit_code == 0
    assert istmo("fmt", write(tmp_path, a_csv="a") / "a.csv").exit_code == 2


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_line_ends_stay_and_the_encoding_becomes_utf8(tmp_path, encoding, line_end):
    path = tmp_path / "a.rule"
    path.write_bytes(TIDY.replace("\n", line_end).encode(encoding))
    assert istmo("fmt", "--check", path).exit_code == 0
    path.write_bytes(UNTIDY.replace("\n", line_end).encode(encoding))
    assert istmo("fmt", path).exit_code == 0
    mark = codecs.BOM_UTF8 if encoding == "utf-8-sig" else b""
    assert path.read_bytes() == mark + TIDY.replace("\n", line_end).encode()
