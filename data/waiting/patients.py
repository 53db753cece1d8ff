"""A waiting list with a row for each patient: its checks, and its totals week by week."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.table import Table

_OUTCOMES = {  # tried in turn, so that "not seen" is not taken for seen
    "left": r"\bdied|death|deceased|cancel|declin|withdr|\bdna|no.?show|\bnot\b|\bnon\b|unseen|"
    r"untreated|no longer|private|elsewhere|moved away|^moved|transfer|\bleft|reject|duplicate|"
    r"validat|unfit|abandon|reneg|\brott|without|opted|dropped|refused|recovered|inappropriate",
    "seen": r"seen|treat|attend|admit|complet|operat|done|assess|started|surgery",
    "waiting": r"wait|open|active|pending|booked|scheduled|listed",
    "other": r"removed|discharged|other",
}
_TOLD = {"attended": "seen", "missed": "left", "cancelled": "left", "pending": "waiting"}
_LONGEST = pd.Timedelta(days=15 * 365)
_STRAY = pd.Timedelta(days=120)  # after every other date
_WEEK = pd.Timedelta(days=7)


def checked_patients(table: Table, end: pd.Timestamp | None) -> tuple[Table, pd.Timestamp]:
    """As the list stood on its last day: `removed` is blank while waiting, and `seen` is a flag."""
    if not table.has("removed"):
        table.frame["removed"] = pd.Series(pd.NaT, table.frame.index, table.frame["listed"].dtype)
    if table.has("record"):
        repeated = table.frame.duplicated() & table.frame["record"].notna()
        table = table.without(repeated, "repeats an earlier row")
    backwards = table.frame["removed"] < table.frame["listed"]
    if backwards.mean() > 0.5:
        remedy = "Check that the two columns are the right way round."
        raise table.fault("removed", backwards, "the removal is before the listing", remedy)
    table = table.without(backwards, "removed before listed")
    table = _with_outcomes(table)
    if end is None:
        end = _last_day(table.frame)
        if (quiet := (end - table.frame["listed"].max()).days) > 28 and len(table) > 200:
            table = table.noting(
                Note(
                    f"Nobody was listed in the last {quiet} days, up to {end:%Y-%m-%d}. If later "
                    "dates are bookings, give the day of the export with ",
                    Parameter("end"),
                    ".",
                    warning=True,
                )
            )
    elif end - (latest := _last_day(table.frame)) > _STRAY:
        raise InputError(
            Parameter("end"), f" is long after the last date in {table.name}, {latest:%Y-%m-%d}."
        )
    table = table.without(table.frame["listed"] > end, "listed after the last day")
    waited = table.frame["removed"].fillna(end) - table.frame["listed"]
    table = table.without(waited > _LONGEST, "a wait of over 15 years")
    if not len(table):
        raise InputError(
            f"{table.name} has nobody who was listed by {end:%Y-%m-%d}. Check its dates, and ",
            Parameter("end"),
            ".",
        )
    frame = table.frame
    if (later := frame["removed"] > end).any():
        said = f"Removals after {end:%Y-%m-%d} ({later.sum():,} of them) count as still waiting."
        table = table.noting(Note(said, rows=frame.index[later]))
    frame = frame.assign(removed=frame["removed"].mask(later), seen=frame["seen"] & ~later)
    return replace(table, frame=frame), end


def weekly_totals(rows: pd.DataFrame, end: pd.Timestamp) -> dict[str, pd.DataFrame]:
    """For whole weeks back from `end`, as far as removals were being recorded."""
    removals = np.sort(rows["removed"].dropna().to_numpy())
    # The very first may be a slip of the year, and would bring in weeks that were never exported.
    first = removals[len(removals) // 200] if len(removals) else end - 4 * _WEEK
    weeks = max(((end - first).days + 1) // 7, 1)
    dates = pd.date_range(end=end, periods=weeks, freq="7D")

    def by_week(days: pd.Series) -> np.ndarray:
        """With a first entry for all that came before."""
        back = (end - days.dropna()).dt.days.to_numpy(int) // 7
        return np.bincount(np.maximum(weeks - back, 0), minlength=weeks + 1)

    totals = {}
    for name, part in rows.groupby("specialty"):
        added, removed = by_week(part["listed"]), by_week(part["removed"])
        columns = {
            "waiting": (added - removed).cumsum()[1:],
            "referrals": added[1:],
            "seen": by_week(part.loc[part["seen"], "removed"])[1:],
            "removed": removed[1:],
        }
        totals[str(name)] = pd.DataFrame(columns, dates, dtype=float)
    return totals


def _last_day(frame: pd.DataFrame) -> pd.Timestamp:
    """The last date, but for the odd one that lies far beyond the rest."""
    days = pd.concat([frame["listed"], frame["removed"].dropna()]).sort_values(ignore_index=True)
    tail = days.iloc[-(len(days) // 100 + 2) :] if len(days) > 30 else days.iloc[-1:]
    return tail[(tail.diff() > _STRAY).cumsum() == 0].iloc[-1]


def _with_outcomes(table: Table) -> Table:
    frame, gone = table.frame, table.frame["removed"].notna()
    if not table.has("outcome"):
        return replace(table, frame=frame.assign(seen=gone))
    told = {label_key(word): _TOLD[its] for word, its in table.options.statuses.items()}
    words = frame["outcome"].dropna().unique()
    meaning = frame["outcome"].map({word: _meaning(label_key(word), told) for word in words})
    if (unknown := gone & (meaning == "")).any():
        remedy = Note(
            "Say what each word means, with ",
            Parameter("statuses", {"WORD": "attended"}),
            " if the patient was seen or ",
            Parameter("statuses", {"WORD": "cancelled"}),
            " if they left unseen.",
        )
        raise table.fault("outcome", unknown, "this outcome is not known", remedy)
    # "Removed" beside "treated" means unseen. On its own it only means no longer waiting.
    unseen = ["left", "other"] if (meaning == "seen").any() else ["left"]
    left = gone & meaning.isin(unseen)
    table = replace(
        table,
        frame=frame.assign(seen=gone & ~left).drop(columns="outcome"),
        reading=replace(table.reading, applied=table.reading.applied | {"statuses"}),
    )
    if left.any():
        table = table.noting(f"By their outcome, {left.mean():.1%} of the patients left unseen.")
    undated = ~gone & meaning.isin(["seen", "left", "other"])
    return table.without(undated, "an outcome but no date of removal")


def _meaning(key: str, told: dict[str, str]) -> str:
    if key in told:
        return told[key]
    if re.search(r"^(?:still |a)?waiting|not yet", key):
        return "waiting"
    return next((name for name, words in _OUTCOMES.items() if re.search(words, key)), "")
