"""Forecasts from earlier dates of a list's own history, beside "the same as today"."""

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count
from careops.data.waiting.records import WaitingRecords, read_waiting
from careops.fitting.waiting.trend import HALF_YEAR, YEAR, fit_trend

COLUMNS = ["specialty", "from", "date", "actual", "forecast", "low", "high", "same", "trend"]


def past_forecasts(
    records: pd.DataFrame | WaitingRecords, weeks: int = HALF_YEAR, dates: int = 100
) -> pd.DataFrame:
    """A row for each list and each of up to `dates` dates, using only what was known `from` then.

    Beside the `actual` size `weeks` later are the `forecast` with its range, the `same` size as at
    the time, and the past year's `trend` carried on in full.

    >>> days = pd.date_range("2023-01-02", periods=100, freq="7D")
    >>> totals = pd.DataFrame({"date": days, "waiting": range(300, 500, 2), "referrals": 40})
    >>> past_forecasts(totals)[["same", "forecast", "actual"]].iloc[-1].tolist()
    [446.0, 498.0, 498.0]
    """
    records, rows = read_waiting(records), []
    step = records.step
    ahead = max(round(check_count("weeks", weeks, most=limits.WAITING_WEEKS) / step), 1)
    check_count("dates", dates, most=limits.RUNS)
    for name, totals in records.totals.items():
        sizes = totals["waiting"].to_numpy()
        flows = totals["referrals"].rolling(max(round(YEAR / step), 1), 1).mean().ffill() / step
        enough = np.isfinite(sizes).cumsum() > max(HALF_YEAR / step, 1)
        usable = np.flatnonzero(np.isfinite(sizes[:-ahead] + sizes[ahead:]) & enough[:-ahead])
        for at in usable[:: -(len(usable) // (dates + 1) + 1)][::-1]:
            trend = fit_trend(sizes[: at + 1], step, np.nan_to_num(flows.iloc[at]))
            carried_on = max(sizes[at] + trend.growth * ahead * step, 0)
            when = totals.index[[at, at + ahead]]
            rows.append(
                (name, *when, sizes[at + ahead], *trend.ahead(ahead * step), sizes[at], carried_on)
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def track_record(forecasts: pd.DataFrame) -> dict[str, float]:
    """The mean error of each way of forecasting, in patients, and the share inside the range."""
    actual = forecasts["actual"]
    errors = {"error": "forecast", "same_error": "same", "trend_error": "trend"}
    return {
        "forecasts": len(forecasts),
        "mean_size": actual.mean(),
        **{key: (forecasts[column] - actual).abs().mean() for key, column in errors.items()},
        "covered": actual.between(forecasts["low"] - 1e-6, forecasts["high"] + 1e-6).mean(),
    }
