"""The words of the language, in English and Spanish.

A keyword is one only where the grammar can take it, so most of them are free to be names as well.
Spanish words may be written without their accents.
"""

import re
import unicodedata
from functools import cache

# Keywords that begin a statement: terminal -> (English, Spanish).
STATEMENTS = {
    "RULESET": ("ruleset", "reglamento"),
    "AMENDMENT": ("amendment", "enmienda"),
    "LANGUAGE": ("language", "lenguaje"),
    "IMPORT": ("import", "importar"),
    "VERSION": ("version", "versión"),
    "CLAUSE": ("clause", "cláusula"),
    "ADD": ("add", "añadir"),
    "REPLACE": ("replace", "reemplazar"),
    "AMEND": ("amend", "modificar"),
    "REPEAL": ("repeal", "derogar"),
    "UNIT": ("unit", "unidad"),
    "INDEX": ("index", "índice"),
    "CALENDAR": ("calendar", "calendario"),
    "TABLE": ("table", "tabla"),
    "INPUT": ("input", "entrada"),
    "PARAMETER": ("parameter", "parámetro"),
    "READING": ("reading", "lectura"),
    "SETTINGS": ("settings", "ajustes"),
    "FUNCTION": ("function", "función"),
    "OUTPUT": ("output", "resultado"),
    "FINDING": ("finding", "hallazgo"),
    "CHART": ("chart", "gráfico"),
    "EXCEPTION_TO": ("exception to", "excepción a"),
    "EXAMPLE": ("example", "ejemplo"),
    "GIVEN": ("given", "dado"),
    "EXPECT": ("expect", "esperado"),
}

# Keywords that join two parts of a formula. A line that ends or begins with one is a continued line.
JOINING = {
    "AND": ("and", "y"),
    "OR": ("or", "o"),
    "THEN": ("then", "entonces"),
    "ELSE": ("else", "de lo contrario"),
    "WHEN": ("when", "cuando"),
    "WHERE": ("where", "donde"),
    "OTHERWISE": ("otherwise", "en su defecto"),
    "OVER": ("over", "sobre"),
    "BY": ("by", "por"),
    "OF": ("of", "de"),
    "IS": ("is", "es"),
    "IS_NOT": ("is not", "no es"),
}

OTHERS = {
    "IF": ("if", "si"),
    "NOT": ("not", "no"),
    "TRUE": ("true", "verdadero"),
    "FALSE": ("false", "falso"),
    "NONE": ("none", "nada"),
    "HAS_VALUE": ("has a value", "tiene valor"),
    "HAS_NO_VALUE": ("has no value", "no tiene valor"),
    "ONE_OF": ("one of", "uno de"),
    "FROM": ("from", "desde"),
    "TO": ("to", "hasta"),
    "STEP": ("step", "paso"),
    "EACH": ("each", "cada"),
    "SAME_AS": ("same as", "igual que"),
    "COVERING": ("covering", "que cubren"),
    "STARTING": ("starting on", "que empiezan en"),
    "FOLLOWS": ("follows", "sigue a"),
    "PROCEDURE": ("procedure", "procedimiento"),
    "DEFINITION": ("definition", "definición"),
    "APPLIED_IN": ("applied in", "se aplica en"),
    "OPTIONAL": ("optional", "opcional"),
    "PARTIAL": ("partial", "parcial"),
    "DEFAULT": ("default", "por defecto"),
    "COLUMN": ("column", "columna"),
    "AT_LEAST": ("at least", "al menos"),
    "AT_MOST": ("at most", "como máximo"),
    "ABOVE": ("above", "mayor que"),
    "BELOW": ("below", "menor que"),
    "ABOUT": ("about", "cerca de"),
}

KEYWORDS = STATEMENTS | JOINING | OTHERS

