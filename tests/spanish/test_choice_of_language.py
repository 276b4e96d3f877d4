"""The command speaks the language that is asked for, down to its help and click's own errors."""

import errno
import re

import pytest
from support import istmo

from istmo.app.cli import COMMANDS
from istmo.app.system import system_cause
from istmo.dsl.messages import speaking

VARIABLES = ("ISTMO_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
ENGLISH, SPANISH = "There is no rule set `nada`.", "No existe el reglamento `nada`."


@pytest.fixture
def system(monkeypatch):
    for variable in VARIABLES:
        monkeypatch.delenv(variable, raising=False)
    return monkeypatch.setenv


@pytest.mark.parametrize(
    ("variables", "said"),
    [
        ({"LANG": "es_PA.UTF-8"}, SPANISH),
        ({"LANGUAGE": "es:en", "LANG": "en_US.UTF-8"}, SPANISH),
        ({"LC_MESSAGES": "es_ES", "LANG": "en_US.UTF-8"}, SPANISH),
        ({"LC_ALL": "", "LANG": "es"}, SPANISH),
        ({"ISTMO_LANG": "es", "LC_ALL": "C"}, SPANISH),
        ({"LC_ALL": "C", "LANG": "es_PA.UTF-8"}, ENGLISH),
        ({"ISTMO_LANG": "en", "LANG": "es_PA.UTF-8"}, ENGLISH),
        ({"LANG": "fr_FR.UTF-8"}, ENGLISH),
        ({"LANG": "et_EE.UTF-8"}, ENGLISH),
    ],
)
def test_the_systems_language(system, variables, said):
    for name, value in variables.items():
        system(name, value)
    assert said in istmo("list", "nada").stderr


@pytest.mark.parametrize(
    "line", ["--lang {} list nada", "list --lang {} nada", "list nada --lang {}", "list nada --lang={}"]
)
@pytest.mark.parametrize(("asked", "other", "said"), [("es", "en_US", SPANISH), ("en", "es_PA", ENGLISH)])
def test_lang_stands_anywhere_and_prevails(system, line, asked, other, said):
    system("LANG", other)
    assert said in istmo(*line.format(asked).split()).stderr


def test_after_two_dashes_lang_is_an_argument():
    assert "extra argument (--lang=es)" in istmo("list", "--", "rlp", "--lang=es").stderr


@pytest.mark.parametrize("option", [["--lang", "fr"], ["--lang="], ["--lang"]])
def test_another_language_is_refused(option):
    done = istmo("list", *option)
    assert done.exit_code == 2 and "is not one of 'en', 'es'" in done.stderr


def words(text):
    """Those of the prose, without what is typed: flags, choices, commands and file names."""
    typed = r"`.*?`|--?[\w-]+|\[\w+\|.*?\]|N\|all|\.\w+|istmo \w+|^  \w+  "
    return set(re.findall(r"[^\W\d]{3,}", re.sub(typed, "", text, flags=re.M | re.S).lower()))


SHARED = {"istmo", "csv", "html", "dask", "tcp", "base", "rules", "editor", "editable", "error", "decimal"}
SHARED |= {"language", "server", "protocol", "percentiles"}


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=" ".join)
def test_help_has_no_english_left(command):
    spanish, english = (istmo(*command, "--help", "--lang", code).stdout for code in ("es", "en"))
    assert spanish.startswith("Uso: istmo") and english.startswith("Usage: istmo")
    assert "Muestra esta ayuda" in spanish and "Show this message" in english
    assert words(spanish) & words(english) <= SHARED


@pytest.mark.parametrize("code", ["en", "es"])
def test_each_summary_is_whole_on_one_line_of_a_narrow_terminal(code):
    lines = istmo("--help", "--lang", code).stdout.splitlines()[-len(COMMANDS) :]
    assert [line.split()[0] for line in lines] == list(COMMANDS)
    assert all(len(line) <= 78 and re.search(r"\w\.$", line) for line in lines)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("rnu", "No existe la orden `rnu`. ¿Quiso decir `run`?"),
        ("run rlp", "Falta el argumento 'DATOS'."),
        ("run rlp ninguna", "El valor de 'DATOS' no es válido: 'ninguna' no existe."),
        ("run rlp . --exatc", "No existe la opción"),
        ("run rlp . --exact=1", "La opción '--exact' no lleva valor."),
        ("run rlp . --set", "A la opción '--set' le falta su valor."),
        ("run rlp . --format xml", "'xml' no está entre las opciones: 'table', 'csv', 'json'."),
        ("list rlp mro", "Sobra un argumento (mro)"),
        ("witness a b --tries x", "'x' no es un número entero."),
        ("witness a b --tries 0", "0 está fuera del rango x>=1."),
    ],
)
def test_wrong_usage(line, said):
    done = istmo(*line.split(), "--lang", "es")
    assert done.exit_code == 2 and said in done.stderr
    assert not words(done.stderr) & words(istmo(*line.split()).stderr) & {"usage", "try", "did", "not", "such"}


def test_the_systems_own_errors():
    with speaking("es"):
        assert str(system_cause(OSError(errno.ENOSPC, "No space left on device"))) == "No queda espacio en el disco"
        assert system_cause(OSError(errno.EPROTO, "Protocol error")) == "Protocol error"
        assert system_cause(ValueError("embedded null byte")) == "embedded null byte"
