"""Slips in the form of a statement: its parts are missing, or in the wrong order."""

from __future__ import annotations

import re

from ...grammar.keywords import OUTPUT_MARKS, STATEMENTS, english
from ..messages import Problem, Span, Text, error, say
from ..words import in_spanish
from .fault import Fault, regex


def spreadsheet_if(fault: Fault) -> Problem | None:
    found = re.search(r"\b(?i:if|s[ií]) ?\((?=[^()]*(?:\([^()]*\)[^()]*)*[,;])", fault.text[: fault.at + 300])
    if not found or found.start() > fault.at or re.search(regex("<THEN>"), fault.text):
        return None
    return fault.problem(
        "if-form", say("A condition is written in words, and not as in a spreadsheet."), _if(fault), found
    )


def _if(fault: Fault) -> Text:
    return say("Write `{IF} CONDITION {THEN} VALUE {ELSE} VALUE`.", **fault.words("IF", "THEN", "ELSE"))


def equals_for_is(fault: Fault) -> Problem | None:
    # In `x when a = b = c` the first sign is the one that compares.
    first = re.search(regex(r"<WHEN>[^=]{0,300}?(?<![<>])(=)"), fault.text[: fault.at])
    if not fault.ahead("=") or "IS" not in fault.expected:
        return None
    place = fault.place
    if first and not re.search(regex("<IF|WHERE>"), fault.text[first.end() : fault.at]):
        place = fault.part(*first.span(1))
    hint = say("To compare, write `{IS}`.", **fault.words("IS"))
    return error("equals-for-is", say("`=` defines a value, and does not compare."), place, hint=hint)


def comparison(fault: Fault) -> Problem | None:
    if found := fault.around(r"<IS>\s+(<=|>=|<|>)"):
        return fault.replace("comparison-form", found, found[1])
    more = "greater|more|less|equal|above|below|at least|at most|mayor|menor|igual|superior|inferior|al menos"
    found = fault.around(rf"(?:<IS>\s+)?\b(?:{more})(?: (?:than|to|que|a|or equal to|o igual (?:que|a)))?\b")
    if found and ("IS" in fault.expected or re.match(regex("<IS>"), found[0])):
        hint = say("Write `>`, `>=`, `<`, `<=` or `{IS}`.", **fault.words("IS"))
        return fault.problem("comparison-form", say("A formula compares with signs."), hint, found)
    if found := fault.around(r"(?:<IS>\s+)?\b(?:between|entre)\b"):
        hint = say("Write `{right}`.", right="1 <= x <= 5")
        return fault.problem("comparison-form", say("A formula compares with signs."), hint, found)
    if fault.behind("<IS|IS_NOT>\\s+<ONE_OF>"):
        hint = say("Write `{right}`.", right="x {IS} {ONE_OF} (a, b)".format_map(fault.words("IS", "ONE_OF")))
        return fault.problem("comparison-form", say("These options go between round brackets."), hint)
    if fault.ahead("<|>") and fault.behind("<AND|OR>"):
        hint = say("Name the value again, as in `x > 1 {AND} x < 5`.", **fault.words("AND"))
        return fault.problem("comparison-form", say("This comparison has no left side."), hint)
    return None


def conditions(fault: Fault) -> Problem | None:
    words = fault.words("IF", "THEN", "ELSE", "WHEN", "OTHERWISE")
    if found := fault.around(r"\b(?:elif|elseif|elsif)\b"):
        return fault.replace("if-form", found, f"{words['ELSE']} {words['IF']}")
    if "ELSE" in fault.expected and (fault.ended or fault.ahead(r"[),]|<OTHERWISE>")):
        if (found := fault.around(r"<OTHERWISE>(?=[^(),]*$)") or fault.behind(r"<OTHERWISE>[^(),]*")) is not None:
            return fault.problem("missing-else", say("This `{IF}` has no `{ELSE}`.", **words), _if(fault), found)
        hint = say(
            "Add `{ELSE}` and the value for the other cases. To give those no value, use `{WHEN}` before the `=`.",
            **words,
        )
        return error("missing-else", say("This `{IF}` has no `{ELSE}`.", **words), _open_if(fault), hint=hint)
    if "THEN" in fault.expected and not fault.ahead("<OTHERWISE>") and not fault.ahead(r"[^\n]*<THEN>"):
        return fault.problem("missing-then", say("The condition should be followed by `{THEN}`.", **words), _if(fault))
    if fault.ahead("<OTHERWISE>") or fault.behind(r"<OTHERWISE>[^(),]+"):
        hint = say("Use brackets, as in `(x {OTHERWISE} 0) + y`.", **words)
        return fault.problem("otherwise-brackets", say("It is not clear how far `{OTHERWISE}` reaches.", **words), hint)
    if found := fault.around(r"<IF>(?=\s)") if fault.behind(r"[-+*/<>]\s*<IF>|[-+*/<>]") else None:
        hint = say("Put brackets around it, as in `x + ({IF} c {THEN} a {ELSE} b)`.", **words)
        return fault.problem("if-brackets", say("This `{IF}` is part of a longer formula.", **words), hint, found)
    if fault.ahead("<WHEN|IF|WHERE>") and "$END" in fault.expected and fault.begins(r"\w+\s*(\[[^\]]*\])?\s*="):
        hint = say("Write `NAME[INDEXES] {WHEN} CONDITION = FORMULA`.", **words)
        return fault.problem("late-condition", say("A condition goes before the `=`."), hint)
    return None


