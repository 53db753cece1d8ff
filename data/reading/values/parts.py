"""One value over several columns: Hours and Minutes, or Year, Month and Day."""

from collections.abc import Collection

import numpy as np

from careops.data.arrays import Floats
from careops.data.errors import listing
from careops.data.reading.column import Column
from careops.data.reading.headers import MINUTES_IN, header_unit, words_of
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.context import Context
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.written_dates import written_days

_SIZES = (60, 1, 1 / 60)
_DAY = ("day", "dd", "tag", "jour", "dia")
_MONTH = ("month", "mm", "monat", "mois", "mes")
_YEAR = ("year", "yyyy", "yy", "jahr", "annee", "ano")


def joined_minutes(context: Context, header: str, *, clock: bool = False) -> Floats | None:
    """Minutes, if this column is one of hours, minutes and seconds that add up to a value."""
    sheet, unit, subject = context.sheet, header_unit(header), _less(header, MINUTES_IN)
    if unit not in _SIZES or subject is None:
        return None
    # Beside a length, "Hour" is the hour of the day.
    fitting = (h for h in sheet.headers if clock or not {"hour", "hr"} & set(words_of(h)))
    named = {header_unit(h): h for h in fitting if _less(h, MINUTES_IN) == subject}
    parts = {each: named[each] for each in _SIZES if each in named}
    columns = [sheet.columns[each] for each in parts.values()]
    # 1.5 hours beside 90 minutes is one length given twice.
    if (
        len(parts) < 2
        or header not in parts.values()
        or any(each.share(each.matches(r"\d+(?:\.0)?")) < 0.95 for each in columns[:-1])
        or any(each.share(each.matches(r"[0-5]?\d(?:[.,]\d+)?")) < 0.95 for each in columns[1:])
    ):
        return None
    minutes = np.array([read_numbers(context, each) * size for size, each in parts.items()])
    # So is 1 hour beside 40 minutes, if the hours are always the minutes rounded.
    large, small = minutes[:2, np.isfinite(minutes[:2]).all(axis=0)] / max(parts)
    rounded = (np.abs(large - small) <= 0.5).all() or (large == np.ceil(small)).all()
    if rounded and len(large) >= 10:
        return None
    context.note(
        f"{listing(map(repr, parts.values()))} were added up, as parts of one value. If they are "
        "not, rename one."
    )
    blank = np.array([each.rows_of(each.missing) for each in columns])
    return np.where(blank.all(axis=0), np.nan, np.where(blank, 0, minutes).sum(axis=0))


def month_and_year(sheet: Sheet, header: str) -> tuple[str | None, str | None]:
    """The headers of the month and the year, if this column can be the day of that month."""
    if not may_be_day_of_month(sheet, header):
        return None, None
    month, year = (
        next((each for each in sheet.headers if _less(each, words) == _less(header, _DAY)), None)
        for words in (_MONTH, _YEAR)
    )
    return month, year


def may_be_day_of_month(sheet: Sheet, header: str) -> bool:
    if _less(header, _DAY) is None:
        return False
    column = sheet.columns[header].sample
    return column.share(column.matches(r"(?:[0-2]?\d|3[01])(?:\.0)?")) > 0.95


def joined_days(context: Context, header: str) -> Floats | None:
    """Days since 1970, if this column is the day beside a month and a year."""
    month, year = month_and_year(context.sheet, header)
    if not month or not year:
        return None
    context.note(f"'{year}', '{month}' and '{header}' were read as one date.")
    columns = [context.sheet.columns[each] for each in (header, month, year)]
    key = np.zeros(len(context.sheet.rows), np.int64)
    for column in columns:
        key = np.unique(key * len(column.values) + column.codes, return_inverse=True)[1]
    return np.array([_day(columns, row) for row in np.unique(key, return_index=True)[1]])[key]


def _day(columns: list[Column], row: int) -> float:
    return written_days(" ".join(each.cell(row).removesuffix(".0") for each in columns)).day_first


def _less(header: str, words: Collection[str]) -> list[str] | None:
    """The rest of a header that has one of these words."""
    found = words_of(header)
    rest = [word for word in found if word not in words]
    return rest if len(rest) < len(found) else None
