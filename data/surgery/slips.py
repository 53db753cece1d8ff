"""Mistyped dates and stays, one of which would skew every weekly figure of a theatre log."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.exchange.stray_dates import after_today, last_real_day
from careops.data.log import checked_log, read_log
from careops.data.notes import Note
from careops.data.reading.options import ReadOptions
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource

_STRAY = "dated far from the rest"
_LONG_STAY = 90  # nights; no shorter stay is doubted
_TIMES_LONGER = 5  # than 99 stays in 100


def read_theatre_log(source: TableSource, options: ReadOptions) -> Table:
    return without_stray_dates(read_log(source, options, need=("duration",)))


def checked_theatre_log(records: pd.DataFrame, *, stays: bool = False) -> Table:
    """For the library, where what a command would print becomes a Python warning."""
    read = checked_log(records, ["duration"])
    table = without_stray_dates(without_wild_stays(read) if stays else read)
    for note in table.reading.notes[len(read.reading.notes) :]:
        warnings.warn(note, stacklevel=3)
    return table


def without_stray_dates(log: Table) -> Table:
    if not log.has("date") or (dates := log.frame["date"].dropna()).empty:
        return log
    days = (dates - pd.Timestamp(0)).dt.days.to_numpy(float)
    stray = after_today(days)
    stray |= days > last_real_day(days[~stray])
    stray |= -days > last_real_day(-days[~stray])
    if not len(rows := dates.index[stray].to_numpy()):
        return log
    said = f"Check {rows_text(rows)}: {_STRAY}. Until then those cases are not counted."
    warning = Note(said, kind="stray-date", rows=rows, warning=True)
    return log.without(log.frame.index.isin(rows), _STRAY).noting(warning)


def without_wild_stays(log: Table) -> Table:
    """The cases stay, with their nights unknown."""
    if not log.has("nights"):
        return log
    nights = log.frame["nights"]
    usual = nights.quantile(0.99, interpolation="lower")
    if not (wild := nights > np.fmax(_LONG_STAY, _TIMES_LONGER * usual)).any():
        return log
    rows = nights.index[wild].to_numpy()
    said = (
        f"Check {rows_text(rows)}: the stay is far longer than the rest. Until then it is taken "
        "to be like the others of its specialty."
    )
    warning = Note(said, kind="doubtful-stay", rows=rows, warning=True)
    return replace(log, frame=log.frame.assign(nights=nights.mask(wild))).noting(warning)
