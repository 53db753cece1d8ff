"""A synthetic surgical unit: a year of case times, and three days' cases to place.

Times are lognormal by procedure, with a pace for each surgeon, a little luck shared by each day,
and one case in forty that meets a complication.
"""

from itertools import cycle

import numpy as np
import pandas as pd

from careops.data.clock import clock_text
from careops.data.sheets import csv_bytes

# Minutes in the room, and how common the procedure is within its specialty.
_PROCEDURES = {
    "General": {
        "Hernia repair": (70, 30),
        "Cholecystectomy": (95, 28),
        "Lesion excision": (40, 20),
        "Thyroidectomy": (135, 10),
        "Colectomy": (200, 8),
        "Splenectomy": (160, 0.5),
    },
    "Orthopaedics": {
        "Knee arthroscopy": (55, 30),
        "Knee replacement": (120, 25),
        "Hip replacement": (130, 22),
        "Carpal tunnel": (35, 15),
        "Spinal fusion": (210, 5),
        "Ankle fusion": (140, 0.5),
    },
}
_SURGEONS = {
    "General": {"Surgeon A": 0.9, "Surgeon B": 1.0, "Surgeon C": 1.12},
    "Orthopaedics": {"Surgeon D": 0.94, "Surgeon E": 1.06},
}
_ROOMS = {"OR1": "General", "OR2": "General", "OR3": "Orthopaedics", "OR4": "Orthopaedics"}
_DAYS = ("Mon", "Tue", "Wed")
_AWAY = {("Surgeon A", "Wed"), ("Surgeon C", "Mon")}
_OPENS, _MINUTES, _TURNOVER = 480, 480, 20
_CASES = {"General": 12, "Orthopaedics": 14}


def files() -> dict[str, bytes]:
    random = np.random.default_rng(4)
    cases, blocks = _cases(random), _blocks()
    surgeons = [
        {"surgeon": surgeon, "day": day, "minutes": 450}
        for team in _SURGEONS.values()
        for surgeon in team
        for day in _DAYS
        if (surgeon, day) not in _AWAY
    ]
    tables = {
        "history": _history(random),
        "cases": cases,
        "blocks": blocks,
        "surgeons": pd.DataFrame(surgeons),
        "current": _current(cases, blocks, pd.DataFrame(surgeons)),
    }
    return {f"surgery/{name}.csv": csv_bytes(table) for name, table in tables.items()}


def _pick(random: np.random.Generator, specialty: str, count: int) -> list[str]:
    weights = np.array([weight for _, weight in _PROCEDURES[specialty].values()])
    return random.choice(list(_PROCEDURES[specialty]), count, p=weights / weights.sum()).tolist()


def _history(random: np.random.Generator) -> pd.DataFrame:
    rows = []
    for date in pd.bdate_range("2025-01-06", periods=250)[np.arange(250) % 5 < len(_DAYS)]:
        luck = random.normal(0, 0.07)
        teams = {name: list(random.permutation(list(team))) for name, team in _SURGEONS.items()}
        for room, specialty in _ROOMS.items():
            surgeon, clock = teams[specialty].pop(), float(_OPENS)
            for procedure in _pick(random, specialty, 6):
                usual = _PROCEDURES[specialty][procedure][0]
                if clock + usual > _OPENS + _MINUTES:
                    break
                own = random.normal(-0.03, 0.18) + 0.6 * (random.random() < 1 / 40)
                end = clock + round(usual * _SURGEONS[specialty][surgeon] * np.exp(luck + own))
                times = (clock_text(clock), clock_text(end))
                rows.append((f"{date:%Y-%m-%d}", room, specialty, surgeon, procedure, *times))
                clock = end + round(random.gamma(8, _TURNOVER / 8))
    headers = ["Date", "Room", "Specialty", "Surgeon", "Procedure", "Wheels In", "Wheels Out"]
    return pd.DataFrame(rows, columns=headers)


def _cases(random: np.random.Generator) -> pd.DataFrame:
    rows = [
        (procedure, surgeon, specialty)
        for specialty, count in _CASES.items()
        for procedure, surgeon in zip(_pick(random, specialty, count), cycle(_SURGEONS[specialty]))
    ]
    cases = pd.DataFrame(rows, columns=["procedure", "surgeon", "specialty"])
    cases.insert(0, "case", [f"SYN-{number:03d}" for number in range(1, len(cases) + 1)])
    priority = random.choice(["routine", "soon", "urgent"], len(cases), p=[0.7, 0.2, 0.1])
    return cases.assign(priority=priority, due=np.where(priority == "urgent", _DAYS[1], ""))


def _blocks() -> pd.DataFrame:
    rows = [
        (f"{day}-{room}", day, room, clock_text(_OPENS), _MINUTES, specialty)
        for day in _DAYS
        for room, specialty in _ROOMS.items()
    ]
    return pd.DataFrame(rows, columns=["block", "day", "room", "start", "minutes", "specialty"])


def _current(cases: pd.DataFrame, blocks: pd.DataFrame, surgeons: pd.DataFrame) -> pd.DataFrame:
    """As a booking office would: a surgeon's list is filled until the usual times run out."""
    rows, free = [], blocks
    for surgeon, theirs in cases.sort_values("due", ascending=False, kind="stable").groupby(
        "surgeon"
    ):
        days = surgeons.loc[surgeons["surgeon"] == surgeon, "day"]
        left = 0.0
        for case in theirs.itertuples():
            usual = (
                _PROCEDURES[case.specialty][case.procedure][0] * _SURGEONS[case.specialty][surgeon]
            )
            if usual > left:
                block = free[free["day"].isin(days) & (free["specialty"] == case.specialty)].iloc[0]
                free, days, left = free.drop(block.name), days[days != block["day"]], _MINUTES
            rows.append({"case": case.case, "block": block["block"]})
            left -= usual + _TURNOVER
    return pd.DataFrame(rows)
