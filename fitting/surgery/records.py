"""A DataFrame of past cases, checked and put in the one form that the fits use."""

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing
from careops.fitting.surgery.forecasts import keys_of


def case_records(history: pd.DataFrame) -> pd.DataFrame:
    """The labels of `keys_of`, with `duration`, `day` (a number) and `start` (in minutes)."""
    if not isinstance(history, pd.DataFrame) or "duration" not in history:
        raise InputError(
            "The history must be a DataFrame with a column 'duration', in minutes.",
            kind="missing-column",
            column="duration",
        )
    history = history.reset_index(drop=True)
    columns = history.reindex(columns=["duration", "day", "date", "start"])
    minutes = _numbers(columns["duration"])
    _check(columns["duration"], minutes.between(0, np.inf, "left"), "a number of minutes")
    days, starts = _numbers(columns["day"]), _numbers(columns["start"])
    if days.isna().all() and (days := _numbers(columns["date"]) // 1).isna().all():
        dates = _moments(columns["date"], "ISO8601", "a date such as 2025-03-31")
        days = (dates.dt.normalize() - dates.dt.normalize().min()).dt.days
    if starts.isna().all():
        times = _moments(columns["start"], "mixed", "a time such as 08:30")
        starts = (times - times.dt.normalize()).dt.total_seconds() / 60
    records = keys_of(history).assign(duration=minutes, day=days.where(days >= 0), start=starts)
    if not (minutes > 0).any():
        raise InputError("The history has no case that took any time. Check its durations.")
    return records[minutes > 0].reset_index(drop=True)


def _numbers(values: pd.Series) -> pd.Series:
    if values.dtype.kind == "m":
        return values.dt.total_seconds() / 60
    if values.dtype.kind == "M":
        return pd.Series(np.nan, values.index)
    return pd.to_numeric(values, errors="coerce").astype(float)


def _moments(values: pd.Series, form: str, wanted: str) -> pd.Series:
    text = values.astype(object).map(str, na_action="ignore")
    moments = pd.to_datetime(text, format=form, errors="coerce")
    _check(values, moments.notna(), wanted)
    return moments


def _check(values: pd.Series, usable: pd.Series, wanted: str) -> None:
    if len(rows := np.flatnonzero(values.notna() & ~usable)):
        raise InputError(
            f"The history's column '{values.name}' is not {wanted} at positions {listing(rows)}. "
            "Correct those rows, or leave them out.",
            kind="bad-value",
            column=str(values.name),
            rows=rows,
        )
