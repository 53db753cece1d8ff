"""Lengths of time in minutes, from 12.5, "12 min", "1h 30m", 0:12:30 or PT12M30S."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter, joined
from careops.data.reading.headers import MINUTES_IN, header_unit, words_of
from careops.data.reading.values.context import Context
from careops.data.reading.values.numbers import distinct_numbers, numeric_share
from careops.data.reading.values.parts import joined_minutes

_COLONS = (
    r"^(?P<sign>-?)(?:1899-12-3[01][ T]|(?P<days>\d+)(?: days?,? |\.))?"
    r"(?P<first>\d+):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d(?:\.\d+)?))?"
    r"(?: ?(?:h|hrs?|mins?))?$"
)
_PART = re.compile(r"([0-9]+(?:[.,][0-9]+)?)\s*([a-z]*)\.?(?:\s|,|and)*")
_MOST_HOURS = 12
_OF_A_STAY = re.compile(r"\b(?:stays?|los|nights?|ligduur|verweildauer|sejour|estancia)\b")
_UNITS = "|".join(MINUTES_IN)


def read_minutes(context: Context, header: str, *, in_log: bool = False) -> Floats:
    """Minutes for each row, or NaN. `unit` and the checks of scale are for logs alone."""
    if (joined := joined_minutes(context, header)) is not None:
        return joined
    column = context.sheet.columns[header]
    minutes = _colons(context, header, in_log)
    named = np.isnan(minutes) & column.matches(rf"[^a-z]*\d\pZ*(?:{_UNITS})\.?")
    text = column.values
    if named.any():
        text = pc.replace_substring_regex(text, rf"(?i)(\d)\pZ*(?:{_UNITS})\.?$", r"\1")
        units = pc.utf8_lower(pc.replace_substring_regex(column.values, r"^.*\d\pZ*|\.$", ""))
    numbers = distinct_numbers(context, header, text)
    numbers[column.matches(r".*[%$€£¥].*")] = np.nan
    if named.any():
        minutes[named] = (numbers * units.to_pandas().map(MINUTES_IN).to_numpy(float))[named]
    if (unmarked := _without_colons(context, header, numbers)) is not None:
        minutes = np.where(np.isfinite(numbers) & ~named, unmarked, minutes)
    elif (plain := np.isfinite(numbers) & ~named).any():
        rows = numbers[column.codes][column.rows_of(plain)]
        unit = log_unit(context, f"'{header}'", header, rows) if in_log else header_unit(header)
        if unit == 60:
            _check_decimal_hours(context, header, numbers, plain, in_log)
        minutes[plain] = in_minutes(numbers[plain], unit or 1.0)
    elif in_log and context.options.unit and not column.matches(r"-?\d+:\d+").any():
        context.note(
            f"The values of '{header}' carry their own unit, so ",
            Parameter("unit"),
            " was not needed.",
        )
    if (worded := np.isnan(minutes) & column.matches(r"(?:pt?)?\d.{0,60}")).any():
        minutes[worded] = [_worded(each) for each in column.values.filter(worded).to_pylist()]
    return np.where(np.isfinite(minutes), minutes, np.nan)[column.codes]


def note_unstated_units(context: Context, lengths: Mapping[str, Floats]) -> None:
    """A list's plain numbers are minutes, but a block of 8 is more likely in hours."""
    sheet = context.sheet
    plain = [h for h in lengths if not header_unit(h) and numeric_share(sheet.columns[h]) > 0]
    small = not any((minutes > _MOST_HOURS).any() for minutes in lengths.values())
    if plain and (small or any(header_unit(header) not in (None, 1) for header in lengths)):
        context.note(
            f"Minutes are taken for the unit of {listing(map(repr, plain))}. For another, end the "
            f"header with it, as in '{plain[0]} (hours)'."
        )


def in_minutes(values: Floats, unit: float) -> Floats:
    # Dividing by 60 is exact where multiplying by a sixtieth is not.
    with np.errstate(over="ignore"):
        return values / round(1 / unit) if unit < 1 else values * unit


def log_unit(context: Context, what: str, header: str, lengths: Floats) -> float:
    """The minutes in one unit of a log's plain numbers. Unstated, they must look like minutes."""
    asked, stated = context.options.unit, header_unit(header)
    if asked and stated not in (None, MINUTES_IN[asked]):
        context.note(
            f"'{header}' was read in {asked}, as ",
            Parameter("unit"),
            " says, though its header differs.",
        )
    if asked:
        return MINUTES_IN[asked]
    usual = float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 10.0
    other = "seconds" if usual > 10 else "hours"
    if usual < 0.1 and (stated or 1) <= 1:
        raise InputError(
            f"{context.sheet.name}: the usual value of {what} is {usual:.2g}, which looks "
            "like a fraction of a day. End the header with '(days)', or give ",
            Parameter("unit", "hours"),
            " or minutes.",
        )
    if stated:
        return stated
    words, known = " ".join(words_of(header)), lengths[lengths > 0]
    if usual < 60 and _OF_A_STAY.search(words):
        other, doubtful = "days", True
    else:  # a few whole days, or a few quarters of an hour
        doubtful = not 1 <= usual <= 300 or (usual < 4 and not (known % 0.25).any())
    others = [other, "days"] if other == "hours" and not (known % 1).any() else [other]
    choices = joined((Parameter("unit", unit) for unit in others), " or ")
    if doubtful:
        raise InputError(
            f"{context.sheet.name}: the usual value of {what} is {usual:,.4g}, which looks like "
            f"{' or '.join(others)} rather than minutes. Say which, with ",
            choices + " or " + Parameter("unit", "minutes") + ".",
            kind="unclear-unit",
            column=header,
        )
    if not 4 <= usual <= 200:
        said = f"The usual value of {what} is {usual:.3g}, and was read as minutes. If it is in "
        context.note(said, " or ".join(others), ", give ", choices, ".", warning=usual < 4)
    return 1.0


