"""Tiny synthetic inputs, and a quick line for every command that gives a result.

Every identifier and every cell of free text holds SECRET. Every label and file name can be given a
prefix. The logs each have a small group, and some damaged rows.
"""

import io
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from python_calamine import CalamineWorkbook

from careops.data.clock import clock_text
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ReturnModel

SECRET = "Zqxk"
FEW = 7  # rows, visits or clients in each small group

_CLINIC = "clinic.toml --history log.csv"
_THEATRE = "--blocks blocks.csv --history operations.csv"
_RETURNS = "visits.csv --clients survey.csv --covariates Housing --phases 1 --classes 1 --penalty 1"
LINES = {
    "fit no-shows": "log.csv --covariates Age,Housing --clients survey.csv",
    "fit durations": "operations.csv",
    "fit returns": _RETURNS,
    "forecast": "visits.csv --model returns.json --days 14",
    "outreach": "visits.csv --model returns.json",
    "schedule": f"{_CLINIC} --current template.csv",
    "trade-off": f"{_CLINIC} --method sample",
    "capacity": f"{_CLINIC} --fewest 2 --most 3 --method sample",
    "allocate": f"cases.csv {_THEATRE} --current plan.csv --time-limit 0",
    "site": "program.toml --weeks 5 --time-limit 1",
    "stock": "visits.csv",
    "simulate clinic": f"{_CLINIC} --schedule template.csv --days 20",
    "simulate surgery": f"plan.csv --cases cases.csv {_THEATRE} --days 5",
    "simulate exchange": "program.toml --history visits.csv --clients survey.csv --by Housing",
    "evaluate clinic": f"{_CLINIC} --methods sample,equal --tests later",
    "evaluate surgery": f"cases.csv {_THEATRE} --methods normal --tests records --time-limit 0",
    "evaluate returns": _RETURNS,
    "replay": "log.csv",
    "repeat": "run.toml",
    "study": "study.toml --out study",
}


def identifier(number):
    """Letters only, so that nothing but its column tells it from a label."""
    return SECRET + "".join(chr(ord("a") + int(digit)) for digit in f"{number:03d}")


