"""The cases to place, and how urgent each is."""

import re

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError, listing
from careops.data.exchange.stray_dates import after_today
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.calendar import BlockCalendar, read_days
from careops.data.surgery.columns import (
    CASE,
    MEAN,
    MOST_MINUTES,
    SD,
    check_size,
    check_unique,
    figures,
    labels,
    positions,
    usual,
)
from careops.data.surgery.titles import procedure_titles

SHORTEST = 0.01  # minutes
_MAY = "allowed|eligible|suitable|available|permitted|possible"

ROLES = (
    CASE,
    MEAN,
    SD,
    usual("procedure"),
    usual("surgeon"),
    usual("specialty"),
    *map(usual, ("booked_minutes", "nights", "icu_nights", "listed")),
    Role(
        "priority",
        "label",
        names("clinical|surgical|case? priority|urgency level|code|class|category|group|type?"),
    ),
    Role(
        "due",
        "label",
        names("""due date|day|by|by_date|on|before?, deadline date|day?, breach date|day|by?,
        treat|treated|operate|admit|do|done|complete|book|schedule|needed|required by|before date?,
        must|to be? treated|done|treat|operate by date?, treatment|surgery|clinical deadline|due,
        target|latest|guarantee|guaranteed treatment|surgery|admission? date,
        rtt breach|target? date, rtt breach|target,
        no|not later_than, by date, latest, last date|day, frist, date limite, fecha limite"""),
    ),
    Role(
        "pinned_block",
        "id",
        names("pinned, pin, pinned to, fixed|locked|required|pinned block|session|list, block"),
    ),
    Role("rooms", "label", names(f"{_MAY} rooms|room|theatres|theatre|ors, room, theatres")),
    Role("days", "label", names(f"{_MAY} days|day|dates, day")),
)
_URGENCY = {
    word: level
    for level, words in enumerate(
        [
            "low, routine, elective, planned",
            "medium, normal, standard, moderate, soon, semi-urgent, semi urgent, expedited",
            "high, urgent",
            "emergency, immediate, critical",
        ]
    )
    for word in names(words)
}
_WIDEST = 1_000  # the most that one deferral may cost, in deferrals of the least urgent case
_LONGEST_WAIT = 8  # the most that a wait may multiply that by


def read_cases(source: TableSource, options: ReadOptions) -> Table:
    table = read_table(source, ROLES, options, what="list of cases")
    check_size(table, limits.CASES, "cases")
    check_unique(table, "case")
    return table


def case_frame(table: Table, blocks: pd.DataFrame) -> pd.DataFrame:
    """The frame that `Worklist.cases` describes, but for `urgency`."""
    pins, surgeons = labels(table, "pinned_block"), labels(table, "surgeon")
    pinned = positions(pins, blocks["block"])
    if (unknown := (pinned < 0) & (pins != "")).any():
        remedy = f"The blocks are {listing(blocks['block'])}. Name one, or leave the cell blank."
        raise table.fault("pinned_block", unknown, "there is no such block", remedy)
    return pd.DataFrame(
        {
            "case": table.frame["case"].to_numpy(),
            "row": table.frame.index.to_numpy(),
            "procedure": labels(table, "procedure").to_numpy(),
            "title": procedure_titles(labels(table, "procedure"), [table]).to_numpy(),
            "surgeon": surgeons.to_numpy(),
            "surgeon_code": pd.factorize(surgeons.where(surgeons != ""), sort=True)[0],
            "specialty": labels(table, "specialty").to_numpy(),
            "mean": figures(table, "mean", SHORTEST, MOST_MINUTES),
            "sd": figures(table, "sd", 0, MOST_MINUTES),
            "booked_minutes": figures(table, "booked_minutes", 0, 1_440),
            **{role: figures(table, role, 0, 3_650) for role in ("nights", "icu_nights")},
            "pinned": pinned,
            "by_hand": False,
        }
    )


