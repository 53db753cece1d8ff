"""A synthetic theatre suite: half a year of its log, its weekly timetable, and cases to book.

Bookings are habit, so some procedures are booked too short. Lists start late, the specialties with
long stays operate early in the week, and urology has more time than it uses.
"""

import numpy as np
import pandas as pd

from careops.data.clock import clock_text
from careops.data.sheets import csv_bytes

# Real minutes, booked minutes, and nights.
_PROCEDURES: dict[str, dict[str, tuple[int, int, float]]] = {
    "General": {
        "Hernia repair": (70, 60, 0.3),
        "Cholecystectomy": (95, 90, 1),
        "Colectomy": (200, 150, 6),
        "Colectomy + Hernia repair": (250, 180, 6),
    },
    "Orthopaedics": {"Knee replacement": (120, 120, 4), "Hip replacement": (135, 105, 5)},
    "Urology": {"Cystoscopy": (30, 45, 0), "Prostatectomy": (150, 180, 2)},
    "Eyes": {"Cataract": (35, 30, 0), "Vitrectomy": (80, 90, 0.2)},
}
_BOOKED_SHARE = {"General": 0.85, "Orthopaedics": 0.95, "Urology": 0.55, "Eyes": 0.75}
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
_ROOMS = {
    "OR1": ("Orthopaedics", "Orthopaedics", "Orthopaedics", "Eyes", "Eyes"),
    "OR2": ("General", "General", "General", "Urology", "Urology"),
    "OR3": ("Urology", "Orthopaedics", "General", "Urology", "Eyes"),
}
_OPENS, _MINUTES, _TURNOVER, _WEEKS = 480, 480, 20, 26


def files() -> dict[str, bytes]:
    log = _log(np.random.default_rng(7))
    latest = log["Date"] >= log["Date"].unique()[-2]
    cases = log.loc[latest, ["Specialty", "Surgeon", "Procedure", "Booked minutes"]]
    cases.insert(0, "Case", [f"SYN-{number + 101}" for number in range(len(cases))])
    blocks = [
        (f"{day[:3]}-{room}", day, room, clock_text(_OPENS), _MINUTES, owners[at])
        for at, day in enumerate(_DAYS)
        for room, owners in _ROOMS.items()
    ]
    tables = {
        "theatre-log": log[log["Date"] < log["Date"].unique()[-5]],
        "to-book": cases,
        "timetable": pd.DataFrame(
            blocks, columns=["block", "day", "room", "start", "minutes", "specialty"]
        ),
    }
    return {f"surgery/{name}.csv": csv_bytes(table) for name, table in tables.items()}


def _log(random: np.random.Generator) -> pd.DataFrame:
    rows = []
    for date in pd.bdate_range("2025-01-06", periods=5 * (_WEEKS + 1)):
        for room, owners in _ROOMS.items():
            specialty, which = owners[date.weekday()], int(room == "OR3")
            surgeon = f"Surgeon {'ABCDEFGH'[2 * list(_PROCEDURES).index(specialty) + which]}"
            due, clock = _OPENS, _OPENS + round(random.gamma(1.5, 8 + 8 * which))
            full = _OPENS + _MINUTES * _BOOKED_SHARE[specialty] * random.uniform(0.85, 1.2)
            while True:
                procedure = list(_PROCEDURES[specialty])[
                    random.integers(len(_PROCEDURES[specialty]))
                ]
                usual, booked, nights = _PROCEDURES[specialty][procedure]
                hard = random.normal(0, 0.15)  # what the surgeon knows of this patient
                booked = 15 * round(booked * np.exp(hard) / 15)
                if due + booked > full and due > _OPENS:
                    break
                end = clock + round(
                    usual * (0.95 + 0.12 * which) * np.exp(hard + random.normal(0, 0.15))
                )
                times = map(clock_text, (due, clock, end))
                rows.append(
                    (
                        f"{date:%Y-%m-%d}",
                        room,
                        specialty,
                        surgeon,
                        procedure,
                        booked,
                        *times,
                        random.poisson(nights),
                    )
                )
                due += booked + _TURNOVER
                clock = max(end + round(random.gamma(6, 4)), due - 45)
    headers = ["Date", "Room", "Specialty", "Surgeon", "Procedure", "Booked minutes"]
    return pd.DataFrame(rows, columns=[*headers, "Scheduled", "Wheels In", "Wheels Out", "Nights"])
