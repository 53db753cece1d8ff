"""A table of gaps between visits that someone has already worked out."""

import numpy as np

from careops.data.arrays import Floats
from careops.data.log import leave_out
from careops.data.reading.files.opening import Opened
from careops.data.reading.headers import header_unit
from careops.data.reading.read import assemble, require
from careops.data.reading.table import Table
from careops.data.reading.values.context import Context
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.words import NO, YES
from careops.data.reading.visit_roles import GAP_ROLES, gap_columns
from careops.data.survey import read_client_ids

LONGEST = 36_525  # days


def gap_table(opened: Opened, context: Context) -> Table:
    sheet = opened.records
    columns = gap_columns(sheet, context.options)
    require(context, ["gap"], columns, "table of gaps")
    gap = read_numbers(context, columns["gap"])
    if (unit := header_unit(columns["gap"]) or 1440) != 1440:
        gap = np.clip(gap, -1e15, 1e15) * unit / 1440
        context.note(f"'{columns['gap']}' was converted to days.")
    values: dict[str, np.ndarray] = {"gap": gap, "event": _events(context, columns)}
    if header := columns.get("client"):
        values["client"] = read_client_ids(context, header)
    faults = {
        "unreadable gap": context.unreadable(columns["gap"], np.isfinite(gap)),
        "no gap": np.isnan(gap),
        "negative gap": gap < 0,
        "zero gap": (gap == 0) & (values["event"] == 1),
        "implausible gap, over 100 years": gap > LONGEST,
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
