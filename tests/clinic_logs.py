"""Small appointment logs with known figures, and clinics to plan from them."""

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.workflows.clinic.inputs import read_clinic

MEANS = {"new": 20.0, "return": 10.0}
TYPED = {"new": {"mean": 20, "sd": 8, "show": 0.8}, "return": {"mean": 10, "sd": 4, "show": 0.8}}


def make_log(days=40, each_day=8, show=0.8, day_spread=0.0, seed=0):
    """Weekdays from a Monday, with new and return patients in turn, and lognormal durations."""
    random, rows = np.random.default_rng(seed), days * each_day
    types = np.resize(list(MEANS), rows)
    logs = random.normal(0, 0.35, rows) + np.repeat(random.normal(0, day_spread, days), each_day)
    minutes = pd.Series(types).map(MEANS) * np.exp(logs - (0.35**2 + day_spread**2) / 2)
    came = random.random(rows) < show
    return pd.DataFrame(
        {
            "date": pd.bdate_range("2025-01-06", periods=days).repeat(each_day),
            "type": types,
            "attended": np.where(came, "yes", "no"),
            "duration": minutes.round(2).where(came),
        }
    )


def slower_from(day, log, times=2):
    return log.assign(duration=log["duration"] * np.where(log.index < day * 8, 1, times))


def make_clinic(**keys):
    return Clinic(**{"minutes": 90, "patients": ["new", "return"] * 3} | keys)


def sampler_of(history=None, model=None, **keys):
    return read_clinic(make_clinic(**keys), history, model).problem.sampler