def last_days(table: Table, calendar: BlockCalendar | None) -> Floats:
    """The last day of the plan on which each case may be done: infinite if it has no due date."""
    has_due = (labels(table, "due") != "").to_numpy()
    if not has_due.any():
        return np.full(len(table), np.inf)
    if calendar is None:
        raise InputError(
            f"{table.name} has due dates, but the blocks have no days. Add a column 'day' to the "
            "blocks, or set the due dates aside with ",
            Parameter("columns", {"due": ""}),
            ".",
        )
    last = calendar.last_day(read_days(table, "due"))
    if (unknown := has_due & np.isnan(last)).any():
        remedy = f"Write both the same way: the blocks have {listing(calendar.days['label'])}."
        raise table.fault("due", unknown, "this cannot be set against the blocks' days", remedy)
    return np.where(has_due, last, np.inf)


def urgency(table: Table, last: Floats, most_urgent: str) -> tuple[Floats, list[str]]:
    """What deferring each case costs, from 1 up. Priority decides; then due dates, then waits."""
    levels, note = _levels(table, most_urgent)
    step = _WIDEST ** (1 / max(levels.max(), 1))
    sooner = np.unique(-last, return_inverse=True)[1]
    if not (waited := _days_waited(table)).any():
        step = min(step, len(table) + 1)
        tie_break = min(np.sqrt(step), 2) ** (sooner / max(sooner.max(), 1))
    else:
        # By rank, so that every day counts, and by length, so that a year counts for much more.
        share = (
            np.unique(waited, return_inverse=True)[1] / len(set(waited))
            + waited / max(waited.max() + 1, 365)
        ) / 2
        tie_break = min(np.sqrt(step), _LONGEST_WAIT) ** ((sooner + share) / (sooner.max() + 1))
        note.append("Among cases of equal priority and due date, longer waits go first.")
        note += _listed_ahead(table)
    return (step**levels * tie_break).round(3), note


def _days_waited(table: Table) -> Floats:
    """More than the case that was listed last. A blank has waited least."""
    if not table.has("listed"):
        return np.zeros(len(table))
    listed = pd.to_datetime(table.frame["listed"])
    return (listed.max() - listed).dt.days.fillna(0).to_numpy(float)


def _listed_ahead(table: Table) -> list[str]:
    days = (pd.to_datetime(table.frame["listed"]).dropna() - pd.Timestamp(0)).dt.days
    if not len(rows := days.index[after_today(days.to_numpy(float))].to_numpy()):
        return []
    said = (
        f"Check {rows_text(rows)} of the list: the date of listing is in the future, which counts "
        "as the shortest wait."
    )
    return [Note(said, kind="stray-date", rows=rows, warning=True)]


def ranked_by_numbers(table: Table) -> bool:
    """Whether the priorities are plain numbers that differ, and so could run either way."""
    return bool(_numbered(table).nunique() > 1)


def _numbered(table: Table) -> pd.Series:
    keys = labels(table, "priority").map(label_key)
    return pd.to_numeric(keys.str.replace(",", "."), errors="coerce")


def _levels(table: Table, most_urgent: str) -> tuple[Ints, list[str]]:
    """From 0 for the least urgent. A blank is less urgent than any priority."""
    given = labels(table, "priority")
    keys = given.map(label_key)
    numbered = _numbered(table)
    scales = (
        numbered.where(np.isfinite(numbered)) * (1 if most_urgent == "highest" else -1),
        -keys.str.extract(re.compile(r"^(?:p|cat|category) ?(\d)[ab]?$"))[0].astype(float),
        keys.map(_URGENCY),
    )
    values = max(scales, key=lambda scale: scale.count())
    if (unknown := values.isna() & (keys != "")).any():
        remedy = "Use numbers throughout, or P1 to P4, or words such as routine, soon and urgent."
        raise table.fault("priority", unknown, "this priority cannot be ranked", remedy)
    levels = np.unique(values.fillna(-np.inf), return_inverse=True)[1]
    ignored = most_urgent == "lowest" and not numbered.count()
    idle = Note(Parameter("most_urgent"), " has no effect: it is for priorities that are numbers.")
    notes: list[str] = [idle] * ignored
    if values.nunique() < 2:
        return levels, notes
    note = f"Priority '{given[values.idxmax()]}' is taken as the most urgent."
    if values is scales[0]:
        other = "lowest" if most_urgent == "highest" else "highest"
        advice = Note(" If it is the least, give ", Parameter("most_urgent", other), ".")
        note = Note(note, advice, kind="priority-order")
    return levels, [note, *notes]
