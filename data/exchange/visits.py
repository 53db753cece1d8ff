"""Visit logs, gaps already worked out, and client surveys."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError
from careops.data.exchange.stray_dates import after_today, last_real_day
from careops.data.log import leave_out
from careops.data.notes import Note, Parameter
from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import Opened, open_table
from careops.data.reading.headers import header_unit
from careops.data.reading.log_columns import may_be_client
from careops.data.reading.log_times import Faults, checked_days
from careops.data.reading.options import ReadOptions
from careops.data.reading.outcome_columns import OUTCOME_ROLES
from careops.data.reading.read import assemble, require
from careops.data.reading.roles import assign
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values import statuses
from careops.data.reading.values.context import Context
from careops.data.reading.values.moments import LAST_DAY, read_moments
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.words import NO, YES, read_flags, read_identifiers, read_labels
from careops.data.reading.values.written_dates import written_days
from careops.data.reading.visit_roles import (
    GAP_ROLES,
    RETURNS_ROLES,
    SURVEY_ROLES,
    VISIT_ROLES,
    gap_columns,
    holds_gaps,
    visit_columns,
)
from careops.data.survey import DUPLICATE, commonest_spellings, matching_rows, without_half_matches

End = str | float | dt.date | None
_END = Parameter("end")
_QUIET_DAYS = 14  # without a visit, before the end is worth a warning
_FEW_ROWS = 3
_LONGEST = 36_525  # days


@dataclass(frozen=True, eq=False, repr=False)
class VisitLog:
    """`visits` has one row for each client and day, sorted; `client` indexes `clients`.

    Day 0 is `origin`, the log's first date; day numbers stay as they are, with no origin. `end` is
    the last day observed. `every_row` has the usable rows as they stand, and `table` those of them
    that name a client. All three have `site` and `quantity` when the log has them.
    """

    every_row: Table
    end: int
    origin: pd.Timestamp | None

    @cached_property
    def table(self) -> Table:
        return leave_out(
            self.every_row, {"no client": self.every_row.frame["client"].isna().values}
        )

    @cached_property
    def clients(self) -> NDArray[np.object_]:
        return np.sort(pd.unique(self.table.frame["client"].to_numpy(object)))

    @cached_property
    def visits(self) -> pd.DataFrame:
        rows = self.table.frame
        codes = pd.Index(self.clients, dtype=object).get_indexer(rows["client"])
        groups = rows.assign(client=codes).groupby(["client", "day"])
        visits = groups.first()
        if self.table.has("quantity"):
            visits["quantity"] = groups["quantity"].sum(min_count=1)
        return visits.reset_index()

    @property
    def as_of(self) -> str:
        """The last day observed, for a sentence: "2025-06-30" or "day 412"."""
        return self.day_text(self.end)

    def day_text(self, day: int) -> str:
        return f"day {day:,}" if self.origin is None else f"{self.dates([day])[0]:%Y-%m-%d}"

    def dates(self, days: ArrayLike) -> pd.Series:
        """Days of the log as its own dates, or as they are if it has day numbers."""
        if self.origin is None:
            return pd.Series(days)
        return pd.Series(np.datetime64(self.origin, "D") + np.asarray(days))

    def matching(self, survey: Table | None) -> "VisitLog":
        """Without the clients whom a filter on the survey does not keep. The end stays."""
        return replace(self, every_row=matching_rows(self.every_row, survey))

    def __repr__(self) -> str:
        return f"<VisitLog: {len(self.visits):,} visits by {len(self.clients):,} clients>"


def read_visits(
    source: TableSource, options: ReadOptions | None = None, *, end: End = None
) -> VisitLog:
    """Rows after `end` are left out, and so are stray dates far from all the others."""
    options = options or ReadOptions()
    opened = open_table(source, Wanted("visit log", VISIT_ROLES, options), strict=False)
    return _visit_log(opened, Context(opened.records, options), end)


def read_returns_input(
    source: TableSource, options: ReadOptions | None = None, *, end: End = None
) -> VisitLog | Table:
    """A visit log or a table of gaps, whichever the file is.

    Gaps have `gap` in days, `event` (1.0, or 0.0 if censored) and, if the file has it, `client`.
    """
    options = options or ReadOptions()
    wanted = Wanted("visit log", RETURNS_ROLES, options)
    opened = open_table(source, wanted, strict=False)
    context = Context(opened.records, options)
    if not holds_gaps(opened.records, options):
        return _visit_log(opened, context, end)
    if end is not None:
        raise InputError(
            _END, f" is for a visit log, and {opened.whole.name} holds gaps. Leave it out."
        )
    return _gaps(opened, context)


def read_clients(source: TableSource, options: ReadOptions | None = None) -> Table:
    """A survey of clients. Its answers come from `Table.column`."""
    options = options or ReadOptions()
    opened = open_table(source, Wanted("client survey", SURVEY_ROLES, options), strict=False)
    context = Context(opened.records, options)
    suits = partial(may_be_client, opened.records)
    columns = assign(SURVEY_ROLES, opened.records.headers, options.columns, suits)
    require(context, ["client"], columns, "client survey")
    clients = read_identifiers(context, columns["client"])
    table = leave_out(
        assemble(opened, context, SURVEY_ROLES, columns, {"client": clients}),
        {"no client": pd.isna(clients), DUPLICATE: opened.records.repeats()},
    )
    table = without_half_matches(table)
    if extra := int(table.frame["client"].duplicated().sum()):
        return table.noting(f"Rows about a client who has an earlier, different row: {extra:,}.")
    return table


def _visit_log(opened: Opened, context: Context, end: End) -> VisitLog:
    sheet = opened.records
    columns = visit_columns(sheet, context.options)
    require(context, ["client", "date"], columns, "visit log")
    day, dated, undated = _days(context, columns["date"])
    values = {"client": read_identifiers(context, columns["client"]), "day": day}
    if header := columns.get("site"):
        values["site"] = read_labels(sheet.columns[header])
    if header := columns.get("quantity"):
        quantity = read_numbers(context, header)
        context.report(
            header, context.unreadable(header, np.isfinite(quantity)), "unreadable number"
        )
        context.report(header, quantity < 0, "negative quantity")
        values["quantity"] = np.where(quantity < 0, np.nan, quantity)
    faults = undated | (not_kept := _not_kept(context, columns))
    # Two people who give no name may well take the same supplies on the same day.
    faults[DUPLICATE] = sheet.repeats() & pd.notna(values["client"])
    last = None if end is None else _end_day(end, dated, context.options)
    if last is not None:
        if np.isfinite(day).any() and not np.nanmin(day) <= last <= np.nanmax(day) + _LONGEST / 10:
            raise InputError(
                _END,
                f" is before the first visit in {sheet.name}, or over ten years after its last. "
                "Give the last day that the log covers.",
            )
        faults["after the end date"] = day > last
    applied = ["statuses"] * bool(not_kept)
    table = leave_out(assemble(opened, context, VISIT_ROLES, columns, values, applied), faults)
    table = _without_strays(table, dated, end_given=last is not None)
    days = table.frame["day"].astype(np.int64)
    first = int(days.min()) if dated else 0
    log = VisitLog(
        replace(table, frame=table.frame.assign(day=days - first)),
        int(days.max() if last is None else last) - first,
        pd.Timestamp(first, unit="D") if dated else None,
    )
    return replace(log, every_row=log.every_row.noting(*_doubts(log, last is not None)))


def _without_strays(table: Table, dated: bool, end_given: bool) -> Table:
    """An end that is given vouches for the late rows before it."""
    if dated and not end_given:
        table = _set_aside(table, after_today(table.frame["day"].to_numpy()), "after today")
    days = table.frame["day"].to_numpy()
    late, early = days > last_real_day(days), -days > last_real_day(-days)
    if not dated:  # each client may count from a day of their own, so the ends thin out
        late, early = late & (late.sum() <= _FEW_ROWS), np.zeros_like(early)
    table = _set_aside(table, early, "long before the rest of the log")
    return table if end_given else _set_aside(table, late[~early], "long after the rest of the log")


def _set_aside(table: Table, stray: Bools, when: str) -> Table:
    if not stray.any():
        return table
    rows, header = table.frame.index[stray].to_numpy(), table.reading.columns["date"]
    warning = Note(
        f"Left out for being dated {when}: {rows_text(rows)}. Correct '{header}' there",
        *(", or give ", _END, " if the log does run so far") * ("before" not in when),
        ".",
        kind="stray-date",
        column=header,
        rows=rows,
        warning=True,
    )
    return table.without(stray, f"dated {when}").noting(warning)


def _doubts(log: VisitLog, end_given: bool) -> Iterator[str]:
    if (rows := log.every_row.frame.dropna(subset="client")).empty:
        return
    alike = pd.Index(log.clients, dtype=object).str.casefold().duplicated(keep=False)
    if alike.any():
        spellings = rows["client"][rows["client"].isin(log.clients[alike])]
        # The rarer spelling of each is the likelier slip.
        slips = spellings.index[spellings != commonest_spellings(spellings)].to_numpy()
        yield Note(
            f"{alike.sum():,} client IDs differ from another only in case ({rows_text(slips)}). "
            "They count as different people, so one who came lately may seem to have stayed away. "
            "If they are the same people, give ",
            Parameter("ignore_case", True),
            ".",
            kind="case-of-ids",
            column=log.table.reading.columns["client"],
            rows=slips,
            warning=True,
        )
    if merged := int(rows.duplicated(["client", "day"]).sum()):
        yield f"Rows merged into an earlier visit by the same client on the same day: {merged:,}."
    last = int(last_real_day(rows["day"].to_numpy()))
    usual = np.diff(np.unique(rows["day"][rows["day"] <= last]))
    if (silence := log.end - last) > max(_QUIET_DAYS, np.quantile([*usual, 0], 0.99)):
        ending = (_END, " is") if end_given else ("The log ends",)
        yield Note(
            *ending,
            f" {silence:,} days after its clients' visits stop, on {log.day_text(last)}, and they "
            "are taken to have stayed away since. If the records only stop early, give ",
            Parameter("end", log.day_text(last).removeprefix("day ").replace(",", "")),
            ".",
            kind="late-end",
            warning=True,
        )


def _not_kept(context: Context, columns: dict[str, str]) -> Faults:
    """Rows that are bookings and no visits, as in an appointment system's export."""
    if (outcomes := statuses.read_outcomes(context, columns, needed=False)) is not None:
        return {"did not attend": outcomes == statuses.MISSED} | statuses.not_held(outcomes)
    for role in OUTCOME_ROLES:
        if role.kind == "flag" and role.name not in context.options.columns:
            for header in role.candidates(context.sheet.headers)[:1]:
                ticked = read_flags(context.sheet.columns[header]) == 1
                if ticked.any() and not ticked.all():
                    blanks = " and ", Parameter("statuses", {"blank": "missed"})
                    note = Note(
                        f"'{header}' marks {ticked.sum():,} rows, but every row counts as a visit. "
                        "To go by it, give ",
                        Parameter("columns", {role.name: header}),
                        *blanks * (role.name == "attended"),
                        ".",
                    )
                    context.note(note)
    return {}


