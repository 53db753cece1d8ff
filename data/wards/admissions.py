"""A log of admissions and discharges, as it stood on one night."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError, listing
from careops.data.exchange.stray_dates import after_today, last_real_day
from careops.data.identifying import FEWEST_PEOPLE, why_identifying
from careops.data.labels import BLANK
from careops.data.log import leave_out
from careops.data.notes import Note, Parameter, is_warning
from careops.data.period import Day, as_day
from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import open_table
from careops.data.reading.headers import header_unit
from careops.data.reading.log_roles import CLIENT
from careops.data.reading.log_times import checked_days
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import assemble, no_column, require
from careops.data.reading.roles import Role, assign, names
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values.context import Context
from careops.data.reading.values.moments import read_moments
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.words import read_categories, read_identifiers

_WHEN = "date|date_time|time|on|at|day?"
ONE_WARD = "All wards"
WARD = Role(
    "ward",
    "label",
    names("admitting|inpatient? ward|unit name|code|id?, station, afdeling, location"),
)
ADMISSION_ROLES = (
    Role(
        "admitted",
        "date",
        names(
            f"admitted|admission|admit|adm {_WHEN}, doa, date|time in, start date, aufnahme datum?"
        ),
        required=True,
    ),
    Role(
        "discharged",
        "date",
        names(
            f"discharged|discharge|disch {_WHEN}, dod, date|time out, end date, entlassung datum?"
        ),
    ),
    Role("nights", "number", names("los, length|duration of stay, stay, bed days|nights")),
    WARD,
    Role("route", "label", names("admission|admit route|type|method|category, urgency, type")),
    Role("client", "id", names(CLIENT)),
)
_PLANNED = (
    r"(?!non|un|not)(?:elect|plan|sched|book|wait|out.?pat|opd?$|o$|routine|day.?case|1[123]$)"
)
_CLOSED = "its ward has closed"
_LONG = 30  # nights; no shorter stay is doubted


@dataclass(frozen=True, eq=False, repr=False)
class Admissions:
    """Days count from 1970. `stays` has `day`, `nights`, `still_in`, `ward` and `planned`.

    A patient who is `still_in` on the night of `end` will stay more than their `nights` so far.
    """

    table: Table
    end: int
    changed: int | None = None  # the last day on which a ward opened or closed

    @property
    def stays(self) -> pd.DataFrame:
        return self.table.frame

    @cached_property
    def beds(self) -> pd.DataFrame:
        """The beds filled each night, by ward. The first nights lack earlier patients, and go."""
        stays, first = self.stays, int(self.stays["day"].min())
        nights = stays["nights"] + stays["still_in"]
        filled = {
            ward: beds_filled(own["day"] - first, nights[own.index], self.end - first + 1)
            for ward, own in stays.groupby("ward")
        }
        settled = min(
            int(nights[stays["day"] < first + 56].quantile(0.97)), (self.end - first) // 2
        )
        since = first + settled
        if self.changed is not None:
            since = max(since, min(self.changed + settled, self.end - 13))
        return pd.DataFrame(filled, range(first, self.end + 1)).loc[since:]

    @cached_property
    def opened(self) -> dict[str, int]:
        """The day from which each ward has been taking patients."""
        days, first = self.stays.groupby("ward")["day"], int(self.stays["day"].min())
        late = days.min() - first > _long_silence(self.stays)
        return days.min().where(late, first).to_dict()

    def __repr__(self) -> str:
        return f"<Admissions: {len(self.stays):,} up to {as_date(self.end):%Y-%m-%d}>"


def beds_filled(day: Ints, nights: Ints, length: int) -> Ints:
    """A patient fills a bed from the night of admission up to, but not on, that of discharge."""
    came, went = (np.clip(np.asarray(each, int), 0, length) for each in (day, day + nights))
    return np.cumsum(np.bincount(came, None, length + 1) - np.bincount(went, None, length + 1))[:-1]


def as_date(days: object) -> pd.Timestamp:
    return pd.to_datetime(days, unit="D")


def as_admissions(log: pd.DataFrame | Admissions, end: Day = None) -> Admissions:
    """For the library: what a command would print becomes a Python warning."""
    if isinstance(log, Admissions):
        return log
    admissions = read_admissions(log, end=end)
    for line in filter(is_warning, admissions.table.reading.lines()):
        warnings.warn(line, stacklevel=3)
    return admissions


def read_admissions(
    source: TableSource, options: ReadOptions | None = None, *, end: Day = None
) -> Admissions:
    """With an `end`, nothing that happened after it is looked at, not even to find faults."""
    options = options or ReadOptions()
    opened = open_table(source, Wanted("log of admissions", ADMISSION_ROLES, options), strict=False)
    context = Context(opened.records, options)
    columns = assign(ADMISSION_ROLES, opened.records.headers, options.columns)
    require(context, ["admitted"], columns, "log of admissions")
    day, faults = checked_days(
        context, columns["admitted"], read_moments(context, columns["admitted"]).day
    )
    out, unreadable = _discharges(context, columns, day)
    last = np.inf if end is None else (as_day("end", end) - pd.Timestamp(0)).days
    faults |= {"admitted after the end date": day > last, "unreadable discharge": unreadable}
    values = {"day": day, "out": np.where(out > last, np.nan, out)} | _labels(context, columns)
    if "client" in columns:
        values["client"] = read_identifiers(context, columns["client"])
        faults["duplicate of an earlier row"] = opened.records.repeats() & pd.notna(
            values["client"]
        )
    table = _without_slips(
        leave_out(assemble(opened, context, ADMISSION_ROLES, columns, values), faults)
    )
    days = table.frame["day"].to_numpy()
    if end is None:
        stray = after_today(days)
        stray |= days > last_real_day(days[~stray])
        table, last = _named(table, stray, "admitted long after the rest"), days[~stray].max()
    elif (silence := last - days.max()) > max(7, np.diff(np.unique(days)).max(initial=0)):
        said = f" is {silence:,.0f} days after the last admission. Give the log's last full day."
        raise InputError(Parameter("end"), said, kind="late-end")
    days = table.frame["day"].to_numpy()
    table = _named(table, -days > last_real_day(-days), "admitted long before the rest")
    sizes = table.frame["ward"].map(table.frame["ward"].value_counts())
    lone = (sizes < FEWEST_PEOPLE) & (sizes < sizes.max() / 10)
    table = _named(table, lone, "hardly any other row has this ward")
    blanks = table.frame["out"].isna().any() if end is None else True
    admissions = _with_changes(Admissions(_as_of(_without_overlaps(table), int(last)), int(last)))
    if not blanks:
        _check_not_only_finished(admissions)
    return admissions


def _check_not_only_finished(admissions: Admissions) -> None:
    """An export of finished stays lacks tonight's patients, so its wards seem to have emptied."""
    filled, stays = admissions.beds.sum(axis=1), admissions.stays
    usual = filled.tail(56).median()
    if filled.iloc[-1] < min(usual - 3 * usual**0.5, filled.iloc[-56:-7].min()):
        whole = as_date(admissions.end - int(stays["nights"].quantile(0.99)) - 1)
        raise InputError(
            f"{admissions.table.name} seems to hold only finished stays: no discharge is blank, "
            f"and the beds filled fall from about {usual:,.0f} to {filled.iloc[-1]:,} at its end. "
            "Export it again with the patients who are still in, or look back with ",
            Parameter("end", f"{whole:%Y-%m-%d}"),
            ".",
            kind="only-finished",
        )


