"""CSV and its relatives, read by Arrow with every cell kept as text."""

import csv
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.errors import InputError
from careops.data.reading.column import Column
from careops.data.reading.files.charsets import as_utf8
from careops.data.reading.files.layout import Wanted, title_note
from careops.data.reading.files.separators import NONE, Division, best_division, split, split_padded
from careops.data.reading.sheet import Sheet, check_size, name_columns, rows_text
from careops.data.sheets import GUARDED
from careops.data.source import Upload

_TOP_BYTES = 1 << 17
_BLOCK_BYTES = 1 << 22
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_FOREIGN = re.compile(
    r"\s*(?:<[!?a-zA-Z][^,;\t\n]*>\s*<|<(?:!doctype|html|\?xml)|%PDF|\[?\s*\{\s*\")", re.I
)


def read_delimited(upload: Upload, wanted: Wanted) -> Sheet:
    name = upload.name
    content, notes = as_utf8(upload, wanted.options.encoding)
    content = _plain_lines(name, content)
    if NONE.encode() in content:
        content = content.replace(NONE.encode(), b" ")
    top = content[:_TOP_BYTES].decode(errors="ignore")
    if _FOREIGN.match(top) or len(_CONTROL.findall(top)) > 2 + len(top) / 100:
        raise InputError(f"{name} is not a table. Give a CSV, Excel or Parquet file.")
    check_size(name, 0, max(top.partition("\n")[0].count(mark) for mark in ",;\t|"))
    try:
        division = best_division(top.rpartition("\n")[0] or top, wanted)
        check_size(name, content.count(b"\n") - division.header - 1, division.width)
        if division.padding is not None:
            content = _divide(name, content, division, wanted)
        elif re.search(f'{re.escape(division.separator)} +"', top):
            content = _close_up(content, division.separator)
        sheet = _parse(name, content, division)
    except (csv.Error, pa.ArrowInvalid):
        raise InputError(
            f"{name} cannot be divided into rows and columns: a quotation mark is never closed, "
            "or a line is far too long. Open it in a spreadsheet, check it, and save it as CSV."
        ) from None
    return replace(sheet, notes=notes + title_note(division.rows, division.header) + sheet.notes)


def _plain_lines(name: str, content: bytes) -> bytes:
    check_size(name, max(content.count(b"\n"), content.count(b"\r") // 2) - 1, 1)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Old systems pad text with zero bytes, and mark the end of the file.
    content = content.replace(b"\0", b"").rstrip(b"\x1a")
    return content if content.endswith(b"\n") else content + b"\n"


def _divide(name: str, content: bytes, division: Division, wanted: Wanted) -> bytes:
    """Padded columns with a separator between them. A missing cell would shift all the others."""
    lines = content.decode().split("\n")
    headers = division.rows[division.header]
    for padding in dict.fromkeys([division.padding or "", ""]):
        rows = split_padded(lines, padding, wanted)
        widths = np.array([len(row) for row in rows])
        uneven = np.flatnonzero((widths != len(headers)) & (widths > 0))
        uneven = uneven[(uneven > division.header) & (uneven < np.flatnonzero(widths)[-1])]
        if rows[division.header] == headers and not len(uneven):
            return "\n".join(map(NONE.join, rows)).replace('"', "'").encode()
    raise InputError(
        f"{name} has spaces between its columns, but they do not line up in every row. Save it as "
        "CSV, with commas."
    )


def _close_up(content: bytes, separator: str) -> bytes:
    """Without the spaces between a separator and an opening quote, which would hide the quote."""
    pattern = rb'("[^"]*")|(?<=' + re.escape(separator.encode()) + rb') +(?=")'
    return re.sub(pattern, lambda found: found[1] or b"", content)


def _parse(name: str, content: bytes, division: Division) -> Sheet:
    headers = [re.sub(GUARDED, r"\1", header) for header in division.rows[division.header]]
    first = division.header + 2
    cells, rows, ragged = _records(content, division.separator, division.width)
    records = len(rows) + len(ragged)
    mended = {
        row: split(text, division.separator)[0] for row, text in ragged.items() if row >= first
    }
    if mended:
        padded = [[*each, *[""] * division.width][: division.width] for each in mended.values()]
        added = [pa.array(each, pa.string()) for each in zip(*padded, strict=True)]
        cells = [pa.chunked_array([*a.chunks, b]) for a, b in zip(cells, added, strict=True)]
        rows = np.concatenate([rows, list(mended)])
    keep = np.argsort(rows, kind="stable")[np.count_nonzero(rows < first) :]
    columns = [_unguarded(Column.of_arrow(cells.pop(0)).take(keep)) for _ in range(len(cells))]
    rows = rows[keep]
    if records < content.count(b"\n"):
        _check_quotes(name, columns, rows, division)
    overlong = [row for row, each in mended.items() if any(each[division.width :])]
    for extra in columns[len(headers) :]:
        overlong.extend(rows[~extra.rows_of(extra.empty)])
    short = np.array([row for row, each in mended.items() if 1 < len(each) < len(headers)])
    notes = [f"There are fewer cells than headers in {rows_text(short)}; the last count as blank."]
    return Sheet(
        name,
        name_columns(headers, columns[: len(headers)]),
        rows,
        tuple(notes if len(short) else ()),
        division.separator,
        overlong=np.unique(np.array(overlong, np.int64)),
    )


def _records(
    content: bytes, separator: str, width: int
) -> tuple[list[pa.ChunkedArray], Ints, dict[int, str]]:
    """The columns and numbers of the rows that have `width` cells, and the text of the others."""
    ragged: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) * width < limits.WORKBOOK_CELLS else "error"

    names = [str(position) for position in range(max(width, 1))]
    table = arrow_csv.read_csv(
        pa.BufferReader(content),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
        arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    rows = np.arange(1, table.num_rows + len(ragged) + 1)
    return table.columns, np.delete(rows, np.array(list(ragged), np.int64) - 1), ragged


def _check_quotes(name: str, columns: list[Column], rows: Ints, division: Division) -> None:
    """A quote that is never closed swallows the rows after it, which would be lost in silence."""
    mark = f"\\x{ord(division.separator):02x}"
    commas = min(max(division.width - 1, 0), 20)
    whole_row = rf"(?s).*\n(?:[^\n{mark}]*{mark}){{{commas}}}.*"
    for column in columns:
        if (swallowing := column.rows_of(column.matches(whole_row))).any():
            raise InputError(
                f"{name}: a quotation mark in {rows_text(rows[swallowing])} is not closed, so the "
                "rows after it run together. Remove or close it."
            )


def _unguarded(column: Column) -> Column:
    """Undo what keeps a spreadsheet from running or rounding a cell: '=A1 and ="007"."""
    values = column.values
    for start, pattern in (("'", GUARDED), ('="', r'^="([^"]*)"$')):
        if pc.any(pc.starts_with(column.values, start)).as_py():
            changed = pc.replace_substring_regex(column.values, pattern, r"\1")
            values = pc.if_else(pc.starts_with(column.values, start), changed, values)
    return replace(column, values=values)
