"""A small regulation of water, whose figures are worked by hand, and a way to read a page.

| Week | Use: Ash, Birch | Need, quota 100 | Price | Need, quota 90 | Price |
|---|---|---|---|---|---|
| 4 Jan | 130, 80 | 30, 0 | 1 | 40, 0 | 1 |
| 11 Jan | 150, 95 | 50, 0 | 1 | 60, 5 | 2 |

Well sells 50 m3 at 1 USD, and Spring 100 m3 at 2 USD. The bills come to 80 USD. The amendment lowers the quota and
adds a fee of 10 %: they come to 170 with the quota alone, 88 with the fee alone, and 187 with both.
"""

from html.parser import HTMLParser

import pytest
from support import ruleset, write

from istmo import load
from istmo.app.reports import report
from istmo.interpreter.comparison.compare import compare

SCRIPT = "<script>hit=1</script>$a^$&lt;"

RULES = """
unit m3
unit USD
index user from users
  en "User"
index bid from bids
  price: USD/m3
  volume: m3
calendar week: weeks from demand, starting on monday
table demand[user, week]
  use: m3, at least 0 m3

chart prices: lines(clearing_price)
  es "Precio semanal" en "Weekly price"
chart curve: supply(volume, price, total_need)
  en "Supply <b>curve</b>"

clause W.1
  es "Cada usuario necesita lo que pasa de su cuota." en "Each user needs what it uses above its quota."
  parameter quota = 100 m3
  reading basis: declared or halved
    en "The text says only 'use'."
  need[user, week] = max((if basis is declared then use else use / 2) - quota, 0 m3)
  finding heavy[user, week]: warning when need > 55 m3
    en "It needs {need}."
  example "above the quota"
    given use = 130 m3
    expect need = 30 m3

clause W.2
  en "The dearest bid accepted sets the price."
  total_need[week] = sum(need over user)
  accepted[bid, week] = merit_order(volume over bid, price: price, need: total_need)
  clearing_price[week] = max(price over bid where accepted > 0 m3)
  output clearing_price: USD/m3, headline
    en "Price"

clause W.3
  en "A user pays the price."
  bill[user, week] = need * clearing_price
  output bill: USD, burden, headline
    es "Factura" en "Bill"

clause W.4, procedure
  en "The authority publishes the results."
"""

AMENDMENT = """
amendment tighter of t
amend clause W.1
  parameter quota = 90 m3
  example "above the quota"
    given use = 130 m3
    expect need = 40 m3
amend clause W.3
  en "A user pays the price and a fee."
  bill[user, week] = need * clearing_price * 110 %
repeal clause W.4
"""


class Reading(HTMLParser):
    """`tags` holds each element's name and attributes, and `texts` the text inside elements of each name or id."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.texts, self._open = html, [], {}, []
        self.feed(html)
        self.texts = {key: [" ".join("".join(each).split()) for each in found] for key, found in self.texts.items()}

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, attributes := dict(attributes)))
        if tag not in ("meta", "link"):
            self._open.append(pieces := [])
            for key in (tag, f"#{attributes.get('id')}", *(f".{c}" for c in attributes.get("class", "").split())):
                self.texts.setdefault(key, []).append(pieces)

    def handle_endtag(self, tag):
        self._open.pop()
        if tag in ("td", "th", "text", "dt", "dd", "li", "figcaption"):
            self.handle_data(" ")

    def handle_data(self, data):
        for pieces in self._open:
            pieces.append(data)

    def __getitem__(self, key):
        return self.texts.get(key, [])

    def figure(self, title):
        [found] = [text for text in self["figure"] if text.startswith(title)]
        return found


@pytest.fixture(scope="session")
def read():
    return Reading


@pytest.fixture(scope="session")
def script():
    return SCRIPT


@pytest.fixture(scope="session")
def water(tmp_path_factory):
    """A folder with `rules` and `data`. The user called Birch above has a script for a name."""
    folder = tmp_path_factory.mktemp("water")
    ruleset(folder / "rules", RULES, tighter_rule=AMENDMENT)
    weeks = f"Ash,2027-01-04,130\n{SCRIPT},2027-01-04,80\nAsh,2027-01-11,150\n{SCRIPT},2027-01-11,95\n"
    tables = {"users_csv": f"user\nAsh\n{SCRIPT}\n", "demand_csv": "user,week,use\n" + weeks}
    write(folder / "data", bids_csv="bid,price,volume\nWell,1,50\nSpring,2,100\n", **tables)
    return folder


@pytest.fixture(scope="session")
def run(water):
    return lambda request="t", **options: load(request, rules=water / "rules").run(water / "data", **options)


@pytest.fixture(scope="session")
def comparison_page(run):
    return Reading(report(compare(run(), run("t+tighter"))))
