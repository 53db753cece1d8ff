"""Small uploads for each page, each with one header that careops cannot know."""

import io

import numpy as np
import pandas as pd

from careops.workflows.demo import example_files
from careops.workflows.examples.clinic_log import appointment_log

ODD = "Zork"


def csv(frame):
    return frame.to_csv(index=False).encode()


def example(name):
    return pd.read_csv(io.BytesIO(example_files(name.partition("/")[0])[name]), dtype=str)


def appointments(seed=3):
    log = appointment_log(seed).head(640)
    minutes = pd.to_timedelta(log["End time"] + ":00", errors="coerce") - pd.to_timedelta(
        log["Start time"] + ":00", errors="coerce"
    )
    kept = log[["Patient ID", "Appointment date", "Visit type", "Status"]]
    return kept.assign(**{ODD: minutes.dt.total_seconds() / 60})


def operations():
    random = np.random.default_rng(0)
    procedure = random.choice(["hip", "knee"], 400)
    return pd.DataFrame(
        {
            "Date": pd.bdate_range("2025-01-06", periods=50).repeat(8).strftime("%Y-%m-%d"),
            "Procedure": procedure,
            ODD: (np.where(procedure == "hip", 120, 80) * random.lognormal(0, 0.2, 400)).round(),
        }
    )


def visits():
    """One gap in five is long, so that some who are overdue have not left."""
    random = np.random.default_rng(0)

    def gaps():
        return random.geometric(random.choice([0.1, 0.01], random.geometric(0.05), p=[0.8, 0.2]))

    rows = [
        (f"C{client}", day)
        for client in range(120)
        for day in random.integers(500) + gaps().cumsum()
        if day < 600
    ]
    frame = pd.DataFrame(rows, columns=[ODD, "Date"])
    return frame.assign(Date=pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["Date"], "D"))


def areas():
    names = [f"Area {letter}" for letter in "ABCDEFGH"]
    return pd.DataFrame(
        {ODD: names, "x": np.arange(8) * 4, "y": 0, "clients": np.arange(20, 100, 10)}
    )
