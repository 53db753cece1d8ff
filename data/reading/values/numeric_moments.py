"""Numbers that stand for dates or times: 45292.35, 1704096000, 202401010830, 0830 and 8.30."""

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.reading.headers import header_unit
from careops.data.reading.values.context import Context

_EXCEL_1970 = 25_569
_WITH_SECONDS = r"(?:[01]?\d|2[0-3])[0-5]\d[0-5]\d"
_STAMP = r"(?:19|20)\d{10}(?:\d\d)?"


def numeric_days(context: Context, header: str, numbers: Floats, *, sure: bool) -> Floats | None:
    """Days since 1970, with fractions, if these numbers are dates. `sure` says that some are."""
    column, known = context.sheet.columns[header], np.isfinite(numbers)
    low, middle, high = np.percentile(numbers[known], [5, 50, 95])
    # Seconds after midnight are as large as a spreadsheet's dates, but whole and widely spread.
    if 20_000 < middle < 80_000 and (sure or ((numbers[known] % 1).any() and high - low < 4_000)):
        return numbers - _EXCEL_1970
    if column.share(stamped := column.matches(_STAMP)) > 0.5:
        stamps = column.values.to_pandas().str.ljust(14, "0").where(stamped)
        moments = pd.to_datetime(stamps, format="%Y%m%d%H%M%S", errors="coerce")
        return ((moments - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
    if are_unix_times(numbers):
        context.note(f"'{header}' holds Unix times.")
        return numbers / (86_400 if middle < 4e9 else 86_400_000)
    return None


def are_unix_times(numbers: Floats) -> bool:
    """In seconds or milliseconds."""
    middle = np.nanmedian(numbers)
    return bool(5e8 < middle < 4e9 or 5e11 < middle < 4e12)


def numeric_clock(context: Context, header: str, numbers: Floats, *, guess: bool) -> Floats | None:
    """Minutes after midnight, if these numbers are fractions of a day or written on a clock.

    0830 is surely a time. 830 may be a count of minutes, and is a time only with `guess`.
    """
    column = context.sheet.columns[header]
    known = np.isfinite(numbers)
    values = numbers[known]
    if values.min() >= 0 and 0 < values.max() < 1:
        return np.round(numbers * 86_400) / 60
    dotted = column.matches(r"(?:[01]?\d|2[0-3])\.[0-5]\d")[known].all()
    shortened = guess and not dotted and not header_unit(header) and _are_dotted(values)
    if (dotted or shortened) and values[0] > 0 and values.max() > 5:
        if shortened:
            context.note(f"'{header}' was read as clock times, so that 8.3 is 08:30.")
        return numbers // 1 * 60 + np.round(numbers % 1 * 100)
    # Seconds from a start would soon reach a number such as 83075, which no clock shows.
    sure = column.matches(r"0\d{5}").any() or len(values) >= 15
    if guess and sure and not header_unit(header) and column.matches(_WITH_SECONDS)[known].all():
        context.note(f"'{header}' was read as clock times, so that 083000 is 08:30.")
        return numbers // 10_000 * 60 + numbers // 100 % 100 + numbers % 100 / 60
    military = column.matches(r"\d{1,4}") & (numbers % 100 < 60) & (numbers < 2400)
    # Minutes from a start would soon reach a number such as 75, which no clock shows.
    likely = guess and len(values) >= 2 and np.median(values) >= 600 and not header_unit(header)
    padded = column.matches(r"0\d{3}").any()
    if not (padded or likely) or military[known].mean() < 0.95:
        return None
    if not padded:
        context.note(f"'{header}' was read as clock times, so that 830 is 08:30.")
    return np.where(military, numbers // 100 * 60 + numbers % 100, np.nan)


def _are_dotted(values: Floats) -> bool:
    """A spreadsheet turns 8.30 into 8.3. Decimal hours would soon reach .6, or keep to quarters."""
    hundredths = np.round(values % 1 * 100, 6)
    on_a_clock = (values >= 0) & (values < 24) & (hundredths < 60) & (hundredths % 1 == 0)
    return bool(on_a_clock.all() and (hundredths % 25).any() and len(np.unique(values)) >= 15)
