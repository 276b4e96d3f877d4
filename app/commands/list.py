from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

from ...dsl import moments
from ...dsl import syntax as s
from ...dsl.library import Library, target_of
from ...dsl.messages import raise_errors, say, speaking
from ...dsl.model import Program, Value
from ..api import day_of
from ..terminal import console, table, text, to_json
from . import options


def _date(seconds: int | None) -> str | None:
    return None if seconds is None else moments.show(seconds)


def _version(version: s.Version, versions: list[s.Version]) -> dict[str, Any]:
    default = version.default or (not version.terms and not any(other.default for other in versions))
    made_of = [term.text for term in version.terms]
    return {
        "name": version.name.text,
        "default": default,
        "made_of": made_of,
        "from": _date(version.since),
        "label": str(version.labels),
    }


def _rulesets(library: Library, names: list[str]) -> list[dict[str, Any]]:
    headings = [(target_of(file), file.heading) for _, file in sorted(library.amendments.items()) if file.heading]
    return [
        {
            "name": name,
            "label": str(library.bases[name].labels),
            "versions": [_version(version, library.versions(name)) for version in library.versions(name)],
            "amendments": [
                {"name": heading.name.text, "from": _date(heading.since), "label": str(heading.labels)}
                for target, heading in headings
                if target == name
            ],
        }
        for name in names
    ]


def _entry(value: Value, **details: object) -> dict[str, Any]:
    return {"name": value.name, "clause": value.clause, **details, "label": str(value.labels)}


def _contents(program: Program) -> dict[str, list[dict[str, Any]]]:
    values, specs = program.values.values(), program.schema.settings
    keys = {
        name: [c for dim in value.dims for c in program.indexes[dim].columns] for name, value in program.values.items()
    }
    return {
        "outputs": [_entry(v, keys=keys[v.name], unit=v.type.unit.name) for v in values if v.output],
        "parameters": [
            _entry(v, default=specs[v.name].default, unit=v.type.unit.name, required=specs[v.name].required)
            for v in values
            if v.role == "parameter"
        ],
        "readings": [
            _entry(v, default=specs[v.name].default, choices=v.type.choices) for v in values if v.role == "reading"
        ],
        "tables": [
            {
                "name": spec.name,
                "optional": spec.optional,
                "columns": [
                    {"name": c.name, "key": c.key, "required": c.required, "unit": c.unit.name} for c in spec.columns
                ],
                "label": str(spec.labels),
            }
            for spec in program.schema.tables.values()
        ],
    }


def _show_rulesets(rulesets: list[dict[str, Any]]) -> None:
    rows = []
    for ruleset in rulesets:
        rows.append([text(ruleset["name"], "bold"), "", ruleset["label"]])
        for version in ruleset["versions"]:
            notes = [
                say("default") if version["default"] else "",
                version["from"] and say("from {date}", date=version["from"]),
            ]
            label = version["label"] or " + ".join(version["made_of"])
            rows.append([f"  @{version['name']}", ", ".join(str(note) for note in notes if note), label])
        for amendment in ruleset["amendments"]:
            since = say("from {date}", date=amendment["from"]) if amendment["from"] else ""
            rows.append([f"  +{amendment['name']}", since, amendment["label"]])
    console().print(table([say("Rule set, @version, +amendment"), "", ""], rows))


def _show_contents(contents: dict[str, list[dict[str, Any]]]) -> None:
    def default(entry: dict[str, Any]) -> object:
        unset = say("required") if entry["required"] else say("optional")
        return entry["default"] or (f"{unset} ({entry['unit']})" if entry["unit"] else unset)

    def columns(entry: dict[str, Any]) -> str:
        return ", ".join(column["name"] if column["required"] else f"[{column['name']}]" for column in entry["columns"])

    blocks = [
        (
            [say("Output"), say("Keys"), say("Unit"), ""],
            [[e["name"], ", ".join(e["keys"]), e["unit"], e["label"]] for e in contents["outputs"]],
        ),
        (
            [say("Parameter"), say("Clause"), say("Default"), ""],
            [[e["name"], e["clause"] or "", default(e), e["label"]] for e in contents["parameters"]],
        ),
        (
            [say("Reading"), say("Clause"), say("Choices, the default first"), ""],
            [[e["name"], e["clause"] or "", "\n".join(e["choices"]), e["label"]] for e in contents["readings"]],
        ),
        (
            [say("Table"), say("Columns, [optional]")],
            [[f"[{e['name']}]" if e["optional"] else e["name"], columns(e)] for e in contents["tables"]],
        ),
    ]
    for headings, rows in blocks:
        if rows:
            console().print("", table(headings, rows))


@click.command("list")
@click.argument("ruleset", metavar="[RULESET[@VERSION][+AMENDMENT]]", required=False)
@options.as_of
@options.format("table", "json")
@options.rules
def command(ruleset: str | None, as_of: str | None, format: str, rules: Path | None) -> None:
    """List rule sets, versions and amendments; or one rule set's outputs, parameters, readings and tables."""
    shelf, request = options.shelf_and_request(ruleset, rules, day_of(as_of))
    raise_errors(shelf.library.problems)
    program = shelf.program(request) if request else None
    library = shelf.resolve(request)[0] if request else shelf.library
    names = [program.edition.ruleset] if program else sorted(library.bases)
    if format == "json":
        with speaking("en"):
            sys.stdout.write(
                to_json({"rulesets": _rulesets(library, names), **(_contents(program) if program else {})})
            )
        return
    _show_rulesets(_rulesets(library, names))
    if program:
        _show_contents(_contents(program))
    else:
        console().print(
            "", text(say("`istmo list RULESET` shows its outputs, parameters, readings and tables."), "dim"), sep="\n"
        )
