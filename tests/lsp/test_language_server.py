import runpy
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from support import ROOT, istmo, write

Editor = runpy.run_path(Path(__file__).with_name("editing.py"))["Editor"]

WATER = """\
ruleset water
  en "Water"
language 1

unit m3
unit USD

index user from users
  kind: one of town, farm or well
  farm: boolean
  limit: m3, column maximum

calendar week: weeks from demand, starting on monday

table demand[user, week]
  use: m3
    en "Water used"

clause W.1
  en "Each user needs what it uses *above* its quota."

  parameter quota = 100 m3
  reading basis: revised or declared

  function excess(amount) = max(amount - quota, 0 m3)

  need[user, week] = if basis is revised and kind is farm and farm then min(excess(use), limit) else 0 m3

  output need: m3
    es "Agua requerida" en "Water needed"

  finding thirsty[user, week]: note when need > 0 m3
    es "💧 Necesita {need}." en "💧 It needs {need}."

  example "above the quota"
    given basis = revised, kind = farm, farm = true, use = 130 m3, limit = 50 m3
    expect need = 30 m3, thirsty = true

clause W.2, procedure
"""
TIGHTER = """\
amendment tighter of water

amend clause W.1
  parameter quota = 90 m3

add clause W.3
  total[week] = sum(need over user)
  output total
"""
OTHER = "ruleset other\nlanguage 1\n\nclause X.1\n  need = 1\n  output need\n"
MINE = "amendment mine of rlp\n\nadd clause MINE.1\n  doubled[semana] = 2 * precio_inicial\n  output doubled\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oficina de análisis").resolve()
    write(folder / "rules", water_rule=WATER, other_rule=OTHER)
    write(folder / "backup" / "rules", water_rule=WATER)
    return write(folder, tighter_rule=TIGHTER)


@pytest.fixture(scope="module")
def running(folder):
    editor = Editor(folder)
    yield editor
    editor.leave()


@pytest.fixture
def editor(running):
    yield running
    running.close_all()


@pytest.fixture
def water(editor, folder):
    return editor.open(folder / "rules" / "water.rule")


@pytest.fixture
def tighter(editor, folder):
    return editor.open(folder / "tighter.rule")


def hover(editor, uri, marked):
    return editor.at(uri, marked, lsp.TEXT_DOCUMENT_HOVER).contents.value


def definitions(editor, uri, marked):
    found = editor.at(uri, marked, lsp.TEXT_DOCUMENT_DEFINITION)
    return [(place.uri.rpartition("/")[2], editor.line_at(place)) for place in found]


def renamed(editor, uri, marked, name):
    changes = editor.at(uri, marked, lsp.TEXT_DOCUMENT_RENAME, new_name=name).changes
    return {each.rpartition("/")[2]: editor.edited(each, edits) for each, edits in changes.items()}


def test_errors_come_and_go_as_you_type(editor, water):
    assert editor.errors(water) == []
    editor.open(water, WATER.replace("amount - quota", "amount - qouta"))
    assert editor.errors(water) == [("unknown-name", "qouta")]
    assert editor.diagnostics(water)[0].message == "Nothing is called `qouta`.\nDid you mean `quota`?"
    editor.open(water, WATER)
    assert editor.errors(water) == []


def test_a_half_written_file_shows_each_error_and_still_answers(editor, water):
    editor.open(water, WATER.replace("need > 0 m3", "need > 0") + "\nclause W.4\n  spare[user, week] = max(quota - \n")
    assert sorted(editor.errors(water)) == [("open-bracket", "("), ("unit-mismatch", "0")]
    assert "need[user, week]: m3" in hover(editor, water, "output ne|ed")


def test_examples_are_checked_and_warnings_shown(editor, water):
    editor.open(
        water, WATER.replace("use = 130 m3", "use = 130").replace("  reading", "  parameter idle = 1\n  reading")
    )
    found = {(each.severity, editor.text_at(water, each.range)) for each in editor.diagnostics(water)}
    assert (lsp.DiagnosticSeverity.Error, "130") in found
    assert any(severity == lsp.DiagnosticSeverity.Warning and "idle" in text for severity, text in found)


def test_an_unsaved_buffer_wins_over_its_file(editor, water, tighter):
    assert editor.errors(tighter) == []
    editor.open(water, WATER.replace("need", "want"))
    assert editor.errors(tighter) == [("unknown-name", "need")]


def test_a_loose_amendment_of_the_shipped_rules(editor, folder):
    for address in (folder / "mine.rule", "untitled:Untitled-1"):
        mine = editor.open(address, MINE)
        assert editor.errors(mine) == []
        assert "precio_inicial[semana]: B/./kW-mes" in hover(editor, mine, "precio_|inicial")
        (place,) = editor.at(mine, "precio_|inicial", lsp.TEXT_DOCUMENT_DEFINITION)
        assert place.uri.startswith((ROOT / "rules" / "rlp").resolve().as_uri())
        assert editor.line_at(place).startswith("precio_inicial[semana] =")


