"""Visit logs, gaps already worked out, and client surveys."""

import datetime as dt
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError, listing
from careops.data.exchange import totals
from careops.data.exchange.gaps import LONGEST, gap_table
from careops.data.exchange.stray_dates import after_today, last_real_day
from careops.data.log import leave_out
from careops.data.notes import Note, Parameter, is_warning
from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import Opened, open_table
from careops.data.reading.headers import find_header, header_unit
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
from careops.data.reading.values.words import YES, read_flags, read_identifiers, read_labels
from careops.data.reading.values.written_dates import written_days
from careops.data.reading.visit_roles import (
    ITEM,
    PERIOD,
    RETURNS_ROLES,
    SURVEY_ROLES,
    VISIT_ROLES,
    holds_gaps,
    visit_columns,
)
from careops.data.survey import (
    DUPLICATE,
    commonest_spellings,
    matching_rows,
    read_client_ids,
    without_half_matches,
)

End = str | float | dt.date | None
_END = Parameter("end")
_QUIET_DAYS = 14  # without a visit, before the end is worth a warning
_FEW_ROWS = 3
_CONSENT = re.compile("consent|contact|permission|opt|agree", re.IGNORECASE)
_AFTER_END = "after the end date"
_BAD_VALUES = (
    *(f"{fault} {role}" for fault in ("no", "unreadable") for role in ("date", "gap")),
    "implausible date",
    "negative gap",
)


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
    seen_later: frozenset[str] = frozenset()  # clients whose last row a filter left out
    given_ids: NDArray[Any] | None = None  # a DataFrame's own column of clients
    grain: float = 0  # the days that each row covers, if the rows are totals and not visits

    @cached_property
    def table(self) -> Table:
        return leave_out(
            self.every_row, {"no client": self.every_row.frame["client"].isna().values}
        )

    @cached_property
    def clients(self) -> NDArray[np.object_]:
        return np.array(sorted(pd.unique(self.table.frame["client"].to_numpy(object))), object)

    @property
    def client_ids(self) -> NDArray[Any]:
        """`clients` as a DataFrame gave them, numbers as numbers, so that results join to it."""
        if self.given_ids is None:
            return self.clients
        first_rows = self.table.frame["client"].drop_duplicates().sort_values().index
        return self.given_ids[first_rows - 2]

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

    @property
    def day_zero(self) -> int:
        """Day 0 on the calendar, which counts from a Monday: 1 January of the year 1."""
        return 0 if self.origin is None else self.origin.toordinal() - 1

    def period_lengths(self, count: int) -> Floats:
        """The days in each of the last totals, or weeks."""
        if self.origin is None or self.grain % 1 == 0:
            return np.full(count, self.grain or 7.0)
        months, after = round(self.grain / totals.MONTH), self.dates([self.end + 1])[0]
        edges = pd.date_range(end=after, periods=count + 1, freq=f"{months}MS")
        return np.diff(edges) / np.timedelta64(1, "D")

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


def read_supplies(
    source: TableSource, options: ReadOptions | None = None, *, end: End = None
) -> VisitLog:
    """A visit log, or totals by date and perhaps site, whose rows then have no client."""
    options = options or ReadOptions()
    opened = open_table(source, Wanted("visit log", (*VISIT_ROLES, PERIOD), options), strict=False)
    sheet, context = opened.records, Context(opened.records, options)
    columns = visit_columns(sheet, options)
    if "client" in columns or options.columns.get("client"):
        return _visit_log(opened, context, end)
    if "date" not in columns and (named := PERIOD.candidates(sheet.headers)):
        columns["date"] = named[0]
    require(context, ["date"], columns, "visit log or table of totals")
    months = totals.month_days(sheet.columns[columns["date"]])
    day, dated, faults = (
        (months, True, {"no date": np.isnan(months)})
        if months is not None
        else _days(context, columns["date"])
    )
    keys = [columns[role] for role in ("date", "site") if role in columns] + ITEM.candidates(
        sheet.headers
    )[:1]
    if sheet.repeats(keys).mean() > 0.5 and options.columns.get("client") != "":
        require(context, ["client"], columns, "visit log")
    values = {"client": np.full(len(day), None), "day": day} | _site_and_quantity(context, columns)
    is_totals = sheet.repeats(keys).mean() <= 0.5
    faults |= {DUPLICATE: sheet.repeats() & is_totals}
    if "site" in values:
        faults["a total of the other sites"] = totals.sum_rows(values["site"])
    table = leave_out(assemble(opened, context, VISIT_ROLES, columns, values), faults)
    last = None if end is None else _end_day(end, dated, options)
    table = _without_strays(table, dated, end_given=last is not None)
    grain = totals.grain_of(table.frame) if is_totals else 0
    closes = totals.last_days(table.frame["day"].to_numpy(), grain, columns["date"], dated)
    table = replace(table, frame=table.frame.assign(day=closes))
    table = leave_out(table, {_AFTER_END: closes > (np.inf if last is None else last)})
    days = table.frame["day"].astype(np.int64)
    first = int(days.min()) if dated else 0
    table = replace(table, frame=table.frame.assign(day=days - first))
    table = table.noting(*totals.about(days.to_numpy(), grain))
    if grain > 1:
        table = table.noting(*totals.repeated(table, ITEM.candidates(sheet.headers)[:1]))
    origin = pd.Timestamp(first, unit="D") if dated else None
    return VisitLog(table, int(days.max()) - first, origin, grain=grain)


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
    return gap_table(opened, context)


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


