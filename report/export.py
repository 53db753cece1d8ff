"""A result as the bytes of a file. The commands and the dashboard's downloads share these."""

import dataclasses
import datetime as dt
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from careops.data.checks import check_choice
from careops.data.notes import Note, Wording, worded
from careops.data.output import write_whole
from careops.data.result import Result
from careops.data.sheets import csv_bytes, flat, workbook_bytes
from careops.report.html import html_brief, html_report
from careops.report.privacy import SMALL_COUNT


def save(result: Result, path: str | os.PathLike[str], *, small_count: int = SMALL_COUNT) -> None:
    """Write a result as its file name says: .html, .csv, .xlsx, or .json (a fit's model).

    >>> from careops.workflows import fit_durations
    >>> save(fit_durations(pd.DataFrame({"duration": [10, 20, 30]})), "durations.csv")
    >>> pd.read_csv("durations.csv")["mean"].tolist()
    [20.0]
    """
    write_whole(path, export(result, Path(path).suffix, small_count))


def save_brief(
    result: Result, path: str | os.PathLike[str], *, small_count: int = SMALL_COUNT
) -> None:
    """Write one page of HTML to print for a director: today, the plan, the gain, the decision.

    >>> from careops.workflows import fit_durations
    >>> save_brief(fit_durations(pd.DataFrame({"duration": [10, 20, 30]})), "brief.html")
    >>> "Visits take 20.0 minutes" in Path("brief.html").read_text()
    True
    """
    write_whole(path, html_brief(result, small_count=small_count).encode())


def export(
    result: Result, suffix: str, small_count: int = SMALL_COUNT, wording: Wording = str
) -> bytes:
    suffix = check_choice("The file's ending", suffix.lower(), (".html", ".csv", ".xlsx", ".json"))
    if suffix == ".html":
        return html_report([result], small_count=small_count, wording=wording).encode()
    result = result.hiding(small_count)
    if suffix == ".json":
        model = getattr(result, "model", None)
        return (model.to_json() if model else json_text(result, wording) + "\n").encode()
    return table_file({name: flat(frame) for name, frame in result.tables().items()}, suffix)


def table_file(sheets: Mapping[str, pd.DataFrame], suffix: str) -> bytes:
    """All the sheets as a workbook, or the first as CSV."""
    if suffix.lower() == ".xlsx":
        return workbook_bytes(sheets)
    return csv_bytes(next(iter(sheets.values())))


def left_out_rows(result: Result) -> pd.DataFrame:
    """Every row that the result's inputs had and did not use, with its file and the reason."""
    frames = [
        pd.concat([pd.Series(reading.name, rows.index, name="file", dtype=object), rows], axis=1)
        for reading in result.readings
        if len(rows := reading.left_out.astype(object))
    ]
    frames = [frame.loc[:, ~frame.columns.duplicated()] for frame in frames]
    return pd.concat(frames) if frames else pd.DataFrame(columns=["file", "row", "reason"])


def json_text(result: Result, wording: Wording = str) -> str:
    return json.dumps(_plain(result.to_dict(), wording), indent=2, allow_nan=False)


def _plain(value: Any, wording: Wording) -> Any:
    """Strict JSON has no NaN or infinity, so they become null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = vars(value)
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each, wording) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, wording) for each in value]
    if value is pd.NA or value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")
    return worded(value, wording) if isinstance(value, Note) else value
