"""A synthetic clinic of three providers who differ in pace: its log, roster and coming bookings.

Everyone books the same slots, more patients miss on Fridays, and some patients miss often.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from careops.data.clock import clock_text
from careops.data.sheets import csv_bytes

PACES = {"Dr Ash": 0.75, "Dr Birch": 1.0, "Dr Cedar": 1.2}
SESSIONS = (
    *(("Dr Ash", day, "08:30") for day in (0, 2, 4)),
    *(("Dr Birch", day, "08:30") for day in (0, 4)),
    *(("Dr Cedar", day, "13:30") for day in (1, 3)),
)
MEANS, SPREAD = {"new": 22.0, "return": 14.0}, 0.4  # the spread is of the log of a duration
TYPES, SLOT = ["new", "return", "return", "return"] * 3, 15
_MONDAY, _WEEKS = pd.Timestamp("2025-01-06"), 26
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
_CLOCKS = np.array([clock_text(minute) for minute in range(1440)], object)


def week_log(
    seed: int = 0,
    weeks: int = _WEEKS,
    sessions: Sequence[tuple[str, int, str]] = SESSIONS,
    paces: Mapping[str, float] = PACES,
) -> pd.DataFrame:
    """`sessions` are each a provider, a weekday from Monday as 0, and a start."""
    random, slots = np.random.default_rng(seed), len(TYPES)
    held = pd.DataFrame([(*each, week) for week in range(weeks) for each in sessions])
    provider, weekday, start, week = (held[at].to_numpy().repeat(slots) for at in range(4))
    count, people = len(provider), max(len(provider) // 5, 50)
    patient, lead = random.integers(people, size=count), np.ceil(random.gamma(1.5, 12, count))
    age, habit = random.integers(18, 90, people)[patient], random.normal(0, 1.1, people)[patient]
    odds = -3.1 + habit + 0.3 * np.log2(1 + lead) - 0.015 * (age - 50) + 0.6 * (weekday == 4)
    cancelled, types = random.random(count) < 0.04, np.resize(TYPES, count)
    came = ~cancelled & (random.logistic(size=count) > odds)
    usual = pd.Series(types).map(MEANS) * pd.Series(provider).map(paces)
    minutes = np.maximum((usual * random.lognormal(-(SPREAD**2) / 2, SPREAD, count)).round(), 1)
    opens = pd.to_timedelta(pd.Series(start) + ":00").dt.seconds.to_numpy() // 60
    due = opens + np.resize(np.arange(slots) * SLOT, count)
    work = (minutes.to_numpy() * came).reshape(-1, slots)
    before = work.cumsum(axis=1) - work
    begun = (np.maximum.accumulate(due.reshape(-1, slots) - before, axis=1) + before).ravel()
    date = _MONDAY + pd.to_timedelta(7 * week + weekday, "D")

    def earlier(days: np.ndarray) -> np.ndarray:
        return (date - pd.to_timedelta(days, "D")).strftime("%Y-%m-%d").to_numpy()

    def clock(times: np.ndarray) -> np.ndarray:
        return np.where(came, _CLOCKS[np.asarray(times, int) % 1440], "")

    return pd.DataFrame(
        {
            "Patient ID": [f"SYN{number:05d}" for number in patient],
            "Booking date": earlier(lead),
            "Appointment date": earlier(0 * lead),
            "Appointment time": _CLOCKS[due],
            "Provider": provider,
            "Visit type": types,
            "Age": age,
            "Status": np.select([cancelled, came], ["Cancelled", "Attended"], "DNA"),
            "Cancellation date": np.where(
                cancelled, earlier(np.floor(lead * random.random(count) ** 2)), ""
            ),
            "Start time": clock(begun),
            "End time": clock(begun + minutes),
        }
    )


def week_roster(sessions: Sequence[tuple[str, int, str]] = SESSIONS) -> pd.DataFrame:
    rows = [(provider, _DAYS[weekday], start) for provider, weekday, start in sessions]
    counts = {name: TYPES.count(name) for name in MEANS}
    return pd.DataFrame(rows, columns=["provider", "day", "start"]).assign(
        minutes=SLOT * len(TYPES), **counts
    )


def files() -> dict[str, bytes]:
    log, a_week = week_log(weeks=_WEEKS + 1), len(SESSIONS) * len(TYPES)
    coming = log.tail(a_week).iloc[:, :7]
    coming["Phone"] = [f"555-01{at:02d}" for at in range(a_week)]
    today = coming.tail(len(TYPES))[["Appointment time", "Patient ID", "Provider", "Visit type"]]
    today["Status"] = ["seen"] * 3 + ["with provider"] + ["waiting"] * 3 + [""] * 5
    today["Start time"] = np.where(today["Status"] == "with provider", "14:55", "")
    return {
        "clinic/week-log.csv": csv_bytes(log.head(-a_week)),
        "clinic/roster.csv": csv_bytes(week_roster()),
        "clinic/coming.csv": csv_bytes(coming),
        "clinic/today.csv": csv_bytes(today),
    }