def as_visit_log(visits: pd.DataFrame | VisitLog, end: End = None) -> VisitLog:
    """From a DataFrame with `client` and `date`. A log that has been read passes through."""
    if isinstance(visits, VisitLog):
        return visits
    log = read_visits(visits, _with_roles(visits, "visits", ["client", "date"]), end=end)
    _vouched(log.every_row, "date")
    ids = visits["client"] if "client" in visits else visits.index.get_level_values("client")
    return replace(log, given_ids=ids.to_numpy())


def as_supply_log(visits: pd.DataFrame | VisitLog, end: End = None) -> VisitLog:
    """As `as_visit_log`, but a DataFrame with no `client` is a table of totals."""
    if not isinstance(visits, pd.DataFrame) or "client" in (*visits.columns, *visits.index.names):
        return as_visit_log(visits, end)
    options = _with_roles(visits, "visits", ["date"])
    log = read_supplies(visits, options.replace(columns={"date": "date", "client": ""}), end=end)
    _vouched(log.every_row, "date")
    return log


def as_returns_input(visits: pd.DataFrame | VisitLog | Table, end: End = None) -> VisitLog | Table:
    """As `as_visit_log`, but a DataFrame may have `gap`, with `event` and `client` if need be."""
    if isinstance(visits, Table):
        return visits
    if not isinstance(visits, pd.DataFrame) or "date" in visits or "gap" not in visits:
        return as_visit_log(visits, end)
    gaps = read_returns_input(visits, _with_roles(visits, "visits", ["gap"]), end=end)
    assert isinstance(gaps, Table)
    _vouched(gaps, "gap")
    return gaps


def as_survey(clients: pd.DataFrame | Table | None) -> Table | None:
    if clients is None or isinstance(clients, Table):
        return clients
    return read_clients(clients, _with_roles(clients, "clients", ["client"]))


def _visit_log(opened: Opened, context: Context, end: End) -> VisitLog:
    sheet = opened.records
    columns = visit_columns(sheet, context.options)
    require(context, ["client", "date"], columns, "visit log")
    day, dated, undated = _days(context, columns["date"])
    values = {"client": read_client_ids(context, columns["client"]), "day": day}
    values |= _site_and_quantity(context, columns)
    faults = undated | (not_kept := _not_kept(context, columns))
    # Two people who give no name may well take the same supplies on the same day.
    faults[DUPLICATE] = sheet.repeats() & pd.notna(values["client"])
    last = None if end is None else _end_day(end, dated, context.options)
    if last is not None:
        if np.isfinite(day).any() and not np.nanmin(day) <= last <= np.nanmax(day) + LONGEST / 10:
            raise InputError(
                _END,
                f" is before the first visit in {sheet.name}, or over ten years after its last. "
                "Give the last day that the log covers.",
            )
        faults[_AFTER_END] = day > last
    applied = ["statuses"] * bool(not_kept)
    table = leave_out(assemble(opened, context, VISIT_ROLES, columns, values, applied), faults)
    table = _without_strays(table, dated, end_given=last is not None)
    table, seen_later = _after_filter(table, last)
    days = table.frame["day"].astype(np.int64)
    first = int(days.min()) if dated else 0
    log = VisitLog(
        replace(table, frame=table.frame.assign(day=days - first)),
        int(days.max() if last is None else last) - first,
        pd.Timestamp(first, unit="D") if dated else None,
        seen_later,
    )
    return replace(log, every_row=log.every_row.noting(*_doubts(log, last is not None)))


