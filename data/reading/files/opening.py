"""From any source to the sheet of records in it. The bytes tell the format, never the name."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools, Ints
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.reading.files.archives import ZIP, unpack
from careops.data.reading.files.delimited import read_delimited
from careops.data.reading.files.furniture import blank_rows, other_rows
from careops.data.reading.files.layout import Wanted, with_units_row
from careops.data.reading.files.typed import read_frame, read_parquet
from careops.data.reading.headers import find_header
from careops.data.reading.sheet import Sheet, rows_text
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
    masks = other_rows(sheet)
    overlong = np.isin(sheet.rows, sheet.overlong) & ~np.logical_or.reduce(list(masks.values()))
    if overlong.sum() > (0 if strict else 0.02 * len(sheet.rows)):
        raise InputError(
            f"{sheet.name} has more cells than headers in {rows_text(sheet.rows[overlong])}. Put "
            "quotes around any value that holds the separator, such as a decimal comma."
        )
    masks["more cells than headers"] = overlong
    for asked, value in wanted.options.where.items():
        if header := find_header(asked, sheet.headers):
            masks[f"'{header}' does not match --where"] = ~_matching(sheet, header, value)
    keep, aside = np.ones(len(sheet.rows), bool), {}
    for reason, mask in masks.items():
        if (mask := mask & keep).any():
            aside[reason], keep = sheet.rows[mask], keep & ~mask
    if not keep.any():
        raise InputError(
            f"{sheet.name} has no records left: {listing(aside)}. Check the file and --where."
        )
    return Opened(sheet, sheet.take(keep), aside)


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
            f"{sheet.name}: no row has the value that --where asks for under '{header}'. Check "
            "its spelling against the file."
        )
    return column.rows_of(same)
