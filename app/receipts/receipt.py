"""A receipt: what it records of a run, and how the run is set up again from it. docs/results.md gives its format."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

from attrs import asdict, evolve, frozen

from ...dsl import model as m
from ...dsl import moments
from ...dsl.library import Library, target_of
from ...dsl.messages import Cell, IstmoError, Source, fail, say, speaking
from ...dsl.schema import Vocabulary
from ...interpreter.display import figure
from ...interpreter.engine import Engine
from ...interpreter.faults import Want
from ...interpreter.grid import Grid
from ...interpreter.results import Result
from ...interpreter.run import Assignment
from ...interpreter.tables import Setting
from ..api import day_of
from ..cache import cached
from ..reading import ReadOptions
from ..recipes import Recipe, Run, relative
from ..rulefiles import parsed
from ..writing.saving import OUT_FORMATS, RECEIPT_FORMAT, seal_of

RUN = "run"


def record(run: Run, home: Path) -> dict[str, Any]:
    """What a receipt says of a run. Paths are relative to `home`, the folder in which the saved run lies."""
    recipe, program = run.recipe, run.recipe.program
    edition = program.edition

    def portable(path: str | Path) -> str:
        return relative(Path(os.path.realpath(path)), home) if Path(path).is_absolute() else Path(path).as_posix()

    with speaking("en"):
        return {
            "ruleset": edition.ruleset,
            "version": edition.version,
            "amendments": list(edition.amendments),
            "added": list(edition.added),
            "as_of": None if edition.as_of is None else moments.show(edition.as_of),
            "data": run.data and portable(run.data),
            "inputs": run.input_hashes(),
            "read_options": asdict(recipe.reading),
            "only": None if recipe.only is None else list(recipe.only),
            "exact": recipe.exact,
            "set": [{"name": a.name, "keys": list(a.keys), "value": _written(a.value)} for a in recipe.assignments],
            "settings": dict(run.settings),
            "parameters": dict(in_force(run, "parameter")),
            "readings": dict(in_force(run, "reading")),
            "not_computed": {name: asdict(want) for name, want in run.wants.items()},
            "warnings": [
                {"code": problem.code, "message": str(evolve(problem, places=problem.places[:1], hint=None))}
                for problem in run.warnings
                if not problem.places or isinstance(problem.places[0], Cell)
            ],
            "rules": {
                "known_elsewhere": _known_elsewhere(program),
                "files": [
                    {"name": portable(file.source.name), "lines": file.source.text.split("\n")}
                    for file in edition.files
                ],
            },
        }


def in_force(result: Result, role: str) -> Iterator[tuple[str, str]]:
    """Every parameter, or every reading, that has a value. One that changes at a date is listed for each span."""
    engine = result.engine
    for name, value in engine.program.values.items():
        if value.role != role or value.dims not in ((), (m.ERA,)):
            continue
        with suppress(IstmoError):
            grid = engine.value(name)
            for at in range(grid.data.size):
                if (cell := grid.at({m.ERA: at})).state is None or not cell.state:
                    label = f"{name}[{engine.members(m.ERA).label(at)}]" if value.dims else name
                    yield label, _figure(engine, value.type, cell)


def _figure(engine: Engine, type: m.Type, cell: Grid) -> str:
    """In a form that no later change to how figures are shown will touch."""
    if type.kind != "number":
        return figure(engine, type, cell)
    return f"{float(cell.data.item() / type.unit.scale):.14g} {type.unit.name}".strip()


def _known_elsewhere(program: m.Program) -> dict[str, Any]:
    """The names that other rule sets read. They decide what counts as a slip in the data."""
    schema = program.schema
    return {
        "tables": {name: " ".join(sorted(columns)) for name, columns in sorted(schema.elsewhere.tables.items())},
        "settings": " ".join(sorted(schema.elsewhere.settings - set(schema.settings))),
    }


def _written(value: Setting) -> str | bool | None:
    """A number is exact, in its declared unit: `8.96`, or `1/3`."""
    if isinstance(value, Fraction):
        short = repr(float(value)).removesuffix(".0")
        return short if Fraction(short) == value else str(value)
    return value.isoformat() if isinstance(value, date) else value


def _setting(kind: str, written: Any) -> Setting:
    if written is None or kind in ("boolean", "choice", "text"):
        return written
    if kind == "number":
        return Fraction(written if "/" in written else repr(float(written)) if "e" in written.lower() else written)
    return datetime.fromisoformat(written) if kind == "datetime" else date.fromisoformat(written)


@frozen
class SavedTable:
    name: str
    parts: tuple[str, ...]
    """The file, or the sheets, that hold it."""
    rows: int


@frozen(eq=False)
class Receipt:
    origin: str
    istmo: str
    kind: str
    saved_as: str
    tables: tuple[SavedTable, ...]
    """For a run, the outputs and then the findings."""
    files: Mapping[str, str]
    is_intact: bool
    content: Mapping[str, Any]

    @property
    def settings(self) -> dict[str, str]:
        return self.content["settings"]

    @property
    def readings(self) -> dict[str, str]:
        return self.content["readings"]

    @property
    def inputs(self) -> dict[str, str]:
        return self.content["inputs"]

    @property
    def rules(self) -> tuple[Source, ...]:
        return tuple(Source(file["name"], "\n".join(file["lines"])) for file in self.content["rules"]["files"])

    @property
    def wants(self) -> dict[str, Want]:
        return {name: Want(w["kind"], w["name"], w["table"]) for name, w in self.content["not_computed"].items()}

    def recipe(self) -> Recipe:
        """From the receipt's own rule text. No rule file of this machine has a say."""
        content, program = self.content, self._program()
        try:
            given = tuple(
                Assignment(a["name"], tuple(a["keys"]), _checked(program.values[a["name"]].type, a["value"]))
                for a in content["set"]
            )
            reading = ReadOptions(**{name: content["read_options"][name] for name in asdict(ReadOptions())})
        except (KeyError, ValueError, TypeError, ArithmeticError):
            raise damaged(self.origin) from None
        only = None if content["only"] is None else tuple(content["only"])
        return Recipe(program, reading, only, given, content["exact"])

    def _program(self) -> m.Program:
        content, known = self.content, self.content["rules"]["known_elsewhere"]

        def build() -> m.Program:
            from ...dsl.assemble import assemble
            from ...dsl.check import check

            # The receipt holds just the amendments that were chosen, so versions have nothing left to choose.
            files = [evolve(parsed(source), versions=()) for source in self.rules]
            amendments = [file for file in files if target_of(file)]
            edition = assemble(Library.of(files), content["ruleset"], None, amendments, day_of(content["as_of"]))
            program = check(evolve(edition, version=content["version"], added=tuple(content["added"])))
            tables = {name: frozenset(columns.split()) for name, columns in known["tables"].items()}
            elsewhere = Vocabulary(tables, frozenset(known["settings"].split()))
            return evolve(program, schema=evolve(program.schema, elsewhere=elsewhere))

        return cached(
            [
                "receipt",
                repr(known),
                *(repr(content[key]) for key in ("ruleset", "version", "added", "as_of", "rules")),
            ],
            build,
        )


