"""A small tariff for water, whose figures can be worked by hand."""

from datetime import date
from textwrap import dedent

from support import write

from istmo import RuleSet
from istmo.app.rulefiles import Request, Shelf, own_sources
from istmo.interpreter.comparison.compare import compare

WATER = """
unit m3
unit l = 0.001 m3
unit USD
unit MW
unit MWh = 1 MW-h

index user from users
calendar week: weeks from demand, starting on monday
table demand[user, week]
  use: m3, at least 0 m3
settings from settings, column name and value

clause W.1
  en "Each user needs what it uses above its quota."
  parameter quota = 10 m3
  excess[user, week] = max(use - quota, 0 m3)
  output excess: m3

clause W.2
  parameter price = 2 USD/m3
  tariff[week] = price
  output tariff: USD/m3, headline

clause W.3
  bill[user, week] = excess * tariff
  output bill: USD, burden, headline

clause W.4
  finding heavy[user, week]: warning when excess > 7 m3
    en "It needs {excess}."
"""
QUOTA = "amend clause W.1\n  parameter quota = 4 m3\n"
PRICE = "amend clause W.2\n  parameter price = 3 USD/m3\n"
FIRST, SECOND = date(2027, 1, 4), date(2027, 1, 11)
USE = {"Ash": (12, 20), "Birch": (5, 8)}


def tables(use=USE, **others):
    rows = [
        {"user": user, "week": week, "use": amount}
        for user, amounts in use.items()
        for week, amount in zip((FIRST, SECOND), amounts)
    ]
    return {"users": [{"user": user} for user in use], "demand": rows, **others}


def folder_of(folder, use=USE, **others):
    rows = "".join(f"{row['user']},{row['week']},{row['use']}\n" for row in tables(use)["demand"])
    return write(folder, users_csv="user\n" + "\n".join(use), demand_csv="user,week,use\n" + rows, **others)


def own(folder, request):
    """Without the shipped rules, which take far longer to load than these."""
    return RuleSet(Shelf(own_sources(folder), ()).program(Request.parse(request)))


def ruleset(folder, text, **others):
    return own(write(folder, t_rule="ruleset t\nlanguage 1\n" + dedent(text), **others), "t")


def editions(folder, amendment, base=WATER, heading=""):
    """The rule set `t`, and the same with the amendment `x`."""
    a = ruleset(folder, base, x_rule=f"amendment x of t{heading}\n{dedent(amendment)}")
    return a, own(folder, "t+x")


def compared(folder, amendment, base=WATER, heading="", data=None, **options):
    a, b = editions(folder, amendment, base, heading)
    return compare(a.run(data or tables(), **options), b.run(data or tables(), **options))


def shares(comparison, output):
    return {share.cause.name: share.amount for share in comparison.attribution[output].parts}
