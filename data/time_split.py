"""The one split by time: earlier records to learn from, and later ones to test on."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from careops.data.arrays import Bools
from careops.data.checks import check_choice, check_number
from careops.data.errors import InputError
from careops.data.notes import Parameter

ShareOf = Literal["days", "rows", "span"]


def time_split(
    records: pd.DataFrame, test: float = 0.3, *, of: ShareOf = "days", date: str = "date"
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The earlier rows and the later ones. No day is in both, and no row is lost.

    `test` is the later part's share `of` the days that have records, of the rows, or of the span
    from the first day to the last. The column `date` holds dates or day numbers.

    >>> log = pd.DataFrame({"date": pd.date_range("2025-03-03", periods=10).repeat(2)})
    >>> earlier, later = time_split(log, test=0.3)
    >>> len(earlier), len(later)
    (14, 6)
    """
    check_number("test", test, above=0, below=1)
    if date not in records:
        raise InputError(
            f"The table has no column '{date}'. Name its column of dates with ",
            Parameter("date", "HEADER"),
            ".",
            kind="missing-column",
            column=date,
        )
    days = _day_numbers(records[date])
    if (unknown := np.flatnonzero(np.isnan(days))).size:
        raise InputError(
            f"Column '{date}' is blank, or is not a date such as 2025-03-31, in {unknown.size:,} "
            f"of {len(days):,} rows, the first at position {unknown[0]}. Such a row is neither "
            "earlier nor later: convert the column with pandas.to_datetime, or drop those rows.",
            kind="bad-value",
            column=date,
            rows=unknown,
        )
    if len(np.unique(days)) < 2:
        raise InputError(f"A split needs two days or more in column '{date}'. Give a longer log.")
    later = is_later(days, test, of)
    return records[~later], records[later]


def is_later(days: ArrayLike, test: float, of: ShareOf = "days") -> Bools:
    """Which rows are in the later part. `days` are numbers or dates with no time of day."""
    return np.asarray(days) >= first_later_day(days, test, of)


def first_later_day(days: ArrayLike, test: float, of: ShareOf = "days") -> np.generic:
    """The day on which the later part begins. With two days or more, each part has one."""
    each, rows = np.unique(np.asarray(days), return_counts=True)
    if len(each) == 1:
        return each[0]
    if check_choice("of", of, ("days", "rows", "span")) == "days":
        at = int(round((1 - test) * len(each), 9) + 0.5)
    elif of == "rows":
        at = 1 + int(abs(rows[::-1].cumsum()[::-1][1:] - test * rows.sum()).argmin())
    else:
        at = int(np.searchsorted((each - each[0]) / (each[-1] - each[0]), 1 - test, "right"))
    return each[np.clip(at, 1, len(each) - 1)]


def _day_numbers(values: pd.Series) -> np.ndarray:
    if pd.api.types.is_numeric_dtype(values):
        return np.floor(values.to_numpy(float, na_value=np.nan))
    # Only year-first text is read: 03/04/2025 could be either of two days.
    moments = pd.to_datetime(values.astype(object), format="ISO8601", errors="coerce")
    midnights = moments.dt.tz_localize(None).dt.normalize()
    return (midnights - midnights.min()).dt.days.to_numpy(float, na_value=np.nan)
