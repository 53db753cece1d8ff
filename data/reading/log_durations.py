"""A log's durations, from a column or from its clock times, and which of them can be believed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import header_unit
from careops.data.reading.log_times import Faults
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table
from careops.data.reading.values.context import Context
from careops.data.reading.values.lengths import in_minutes, log_unit, read_minutes
from careops.data.reading.values.moments import Moments

_DAY = 1440
_FAR_OUT = 3  # Tukey's fence, in interquartile ranges of the logs
_FEWEST_TO_JUDGE = 5  # rows of a procedure or type
_MOST_DROPPED = 0.05


def durations(
    context: Context, columns: dict[str, str], clocks: Mapping[str, Moments]
) -> tuple[Floats, Faults] | None:
    """Minutes from the duration column, or else from start to end. NaN where there is a fault."""
    spanned = "start" in clocks and "end" in clocks
    if header := columns.get("duration"):
        minutes = read_minutes(context, header, in_log=True)
        unreadable = context.unreadable(header, np.isfinite(minutes))
        between = _between_clocks(clocks["start"], clocks["end"]) if spanned else minutes
        if _is_only_booked(context, columns, minutes, between):
            columns.setdefault("booked_minutes", columns.pop("duration"))
            return durations(context, columns, clocks)
    elif spanned:
        minutes = _between(context, columns, clocks["start"], clocks["end"])
        unreadable = np.logical_or.reduce(
            [context.unreadable(columns[role], clocks[role].read) for role in ("start", "end")]
        )
    else:
        return None
    _check_measured(context, minutes)
    faults = {
        "unreadable duration": unreadable,
        "no duration": np.isnan(minutes) & ~unreadable,
        "negative duration": minutes < 0,
        "zero duration": minutes == 0,
    }
    return np.where(minutes > 0, minutes, np.nan), faults


def too_long(
    context: Context, header: str, minutes: Floats, groups: object, matter: Bools
) -> Faults:
    """Those far beyond any real tail. If many of the rows that `matter` are, the user is asked."""
    if (longest := context.options.max_duration) is not None:
        return {f"duration over {longest:,g} minutes": minutes > longest}
    every = pd.Series(minutes)
    usual = np.full(len(minutes), every.median() if every.notna().any() else 0)
    if groups is not None and (minutes > 480).any():
        own = every.groupby(groups)
        usual = np.fmax(usual, own.transform("median").where(own.transform("count") > 2))
    in_days = context.options.unit == "days" or (header_unit(header) or 0) >= _DAY
    usual = np.fmin(usual, 1e300)
    limit = np.fmax(50 * usual, 365 * _DAY) if in_days else np.clip(50 * usual, 480, _DAY)
    over, timed = np.asarray(minutes > limit), np.isfinite(minutes) & matter
    if not over.any():
        return {}
    least = float(np.min(limit[over]))
    if (count := (over & matter).sum()) > max(2, _MOST_DROPPED * timed.sum()):
        raise context.fault(
            header,
            over & matter,
            f"{count:,} of {timed.sum():,} durations are over {least / 60:,.0f} hours, which is "
            "too many to drop as mistakes",
            Note(
                "If they are real, keep them with ",
                Parameter("max_duration", int(np.nanmax(minutes) + 1)),
                ". If not, leave them out with ",
                Parameter("max_duration", int(least)),
                ".",
            ),
        )
    return {f"implausible duration, over {least / 60:,.0f} hours": over}


def odd_durations(table: Table) -> tuple[Note, ...]:
    """A note on those that stand far from the others of their own procedure or type."""
    minutes = table.frame["duration"].dropna()
    if len(minutes) < _FEWEST_TO_JUDGE:
        return ()
    role = next((each for each in ("procedure", "type") if table.has(each)), None)
    codes = pd.factorize(table.frame[role][minutes.index])[0] + 1 if role else 0 * minutes.index
    logs, codes = np.log(minutes.to_numpy()), np.asarray(codes)
    enough = np.bincount(codes)[codes] >= _FEWEST_TO_JUDGE
    low, high = np.quantile(logs, [0.25, 0.75])
    reach = _FAR_OUT * max(high - low, 0.25)
    lowest, highest = np.full(len(logs), low - reach), np.full(len(logs), high + reach)
    if role and enough.any():
        own = pd.Series(logs).groupby(codes).quantile([0.25, 0.75]).unstack().loc[codes]
        low, high = own.to_numpy()[enough].T
        reach = _FAR_OUT * np.maximum(high - low, max(np.median(high - low), 0.25))
        # A rare procedure may be long or short by nature: it has to be far from all of the rest.
        lowest[:] = min(lowest[0] - 1, (low - reach).min())
        highest[:] = max(highest[0] + 1, (high + reach).max())
        lowest[enough], highest[enough] = low - reach, high + reach
    if not (odd := (logs < lowest) | (logs > highest)).any():
        return ()
    rows, mean, without = minutes.index[odd].to_numpy(), minutes.mean(), minutes[~odd].mean()
    note = Note(
        f"{len(rows):,} of the durations look implausible beside the rest"
        f"{f' of their {role}' * bool(role)} ({rows_text(rows)}). They are kept, and the average "
        f"is {mean:,.1f} minutes with them and {without:,.1f} without. Correct or remove any that "
        "is a mistake.",
        kind="odd-duration",
        column=table.reading.columns.get("duration") or table.reading.columns["end"],
        rows=rows,
        warning=_sways(minutes, odd, codes),
    )
    return (note,)


def _sways(minutes: pd.Series, odd: Bools, codes: np.ndarray) -> bool:
    """Whether they move the mean of their own group by a twentieth, or its sd by a quarter."""
    kept = minutes[~odd].groupby(codes[~odd]).agg(["mean", "std"])
    change = (minutes.groupby(codes).agg(["mean", "std"]) / kept - 1).abs()
    return bool((change.fillna({"mean": 1}) > [0.05, 0.25]).any(axis=None))


def _is_only_booked(
    context: Context, columns: Mapping[str, str], stated: Floats, between: Floats
) -> bool:
    """Whether the clock times vary as real ones do, and the stated durations as slots do."""
    both = (stated > 0) & (between > 0)
    stated, between = stated[both], between[both]
    apart = np.abs(stated - between)
    if not both.any() or (np.median(apart) <= 1 and np.mean(apart > 3) <= 0.25):
        return False
    named = f"'{columns['duration']}'", f"'{columns['start']}' and '{columns['end']}'"
    fewer = 2 * len(np.unique(stated)) <= len(np.unique(between))
    rounder = np.mean(stated % 5 == 0) >= 0.95 and np.mean(between % 5 == 0) < 0.6
    if (
        (fewer or rounder)
        and np.mean(apart > 3) > 0.25
        and "duration" not in context.options.columns
    ):
        context.note(
            f"{named[0]} looks like the booked length, so the time between {named[1]} was used. "
            "If it is the real length, give ",
            Parameter("columns", {"duration": columns["duration"]}),
            ".",
        )
        return True
    context.note(
        f"{named[0]} was used, but differs from the time between {named[1]}. If it is the booked "
        "length, give ",
        Parameter("columns", {"end": columns["end"]}),
        " to use the clock times.",
    )
    return False


def _between(context: Context, columns: Mapping[str, str], start: Moments, end: Moments) -> Floats:
    counted = end.count - start.count
    if np.isfinite(counted).any():
        what = f"'{columns['end']}' less '{columns['start']}'"
        return in_minutes(counted, log_unit(context, what, columns["end"], counted))
    if context.options.unit:
        context.note(
            "Its durations come from clock times, so ",
            Parameter("unit"),
            " was not needed for them.",
        )
    return _between_clocks(start, end)


def _between_clocks(start: Moments, end: Moments) -> Floats:
    days = end.day - start.day
    # A spreadsheet writes midnight as the date alone.
    overnight = (days >= 1) & np.isnan(end.minute)
    first = np.where((days == 0) & np.isnan(start.minute) & (end.minute < 360), 0, start.minute)
    last = np.where(overnight, 0, end.minute)
    minutes = last - first - np.nan_to_num(end.zone - start.zone) + np.nan_to_num(days) * 1440
    # Without dates, 23:30 to 00:45 crosses midnight, while 09:20 to 09:05 is a mistake.
    minutes = np.where(np.isnan(days) & (minutes < -720), minutes + 1440, minutes)
    return np.round(minutes * 60_000) / 60_000


def _check_measured(context: Context, minutes: Floats) -> None:
    known = minutes[minutes > 0]
    if len(known) < 50 or (known % 5).any():
        return
    if np.sort(np.unique(known, return_counts=True)[1])[-6:].sum() >= 0.95 * len(known):
        context.note(
            "Its durations take only a few round values, as booked lengths do. If it also "
            "has the time really taken, name that with ",
            Parameter("columns", {"duration": "HEADER"}),
            ".",
        )