def _with_changes(admissions: Admissions) -> Admissions:
    """Nights from before a ward opened or closed say little about the wards as they are now."""
    stays, end = admissions.stays, admissions.end
    emptied = (stays["day"] + stays["nights"]).groupby(stays["ward"]).max()
    closed = emptied[end - emptied > _long_silence(stays)]
    events = {(f"{w} opened", d) for w, d in admissions.opened.items() if d > stays["day"].min()}
    events |= {(f"{ward} closed", day) for ward, day in closed.items()}
    if not (events := {(what, day) for what, day in events if day > end - 364}):
        return replace(
            admissions, table=admissions.table.without(stays["ward"].isin(closed.index), _CLOSED)
        )
    said = listing(f"{what} on {as_date(day):%Y-%m-%d}" for what, day in sorted(events))
    warning = Note(f"It seems that {said}. Only the nights since then are used.", warning=True)
    table = admissions.table.without(stays["ward"].isin(closed.index), _CLOSED).noting(warning)
    return Admissions(table, end, int(max(day for _, day in events)))


def _long_silence(stays: pd.DataFrame) -> pd.Series:
    """For each ward, more days without an admission than chance would give."""
    days = stays.groupby("ward")["day"]
    return (12 * (days.max() - days.min()) / days.nunique()).clip(lower=28).where(days.size() > 10)


def _discharges(context: Context, columns: dict[str, str], day: Floats) -> tuple[Floats, Bools]:
    if header := columns.get("discharged"):
        columns.pop("nights", None)
        out = read_moments(context, header).day
    elif header := columns.get("nights"):
        out = day + np.round(read_numbers(context, header) * (header_unit(header) or 1440) / 1440)
    else:
        raise no_column(context, "a log of admissions", "discharges", ["discharged", "nights"])
    unreadable = context.unreadable(header, np.isfinite(out)) & np.isfinite(day)
    return np.where(out > 100_000, np.nan, out), unreadable  # 9999-12-31 stands for "still in"


