"""Times of day on a 12-hour or 24-hour clock, with any zone after them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats
from careops.data.reading.column import Column, matching

_BEGINS = (
    r"(?i)(?:^|[ T:_,])\d\d?(?::\d\d| ?h ?\d\d|\d\d ?h(?:rs)?$|(?:\.\d\d)?\pZ?[ap]\.?\pZ?m)|"
    r" \d\d?\.\d\d(?:\.\d\d)?$| \d\d?\.\d\d\.\d\d(?:[.,]\d{3}| ?[ap]m)|T\d{4}"
)
_CLOCK = (
    r"(?i)^[ T:_,]?(?P<hour>\d\d?)"
    r"(?:(?:[:.]| ?h ?)?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+|:\d{3})?))?)?\pZ*"
    r"(?:(?P<half>[ap])\.?\pZ?m?\.?\b\.?|uhr|hrs|h)? ?(?P<zone>z|[ecmpu]t|[a-z]{3,4})? ?"
    r"(?:(?P<sign>[-+])(?P<ahead>\d\d?):?(?P<part>\d\d)?)?"
    r"(?: ?\[[\w/]+\]| [a-z]{3,4}| \([a-z ]+\))?$"
)
_HL7 = r"^((?:19|20)\d{6})(\d{4}(?:\d\d)?(?:\.\d{1,4}(?:[-+]\d{4})?|[-+]\d{4}))$"
_LAST_HOUR = 29
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1}
_ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7}
_ZONES |= {"mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}


def split_moments(values: pa.Array) -> tuple[Column, Column]:
    """The date and the time in each value, either of which may be empty."""
    if matching(values[:200], _HL7).any():  # with a T before its time, it is ISO 8601
        values = pc.replace_substring_regex(values, _HL7, r"\1T\2")
    begins = pc.find_substring_regex(values, _BEGINS).to_numpy()
    begins = np.where(begins > 60, -1, begins)
    order, raw = np.argsort(begins, kind="stable"), values.cast(pa.binary())
    dates, times = [pa.array([], pa.binary())], [pa.array([], pa.binary())]
    for at in np.unique(begins).tolist():
        group = raw.filter(pa.array(begins == at))
        dates.append(group if at < 0 else pc.binary_slice(group, 0, at))
        times.append(pc.binary_slice(group, max(at, 0), 0 if at < 0 else 200))
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    date, time = (Column.of_arrow(pa.concat_arrays(each)).take(back) for each in (dates, times))
    return date, time


def read_clock(times: Column) -> tuple[Floats, Floats]:
    """For each row, the minutes after midnight and the zone's lead on UTC; NaN if not given."""
    if times.empty.all():
        return np.full(len(times.codes), np.nan), np.full(len(times.codes), np.nan)
    parts = pc.extract_regex(times.values, _CLOCK)

    def text(name: str) -> pa.Array:
        return pc.utf8_lower(pc.struct_field(parts, name).fill_null(""))

    def number(name: str, blank: str = "0") -> Floats:
        digits = pc.replace_substring_regex(text(name), "[,:]", ".")
        return pc.if_else(pc.equal(digits, ""), blank, digits).cast(pa.float64()).to_numpy()

    def says(name: str, word: str) -> Bools:
        return pc.equal(text(name), word).to_numpy(zero_copy_only=False)

    hour, morning, later = number("hour", "nan"), says("half", "a"), says("half", "p")
    hour = np.select(
        [morning & (hour > 12), morning, later], [np.nan, hour % 12, hour % 12 + 12], hour
    )
    minute = hour * 60 + number("minute") + number("second") / 60
    # A night's rota counts on from the day before, so that 25:10 is 01:10.
    minute[number("hour") > np.where(later, 24, _LAST_HOUR)] = np.nan
    zone = np.where(says("sign", "-"), -1, 1) * (number("ahead", "nan") * 60 + number("part"))
    which = pc.index_in(text("zone"), pa.array(list(_ZONES))).fill_null(-1).to_numpy()
    named = np.array([*_ZONES.values(), np.nan])[which] * 60
    return minute[times.codes], np.where(np.isnan(zone), named, zone)[times.codes]
