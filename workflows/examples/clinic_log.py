"""A synthetic export from a booking system: half a year of one morning clinic.

Visits average about 13 minutes and a fifth of appointments are missed, as in published outpatient
records. The clinic books equal slots, and sees patients in order as they arrive.
"""

import numpy as np
import pandas as pd

from careops.data.clock import clock_text

START, MINUTES = 8 * 60, 190
TYPES = ["new", "return", "return", "return"] * 4
SLOTS = [5 * round(position * MINUTES / len(TYPES) / 5) for position in range(len(TYPES))]
_MEAN = {"new": 19.0, "return": 11.5}
_SPREAD_OF_VISIT, _SPREAD_OF_DAY = 0.4, 0.1  # of the log of a duration
_SESSIONS, _PATIENTS = 130, 900


def appointment_log(seed: int = 0) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    log = _bookings(random)
    came = (log["Status"] == "Attended").to_numpy()
    logs = random.normal(0, _SPREAD_OF_VISIT, len(log))
    logs += np.repeat(random.normal(0, _SPREAD_OF_DAY, _SESSIONS), len(TYPES))
    logs -= (_SPREAD_OF_VISIT**2 + _SPREAD_OF_DAY**2) / 2
    minutes = np.maximum((log["Visit type"].map(_MEAN).to_numpy() * np.exp(logs)).round(), 2)
    scheduled = START + np.tile(SLOTS, _SESSIONS)
    arrived = scheduled + random.normal(-5, 5, len(log)).round()
    start = _starts(np.maximum(arrived, START), minutes, came)
    times = {"Arrival time": arrived, "Start time": start, "End time": start + minutes}
    log.insert(3, "Appointment time", [clock_text(time) for time in scheduled])
    for header, values in times.items():
        log[header] = np.where(came, [clock_text(time) for time in values], "")
    return log


def _bookings(random: np.random.Generator) -> pd.DataFrame:
    dates = pd.bdate_range("2025-01-06", periods=_SESSIONS).repeat(len(TYPES))
    count = len(dates)
    patient = random.integers(_PATIENTS, size=count)
    age = random.integers(18, 90, _PATIENTS)[patient]
    lead = np.where(random.random(count) < 0.1, 0, np.ceil(random.gamma(1.5, 12, count)))
    reminded = (lead > 1) & (random.random(count) < 0.6)
    new = np.tile(np.array(TYPES) == "new", _SESSIONS)
    odds = -2.5 + 0.35 * np.log2(1 + lead) - 0.015 * (age - 50) - 0.5 * reminded + 0.4 * new
    status = np.where(random.logistic(size=count) < odds, "DNA", "Attended")
    return pd.DataFrame(
        {
            "Patient ID": [f"SYN{number:04d}" for number in patient],
            "Booking date": (dates - pd.to_timedelta(lead, "D")).strftime("%Y-%m-%d"),
            "Appointment date": dates.strftime("%Y-%m-%d"),
            "Visit type": np.tile(TYPES, _SESSIONS),
            "Provider": "Provider A",
            "Age": age,
            "Reminder": np.where(reminded, "yes", "no"),
            "Status": np.where(random.random(count) < 0.015, "Cancelled", status),
        }
    )


def _starts(ready: np.ndarray, minutes: np.ndarray, came: np.ndarray) -> np.ndarray:
    ready, minutes, came = (each.reshape(_SESSIONS, -1) for each in (ready, minutes, came))
    start, free = np.empty_like(ready), np.full(_SESSIONS, float(START))
    for slot in range(len(TYPES)):
        start[:, slot] = np.maximum(ready[:, slot], free)
        free = np.where(came[:, slot], start[:, slot] + minutes[:, slot], free)
    return start.ravel()
