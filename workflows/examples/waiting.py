"""Synthetic waiting lists: one with a row for each patient, monthly totals, and a winter plan."""

import numpy as np
import pandas as pd

_END = pd.Timestamp("2025-09-28")
# Referrals and slots a week, and those waiting two years ago.
_SPECIALTIES = {"Dermatology": (22, 21, 70), "ENT": (18, 14, 150), "Orthopaedics": (30, 23, 260)}
_WINTER = """\
# Synthetic. A backlog to clear in half a year, with a winter that may be hard.
kind = "waiting"
waiting = 670       # today
referrals = 50      # a week
capacity = 49       # slots a week
target_weeks = 18
weeks = 26          # in which to get there
late_price = 800    # for each patient over the target size at the end

[[extra]]
name = "evening"
patients = 6
most = 3            # a week
price = 850

[[extra]]
name = "Saturday"
patients = 8
most = 2
price = 1900

[[extra]]
name = "outside provider"
patients = 5
most = 4
price = 2400

[disruption]
chance = 0.8
first = 15          # it starts in a week from first to last
last = 23
weeks = [3, 5]      # it lasts one of these
loss = [0.4, 0.8]   # and takes one of these shares of all capacity
"""


def files() -> dict[str, bytes]:
    tables = {"waiting/list.csv": patients(), "waiting/totals.csv": totals()}
    written = {
        name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()
    }
    return {
        name: text.encode() for name, text in (written | {"waiting/winter.toml": _WINTER}).items()
    }


def patients(weeks: int = 104, scale: float = 1, seed: int = 0) -> pd.DataFrame:
    """Everyone who was on a list in these weeks. The urgent go first, the rest roughly in turn."""
    random, parts = np.random.default_rng(seed), []
    for name, (referrals, slots, backlog) in _SPECIALTIES.items():
        earlier = -random.integers(1, 7 * backlog // referrals * 2, round(backlog * scale))
        days = np.arange(7 * weeks).repeat(random.poisson(referrals * scale / 7, 7 * weeks))
        listed = np.sort(np.concatenate([earlier, days]))
        urgent = (random.random(len(listed)) < 0.2) & (listed >= 0)
        leaves = np.maximum(listed, 0) + np.ceil(random.exponential(7 / 0.006, len(listed)))
        removed, seen = np.where(leaves < 7 * weeks, leaves, np.nan), np.zeros(len(listed), bool)
        for day in range(0, 7 * weeks, 7):
            there = np.flatnonzero((listed < day) & (leaves > day + 4) & ~seen)
            turn = listed[there] + random.normal(0, 60, len(there)) - 10_000 * urgent[there]
            taken = there[np.argsort(turn)[: random.binomial(round(slots * scale / 0.8), 0.8)]]
            removed[taken], seen[taken] = day + random.integers(0, 5, len(taken)), True
        start = _END - pd.Timedelta(days=7 * weeks - 1)
        columns = {
            "Specialty": name,
            "Priority": np.where(urgent, "Urgent", "Routine"),
            "Date listed": start + pd.to_timedelta(listed, "D"),
            "Date removed": start + pd.to_timedelta(pd.array(removed, "Int64"), "D"),
            "Outcome": np.select([seen, np.isfinite(removed)], ["Seen", "Withdrew"], ""),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).sort_values("Date listed", kind="stable", ignore_index=True)


def totals(months: int = 60, seed: int = 0) -> pd.DataFrame:
    """Capacity drifts, and is raised when a list gets long, as real services do."""
    random, rows = np.random.default_rng(seed), []
    for name, (weekly, _, size) in _SPECIALTIES.items():
        usual, drift = 3 * size, 0.0
        for month in pd.date_range(end=_END, periods=months, freq="MS"):
            drift = 0.7 * drift + random.normal(0, 0.06)
            referred = random.poisson(4.35 * weekly)
            slots = 4.35 * weekly * np.exp(drift) * (size / usual) ** 0.2
            seen = min(random.poisson(slots), size + referred - 1)
            size += referred - seen
            rows.append((name, month, size, referred, seen))
    return pd.DataFrame(rows, columns=["Specialty", "Month", "Waiting", "Referrals", "Seen"])
