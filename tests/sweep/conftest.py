import csv
from concurrent.futures import Future

import pytest
from support import istmo, write

from istmo.app.sweep import conduct
from istmo.app.sweep.work import Worker

RULES = """
ruleset t
language 1
unit MW
unit kW = 0.001 MW
unit MWh = 1 MW-h
unit USD
settings from settings, column name and value
index plant from plants
  fee: USD, default 0 USD
calendar week: weeks from demand, starting on monday
table demand[week]
  load: MW, at least 0 MW
table water[plant, week]
  firm: MW, at least 0 MW
  spare: MW, default 0 MW
optional table strikes[week]
  struck: listed

clause T.1
  en "The gap is the load that firm power leaves uncovered."
  parameter margin = 0 MW, at least 0 MW
  parameter opening = 2027-01-01
  reading basis: alone or with_spare
    en "Whether spare power counts."
  power[plant, week] = if basis is alone then firm else firm + spare
  gap[week] = max(load + margin - sum(power over plant), 0 MW)
  price[week] = if gap > 0 MW then gap * 2 USD/MW else none
  paid[plant] = fee
  state[week]: one of short or covered = if gap > 0 MW then short else covered
  due[week] = first_day(week)
  output gap: MW, headline
  output price: USD, averaged, headline
  output power: MW
  output paid: USD
  finding shortage[week]: warning when gap > 0 MW
    en "Short by {gap}."
  example "short"
    given load = 5 MW, firm = 3 MW
    expect gap = 2 MW
"""
W1, W2 = "2027-01-04", "2027-01-11"


class InThisProcess:
    """A pool that spares each test the start of a process. It notes the tasks that it is given."""

    def __init__(self, job, tasks):
        self.worker, self.tasks = Worker(job), tasks
        self.close = self.worker.close

    def size(self):
        return 1

    def submit(self, task):
        self.tasks.append(task)
        future = Future()
        future.set_result(self.worker.do(task))
        return future

    def first_done(self, pending):
        return list(pending)[-1:]  # The newest first, so that nothing can rely on the order.

    def result(self, future):
        return future.result()


class Market:
    """Load is 100 and 120 MW. Coal gives 60 MW, and the dam what the scenario says: 50 MW in the base."""

    def __init__(self, folder):
        self.folder = folder
        write(folder / "own", t_rule=RULES)
        write(
            folder / "base",
            plants_csv="plant,fee\nCoal,10\nDam,5\n",
            demand_csv=f"week,load\n{W1},100\n{W2},120\n",
            water_csv=self.water(50, 50),
        )

    @staticmethod
    def water(first, second):
        return f"plant,week,firm,spare\nCoal,{W1},60,5\nCoal,{W2},60,5\nDam,{W1},{first},\nDam,{W2},{second},\n"

    def scenarios(self, **dams):
        """By default the gaps are 30 and 50, 10 and 30, and 0 and 0."""
        for name, dam in (dams or {"dry": 10, "mid": 30, "wet": 70}).items():
            write(self.folder / "s" / name, water_csv=self.water(dam, dam))

    def sweep(self, *arguments, status=0):
        done = istmo("sweep", "t", "--rules", "own", "--data", "base", *arguments)
        assert done.exit_code == status, done.output
        return done

    def rows(self, name):
        """Of a saved table, with its header first."""
        with open(self.folder / name, encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))

    def column(self, name, heading):
        header, *rows = self.rows(name)
        return [row[header.index(heading)] for row in rows]

    def saved(self, name):
        return {path.name: path.read_bytes() for path in (self.folder / name).iterdir()}


@pytest.fixture
def market(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Market(tmp_path)


@pytest.fixture
def tasks(monkeypatch):
    """Sweeps run in this process, unless they name workers or a scheduler."""
    given, real = [], conduct.Crew.pool

    def pool(crew, study, warn):
        return real(crew, study, warn) if crew.workers or crew.scheduler else InThisProcess(study.job.pickled(), given)

    monkeypatch.setattr(conduct.Crew, "pool", pool)
    return given
