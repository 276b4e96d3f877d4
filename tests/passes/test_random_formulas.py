"""Random formulas on random markets: each optimisation gives what plain fractions give, and the same errors."""

import os
import random
import re

import numpy as np
import pytest
from support import ruleset

from istmo import IstmoError, Problem
from istmo.interpreter.engine import Engine

HEAD = """
index firm from firms
  parent: firm, optional
  size: number, optional
  maker: boolean
index deal from deals
  buyer: firm
  seller: firm, optional
  amount: number
index party: each firm and each deal
calendar hour: hours from clock, column date and hour
calendar day: days covering hour, column date
table clock[hour]
  level: number
table made[firm, hour] when maker
  yield: number
optional table offers[firm, hour]
  offered: number
clause A
  one = 1
"""
INPUTS = {"size": "firm", "amount": "deal", "level": "hour", "yield": "firm hour", "offered": "firm hour"}
SHAPES = ["firm hour"] * 4 + ["deal hour", "firm day", "deal day", "hour party", "hour", "firm", "day"]
LOOKUPS = {
    ("firm", "firm"): ["parent"],
    ("firm", "deal"): ["buyer", "seller", "parent of buyer"],
    ("firm", "party"): ["party"],
    ("deal", "party"): ["party"],
    ("day", "hour"): ["hour"],
}
GROUPS = {("deal", "firm"): ["buyer", "seller"], ("hour", "day"): ["day"], ("party", "firm"): ["(buyer of party)"]}
SEEDS = range(*map(int, os.environ.get("ISTMO_SEEDS", "5").split(":")))
"""For a longer search, set ISTMO_SEEDS to FIRST:LAST."""


def market(rng):
    firms, figures = [f"F{at}" for at in range(rng.randint(1, 9))], [0, 0, 0.1, 0.2, 0.3, 1, 2.5, 7]
    hours = sorted(rng.sample([(f"2027-03-0{day}", hour) for day in (1, 2, 3) for hour in range(1, 7)], 10))
    makers, deals = [firm for firm in firms if rng.random() < 0.4], range(rng.randint(0, 10))

    def some(choices, rows):
        return [rng.choice(choices) for _ in rows]

    def hourly(column, members, share):
        rows = [(firm, *hour, rng.choice(figures)) for firm in members for hour in hours if rng.random() < share]
        return {name: [row[at] for row in rows] for at, name in enumerate(["firm", "date", "hour", column])}

    return {
        "firms": {
            "firm": firms,
            "parent": some([None, *firms[:2]], firms),
            "size": some([None, *figures], firms),
            "maker": [firm in makers for firm in firms],
        },
        "deals": {
            "deal": [f"D{at}" for at in deals],
            "buyer": some(firms[:3], deals),
            "seller": some([None, *firms], deals),
            "amount": some(figures, deals),
        },
        "clock": {
            "date": [day for day, _ in hours],
            "hour": [hour for _, hour in hours],
            "level": some(figures, hours),
        },
        "made": hourly("yield", makers, 1),
        "offers": hourly("offered", firms[::3], 0.7),
    }


def otherwise(text, other):
    """The checker refuses `otherwise` straight after an operation."""
    plain = re.fullmatch(r"\(?[a-z][\w ]*\)?", text)
    return f"({text} otherwise {other})" if plain else f"((if one > 0 then {text} else none) otherwise {other})"