def _open_if(fault: Fault) -> Span:
    """The last `if` that has not had its `else`."""
    pending: list[re.Match[str]] = []
    for found in re.finditer(regex("(<IF>)|<ELSE>"), fault.text[: fault.at]):
        pending = [*pending, found] if found[1] else pending[:-1]
    return fault.part(*pending[-1].span()) if pending else fault.place


def indexes(fault: Fault) -> Problem | None:
    words = fault.words("OF", "OVER", "FUNCTION", "PARAMETER")
    if found := fault.begins(r"(\w+) ?\(([\w, ]+)\)(?=\s*(?:=|<WHEN>))"):
        hint = say("Write `{right}`.", right=f"{found[1]}[{found[2]}]")
        return fault.problem("index-brackets", say("A value's indexes go between square brackets."), hint, found)
    if "PLUS" in fault.expected and fault.behind(r"\w") and (found := fault.ahead(r"\[[^\]\n]*\]")):
        hint = say(
            "Leave them out, since values line up by themselves. To look one up, write `VALUE {OF} MEMBER`.", **words
        )
        return fault.problem("index-in-formula", say("Indexes are written only to the left of `=`."), hint, found)
    if fault.ahead("<OVER>") and (found := fault.behind(r"(\w+)\([^()]*\)")):
        hint = say("Write `{name}(x {OVER} INDEX)`.", name=found[1], **words)
        return fault.problem("over-outside", say("`{OVER}` goes inside the brackets.", **words), hint)
    return None


def examples(fault: Fault) -> Problem | None:
    if not fault.begins("<GIVEN|EXPECT>"):
        return None
    if found := fault.ahead("<IS>|:"):
        return fault.problem(
            "example-form", say("An example gives a value with `=`."), say("Write `{right}`.", right="="), found
        )
    if found := fault.ahead("<AND>"):
        hint = say("Write `{right}`.", right="a = 1, b = 2")
        return fault.problem("example-form", say("Commas separate the values of an example."), hint, found)
    if fault.ahead(r"[-+*/(]") and "COMMA" in fault.expected:
        hint = say("Work the figure out by hand, and write the result.")
        return fault.problem("example-form", say("An example holds figures, and no formulas."), hint)
    if fault.behind(r"=[^=\[\]]*,\s*\w*") and (fault.ended or fault.ahead(r"[0-9,]")) and not fault.text.endswith(","):
        hint = say("Write `{right}`.", right="x = [1, 2, 3]")
        return fault.problem("example-form", say("A list of values goes between square brackets."), hint)
    return None


def missing_sign(fault: Fault) -> Problem | None:
    option = fault.ahead("<OPTIONAL|DEFAULT|AT_LEAST|AT_MOST|COLUMN|PROCEDURE|DEFINITION|APPLIED_IN|FOLLOWS|STARTING>")
    mark = fault.begins("<OUTPUT>") and (word := fault.ahead(r"\w+")) and english(word[0], OUTPUT_MARKS) in OUTPUT_MARKS
    sign = "," if option or mark else ":" if fault.begins("<OUTPUT>") else None
    if sign is None or fault.ended or not fault.mended_by(fault.at, fault.at, f"{sign} "):
        return None
    hint = say("Put `{sign}` before it.", sign=sign)
    return fault.problem("missing-sign", say("Nothing separates this from what comes before."), hint, option)


