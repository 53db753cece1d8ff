"""A waiting list's records: a row for each patient, or totals for each week or month."""

import datetime as dt
from dataclasses import dataclass, replace

import pandas as pd

from careops.data import limits
from careops.data.errors import InputError
from careops.data.identifying import why_identifying
from careops.data.notes import Parameter
from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import open_table
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, assign, names
from careops.data.reading.table import Table, TableSource
from careops.data.source import fetch
from careops.data.waiting.patients import checked_patients, weekly_totals
from careops.data.waiting.priorities import ranked
from careops.data.waiting.slips import ONE_LIST
from careops.data.waiting.totals import checked_totals, regular_totals

LastDay = str | dt.date | None
_BLANK = "Not given"
_MONTHS = ("%Y %m", "%m %Y", "%Y%m", "%YM%m", "%b %Y", "%B %Y", "%b %y", "%B %y", "%Y %b")
_LISTED = (
    "listed|added|referred|referral|listing|received date|on?, date added|placed to|on waiting? "
    "list, referral received date?, clock start date?, decision to admit date?, dta date?, "
    "waiting since, list|addition date"
)
_REMOVED = (
    "removed|removal|treated|treatment|admitted|admission date|on?, seen date|on, clock stop "
    "date?, date off list, first appointment date?, end|outcome date"
)
_WAITING = (
    "waiting, number|total|patients|people|still waiting, waiting list size?, list|queue size, "
    "backlog, queue, incomplete pathways?"
)
_GROUPS = (
    Role("priority", "label", names("priority code|type?, urgency, clinical|referral priority")),
    Role(
        "specialty",
        "label",
        names("specialty|speciality name?, treatment function, service, department, board, team"),
    ),
)
PATIENT_ROLES = (
    Role("listed", "date", names(_LISTED), required=True),
    Role("removed", "date", names(_REMOVED)),
    Role("outcome", "label", names("outcome, removal reason|type, reason removed?, status")),
    *_GROUPS,
    Role("record", "id", names("referral|pathway id|number")),
)
TOTAL_ROLES = (
    Role(
        "date",
        "date",
        names("month|week|period ending|end|beginning|starting|commencing|start?, census date"),
        required=True,
    ),
    Role("waiting", "number", names(_WAITING)),
    Role("referrals", "number", names("new|accepted|total? referrals, additions, added, demand")),
    Role("seen", "number", names("patients|number|total? seen|treated, activity")),
    *_GROUPS,
)


@dataclass(frozen=True, eq=False, repr=False)
class WaitingRecords:
    """`totals` has, for each specialty, `waiting`, `referrals` and `seen` by date, with no gaps.

    The dates are `step` weeks apart, up to `end`, and what is unknown is NaN. `rows` are the
    checked rows, and `priorities` come most urgent first.
    """

    table: Table
    rows: pd.DataFrame
    totals: dict[str, pd.DataFrame]
    step: float
    end: pd.Timestamp
    priorities: tuple[str, ...]

    @property
    def by_patient(self) -> bool:
        return "listed" in self.rows


def roles_of(source: TableSource, options: ReadOptions) -> tuple[Role, ...]:
    """Those of a list of patients or of totals, whichever the headers look like."""
    wanted = Wanted("waiting list", (*PATIENT_ROLES, *TOTAL_ROLES[:4]), options)
    headers = open_table(source, wanted, strict=True).records.headers
    totals = assign(TOTAL_ROLES, headers, options.columns).keys()
    if options.columns.get("listed"):
        return PATIENT_ROLES
    listed = "listed" in assign(PATIENT_ROLES, headers, options.columns)
    is_totals = {"date", "waiting"} <= totals or (not listed and {"waiting", "referrals"} & totals)
    return TOTAL_ROLES if is_totals else PATIENT_ROLES


def read_waiting(
    source: TableSource | WaitingRecords, read: ReadOptions | None = None, *, end: LastDay = None
) -> WaitingRecords:
    """A list of patients, or totals. The list is taken as it stood on `end`, or on its last date.

    >>> months = pd.date_range("2025-01-01", periods=3, freq="MS")
    >>> totals = pd.DataFrame({"date": months, "waiting": [90, 95, 99], "referrals": 40})
    >>> str(read_waiting(totals).end.date())
    '2025-03-31'
    """
    if isinstance(source, WaitingRecords):
        return source
    options, last = read or ReadOptions(), _day(end)
    if not isinstance(source, pd.DataFrame):
        source = fetch(source, limits.FILE_BYTES)
    roles = roles_of(source, options)
    if roles is PATIENT_ROLES:
        table = read_table(source, roles, options, what="waiting list")
    else:
        table = _read_totals(source, options)
    for role, most in (("specialty", limits.WAITING_LISTS), ("priority", 20)):
        _check_groups(table, role, most)
        table.frame[role] = table.frame[role].fillna(_BLANK) if table.has(role) else ONE_LIST
    table, last = (checked_patients if roles is PATIENT_ROLES else checked_totals)(table, last)
    priorities, notes = ranked(table.frame["priority"])
    table = table.noting(*notes)
    rows = table.frame.drop(columns="record", errors="ignore")
    if roles is PATIENT_ROLES:
        return WaitingRecords(table, rows, weekly_totals(rows, last), 1.0, last, priorities)
    table, totals, step, last = regular_totals(table)
    return WaitingRecords(table, rows, totals, step, last, priorities)


def _read_totals(source: TableSource, options: ReadOptions) -> Table:
    """A month may be written with no day, which no other table allows."""
    what, as_text = "table of waiting list totals", replace(TOTAL_ROLES[0], kind="text")
    table = read_table(source, (as_text, *TOTAL_ROLES[1:]), options, what=what)
    texts = (
        table.frame["date"].str.replace(r"[-/. ]+", " ", regex=True).str.replace("Sept ", "Sep ")
    )
    for form in _MONTHS:
        months = pd.to_datetime(texts, format=form, errors="coerce")
        if months.between(pd.Timestamp("1990"), pd.Timestamp("2100")).all():
            return replace(table, frame=table.frame.assign(date=months))
    return read_table(source, TOTAL_ROLES, options, what=what)


def _day(end: LastDay) -> pd.Timestamp | None:
    try:
        day = None if end is None else dt.date.fromisoformat(str(end)[:10])
    except ValueError:
        raise InputError(
            Parameter("end"), f" is '{end!s:.40}'. Write it like 2025-03-31.", kind="bad-option"
        ) from None
    return None if day is None else pd.Timestamp(day)


def _check_groups(table: Table, role: str, most: int) -> None:
    if not table.has(role):
        return
    header, labels = table.reading.columns[role], table.frame[role]
    why = why_identifying(header, labels) if table.has("listed") else ""
    if why or labels.nunique() > most:
        problem = f"may identify people, since {why}" if why else f"has over {most} values"
        raise InputError(
            f"{table.name}: '{header}' cannot be the {role}: it {problem}. Name another column "
            "with ",
            Parameter("columns", {role: "HEADER"}),
            ".",
            column=header,
        )