class Writer:
    """Each formula goes by no other indexes than those it is asked for."""

    def __init__(self, rng):
        self.rng, self.values = rng, {name: set(dims.split()) for name, dims in INPUTS.items()}

    def read(self, dims, along=None):
        found = []
        for name, own in self.values.items():
            found += [(name, own)] * 2
            for (old, new), members in LOOKUPS.items():
                if old in own and (new == old or new not in own):
                    found.append((f"({name} of {self.rng.choice(members)})", own - {old} | {new}))
        fitting = [(text, own) for text, own in found if own <= dims and (along is None or along in own)]
        return self.rng.choices(fitting, [len(own) ** 2 for _, own in fitting])[0][0] if fitting else None

    def sure(self, dims, depth, along=None):
        """Nearly always with a value, since an error hides all else."""
        text = self.number(dims, depth, along)
        return text if self.rng.random() < 0.04 else otherwise(text, self.rng.choice([0, 0, 1]))

    def condition(self, dims, depth):
        if depth > 0 and self.rng.random() < 0.4:
            a, b = self.condition(dims, depth - 1), self.condition(dims, depth - 1)
            return self.rng.choice([f"({a} and {b})", f"({a} and {b})", f"({a} or not {b})"])
        if "firm" in dims and self.rng.random() < 0.3:
            return "maker"
        part = {self.rng.choice(sorted(dims))} if dims and self.rng.random() < 0.6 else dims
        if self.rng.random() < 0.2 and (text := self.read(part)):
            return f"({text} has a value)"
        return f"({self.sure(part, depth - 1)} {self.rng.choice(['> 0.3', '> 1', 'is 0', '<= 0.3'])})"

    def number(self, dims, depth, along=None):
        rng = self.rng
        if along:
            return rng.choice([text := self.read(dims, along), f"({otherwise(text, 0)} * {self.sure(dims, depth)})"])
        if depth <= 0:
            return self.read(dims) or "0.3"
        kind = rng.choice(["arithmetic", "if", "otherwise", "aggregate", "aggregate", "kernel"])
        if kind == "if":
            then, other = self.number(dims, depth - 1), rng.choice([self.number(dims, depth - 1), "0", "none"])
            return f"(if {self.condition(dims, depth - 1)} then {then} else {other})"
        if kind == "otherwise":
            return otherwise(self.number(dims, depth - 1), self.number(dims, depth - 1))
        if kind in ("aggregate", "kernel") and (text := getattr(self, kind)(dims, depth - 1)):
            return text
        a, b = self.sure(dims, depth - 1), self.sure(dims, depth - 1)
        guarded = f"(if {b} > 0 then {a} / {b} else 0)"
        risky = f"(if {self.condition(dims, 1)} then {a} / {b} else 0)"
        return rng.choice([f"({a} + {b})", f"({a} - {b})", f"({a} * {b})", f"max({a} - {b}, 0)", guarded, risky])

    def over(self, item, groups, inner, depth):
        by = f" by {self.rng.choice(GROUPS[item, groups[0]])}" if groups else ""
        return f"over {item}{by}" + (f" where {self.condition(inner, depth)}" if self.rng.random() < 0.6 else "")

    def aggregate(self, dims, depth):
        item = self.rng.choice(sorted({"firm", "deal", "hour", "party"} - dims))
        groups = [dim for dim in sorted(dims) if (item, dim) in GROUPS and self.rng.random() < 0.8]
        inner = dims - set(groups) | {item}
        if {"day", "hour"} <= inner or ("party" in inner and inner & {"firm", "deal"}):
            return None
        name = self.rng.choice(["sum"] * 5 + ["max", "mean", "last", "count", "any", "all"])
        over = self.over(item, groups, inner, depth)
        if name in ("count", "any", "all"):
            text = f"{name}({self.sure(inner, depth, item)} > 0.2 {over})"
            return text if name == "count" else f"(if {text} then 1 else 0)"
        return f"{name}({self.rng.choice([self.sure, self.sure, self.number])(inner, depth, item)} {over})"

    def kernel(self, dims, depth):
        if not (choices := sorted(dims - {"day"})):
            return None
        item = self.rng.choice(choices)
        groups = ["firm"] if item == "deal" and "firm" not in dims and self.rng.random() < 0.5 else []
        lead = self.rng.choice([f"abs({self.sure(dims, depth, item)})", self.number(dims, depth, item)])
        each, total = f"abs({self.sure(dims, 0)})", self.sure(dims - {item} | set(groups), depth)
        name, rest = self.rng.choice(
            [
                ("merit_order", f"price: {each}, need: {total}"),
                ("merit_order", f"price: {each}, need: {total}"),
                ("pro_rata", f"total: {total}"),
                ("pro_rata", f"total: {total}, cap: {each}"),
                ("apportion", f"total: {total}, step: 0.1"),
                ("running_sum", f"order: {each}"),
                ("rank", f"then_by: {each}"),
            ]
        )
        return f"{name}({lead} {self.over(item, groups, dims, depth)}, {rest})"

    def recurrence(self):
        """Strikes mount up, and from the second on they change what is read."""
        dims = {"firm", "hour"}
        strike, low, high = self.condition(dims, 1), self.sure(dims, 1), self.sure(dims, 0)
        return {
            "share": f"  share[firm, hour] = if previous(strikes, start: 0) >= 2 then {low} else {high}\n",
            "pool": "  pool[hour] = sum(share over firm)\n",
            "struck": f"  struck[firm, hour] when pool > 1 and {strike} and share > 0 = 1\n",
            "strikes": "  strikes[firm, hour] = previous(strikes, start: 0) + (struck otherwise 0)\n",
        }

    def definition(self, name):
        dims = set(self.rng.choice(SHAPES).split())
        when = f" when {self.condition(dims, 1)}" if self.rng.random() < 0.5 else ""
        return f"  {name}[{', '.join(sorted(dims))}]{when} = {self.number(dims, self.rng.randint(1, 3))}\n", dims