def _site_and_quantity(context: Context, columns: dict[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if header := columns.get("site"):
        values["site"] = read_labels(context.sheet.columns[header])
    if header := columns.get("quantity"):
        quantity = read_numbers(context, header)
        context.report(
            header, context.unreadable(header, np.isfinite(quantity)), "unreadable number"
        )
        context.report(header, quantity < 0, "negative quantity")
        values["quantity"] = np.where(quantity < 0, np.nan, quantity)
    return values


def _after_filter(table: Table, last: float | None) -> tuple[Table, frozenset[str]]:
    """The clients with a later row that a filter left out. Any who withdrew consent there go."""
    reading, seen_later = table.reading, set()
    for asked, value in table.options.where.items():
        header = find_header(asked, table.headers)
        failed = [rows for why, rows in reading.aside.items() if why.startswith(f"'{header}' ")]
        if not failed:
            continue
        sheet = reading.sheet.take(np.isin(reading.sheet.rows, [*failed[0], *table.frame.index]))
        context = Context(sheet, table.options)
        day = _days(context, reading.columns["date"])[0]
        clients = pd.Series(read_client_ids(context, reading.columns["client"]), sheet.rows)
        # The kept rows may spell a client otherwise than all the rows together do.
        kept = clients[table.frame.index]
        after = day - clients.map(table.frame["day"].groupby(kept).max())
        dropped = np.isin(sheet.rows, failed[0])
        later = clients[dropped & (after > 0) & (day <= (np.inf if last is None else last))]
        seen_later |= set(table.frame["client"][kept.isin(later)])
        if _CONSENT.search(asked) and value.lower() in YES:
            said_no = (after >= 0) & (read_flags(sheet.columns[str(header)]) == 0)
            refusing = kept.isin(clients[said_no].dropna()).to_numpy()
            table = leave_out(table, {"the client has since said no": refusing})
    return table, frozenset(seen_later)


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
    codes, clients = pd.factorize(log.every_row.frame["client"])
    if (rows := log.every_row.frame[["client", "day"]][codes >= 0]).empty:
        return
    alike = clients.str.casefold().duplicated(keep=False)
    if alike.any():
        spellings = rows["client"][rows["client"].isin(clients[alike])]
        # The rarer spelling of each is the likelier slip.
        slips = spellings.index[
            spellings != commonest_spellings(spellings.to_numpy(object))
        ].to_numpy()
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
    if merged := int(rows.assign(client=codes[codes >= 0]).duplicated().sum()):
        yield f"Rows merged into an earlier visit by the same client on the same day: {merged:,}."
    last = int(last_real_day(rows["day"].to_numpy()))
    usual = np.diff(np.unique(rows["day"][rows["day"] <= last]))
    if (silence := log.end - last) > max(_QUIET_DAYS, np.quantile([*usual, 0], 0.99)):
        ending = (_END, " is") if end_given else ("The log ends",)
        yield Note(
            *ending,
            f" {silence:,} days after {log.day_text(last)}, and few or no clients are recorded in "
            "between. They are taken to have stayed away, unless a model with a calendar finds the "
            "program closed. If the records only stop early, give ",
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
    if high - low > LONGEST or abs(middle) > LAST_DAY:
        problem = "these numbers are neither dates nor day numbers"
        raise context.fault(header, np.isfinite(day), problem, "Write dates like 2025-03-31.")
    absurd = np.abs(day - middle) > min(LONGEST, max(3_650, 10 * (high - low)))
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


def _with_roles(frame: object, name: str, roles: Sequence[str]) -> ReadOptions:
    """The library takes no file, and does not guess which column is which."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(Parameter(name), f" should be a DataFrame, not a {type(frame).__name__}.")
    if absent := [role for role in roles if role not in (*frame.columns, *frame.index.names)]:
        raise InputError(
            Parameter(name),
            f" has no column {listing(map(repr, absent))}. Rename its columns for their roles.",
            kind="missing-column",
            column=absent[0],
        )
    return ReadOptions(columns={role: role for role in roles})


def _vouched(table: Table, role: str) -> None:
    """A DataFrame has no account of its reading to show, so nothing is left out in silence."""
    for reason, rows in table.reading.aside.items():
        if reason in _BAD_VALUES:
            raise InputError(
                f"Column '{role}' has a bad value ({reason}) in {len(rows):,} of its rows, at "
                f"positions {listing(rows - 2)}. Correct it, or drop those rows.",
                kind="bad-value",
                column=role,
                rows=rows - 2,
            )
        if reason not in (DUPLICATE, _AFTER_END) and not reason.startswith("dated "):
            warnings.warn(f"Rows left out: {len(rows):,} ({reason}).", stacklevel=4)
    warn(table.reading.notes)


def warn(notes: Iterable[str]) -> None:
    """For a library function whose answer has no room for the notes that may change it."""
    for note in filter(is_warning, notes):
        warnings.warn(note, stacklevel=3)