def clauses(fault: Fault) -> Problem | None:
    if found := fault.begins(r"(?:.*<APPLIED_IN>|<EXCEPTION_TO>)\s+(<CLAUSE>)\s"):
        message = say("A clause is named here by its number alone.")
        return error("clause-form", message, fault.part(*found.span(1)), hint=say("Take it away."))
    if fault.behind(r"<CLAUSE>\s+\S*[0-9]") and (found := fault.ahead(r'[:.-]? *(?:[^\W\d]|")[^\n]*')):
        hint = say('Write its title on the next line, as `es "…"` or `en "…"`.')
        return fault.problem("clause-form", say("A clause's first line has no title."), hint, found)
    return None


def prose(fault: Fault) -> Problem | None:
    if fault.begins(f"<{'|'.join(STATEMENTS)}>") or not fault.begins(r"[^=\[\]\"]*$") or fault.begins(r"\w+\s*:"):
        return None
    hint = say(
        'If it is a remark, begin it with `#`. If it describes the line above, write it as `es "…"` or `en "…"`.'
    )
    line = fault.part(0, len(fault.text.partition("\n")[0]))
    return error("not-a-statement", say("This line is no clause, declaration or formula."), line, hint=hint)


# A sound statement of each kind, in English and in Spanish.
_MODELS = {
    "RULESET": ("ruleset water", "reglamento agua"),
    "AMENDMENT": ("amendment new-cap of water, from 2027-07-01", "enmienda nuevo-tope de agua, desde 2027-07-01"),
    "LANGUAGE": ("language 1", "lenguaje 1"),
    "IMPORT": ("import water", "importar agua"),
    "VERSION": ("version reformed = original + new-cap", "versión reformada = original + nuevo-tope"),
    "CLAUSE": ("clause A.1.2, procedure", "cláusula A.1.2, procedimiento"),
    "ADD": ("add clause A.1.2", "añadir cláusula A.1.2"),
    "REPLACE": ("replace clause A.1.2", "reemplazar cláusula A.1.2"),
    "AMEND": ("amend clause A.1.2", "modificar cláusula A.1.2"),
    "REPEAL": ("repeal clause A.1.2", "derogar cláusula A.1.2"),
    "UNIT": ("unit km = 1000 m", "unidad km = 1000 m"),
    "INDEX": ("index user from users", "índice usuario desde usuarios"),
    "CALENDAR": ("calendar day: days from readings", "calendario dia: días desde lecturas"),
    "TABLE": ("table readings[user, day]", "tabla lecturas[usuario, dia]"),
    "INPUT": (
        "input exempt: boolean from users, default false",
        "entrada exento: lógico desde usuarios, por defecto falso",
    ),
    "PARAMETER": ("parameter margin = 5 %, at least 0 %", "parámetro margen = 5 %, al menos 0 %"),
    "READING": ("reading basis: revised or declared", "lectura base: revisada o declarada"),
    "SETTINGS": ("settings from options, column name and value", "ajustes desde opciones, columna nombre y valor"),
    "FUNCTION": ("function double(x) = 2 * x", "función doble(x) = 2 * x"),
    "OUTPUT": ("output share: %, headline", "resultado parte: %, destacado"),
    "FINDING": (
        "finding late[user]: warning when delay > 2 days",
        "hallazgo tarde[usuario]: aviso cuando demora > 2 días",
    ),
    "CHART": ("chart prices: lines(low, high)", "gráfico precios: líneas(bajo, alto)"),
    "EXCEPTION_TO": ("exception to A.1.2", "excepción a A.1.2"),
    "EXAMPLE": ('example "a short title"', 'ejemplo "un título breve"'),
    "GIVEN": ("given margin = 5 %, user = [Ash, Birch]", "dado margen = 5 %, usuario = [Ana, Beto]"),
    "EXPECT": ("expect share = [40, 60] %", "esperado parte = [40, 60] %"),
}
_COLUMN = ("share: %, optional, at least 0 %", "parte: %, opcional, al menos 0 %")
_LABELS = ('es "Precio" en "Price"',) * 2
_FORMULA = ("cost[user] when active = price * volume", "costo[usuario] cuando activo = precio * volumen")


def model(fault: Fault) -> Text:
    """When the cause is not plain, a statement of the same kind that is right."""
    models = next(
        (each for name, each in _MODELS.items() if fault.begins(rf"(?:<OPTIONAL|PARTIAL>\s+)?<{name}>(?![ \t]*[\[=])")),
        None,
    )
    models = models or (_LABELS if fault.begins('e[sn] *"') else None)
    models = models or (_COLUMN if fault.begins(r"\w+\s*:[^=]*$") else _FORMULA)
    return say("A line of this kind looks like `{model}`.", model=models[in_spanish(fault.span)])
