"""A clean CSV table, saved again in each of the ways that people save tables.

Each of `REWRITES` takes the text and gives an Upload, which must read as the clean one does.

The clean text has ISO dates, of which one falls after the 12th, times such as 08:35, and decimal
points. Columns headed duration, minutes, mean or sd are lengths of time. Row numbers may change.
"""

import csv
import datetime as dt
import gzip
import io
import re
import zipfile

import pandas as pd
import xlsxwriter

from careops.data.sheets import csv_bytes, workbook_bytes
from careops.data.source import Upload
from tests.data.old_excel import xls_bytes

DATE = r"\d{4}-\d\d-\d\d"
TIME = r"\d\d:\d\d"
DECIMAL = r"-?\d+\.\d+"
NUMBER = r"-?(?:0|[1-9]\d{0,8})(?:\.\d+)?"
LENGTHS = ("duration", "minutes", "mean", "sd")


def upload(text, encoding="utf-8", name="table.csv"):
    return Upload(name, text.encode(encoding))


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def written(rows, separator=",", **style):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n", **style).writerows(rows)
    return buffer.getvalue()


def zipped(members, name="table.zip"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in members.items():
            archive.writestr(path, content)
    return Upload(name, buffer.getvalue())


def workbook(sheets, corner=(0, 0)):
    """Cells keep their Python types, as in a workbook that someone typed."""
    formats = {dt.date: "dd/mm/yyyy", dt.datetime: "dd/mm/yyyy hh:mm", dt.time: "hh:mm:ss"}
    formats[dt.timedelta] = "[h]:mm:ss"
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as book:
        styles = {kind: book.add_format({"num_format": each}) for kind, each in formats.items()}
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for down, row in enumerate(rows, corner[0]):
                for across, cell in enumerate(row, corner[1]):
                    sheet.write(down, across, cell, styles.get(type(cell)))
    return Upload("table.xlsx", buffer.getvalue())


def typed(cell):
    for pattern, kind in (
        (DATE, dt.date.fromisoformat),
        (TIME, dt.time.fromisoformat),
        (NUMBER, float),
    ):
        if re.fullmatch(pattern, cell):
            return kind(cell)
    return cell or None


def _typed_rows(text):
    header, *rows = rows_of(text)
    return [header, *([typed(cell) for cell in row] for row in rows)]


def _typed_frame(text):
    frame = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for header, cells in frame.items():
        values = [typed(cell) for cell in cells]
        one_kind = len({type(value) for value in values} - {type(None)}) == 1
        frame[header] = values if one_kind else cells
    return frame


def _rows(change, separator=",", **style):
    return lambda text: upload(written(change(rows_of(text)), separator, **style))


def _cells(pattern, change, separator=",", under=None):
    """Change each cell that matches, in any column or only under these headers."""

    def rewrite(rows):
        wanted = [under is None or header.lower() in under for header in rows[0]]
        return [rows[0]] + [
            [
                change(cell) if here and re.fullmatch(pattern, cell) else cell
                for cell, here in zip(row, wanted, strict=True)
            ]
            for row in rows[1:]
        ]

    return _rows(rewrite, separator)


def _dates(form):
    return _cells(DATE, lambda cell: dt.date.fromisoformat(cell).strftime(form))


def _headers(change):
    return _rows(lambda rows: [[change(header) for header in rows[0]], *rows[1:]])


def _words(changes):
    return _cells("|".join(changes), changes.get)


def _padded(text):
    rows = rows_of(text)
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return upload("".join("".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows))


def _with_total(rows):
    return [*rows, ["Total", *[""] * (len(rows[0]) - 2), str(len(rows))][: len(rows[0])]]


def _clock_length(cell):
    seconds = round(float(cell) * 60, 3)
    return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}".removesuffix(
        ".000"
    )


def _shouted(rows):
    """The last repeat of a type, site or procedure gains capitals and spaces."""
    for at, header in enumerate(rows[0]):
        cells = [row[at] for row in rows]
        if header.lower() in ("type", "site", "procedure", "status") and cells.count(cells[-1]) > 2:
            rows[-1][at] = f" {cells[-1].upper().replace(' ', '  ')} "
    return rows


TITLE = [["Quarterly report"], ["Run by:", "Planning office"], []]
NOTES = {"Notes": [["About this file"], ["Exported for planning"]]}