def sheets(content):
    """The rows of each sheet of a workbook."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@dataclass(frozen=True)
class Tiny:
    """Labels begin with `prefix`, and so do the names of files, less what a path cannot hold."""

    folder: Path
    prefix: str = ""

    def path(self, name):
        return self.folder / ("".join(c for c in self.prefix if c not in '/\\"') + name)

    def line(self, command, *more):
        """The words of a quick run. An option given again in `more` overrides the first."""
        words = [*command.split(), *LINES[command].split(), "--jobs", "1", *map(str, more)]
        return [self._word(word) for word in words]

    def _word(self, word):
        if word in _TABLES or word in _SETTINGS or word == "returns.json":
            return str(self.path(word))
        return word.replace("Housing", self.prefix + "Housing")

    def table(self, name):
        return pd.DataFrame(_TABLES[name](self.prefix, np.random.default_rng(1)))

    def write(self):
        for name in _TABLES:
            self.path(name).write_bytes(_csv(name, self.prefix))
        for name, settings in _SETTINGS.items():
            self.path(name).write_text(tomli_w.dumps(settings(self)), encoding="utf-8")
        model = ReturnModel.of([1.0], [0.1], 0.1).replace(new_clients=NewClients(mean=0.5))
        model.save(self.path("returns.json"))
        return self


@cache
def _csv(name, prefix):
    return Tiny(Path(), prefix).table(name).to_csv(index=False).encode()


def _groups(prefix, count, *names):
    """The first two names by turns, but for FEW rows that take the third."""
    labels = np.resize(np.array(names[:2], object), count)
    labels[np.linspace(3, count - 4, FEW).astype(int)] = names[2]
    return prefix + labels


def _damaged(columns):
    """With free text, a repeated row, and for each column of figures a row with text in it."""
    frame = pd.DataFrame(columns).astype(object)
    frame["Notes"] = [f"Ring {identifier(row)}" for row in range(len(frame))]
    rows = [frame, frame.iloc[:1]]
    for at, header in enumerate(frame.filter(regex="Date|time|Wheels")):
        rows.append(frame.iloc[at : at + 1].assign(**{header: identifier(at)}))
    return pd.concat(rows)


def _log(prefix, random):
    count = 60 * 4
    slots = 480 + np.resize([0, 20, 40, 60], count)
    start = slots + random.integers(0, 3, count)
    came = random.random(count) < 0.75
    times = {"Start time": start, "End time": start + random.integers(6, 18, count)}
    return _damaged(
        {
            "Appointment ID": [identifier(1000 + row) for row in range(count)],
            "Patient ID": [identifier(each) for each in random.integers(80, size=count)],
            "Date": pd.bdate_range("2024-01-15", periods=60).repeat(4).strftime("%Y-%m-%d"),
            "Appointment time": [clock_text(each) for each in slots],
            "Type": _groups(prefix, count, "new", "return", "rare"),
            "Age": random.integers(18, 90, count),
            "Status": np.where(came, "Attended", "DNA"),
            **{h: np.where(came, [clock_text(t) for t in each], "") for h, each in times.items()},
        }
    )


def _operations(prefix, random):
    count = 60 * 3
    start = 480 + np.resize([0, 100, 200], count)
    return _damaged(
        {
            "Case ID": [identifier(2000 + row) for row in range(count)],
            "MRN": [identifier(row) for row in range(count)],
            "Date": pd.bdate_range("2024-01-15", periods=60).repeat(3).strftime("%Y-%m-%d"),
            "Room": prefix + "OR",
            "Surgeon": prefix + "Surgeon",
            "Procedure": _groups(prefix, count, "hip", "knee", "rare"),
            "Wheels in": [clock_text(each) for each in start],
            "Wheels out": [clock_text(each) for each in start + random.integers(50, 95, count)],
        }
    )


def _visits(prefix, random):
    days = [first + random.geometric(0.1, 12).cumsum() for first in random.integers(0, 200, 80)]
    visits = [(c, day) for c, own in enumerate(days) for day in own[: 2 + c % 11] if day < 240]
    clients, day = np.array(sorted(visits, key=lambda visit: visit[1])).T
    return _damaged(
        {
            "Client ID": [identifier(each) for each in clients],
            "Date": (pd.Timestamp("2024-01-15") + pd.to_timedelta(day, "D")).strftime("%Y-%m-%d"),
            "Site": _groups(prefix, len(day), "North", "South", "rare"),
            "Quantity": random.integers(10, 50, len(day)),
        }
    )


def _survey(prefix, random):
    return {
        "Client ID": [identifier(each) for each in range(80)],
        prefix + "Housing": _groups(prefix, 80, "housed", "street", "rare"),
        "Notes": [f"Ring {identifier(each)}" for each in range(80)],
    }


def _cases(prefix, random):
    return {
        "case": [identifier(3000 + each) for each in range(4)],
        "procedure": [prefix + each for each in ("hip", "knee", "hip", "rare")],
        "surgeon": prefix + "Surgeon",
        "Notes": [f"Ring {identifier(each)}" for each in range(4)],
    }


def _blocks(prefix, random):
    days = {"day": ["Mon", "Tue"], "room": prefix + "OR", "start": "08:00", "minutes": 260}
    return {"block": [prefix + "first", prefix + "second"], **days}


def _plan(prefix, random):
    return {"case": _cases(prefix, random)["case"], "block": _blocks(prefix, random)["block"] * 2}


def _template(prefix, random):
    return {"time": ["08:00", "08:15"], "type": [prefix + "new", prefix + "return"]}


def _clinic(tiny):
    return {"minutes": 40, "patients": [tiny.prefix + "new", tiny.prefix + "return"]}


def _program(tiny):
    north, south, rare = (tiny.prefix + name for name in ("North", "South", "rare"))
    return {
        "warm_up": 30,
        "days": 28,
        "runs": 2,
        "reach": 3,
        "new_clients": {"size": 3, "probability": 0.75},
        "returns": {"start": [1.0], "rates": [0.1], "exit": 0.1},
        "areas": [
            {"name": north, "x": 0, "y": 0, "clients": 60},
            {"name": south, "x": 5, "y": 0, "clients": 40},
            {"name": rare, "x": 0, "y": 9, "clients": FEW},
        ],
        "van": {"success": [0.1], "days": ["Mon", "Tue", "Wed"], "can_return": 0.2},
        "plan": {"budget": 600, "van_day": {"cost": 200, "visits": 15}},
    }


def _run(tiny):
    return {"command": "fit durations", "options": {"log": tiny.path("log.csv").name}}


def _study(tiny):
    files = {"cases": "cases.csv", "blocks": "blocks.csv", "history": "operations.csv"}
    options = {key: tiny.path(name).name for key, name in files.items()}
    options |= {"methods": ["normal"], "tests": ["records"], "time_limit": 0}
    grid = {"risk": [0.1]}
    return {"command": "evaluate surgery", "repeats": 2, "options": options, "grid": grid}


_TABLES = {
    "log.csv": _log,
    "operations.csv": _operations,
    "visits.csv": _visits,
    "survey.csv": _survey,
    "cases.csv": _cases,
    "blocks.csv": _blocks,
    "plan.csv": _plan,
    "template.csv": _template,
}
_SETTINGS = {
    "clinic.toml": _clinic,
    "program.toml": _program,
    "run.toml": _run,
    "study.toml": _study,
}


LISTS = {"forecast", "outreach", "allocate"}  # whose purpose is a list of clients or cases
# A subject adds its own in tiny_SUBJECT.py. A table is a function of a prefix and a generator.
for _path in sorted(Path(__file__).parent.glob("tiny_*.py")):
    _more = vars(import_module(f"tests.cli.{_path.stem}"))
    LINES |= _more["LINES"]
    LISTS |= _more.get("LISTS", set())
    _TABLES |= _more.get("TABLES", {})
    _SETTINGS |= _more.get("SETTINGS", {})
