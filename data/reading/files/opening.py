"""From any source to the sheet of records in it. The bytes tell the format, never the name."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools, Ints
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.reading.column import Column
from careops.data.reading.files.archives import ZIP, unpack
from careops.data.reading.files.delimited import read_delimited
from careops.data.reading.files.layout import Wanted, with_units_row
from careops.data.reading.files.non_data_rows import blank_rows, non_data_rows
from careops.data.reading.files.typed import read_frame, read_parquet
from careops.data.reading.headers import find_header, looks_like_data
from careops.data.reading.sheet import Sheet, rows_text
from careops.data.reading.values.moments import temporal_shares
from careops.data.source import File, Upload, fetch

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False, repr=False)
class Opened:
    """`whole` is every row that is not blank; `records` those that are wanted; `aside` the rest."""

    whole: Sheet
    records: Sheet
    aside: dict[str, Ints]


def open_table(source: File | pd.DataFrame, wanted: Wanted, *, strict: bool) -> Opened:
    """With `strict`, a row with too many cells is an error; without, a few are set aside."""
    sheet = open_sheet(source, wanted)
    if not len(sheet.rows):
        raise InputError(
            f"{sheet.name} has no rows under a header. Give a {wanted.what} with a row of headers "
            "and the records below it."
        )
    if not strict and not isinstance(source, pd.DataFrame):
        _check_headed(sheet)
    masks = non_data_rows(sheet)
    overlong = np.isin(sheet.rows, sheet.overlong) & ~np.logical_or.reduce(list(masks.values()))
    if overlong.sum() > (0 if strict else 0.02 * len(sheet.rows)):
        raise InputError(
            f"{sheet.name} has more cells than headers in {rows_text(sheet.rows[overlong])}. Put "
            "quotes around any value that holds the separator, such as a decimal comma."
        )
    masks["more cells than headers"] = overlong
    for asked, value in wanted.options.where.items():
        if header := find_header(asked, sheet.headers):
            masks[f"'{header}' does not match the filter"] = ~_matching(sheet, header, value)
    keep, aside = np.ones(len(sheet.rows), bool), {}
    for reason, mask in masks.items():
        if (mask := mask & keep).any():
            aside[reason], keep = sheet.rows[mask], keep & ~mask
    if not keep.any():
        raise InputError(
            f"{sheet.name} has no records left: {listing(aside)}. Check the file and ",
            Parameter("where"),
            ".",
        )
    return Opened(sheet, sheet.take(keep), aside)


def _check_headed(sheet: Sheet) -> None:
    """A first record may hold words such as "No-show" or "New", which would pass for headers."""
    headers = Column.of_objects(sheet.headers)
    numeric = headers.rows_of(headers.matches(r"-?\d[\d.,]*"))
    moment = headers.rows_of(headers.matches(r"\d+[-/.]\w+[-/.]\d.*|\d\d?:\d\d.*"))
    columns = list(sheet.columns.values())
    timed = any(max(temporal_shares(columns[at])[:2]) > 0.5 for at in np.flatnonzero(moment)[:5])
    worded = [at for at, header in enumerate(sheet.headers) if not numeric[at]]
    coded = numeric.any() or any(map(looks_like_data, sheet.headers))
    recurs = coded and any(
        columns[at].share(columns[at].among([sheet.headers[at].lower()])) > 0.05 for at in worded
    )
    if timed or (recurs and not sheet.quotable_headers):
        raise InputError(
            f"{sheet.name} seems to have no headers: its first row is a record like the others. "
            "Add a row above it that names the columns.",
            kind="no-header",
        )


def open_sheet(source: File | pd.DataFrame, wanted: Wanted) -> Sheet:
    if isinstance(source, pd.DataFrame):
        sheet = read_frame(source, f"The {wanted.what}")
    elif isinstance(source, str | os.PathLike | Upload):
        sheet = _read_file(unpack(fetch(source, limits.FILE_BYTES)), wanted)
    else:
        raise InputError(
            f"The {wanted.what} should be a path, an Upload or a DataFrame, not a "
            f"{type(source).__name__}."
        )
    return with_units_row(sheet.take(~blank_rows(sheet)))


def _read_file(upload: Upload, wanted: Wanted) -> Sheet:
    if upload.content.startswith((ZIP, _OLD_EXCEL)):
        from careops.data.reading.files.workbook import read_workbook

        return read_workbook(upload, wanted)
    if (
        upload.content.startswith(b"PAR1\x15")
        or upload.content[:4] == upload.content[-4:] == b"PAR1"
    ):
        return read_parquet(upload)
    return read_delimited(upload, wanted)


def _matching(sheet: Sheet, header: str, value: str) -> Bools:
    column = sheet.columns[header]
    texts = column.values.to_pylist()
    key = label_key(value).removesuffix(".0")
    same = np.array([label_key(text).removesuffix(".0") == key for text in texts])
    if not key:
        same |= column.missing
    if not same.any():
        # No values are offered: the column may be one that identifies people.
        raise InputError(
            f"{sheet.name}: no row has the value that ",
            Parameter("where"),
            f" asks for under '{header}'. Check its spelling against the file.",
        )
    return column.rows_of(same)
