"""Quick lines for the jobs that work from a theatre log."""

import numpy as np
import pandas as pd

from careops.data.clock import clock_text


def _log(prefix, random):
    count, secret = 25 * 2 * 2, "Zqxk"
    due = 480 + np.resize([0, 120], count)
    start = due + random.integers(0, 15, count)
    names = [secret + "".join(chr(ord("a") + int(d)) for d in f"{n:03d}") for n in range(count)]
    return {
        "MRN": names,
        "Date": pd.bdate_range("2024-01-15", periods=25).repeat(4).strftime("%Y-%m-%d"),
        "Room": [prefix + each for each in ("A", "A", "B", "B")] * 25,
        "Specialty": [prefix + each for each in ("eyes", "eyes", "bones", "bones")] * 25,
        "Procedure": [prefix + each for each in ("lens", "lid", "hip", "knee")] * 25,
        "Booked minutes": 90,
        "Scheduled": [clock_text(each) for each in due],
        "Wheels in": [clock_text(each) for each in start],
        "Wheels out": [clock_text(each) for each in start + random.integers(50, 95, count)],
        "Nights": random.integers(0, 2, count) + np.resize([0, 0, 2, 2], count),
        "Notes": [f"Ring {name}" for name in names],
    }


def _week(prefix, random):
    owners = [prefix + each for each in ("bones", "bones", "eyes", "eyes")]
    blocks = [prefix + each for each in "abcd"]
    return {
        "block": blocks,
        "day": ["Mon", "Tue", "Wed", "Thu"],
        "minutes": 480,
        "specialty": owners,
    }


LINES = {
    "review surgery": "theatre.csv --day 2024-01-16",
    "estimate": "cases.csv --history operations.csv",
    "backtest surgery": "theatre.csv --weeks 1 --method normal --time-limit 0",
    "week": "theatre.csv",
    "timetable": "theatre-week.csv --history theatre.csv --changes 2 --beds 5",
}
TABLES = {"theatre.csv": _log, "theatre-week.csv": _week}
LISTS = {"estimate"}
