"""A waiting list with a row for each patient: its checks, and its totals week by week."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.exchange.stray_dates import after_today, last_real_day
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.table import Table
from careops.data.waiting.slips import named, set_aside, without_tiny_groups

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
_FEWEST_TO_DOUBT = 20  # patients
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
    if not len(table):
        raise InputError(f"{table.name} has no row that can be used. Check its dates and outcomes.")
    latest, silence = _last_day(table.frame)
    if guessed := end is None:
        end = latest
        table = set_aside(table, table.frame["listed"] > end, "listed long after the rest")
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
    elif end - latest > silence:
        raise InputError(
            Parameter("end"),
            f" is {(end - latest).days:,} days after the records of {table.name} stop, on "
            f"{latest:%Y-%m-%d}. Give the day of the export, or leave it out.",
            kind="late-end",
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
    table = without_tiny_groups(table)
    frame = table.frame
    later = frame["removed"] > end
    if guessed:
        table = named(table, later, "removed long after the rest, so taken as still waiting")
    elif later.any():
        said = f"Removals after {end:%Y-%m-%d} ({later.sum():,} of them) count as still waiting."
        table = table.noting(Note(said, rows=frame.index[later]))
    stood = frame.assign(removed=frame["removed"].mask(later), seen=frame["seen"] & ~later)
    if stood["removed"].notna().all():
        raise InputError(
            f"{table.name} has nobody who is still waiting, so it looks like an export of finished "
            "records only. Export those still waiting too, with a blank date of removal.",
            kind="nobody-waiting",
        )
    return replace(table.noting(*_half_exported(frame, end)), frame=stood), end


def _half_exported(frame: pd.DataFrame, end: pd.Timestamp) -> list[Note]:
    """A warning of lists that seem to lack those still waiting, or those who were removed."""
    finished, unfinished = [], []
    for name, rows in frame.groupby("specialty"):
        gone, days = rows["removed"], pd.date_range(end=end, periods=26, freq="7D")
        usual = np.median([((rows["listed"] <= day) & ~(gone <= day)).sum() for day in days])
        if usual >= _FEWEST_TO_DOUBT / 2 and gone.isna().sum() < usual / 10:
            finished.append(name)
        if len(rows) >= _FEWEST_TO_DOUBT and gone.count() < len(rows) / 10:
            unfinished.append(name)
    doubts = {
        "Hardly anyone{} is without a date of removal. If the export holds only finished records, "
        "the list is longer than this says: export those still waiting too.": finished,
        # With no removal at all, the flows have to be typed, and none is measured.
        "Hardly anyone{} has been removed. If the export holds only those still waiting, referrals "
        "and capacity are far too low: export the past year's removals too.": (
            unfinished if frame["removed"].count() else []
        ),
    }
    several = frame["specialty"].nunique() > 1
    return [
        Note(said.format(f" in {listing(names, 3)}" * several), kind="part-export", warning=True)
        for said, names in doubts.items()
        if names
    ]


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


def _last_day(frame: pd.DataFrame) -> tuple[pd.Timestamp, pd.Timedelta]:
    """The last date but for strays, and the longest that the records may fall silent after it."""
    dates = pd.concat([frame["listed"], frame["removed"].dropna()])
    days = dates.to_numpy("datetime64[D]").astype(float)
    real = ~after_today(days)
    real &= days <= last_real_day(days[real])
    silence = np.diff(np.unique(days[real])[-30:]).max(initial=7)
    return dates[real].max(), pd.Timedelta(days=2 * silence)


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