REWRITES = {
    "clean": upload,
    "utf-8 mark": lambda text: upload(text, "utf-8-sig"),
    "utf-16": lambda text: upload(written(rows_of(text), "\t").replace("\n", "\r\n"), "utf-16"),
    "utf-16 big-endian, unmarked": lambda text: upload(text, "utf-16-be"),
    "windows-1252": lambda text: upload(text, "cp1252"),
    "semicolons": _rows(list, ";"),
    "tabs": _rows(list, "\t"),
    "pipes": _rows(list, "|"),
    "padded with spaces": _padded,
    "spaces around commas": _rows(lambda rows: [[f" {cell} " for cell in row] for row in rows]),
    "all quoted": _rows(list, quoting=csv.QUOTE_ALL),
    "sep= line": lambda text: upload("sep=;\n" + written(rows_of(text), ";")),
    "windows line ends": lambda text: upload(text.replace("\n", "\r\n")),
    "old mac line ends": lambda text: upload(text.replace("\n", "\r")),
    "no last line end": lambda text: upload(text.rstrip("\n")),
    "title": _rows(lambda rows: TITLE + rows),
    "title padded with commas": _rows(lambda rows: [["Report", *[""] * (len(rows[0]) - 1)], *rows]),
    "blank rows": _rows(lambda rows: [[], *rows[:2], [], [""] * len(rows[0]), *rows[2:], []]),
    "blank columns": _rows(lambda rows: [["", row[0], "", *row[1:], ""] for row in rows]),
    "trailing separators": _rows(lambda rows: [rows[0], *([*row, ""] for row in rows[1:])]),
    "totals row": _rows(_with_total),
    "footer": _rows(lambda rows: [*rows, [], [f"({len(rows) - 1} rows affected)"]]),
    "header repeated": _rows(lambda rows: [*rows[:2], rows[0], *rows[2:]]),
    "headers in capitals": _headers(str.upper),
    "headers spaced": _headers(lambda header: f" {header.replace('_', ' ').title()}\xa0"),
    "gzip": lambda text: Upload("table.csv.gz", gzip.compress(text.encode(), mtime=0)),
    "zip": lambda text: zipped({"export/table.csv": text, "__MACOSX/._table.csv": "x"}),
    "workbook": lambda text: workbook({"Sheet1": _typed_rows(text)}),
    "workbook of text": lambda text: workbook({"Sheet1": rows_of(text)}),
    "workbook with a title": lambda text: workbook({"Sheet1": TITLE + _typed_rows(text)}, (2, 1)),
    "workbook with several sheets": lambda text: workbook(
        NOTES | {"Data": _typed_rows(text), "Sheet3": []}
    ),
    "old workbook": lambda text: Upload("table.xls", xls_bytes(TITLE + _typed_rows(text))),
    "parquet": lambda text: Upload("table.parquet", _typed_frame(text).to_parquet()),
    "our own csv": lambda text: Upload("table.csv", csv_bytes(_typed_frame(text))),
    "our own workbook": lambda text: Upload(
        "table.xlsx", workbook_bytes({"Plan": pd.read_csv(io.StringIO(text), dtype=str)})
    ),
    "decimal commas": _cells(DECIMAL, lambda cell: cell.replace(".", ","), ";"),
    "quoted decimal commas": _cells(DECIMAL, lambda cell: cell.replace(".", ",")),
    "thousands separators": _cells(r"[1-9]\d{3}\.\d+", lambda cell: f"{float(cell):,}"),
    "percentages": _cells(DECIMAL, lambda cell: f"{float(cell) * 100:g}%", under=("risk", "share")),
    "day first": _dates("%d/%m/%Y"),
    "month first": _dates("%m/%d/%y"),
    "dotted dates": _dates("%d.%m.%Y"),
    "named months": _dates("%d-%b-%y"),
    "dates in words": _dates("%A, %B %d, %Y"),
    "compact dates": _dates("%Y%m%d"),
    "dates at midnight": _dates("%Y-%m-%dT00:00:00Z"),
    "dates with a zone": _dates("%Y-%m-%d 00:00:00+11:00"),
    "serial dates": _cells(DATE, lambda cell: str((typed(cell) - dt.date(1899, 12, 30)).days)),
    "12-hour times": _cells(TIME, lambda cell: typed(cell).strftime("%I:%M %p").lstrip("0")),
    "times with seconds": _cells(TIME, lambda cell: f"{cell.removeprefix('0')}:00"),
    "lengths on a clock": _cells(NUMBER, _clock_length, under=LENGTHS),
    "lengths with units": _cells(NUMBER, lambda cell: f"{cell} min", under=LENGTHS),
    "british statuses": _words({"attended": "Seen", "missed": "DNA", "cancelled": "CNA"}),
    "american statuses": _words(
        {"attended": "Completed", "missed": "No Show", "cancelled": "Canceled"}
    ),
    "N/A for blanks": _cells("", lambda cell: "N/A"),
    "NULL for blanks": _cells("", lambda cell: "NULL"),
    "labels in another case": _rows(_shouted),
}