def _labels(context: Context, columns: dict[str, str]) -> dict[str, object]:
    found = {}
    for role in filter(columns.get, ("ward", "route")):
        remedy = Note("Name another with ", Parameter("columns", {role: "HEADER"}))
        found[role] = pd.Series(read_categories(context, columns[role], remedy)).fillna(BLANK)
        why = why_identifying(columns[role], found[role])
        if why or found[role].nunique() > limits.WARDS:
            why = why or f"it has over {limits.WARDS} different values"
            said = f"{context.sheet.name}: '{columns[role]}' cannot be the {role}, since {why}. "
            raise InputError(said, remedy, ".", column=columns[role])
    planned = np.zeros(len(context.sheet.rows), bool)
    if "route" in found:
        routes = pd.Series(found["route"].unique())
        booked = sorted(routes[routes.str.match(_PLANNED, case=False)])
        planned = found["route"].isin(booked).to_numpy()
        said = ", ".join(map(repr, booked[:8])) or "none, since none is called elective or planned"
        context.note(f"The routes taken as planned admissions are: {said}.")
    return {"ward": found["ward"].to_numpy() if "ward" in found else ONE_WARD, "planned": planned}


def _without_slips(table: Table) -> Table:
    """A stay that is impossible as written, and usual with day and month swapped, was swapped."""
    day, out = table.frame["day"].to_numpy(), table.frame["out"].to_numpy()
    nights = out - day
    usual = max(_LONG, 4 * np.quantile(nights[nights >= 0], 0.75)) if (nights >= 0).any() else _LONG
    odd = (nights < 0) | (nights > usual - 3)  # a swap moves a date by 27 days or more
    mended = [_swapped(out) - day, out - _swapped(day), _swapped(out) - _swapped(day)]
    swapped = odd & np.logical_or.reduce([(each >= 0) & (each < usual / 2) for each in mended])
    # Some real long stays can be swapped into short ones by chance.
    swapped &= (nights < 0) | (swapped.sum() > 0.4 * odd.sum())
    table = _named(table, swapped, "day and month look swapped")
    return _named(table, nights[~swapped] < 0, "discharged before admission")


def _swapped(days: Floats) -> Floats:
    """The same dates with day and month exchanged; NaN where that gives no date."""
    dates = pd.DatetimeIndex(np.nan_to_num(days).clip(-1e4, 1e5).astype("datetime64[D]"))
    months = ((dates.year - 1970) * 12 + dates.day - 1).to_numpy().astype("datetime64[M]")
    swapped = months.astype("datetime64[D]").astype(float) + dates.month.to_numpy() - 1
    return np.where(np.isfinite(days) & (dates.day <= 12), swapped, np.nan)


def _without_overlaps(table: Table) -> Table:
    """A patient cannot fill two beds, so a stay ends at the latest when their next begins."""
    if not table.has("client"):
        return table
    frame = table.frame.dropna(subset="client").sort_values(["day", "out"], kind="stable")
    following = frame.groupby("client")["day"].shift(-1).reindex(table.frame.index)
    table = _named(
        table, table.frame["out"].isna() & following.notna(), "readmitted, with no discharge"
    )
    frame, following = table.frame, following[table.frame.index]
    if not (over := frame["out"] > following).any():
        return table
    rows = frame.index[over].to_numpy()
    said = f"A stay overlaps the same patient's next in {rows_text(rows)}, so it was ended there."
    table = replace(table, frame=frame.assign(out=frame["out"].mask(over, following)))
    return table.noting(Note(said, kind="overlap", rows=rows, warning=over.mean() > 0.01))


def _as_of(table: Table, end: int) -> Table:
    frame = table.frame
    still_in = ~(frame["out"] <= end)
    nights = frame["out"].mask(still_in, end) - frame["day"]
    longest = max(_LONG, 1.5 * np.nan_to_num(nights[~still_in].quantile(0.9995)))
    stays = frame[["day", "ward", "planned"]].assign(nights=nights, still_in=still_in)
    table = replace(table, frame=stays.astype({"day": int, "nights": int}))
    return _named(table, still_in & (nights > longest), f"no discharge after {longest:.0f} nights")


def _named(table: Table, faulty: Bools, problem: str) -> Table:
    rows = table.frame.index[np.asarray(faulty)].to_numpy()
    if not len(rows):
        return table
    said = f"Check {rows_text(rows)}: {problem}. Until then their beds are not counted."
    warning = Note(said, kind="doubtful-stay", rows=rows, warning=True)
    return leave_out(table, {problem: np.asarray(faulty)}).noting(warning)
