"""A synthetic year of admissions to four wards."""

import numpy as np
import pandas as pd

from careops.data.sheets import csv_bytes

# Emergencies a day, planned admissions a weekday, mean nights, and beds.
_WARDS = {
    "Medical A": (4.6, 0.0, 5.5, 33),
    "Medical B": (3.4, 0.3, 6.5, 31),
    "Surgical": (2.0, 4.2, 4.0, 27),
    "Orthopaedic": (1.2, 3.0, 5.0, 23),
}
_PLANNED_WEEK = np.array([1.3, 1.4, 1.2, 0.8, 0.3, 0, 0])
_SETTINGS = """\
# Synthetic wards. Every figure is for one shift.
patients_per_nurse = 4
absence = 0.1  # the share of shifts lost to leave and sickness

[prices]
core = 300
agency = 750

[wards]
"Medical A" = { today = 8 }
"Medical B" = { today = 8 }
"Surgical" = { today = 7, patients_per_nurse = 3.5 }
"Orthopaedic" = { today = 6 }

[pools]
"Medical pool" = { price = 330, wards = ["Medical A", "Medical B"] }
"Surgical pool" = { price = 330, wards = ["Surgical", "Orthopaedic"] }
"Hospital pool" = { price = 390, wards = ["Medical A", "Medical B", "Surgical", "Orthopaedic"] }
"""


def files() -> dict[str, bytes]:
    beds = pd.DataFrame({"Ward": list(_WARDS), "Beds": [each[-1] for each in _WARDS.values()]})
    return {
        "wards/admissions.csv": csv_bytes(admissions()),
        "wards/beds.csv": csv_bytes(beds),
        "wards/wards.toml": _SETTINGS.encode(),
    }


def admissions(days: int = 364, scale: float = 1, seed: int = 0) -> pd.DataFrame:
    """Emergencies drift together, as they do when an infection goes round."""
    random, dates = np.random.default_rng(seed), pd.date_range(end="2025-06-29", periods=days)
    drift = np.exp(
        pd.Series(random.normal(0, 0.5, days)).ewm(halflife=14, adjust=False).mean() / 1.5
    )
    parts = []
    for ward, (urgent, planned, nights, _) in _WARDS.items():
        rates = {"Emergency": urgent * drift, "Elective": planned * _PLANNED_WEEK[dates.weekday]}
        for route, rate in rates.items():
            came = dates.repeat(random.poisson(scale * rate))
            left = came + pd.to_timedelta(
                1 + random.negative_binomial(2, 2 / (1 + nights), len(came)), "D"
            )
            stays = {"Admitted": came, "Discharged": left.where(left <= dates[-1])}
            parts.append(pd.DataFrame(stays | {"Ward": ward, "Route": route}))
    return pd.concat(parts).sort_values("Admitted", kind="stable", ignore_index=True)