def _days(context: Context, header: str) -> tuple[Floats, bool, Faults]:
    """Whole days, whether they count from 1970 or are the log's own numbers, and their faults."""
    moments = read_moments(context, header)
    if not np.isfinite(moments.count).any():
        day, faults = checked_days(context, header, moments.day)
        return day, True, faults
    if _lack_years(moments.count):
        problem = "these look like dates with no year"
        remedy = "Write dates like 2025-03-31."
        raise context.fault(header, np.isfinite(moments.count), problem, remedy)
    unit = header_unit(header) or 1440
    day = np.floor(np.clip(moments.count, -1e15, 1e15) * (unit / 1440) + 1e-9)
    unreadable = context.unreadable(header, np.isfinite(day))
    low, middle, high = np.nanquantile(day, [0.1, 0.5, 0.9], method="nearest")
    if high - low > _LONGEST or abs(middle) > LAST_DAY:
        problem = "these numbers are neither dates nor day numbers"
        raise context.fault(header, np.isfinite(day), problem, "Write dates like 2025-03-31.")
    absurd = np.abs(day - middle) > min(_LONGEST, max(3_650, 10 * (high - low)))
    faults = {"unreadable date": unreadable, "implausible date": absurd, "no date": np.isnan(day)}
    return np.where(absurd, np.nan, day), False, faults


