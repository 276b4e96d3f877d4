"""A small rule set with an output of every kind, and names that spreadsheets and terminals would misread."""

from support import ruleset, write

RULES = """
unit USD
unit cent = 0.01 USD
unit MW
unit kW = 0.001 MW
settings from settings, column name and value

index user from users
  en "User"
  kind: one of town or farm
    en "Kind of user"
  supplier: user, optional
  remark: text, optional
index step: 0.5 kW to 1 kW step 0.5 kW

calendar hour: hours from use, column day and hour
calendar month: months covering hour
table use[user, hour]
  load: MW, at least 0 MW
    en "Load"

clause A.1
  parameter price = 2 USD/MW, at least 0 USD/MW
    en "Price"
  parameter margin: % = 10 %
  parameter rebate = 1 USD
  parameter rebate = 2 USD, from 2027-01-01
  parameter cap: MW, optional
  reading basis: gross or net

  bill[user, month] = sum(load * price over hour by month) * (if basis is net then 1 - margin else 1)
  third[user] when kind is town = sum(bill over month) / 3
  peak[user, hour] = if load > 0 MW then load else none
  large[user] = max(load over hour) > 100 MW
  class[user] = kind
  served_by[user] = supplier
  noted[user] = remark
  last_hour = last(hour over hour)
  opens = start(first(hour over hour))
  due[month] = last_day(month)
  stepped[step] = step * 2
  rebated = rebate
  ceiling = cap otherwise none

  output bill: USD, burden, headline
    en "Monthly bill"
  output third: cent
  output peak: kW
  output large
  output class
  output served_by
  output noted
  output last_hour
  output opens
  output due
  output stepped: kW
  output rebated: USD
  output ceiling: MW

  finding heavy[user, hour]: warning when load > 100 MW
    en "{user} takes {load}."
"""
USERS = """
user,kind,supplier,remark
=1+1,town,,@x
Peñón,farm,=1+1,"say ""a"", b; c"
[bold]007,town,,<r>x</r>
"""
USE = """
user,day,hour,load
=1+1,2027-01-31,24,1000.25
=1+1,2027-02-01,1,0
Peñón,2027-01-31,24,0.5
Peñón,2027-02-01,1,1
[bold]007,2027-01-31,24,2
[bold]007,2027-02-01,1,3
"""


def study(folder):
    """Writes `rules` and `data`, and gives the rule set."""
    write(folder / "data", users_csv=USERS, use_csv=USE, settings_csv="name,value\nmargin,20 %\n")
    return ruleset(folder / "rules", RULES)


def snapshot(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit(path, old, new):
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