def _checked(type: m.Type, written: Any) -> Setting:
    if written is not None and isinstance(written, bool) != (type.kind == "boolean"):
        raise TypeError(written)
    if written is not None and type.choices and written not in type.choices:
        raise ValueError(written)
    return _setting(type.kind, written)


# A list holds the shape of its items, a dict with the key `str` that of any of its values, and a tuple alternatives.
_TEXTS = {str: str}
_ANY_RECEIPT = {
    "istmo": str,
    "kind": str,
    "saved_as": str,
    "tables": [{"name": str, "in": [str], "rows": int}],
    "files": _TEXTS,
}
_RUN_RECEIPT = {
    "ruleset": str,
    "version": (str, None),
    "added": [str],
    "as_of": (str, None),
    "data": (str, None),
    "inputs": _TEXTS,
    "read_options": {str: (str, None)},
    "only": ([str], None),
    "exact": bool,
    "set": [{"name": str, "keys": [str], "value": (str, bool, None)}],
    "settings": _TEXTS,
    "parameters": _TEXTS,
    "readings": _TEXTS,
    "not_computed": {str: {"kind": str, "name": str, "table": (str, None)}},
    "rules": {"known_elsewhere": {"tables": _TEXTS, "settings": str}, "files": [{"name": str, "lines": [str]}]},
}


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, tuple):
        return any(_fits(value, each) for each in shape)
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    if not isinstance(shape, dict):
        return value is None if shape is None else isinstance(value, shape)
    if not isinstance(value, dict):
        return False
    if str in shape:
        return all(_fits(item, shape[str]) for item in value.values())
    return all(key in value and _fits(value[key], inner) for key, inner in shape.items())


def read_receipt(text: str, origin: str) -> Receipt:
    try:
        content = json.loads(text)
        version = content["format"]
        is_intact = content.get("seal") == seal_of(content)
    except (ValueError, RecursionError, KeyError, TypeError):
        raise damaged(origin) from None
    if type(version) is int and version > RECEIPT_FORMAT:
        message = say(
            "This receipt has format {found}, and this version of istmo reads formats up to {known}.",
            found=version,
            known=RECEIPT_FORMAT,
        )
        raise fail(
            "later-format", message, Cell(origin), hint=say("A later version of istmo wrote it. Upgrade to open it.")
        )
    if version != 1 or not _fits(content, _ANY_RECEIPT | (_RUN_RECEIPT if content.get("kind") == RUN else {})):
        raise damaged(origin)
    tables = tuple(SavedTable(table["name"], tuple(table["in"]), table["rows"]) for table in content["tables"])
    listed = all(table.parts and set(table.parts) <= set(content["files"]) for table in tables)
    at_home = all(name and not set(name) & {"/", "\\", "\0"} for name in content["files"])
    if not (
        listed and at_home and content["saved_as"] in ("xlsx", *OUT_FORMATS) and (tables or content["kind"] != RUN)
    ):
        raise damaged(origin)
    return Receipt(
        origin, content["istmo"], content["kind"], content["saved_as"], tables, content["files"], is_intact, content
    )


def damaged(origin: str) -> IstmoError:
    return fail("bad-receipt", say("This is not a receipt that istmo wrote, or it is damaged."), Cell(origin))