def _colons(context: Context, header: str, in_log: bool) -> Floats:
    column = context.sheet.columns[header]
    parts = pc.extract_regex(column.values, _COLONS)

    def number(name: str) -> Floats:
        text = pc.struct_field(parts, name).fill_null("")
        return pc.if_else(pc.equal(text, ""), "nan", text).cast(pa.float64()).to_numpy()

    third = number("third")
    minutes = number("first") * 60 + number("second") + np.nan_to_num(third) / 60
    short = np.isfinite(minutes) & np.isnan(third)
    # Excel turns a typed 12:30 into 12:30:00, whatever was meant.
    least = 60 if re.search(r"(?<!h:)\bm+:s+\b", header, re.I) else 540
    if in_log and not (third > 0).any() and column.share(minutes >= least) > 0.5:
        short = np.isfinite(minutes)
    if short.any() and _minutes_first(context, header, minutes, short, in_log):
        minutes[short] /= 60
    negative = pc.starts_with(column.values, "-").to_numpy(zero_copy_only=False)
    return np.where(negative, -1, 1) * (minutes + np.nan_to_num(number("days")) * 1440)


def _without_colons(context: Context, header: str, numbers: Floats) -> Floats | None:
    """Minutes, if the numbers are hours and minutes run together, as in 0130 or 1.30."""
    column, known = context.sheet.columns[header], np.isfinite(numbers)
    if stated := re.search(r"\bhh?([.,]?)mm\b", header, re.I):
        numbers = np.round(numbers * 100) if stated[1] else numbers
    else:
        # Minutes that are padded with zeros would soon reach a number such as 0075.
        on_a_clock = column.matches(r"[01]\d[0-5]\d")[known]
        past_an_hour = np.count_nonzero(numbers >= 100)
        if context.options.unit or header_unit(header) or not on_a_clock.all() or past_an_hour < 2:
            return None
        if not column.matches(r"00\d\d").any():
            return None
        context.note(
            f"'{header}' was read so that 0130 is 90 minutes. If wrong, give ",
            Parameter("unit"),
            ".",
        )
    hours, minutes = np.divmod(np.abs(numbers), 100)
    return np.where(minutes < 60, np.sign(numbers) * (hours * 60 + minutes), np.nan)


def _check_decimal_hours(
    context: Context, header: str, hours: Floats, plain: Bools, in_log: bool
) -> None:
    """1.30 hours may be 90 minutes. Decimal hours would soon reach .6, or keep to quarters."""
    column = context.sheet.columns[header]
    hundredths = np.round(hours[plain] % 1 * 100, 6)
    if ((hundredths >= 60) | (hundredths % 1 > 0)).any():
        return
    telling = hours[plain][(hours[plain] > 1) & (hundredths % 25 > 0)]
    many = len(np.unique(telling)) >= 15 and np.ptp(telling) > 1
    quarters = not (hundredths % 15).any() and column.matches(r"[1-9]\d?[.,](?:15|30|45)").any()
    problem = "1.30 may be 1 hour 30 minutes, or 1.3 hours"
    remedy = "For hours and minutes, end the header with '(h.mm)'."
    if many and in_log and not context.options.unit:
        remedy += Note(" For decimal hours, give ", Parameter("unit", "hours"), ".")
        raise context.fault(header, column.rows_of(plain), problem, remedy)
    if many or quarters:
        context.note(f"'{header}' was read as decimal hours, so 1.30 is 78 minutes. {remedy}")


def _minutes_first(
    context: Context, header: str, minutes: Floats, short: Bools, in_log: bool
) -> bool:
    """Whether 12:30 is twelve and a half minutes, and not twelve and a half hours."""
    if stated := re.search(r"\b(?:(h+):m+|m+:s+)\b", header, re.I):
        return not stated[1]
    column = context.sheet.columns[header]
    if column.matches(r".*:\d+ ?(?:h|hrs?)").any() or not in_log:
        return False
    usual = np.median(minutes[column.codes][column.rows_of(short)])
    if context.options.unit:
        minutes_first = context.options.unit != "hours"
    elif 180 < usual < 540:
        raise context.fault(
            header,
            column.rows_of(short),
            "a duration like 5:30 may be hours and minutes, or minutes and seconds",
            Note(
                "Name the first part, with ",
                Parameter("unit", "hours"),
                " or ",
                Parameter("unit", "minutes"),
                ".",
            ),
        )
    else:
        minutes_first = bool(usual >= 540)
    read, other = ("minutes:seconds", "hours") if minutes_first else ("hours:minutes", "minutes")
    context.note(f"'{header}' was read as {read}. If wrong, give ", Parameter("unit", other), ".")
    return minutes_first


def _worded(text: str) -> float:
    """Several parts, largest first. The last may lack its unit, as in "1h30"."""
    text = re.sub(r"^pt?|(?<=d)t(?=\d)", "", text.lower())
    total, unit, at = 0.0, np.inf, 0
    while at < len(text):
        part = _PART.match(text, at)
        following = (
            MINUTES_IN.get(part[2]) if part and part[2] else {60.0: 1.0, 1.0: 1 / 60}.get(unit)
        )
        if not part or not following or following >= unit:
            return np.nan
        unit, at = following, part.end()
        total += float(part[1].replace(",", ".")) * unit
    return total
