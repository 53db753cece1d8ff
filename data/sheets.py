"""Tables to CSV and Excel, with text that stays text.

A spreadsheet runs a CSV cell such as `=cmd()` as a formula, so such a cell is written with an
apostrophe in front, which the reader takes off again. A workbook marks its text cells as text.
"""

import datetime as dt
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.estimate import Estimate

# Text that already starts with apostrophes gains one more, so that it too reads back unchanged.
_RUNS = re.compile(r"^(?='*[\s]*[=+\-@])")
GUARDED = r"^'('*\s*[=+\-@])"
"""Matches a guarded cell; its first group is the start of the text as it was."""

_EXCEL_ROWS = 1_048_575


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """A column of estimates becomes three columns of numbers."""
    columns: dict[str, Any] = {}
    for header, values in frame.items():
        if values.dtype == object and any(isinstance(value, Estimate) for value in values):
            for part, ending in (("mean", ""), ("low", "_low"), ("high", "_high")):
                columns[f"{header}{ending}"] = [getattr(value, part, np.nan) for value in values]
        else:
            columns[str(header)] = values.to_numpy()
    return pd.DataFrame(columns)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, with the mark that Excel needs only when the text is not plain ASCII."""
    guarded = frame.rename(columns=_guard)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            guarded.isetitem(position, guarded.iloc[:, position].map(_guard))
    text = guarded.to_csv(index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(buffer, as_text | {"default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})  # same table, same bytes
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, frame in sheets.items():
            if len(frame) > _EXCEL_ROWS:
                raise InputError(f"{len(frame):,} rows do not fit in Excel. Write a .csv file.")
            _fill(book.add_worksheet(_sheet_name(name, list(book.sheetnames))), frame, bold)
    return buffer.getvalue()


def _fill(sheet: Any, frame: pd.DataFrame, bold: Any) -> None:
    for column, (header, values) in enumerate(frame.items()):
        sheet.write_string(0, column, str(header), bold)
        cells = values.astype(object).where(values.notna(), None).tolist()
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, str) or cell in (float("inf"), float("-inf")):
                sheet.write_string(row, column, str(cell))  # `write` would run "{=...}"
            elif cell is not None:
                sheet.write(row, column, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofit()


def _sheet_name(wanted: str, taken: list[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "-", wanted)[:27].strip("' ") or "Sheet"
    used = {name.lower() for name in taken}
    names = [stem] + [f"{stem} {count}" for count in range(2, len(used) + 2)]
    return next(name for name in names if name.lower() not in used)


def _guard(cell: object) -> object:
    return _RUNS.sub("'", cell) if isinstance(cell, str) else cell
