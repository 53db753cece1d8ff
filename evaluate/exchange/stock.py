"""Ways of setting stock, replayed on the later periods of a log: promised against achieved."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from careops.data.estimate import Estimate
from careops.optimize.exchange.stock import LEAST_PERIODS, before_each, whole


def simple_rules(use: pd.DataFrame, recent: int) -> dict[str, pd.DataFrame]:
    mean = before_each(use, recent, "mean")
    return {
        "average use": whole(mean),
        "average use plus half": whole(1.5 * mean),
        "busiest recent period": whole(before_each(use, recent, "max")),
    }


def later_periods(use: pd.DataFrame, recent: int) -> pd.DataFrame:
    """The use that plans are scored on: the log's later half, at sites that were then in use."""
    in_use = before_each(use, recent, "mean").iloc[:-1] > 0
    return use.where(in_use).iloc[max(LEAST_PERIODS, len(use) // 2) :]


def shortfalls(later: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    return (later - levels.loc[later.index]).clip(lower=0)


def score_levels(later: pd.DataFrame, levels: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The share of site-periods that `ran_out`, the mean `stock`, and the share of use `unmet`."""
    tested, rows = int(later.count().sum()), []
    for name, each in levels.items() if tested else ():
        short = shortfalls(later, each)
        held = each.loc[later.index].where(later.notna())
        rows.append(
            {
                "name": name,
                "ran_out": Estimate.share(int((short > 0).sum().sum()), tested),
                "stock": held.sum(axis=1).mean(),
                "unmet": np.nansum(short) / (np.nansum(later) or 1),
            }
        )
    return pd.DataFrame(rows, columns=["name", "ran_out", "stock", "unmet"])
