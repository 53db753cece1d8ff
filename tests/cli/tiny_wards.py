import numpy as np
import pandas as pd

LINES = {
    "beds": "admissions.csv --ward-beds ward-beds.csv --days 3",
    "staff": "wards.toml --history admissions.csv",
}


def _admissions(prefix, random):
    came = pd.date_range("2025-01-06", periods=50).repeat(3)
    return {
        "Patient ID": [f"Zqxk{n}x" for n in range(150)],
        "Admitted": came,
        "Discharged": came + pd.to_timedelta(random.integers(-1, 6, 150), "D"),
        "Ward": np.where(np.arange(150) % 22, f"{prefix}East", f"{prefix}West"),
        "Notes": "Zqxk is allergic",
    }


TABLES = {
    "admissions.csv": _admissions,
    "ward-beds.csv": lambda prefix, _: {"Ward": [f"{prefix}East", f"{prefix}West"], "Beds": [9, 2]},
}
SETTINGS = {"wards.toml": lambda _: {"patients_per_nurse": 4, "prices": {"core": 3, "agency": 7}}}