def test_an_amendment_that_breaks_a_shipped_clause_gets_the_error(editor, folder):
    mine = editor.open(folder / "mine.rule", "amendment mine of rlp\n\nrepeal clause RLP.5.2.4\n")
    assert set(editor.errors(mine)) >= {("unknown-function", "amendment mine of rlp")}
    assert "/rules/rlp/" in editor.diagnostics(mine)[0].related_information[0].location.uri


def test_a_copy_from_init_stands_in_for_the_shipped_rules(editor, folder):
    assert istmo("init", folder / "copy").exit_code == 0
    mine = editor.open(folder / "copy" / "mine.rule", MINE)
    assert editor.errors(mine) == []
    changes = editor.at(mine, "precio_|inicial", lsp.TEXT_DOCUMENT_RENAME, new_name="primer_precio").changes
    assert len(changes) > 2
    assert all(uri.startswith((folder / "copy").as_uri()) for uri in changes)
    for uri, edits in changes.items():
        editor.open(uri, editor.edited(uri, edits))
    assert [editor.errors(uri) for uri in changes] == [[]] * len(changes)


def test_hover_gives_unit_indexes_clause_and_summary(editor, water, tighter):
    assert hover(editor, tighter, "sum(ne|ed") == (
        "```istmo\nneed[user, week]: m3\n```\n\nWater needed\n\n"
        "**Clause W.1, as `tighter` has it**: Each user needs what it uses \\*above\\* its quota."
    )
    assert "It is `100 m3`" in hover(editor, water, "- quo|ta")
    assert "the column `maximum` of the table `users`" in hover(editor, water, "use), lim|it")
    assert "sum(x over INDEX)" in hover(editor, tighter, "su|m(")
    assert "kind[user]: town, farm or well" in hover(editor, water, "kind is fa|rm")
    assert "farm[user]: boolean" in hover(editor, water, "and fa|rm then")
    assert editor.at(water, "lang|uage", lsp.TEXT_DOCUMENT_HOVER) is None


def test_definition_goes_across_amendments(editor, water, tighter):
    base, amended = ("water.rule", "parameter quota = 100 m3"), ("tighter.rule", "parameter quota = 90 m3")
    assert definitions(editor, water, "- quo|ta") == [base, amended]
    assert definitions(editor, tighter, "quo|ta") == [base]
    assert definitions(editor, tighter, "W.|1") == [("water.rule", "clause W.1")]
    assert definitions(editor, tighter, "of wa|ter") == [("water.rule", "ruleset water")]
    assert definitions(editor, water, "100 m|3") == [("water.rule", "unit m3")]


def test_references_keep_to_the_rules_that_share_the_name(editor, water):
    found = editor.at(water, "output ne|ed", lsp.TEXT_DOCUMENT_REFERENCES, context=lsp.ReferenceContext(False))
    assert [place.uri.rpartition("/")[2] for place in found] == ["water.rule"] * 5 + ["tighter.rule"]
    assert {editor.text_at(place.uri, place.range) for place in found} == {"need"}


@pytest.mark.parametrize(
    ("line", "typed", "offered", "not_offered"),
    [
        ("  x[user, week] = 2 * qu", "qu", ["quota", "need", "excess", "max", "true"], ["clause", "m3"]),
        ("  x[user] when kind is ", "", ["town", "farm", "well"], ["quota"]),
        ("  parameter x = 5 m", "m", ["m3", "USD", "%"], ["quota"]),
        ("  parameter x: ", "", ["m3", "boolean", "user"], ["quota"]),
        ("  x[user, ", "", ["week"], ["quota"]),
        ("  x[week] = sum(use ", "", ["over"], ["quota"]),
        ("  x[week] = sum(use over ", "", ["user"], ["quota"]),
        ("  x[user, week] = pro_rata(use over user, ", "", ["total:", "cap:"], []),
        ("  output total, ", "", ["headline"], ["quota"]),
        ('  example "x"\n    given basis = ', "", ["revised", "declared"], ["quota"]),
        ('  finding f: note when true\n    en "It is {qu', "qu", ["quota"], ["max"]),
        ("replace clause W.", "W.", ["W.1", "W.2"], ["W.3", "quota"]),
        ("  para", "para", ["parameter", "example"], ["parámetro"]),
        ("  # qu", "", [], ["quota"]),
    ],
)
def test_completion(editor, tighter, line, typed, offered, not_offered):
    editor.open(tighter, f"{TIGHTER}\n{line}\n\n")
    items = editor.at(tighter, f"total\n\n{line}|\n", lsp.TEXT_DOCUMENT_COMPLETION)
    labels = {item.label for item in items}
    assert labels >= set(offered)
    assert labels.isdisjoint(not_offered)
    assert {editor.text_at(tighter, item.text_edit.range) for item in items} <= {typed}


