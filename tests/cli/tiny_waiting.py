"""Quick lines for the waiting lists' commands."""

import numpy as np
import pandas as pd

LINES = {
    "waiting": "waiting-list.csv --weeks 4 --runs 10",
    "recover": "recovery.toml --runs 10",
    "backtest waiting": "waiting-list.csv --weeks 4",
}


def _list(prefix, random):
    from tests.cli.tiny import _groups, identifier

    count = 300
    listed = pd.Timestamp("2025-01-06") + pd.to_timedelta(np.arange(count), "D")
    removed = listed + pd.to_timedelta(random.integers(20, 140, count), "D")
    return {
        "Referral ID": [identifier(row) for row in range(count)],
        "Specialty": _groups(prefix, count, "ear", "eye", "rare"),
        "Date listed": listed,
        "Date removed": removed.where(removed <= listed[-1]),
        "Notes": [f"Ring {identifier(row)}" for row in range(count)],
    }


def _recovery(tiny):
    extra = {"name": f"{tiny.prefix}evening", "patients": 5, "most": 3, "price": 100}
    disruption = {"chance": 0.5, "first": 2, "last": 3, "weeks": [1], "loss": [0.5]}
    figures = {"waiting": 80, "referrals": 10, "capacity": 10, "weeks": 5, "late_price": 50}
    return figures | {"extra": [extra], "disruption": disruption}


TABLES = {"waiting-list.csv": _list}
SETTINGS = {"recovery.toml": _recovery}
