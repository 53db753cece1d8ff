"""The cancelled bookings of a log, which `read_log` leaves out."""

import numpy as np
import pandas as pd

from careops.data.log import read_log
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

LATE_DAYS = 1  # a cancellation on the day, or the day before, is late
_WHEN = Role(
    "when cancelled",
    "date",
    names("appt? cancelled|canceled|cancellation|cancel date|date_time|at|on, date cancelled"),
)
_UNWANTED = ("status", "no_show", "attended", "cancelled", "duration", "start", "end", "lead_days")


def read_cancelled(source: TableSource, log: Table) -> Table | None:
    """The log read again without its outcomes, keeping the cancelled rows; None if it has none.

    They have `late` if the log gives the date of each cancellation, or calls some of them late.
    """
    if (rows := log.reading.aside.get("cancelled")) is None:
        return None
    when = next(iter(_WHEN.candidates(log.headers)), "")
    columns = {**log.reading.columns, **dict.fromkeys(_UNWANTED, ""), "booked": when}
    table = read_log(source, log.options.replace(columns=columns))
    table = table.without(~table.frame.index.isin(rows) | table.frame["date"].isna(), "held")
    if when and table.has("booked"):
        log.reading.consulted.add(when)
        table.frame["late"] = (table.frame["date"] - table.frame["booked"]).dt.days <= LATE_DAYS
    elif header := log.reading.columns.get("status"):
        sheet = log.reading.sheet
        words = sheet.columns[header].take(np.searchsorted(sheet.rows, table.frame.index)).cells()
        if (
            late := pd.Series(words).str.contains(r"(?i)\blate|same.day|short.notice", na=False)
        ).any():
            table.frame["late"] = late.to_numpy()
    return table