# Words that the grammar takes as names and that have a fixed meaning in one place: English -> Spanish.
TYPES = {
    "number": "número",
    "whole": "entero",
    "boolean": "lógico",
    "date": "fecha",
    "datetime": "fecha_y_hora",
    "text": "texto",
    "listed": "listado",
}
PERIODS = {"hours": "horas", "days": "días", "weeks": "semanas", "months": "meses"}
WEEKDAYS = {
    "monday": "lunes",
    "tuesday": "martes",
    "wednesday": "miércoles",
    "thursday": "jueves",
    "friday": "viernes",
    "saturday": "sábado",
    "sunday": "domingo",
}
SEVERITIES = {"note": "nota", "warning": "aviso", "violation": "infracción", "error": "error"}
OUTPUT_MARKS = {
    "headline": "destacado",
    "benefit": "beneficio",
    "burden": "perjuicio",
    "summed": "sumado",
    "averaged": "promediado",
    "partial": "parcial",
}
CHARTS = {"lines": "líneas", "bars": "barras", "supply": "oferta"}
DATA = {"data": "datos"}
FUNCTIONS = {
    "sum": "suma",
    "mean": "promedio",
    "max": "máximo",
    "min": "mínimo",
    "count": "contar",
    "any": "alguno",
    "all": "todos",
    "first": "primero",
    "last": "último",
    "previous": "anterior",
    "abs": "absoluto",
    "round": "redondear",
    "round_down": "redondear_abajo",
    "round_up": "redondear_arriba",
    "date": "fecha",
    "date_of": "fecha_de",
    "year": "año",
    "month": "número_de_mes",
    "day": "día_del_mes",
    "weekday": "día_de_la_semana",
    "time_of_day": "hora_del_día",
    "first_day": "primer_día",
    "last_day": "último_día",
    "start": "inicio",
    "end": "fin",
    "length": "duración",
    "overlap": "traslape",
    "merit_order": "orden_de_mérito",
    "pro_rata": "prorrata",
    "apportion": "repartir",
    "running_sum": "suma_acumulada",
    "rank": "puesto",
    "time_covered": "tiempo_cubierto",
    "add_working_days": "sumar_días_hábiles",
    "is_working_day": "es_día_hábil",
    "firm_demand": "demanda_firme",
    "firm_demand_without": "demanda_firme_sin",
    "expected_shortfall": "déficit_esperado",
    "shortfall_probability": "probabilidad_de_déficit",
    "outage_probability": "probabilidad_de_salida",
    "expected_output": "producción_esperada",
}
ARGUMENTS = {
    "start": "inicio",
    "end": "fin",
    "quantity": "cantidad",
    "price": "precio",
    "need": "necesidad",
    "weight": "peso",
    "total": "total",
    "cap": "tope",
    "step": "paso",
    "value": "valor",
    "order": "orden",
    "then_by": "luego_por",
    "since": "desde",
    "until": "hasta",
    "date": "fecha",
    "days": "días",
    "country": "país",
    "closed": "cerrado",
    "capacity": "capacidad",
    "outage_rate": "tasa_de_salida",
    "tolerance": "tolerancia",
    "resolution": "resolución",
    "load": "carga",
    "outage": "salida",
}


@cache
def _plain(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))


def spellings(*terminals: str) -> list[str]:
    """Every way of writing these keywords, longest first."""
    words = {form for terminal in terminals for word in KEYWORDS[terminal] for form in (word, _plain(word))}
    return sorted(words, key=lambda word: (-len(word), word))


def pattern(*terminals: str) -> str:
    """A regular expression for any of these keywords, as whole words."""
    return "(?:" + "|".join(re.escape(word).replace(r"\ ", r"\s+") for word in spellings(*terminals)) + r")\b"


def opening(*terminals: str) -> str:
    """The same, but only where what follows shows that the word opens a statement and is no name."""
    joined = rf"\s+{pattern('WHEN', 'IS', 'OF', 'OVER')}\s+(?!{pattern('OF', 'FROM')}\s)[\w(]"
    return pattern(*terminals) + rf"(?![ \t]*[\[=:(),<>+*/-]|{joined})"


def english(word: str, table: dict[str, str]) -> str:
    """The English form of a word from one of the tables above. Any other word is left as it is."""
    return next((key for key, spanish in table.items() if word in (spanish, _plain(spanish))), word)
