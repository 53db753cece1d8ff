"""Stock for a period: the mean use in recent periods, plus a safety factor times its sd.

Every table here has a row for each period and one more for the period to come, and each row rests
on earlier periods alone. So the last row is the advice, and the others say how it would have done.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.optimize.safety import DEFAULT_GAMMA, SAFETY_METHODS, safety_factor

CALIBRATED = "calibrated"
METHODS = (CALIBRATED, *SAFETY_METHODS)
LEAST_PERIODS = 4
_MEMORY = 4  # times the recent periods, over which past errors are remembered


def before_each(use: pd.DataFrame, recent: int, statistic: str) -> pd.DataFrame:
    """The "mean", "std" or "max" of the periods just before each period."""
    earlier = use.reindex(range(len(use) + 1)).shift()
    return earlier.rolling(recent, min_periods=LEAST_PERIODS).agg(statistic)


def safety_factors(
    use: pd.DataFrame, recent: int, risk: float, method: str, gamma: Sequence[float] = DEFAULT_GAMMA
) -> Floats:
    """For each period. `calibrated` is the least that would have kept the risk in earlier ones."""
    if method != CALIBRATED:
        return np.full(len(use) + 1, safety_factor(method, risk, gamma))
    mean, sd = (before_each(use, recent, statistic) for statistic in ("mean", "std"))
    errors = ((use - mean) / sd.clip(lower=1e-9)).to_numpy()
    remembered = (errors[max(0, now - _MEMORY * recent) : now] for now in range(len(errors)))
    return np.array([_calibrated(each[~np.isnan(each)], risk) for each in remembered])


def stock_levels(use: pd.DataFrame, recent: int, factors: Floats) -> pd.DataFrame:
    margin = before_each(use, recent, "std").mul(factors, axis=0)
    return whole(before_each(use, recent, "mean") + margin)


def whole(levels: pd.DataFrame) -> pd.DataFrame:
    return levels.round(4).apply(np.ceil)


def _calibrated(errors: Floats, risk: float) -> float:
    """The error that one more like these exceeds with probability at most `risk`."""
    rank = math.ceil((len(errors) + 1) * (1 - risk) - 1e-9)
    if rank > len(errors):
        factor = errors.max(initial=safety_factor("normal", risk))  # too few to see such a risk
    else:
        factor = np.partition(errors, rank - 1)[rank - 1]
    return float(np.clip(factor, 0, safety_factor("moments", risk)))