def _lack_years(numbers: Floats) -> bool:
    """Whether every number is a day and a month, either way round, as 13.03 is."""
    hundredths = (numbers[np.isfinite(numbers)].clip(0, 100) * 100).round(6)
    smaller, larger = np.sort(np.divmod(hundredths, 100), axis=0)
    return bool(((hundredths % 1 == 0) & (smaller >= 1) & (smaller <= 12) & (larger <= 31)).all())


def _end_day(end: End, dated: bool, options: ReadOptions) -> float:
    text = str(end).strip()
    if not dated:
        try:
            return float(np.floor(float(text)))
        except ValueError:
            raise InputError(
                _END, f" is '{text:.40}', but the log has day numbers. Give one."
            ) from None
    by_day, by_month, _ = written_days(text[:10] if isinstance(end, dt.date) else text)
    days = (
        {by_day if options.day_first else by_month}
        if options.day_first is not None
        else {by_day, by_month}
    )
    days = {day for day in days if np.isfinite(day)}
    if len(days) != 1:
        raise InputError(_END, f" is '{text:.40}'. Give a date, written like 2025-03-31.")
    return days.pop()


def _gaps(opened: Opened, context: Context) -> Table:
    sheet = opened.records
    columns = gap_columns(sheet, context.options)
    require(context, ["gap"], columns, "table of gaps")
    gap = read_numbers(context, columns["gap"])
    if (unit := header_unit(columns["gap"]) or 1440) != 1440:
        gap = np.clip(gap, -1e15, 1e15) * unit / 1440
        context.note(f"'{columns['gap']}' was converted to days.")
    values: dict[str, np.ndarray] = {"gap": gap, "event": _events(context, columns)}
    if header := columns.get("client"):
        values["client"] = read_identifiers(context, header)
    faults = {
        "unreadable gap": context.unreadable(columns["gap"], np.isfinite(gap)),
        "no gap": np.isnan(gap),
        "negative gap": gap < 0,
        "zero gap": (gap == 0) & (values["event"] == 1),
        "implausible gap, over 100 years": gap > _LONGEST,
        "not known whether it ended in a visit": np.isnan(values["event"]),
    }
    return leave_out(assemble(opened, context, GAP_ROLES, columns, values), faults)


def _events(context: Context, columns: dict[str, str]) -> Floats:
    header = columns.get("event") or columns.get("censored")
    if header is None:
        context.note("It has no event column, so every gap is taken to end in a visit.")
        return np.ones(len(context.sheet.rows))
    column = context.sheet.columns[header]
    yes, no = (1.0, 0.0) if "event" in columns else (0.0, 1.0)
    ended, open_ended = column.among(["event", "returned", "observed"]), column.among(["censored"])
    meanings = np.select(
        [column.among(YES), column.among(NO), ended, open_ended], [yes, no, 1, 0], np.nan
    )
    events = meanings[column.codes]
    if (bad := context.unreadable(header, np.isfinite(events))).any():
        remedy = "Write 1 for a gap that ended in a visit, and 0 for one that was censored."
        raise context.fault(
            header, bad, "this is not yes or no", remedy if yes else "Write 1 or 0."
        )
    return events