def test_completion_speaks_the_keywords_of_the_file(editor, tighter):
    editor.open(tighter, "enmienda tighter de water\n\nañadir cláusula W.3\n  total[week] = su")
    labels = {item.label for item in editor.at(tighter, "= su|", lsp.TEXT_DOCUMENT_COMPLETION)}
    assert {"suma", "si", "need"} <= labels
    assert "sum" not in labels


def test_rename_reaches_amendments_examples_and_quotes(editor, water):
    expected = WATER.replace("need[", "falta[").replace("output need", "output falta").replace("{need}", "{falta}")
    assert renamed(editor, water, "output ne|ed", "falta") == {
        "water.rule": expected.replace("when need", "when falta").replace("expect need", "expect falta"),
        "tighter.rule": TIGHTER.replace("need", "falta"),
    }


def test_rename_tells_a_value_from_a_choice_of_the_same_name(editor, water):
    text = WATER.replace("farm: boolean", "farm: boolean, column farm")
    editor.open(water, text)
    expected = text.replace("farm: b", "rural: b").replace("and farm", "and rural").replace("farm = t", "rural = t")
    assert renamed(editor, water, "and fa|rm", "rural") == {"water.rule": expected}


@pytest.mark.parametrize(
    ("marked", "old"), [("(amo|unt)", "amount"), ("is rev|ised", "revised"), ("exc|ess", "excess")]
)
def test_rename_arguments_choices_and_functions(editor, water, marked, old):
    assert renamed(editor, water, marked, "señal") == {"water.rule": WATER.replace(old, "señal")}


@pytest.mark.parametrize(
    ("marked", "name", "cause"),
    [
        ("excess(u|se)", "spent", "first add `, column use`"),
        ("need[us|er", "client", "heading of a column"),
        ("kind is fa|rm", "ranch", "the data may hold"),
        ("table dem|and", "uses", "a table in the data"),
        ("- quo|ta", "total", "already in use"),
        ("- quo|ta", "amount", "already in use"),
        ("- quo|ta", "upper limit", "one word"),
        ("- quo|ta", "nada", "a word of the language"),
        ("exc|ess", "suma", "built in"),
        ("clause W.|1", "W.9", "Only a value"),
    ],
)
def test_rename_refuses_what_would_do_harm(editor, water, marked, name, cause):
    with pytest.raises(JsonRpcException, match=cause):
        renamed(editor, water, marked, name)


def test_rename_refuses_shipped_names_and_files_with_errors(editor, folder, water, tighter):
    with pytest.raises(JsonRpcException, match="belongs to the shipped rules"):
        editor.at(editor.open(folder / "mine.rule", MINE), "precio_|inicial", lsp.TEXT_DOCUMENT_PREPARE_RENAME)
    editor.open(tighter, TIGHTER.replace("user)", "user"))
    with pytest.raises(JsonRpcException, match=r"First mend the error at .*tighter\.rule:7"):
        renamed(editor, water, "output ne|ed", "want")


def test_outline_goes_by_clause(editor, water):
    *loose, first, second = editor.about(water, lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
    assert [each.name for each in loose][:3] == ["m3", "USD", "user"]
    assert (first.name, first.detail, second.name) == ("W.1", "Each user needs what it uses *above* its quota.", "W.2")
    names = ["quota", "basis", "excess", "need", "need", "thirsty", '"above the quota"']
    assert [each.name for each in first.children] == names
    assert editor.text_at(water, first.range).endswith("thirsty = true")


def test_formatting_keeps_line_ends_and_spares_a_faulty_file(editor, tighter):
    options = lsp.FormattingOptions(8, False)
    editor.open(tighter, TIGHTER.replace(" = ", "=").replace("\n", "\r\n"))
    edits = editor.about(tighter, lsp.TEXT_DOCUMENT_FORMATTING, options=options)
    assert editor.edited(tighter, edits) == TIGHTER.replace("\n", "\r\n")
    editor.open(tighter, TIGHTER.replace(" = ", "=("))
    assert not editor.about(tighter, lsp.TEXT_DOCUMENT_FORMATTING, options=options)


def test_positions_count_utf16_units_of_the_text_as_it_is(editor, water):
    text = WATER.replace("It needs {need}", "Él 𝛑 {nede}").replace('"Water"', '"Water"\x0b')
    editor.open(water, "\ufeff" + unicodedata.normalize("NFD", text).replace("\n", "\r\n"))
    assert editor.errors(water) == [("unknown-name", "nede")]


@pytest.mark.parametrize(("environment", "label"), [({}, "Agua requerida"), ({"ISTMO_LANG": "en"}, "Water needed")])
def test_the_language_is_the_editors_unless_it_is_set(folder, environment, label):
    editor = Editor(folder, "es-PA", **environment)
    assert label in hover(editor, editor.open(folder / "tighter.rule"), "sum(ne|ed")
    editor.leave()


def test_without_pygls_it_says_what_to_install():
    program = "import sys; sys.modules['pygls'] = None; from istmo.app.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", program, "lsp"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert 'pip install ".[lsp]"' in done.stderr