def accepted(folder, lines):
    """Load the rule set, less the lines that the checker refuses."""
    try:
        return ruleset(folder, HEAD + "".join(lines.values()))
    except IstmoError as fault:
        text = (folder / "t.rule").read_text("utf-8").splitlines()
        for problem in fault.problems:
            lines.pop(text[problem.places[0].line - 1].split("[")[0].strip(), None)
    assert len(lines) >= 15
    return ruleset(folder, HEAD + "".join(lines.values()))


def outcome(engine, name):
    try:
        grid = engine.value(name)
    except IstmoError as fault:
        return fault.problems[0]
    states = np.broadcast_to(grid.states().data, grid.shape)
    return states, np.where(states == 0, grid.data.astype(float), 0)


def key(problem):
    return set(re.findall(r"(\w+) = ([^,.]+)", str(problem.message).rsplit("`", 1)[-1]))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_pass_agrees_with_plain_fractions(seed, tmp_path, using, passes):
    rng = random.Random(seed)
    writer, lines = Writer(rng), {}
    for name in (f"v{at}" for at in range(30)):
        lines[name], dims = writer.definition(name)
        if len(lines) <= 6:
            lines[name] = f"  {name}[{', '.join(sorted(dims))}] when {writer.condition(dims, 1)} = "
            lines[name] += f"{writer.sure(dims, 0)} + 0.1\n"
            writer.values[name] = dims
    lines |= writer.recurrence()
    rules = accepted(tmp_path, lines)
    inputs = rules.run(market(rng), only=["one"]).engine.inputs
    with using():
        reference = Engine(rules.program, inputs, exact=True)
        expected = {name: outcome(reference, name) for name in lines}
    for setting in passes:
        with using(setting):
            engine = Engine(rules.program, inputs, exact=setting == "all" and seed % 3 == 0)
            for name, wanted in expected.items():
                found, note = outcome(engine, name), f"{setting}: {lines[name]}"
                assert isinstance(found, Problem) == isinstance(wanted, Problem), note
                if isinstance(wanted, Problem):
                    # Of several faults, blocks can come to another first. A key can leave out an index that is idle.
                    if "packing" in setting:
                        assert (found.code, found.places) == (wanted.code, wanted.places), note
                        assert key(found) <= key(wanted) or key(found) >= key(wanted), note
                else:
                    assert found[0].tolist() == wanted[0].tolist(), note
                    np.testing.assert_allclose(found[1], wanted[1], rtol=1e-11, atol=0, err_msg=note)
