"""Logs of past cases, read for one list."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.columns import usual
from careops.data.surgery.details import detail

History: TypeAlias = TableSource | Sequence[TableSource] | None


def read_logs(history: History, procedures: pd.Series, options: ReadOptions) -> list[Table]:
    logs = [read_log(source, options, need=("duration",)) for source in several(history)]
    if "procedure" in options.columns:
        return logs
    return [_named_as_on_the_list(log, procedures.map(label_key)) for log in logs]


def _named_as_on_the_list(log: Table, procedures: pd.Series) -> Table:
    """A log may have both a code and a name for each procedure. Use the one that the list does."""
    own = log.reading.columns.get("procedure")
    headers = [*filter(None, [own]), *usual("procedure").candidates(log.headers)]
    headers = list(dict.fromkeys(filter(None, [*headers, log.reading.columns.get("type")])))
    if headers in ([], [own]):
        return log

    def matches(header: str) -> int:
        try:
            return int(procedures.isin(set(map(label_key, log.labels(header).unique()))).sum())
        except InputError:  # free text, with too many values to be labels
            return -1

    best = max(headers, key=matches)
    if best == own or matches(best) <= 0:
        return log
    reading = replace(log.reading, columns={**log.reading.columns, "procedure": best})
    return replace(log, frame=log.frame.assign(procedure=log.labels(best)), reading=reading)


def joined_records(logs: Sequence[Table], covariates: Sequence[str] = ()) -> Table:
    """One table of records. Undated logs are taken to follow one another."""
    frames, days_before = [], 0
    for log in logs:
        frame = log.frame.assign(
            **{name: detail(log, name) for name in covariates if name not in log.frame}
        )
        if "day" in frame:
            frame["day"] = frame["day"].where(frame["day"] >= 0) + days_before
            days_before = np.fmax(frame["day"].max() + 1, days_before)
        frames.append(frame.astype(dict.fromkeys(frame.select_dtypes("category"), object)))
    records = pd.concat(frames, ignore_index=True)
    if len(logs) > 1 and all(log.has("date") for log in logs):
        records["day"] = records["date"].dt.normalize().rank(method="dense")
    return replace(logs[0], frame=records)


def several(given: object) -> list:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
