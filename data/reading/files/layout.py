"""Where the table is: its header under any title, and the rows in it that are not records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from careops.data.arrays import Bools
from careops.data.labels import label_key
from careops.data.reading.headers import MINUTES_IN, looks_like_data, spellings
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role
from careops.data.reading.sheet import Sheet, name_columns

TOP_ROWS = 200
"""How many rows are looked at to find the header."""

_TOTAL = (
    r"(?:grand|sub|overall|report|daily)?[- ]?"
    r"(?:totals?|sum|summe|gesamt\w*|totaal|total[et]|total g[eé](?:n[eé])?ral|average|count)"
    r"(?: ?(?:rows|records|cases|visits|appointments))?"
    r"(?: ?[:=].*|\(.*\d.*| for .*| \d[\d,. ]*(?: \w+)?)?"
)
_FOOTER = re.compile(
    r"\(?\d[\d,]* (?:rows?|records?)\b|(?:printed|generated|exported|created|run) (?:on|by|at|\d)|"
    r"page \d|end of|source:|notes?:|confidential|report |#",
    re.I,
)


@dataclass(frozen=True)
class Wanted:
    """The table that is looked for. Its usual headers tell it from titles and other sheets."""

    what: str
    roles: Sequence[Role]
    options: ReadOptions

    def score(self, cells: Sequence[str]) -> int:
        """How many roles these cells would name if they were the headers."""
        cells = [cell for cell in cells if cell and not cell[0].isdigit()]
        typed = [spellings(each) for each in (*self.options.columns.values(), *self.options.where)]
        weights = {cell: 2 for cell in cells if any(spellings(cell) & keys for keys in typed)}
        for role in self.roles:
            for cell in role.candidates(cells)[:1]:
                weights[cell] = max(weights.get(cell, 0), 1 + role.required)
        return sum(weights.values())


def find_header_row(rows: Sequence[Sequence[str]], wanted: Wanted) -> int:
    """The first row as full as the records are, unless another names more of the roles."""
    filled = {at: [cell for cell in row if cell] for at, row in enumerate(rows) if any(row)}
    if not filled:
        return 0
    usual = median_high(map(len, filled.values()))
    best = next(at for at, cells in filled.items() if len(cells) >= 0.7 * usual)
    most, records = (wanted.score(filled[best]), len(filled[best])), 0
    for at, cells in filled.items():
        data = any(map(looks_like_data, cells))
        records += at > best and data and len(cells) >= usual
        if records > 12:
            break
        score = (wanted.score(cells), len(cells))
        if score <= most or not score[0]:
            continue
        # A record may hold a word such as "seen" or "procedure", but records share their words.
        doubtful = (data and score[0] <= most[0] + 1) or (most[0] and _shares_cells(rows, at))
        if at < best or not doubtful:
            best, most = at, score
    return best


def _shares_cells(rows: Sequence[Sequence[str]], at: int) -> bool:
    others = (row for row in rows[at + 1 :] if row != rows[at] or len(row) == 1)
    return any(a and a == b for row in others for a, b in zip(rows[at], row, strict=False))


def title_note(rows: Sequence[Sequence[str]], header: int) -> tuple[str, ...]:
    skipped = any(any(row) for row in rows[:header])
    return (f"The headers are in row {header + 1}; what is above them was skipped.",) * skipped


def with_units_row(sheet: Sheet) -> Sheet:
    """A row of units under the headers becomes part of them, as in "Duration (s)"."""
    if len(sheet.rows) < 2:
        return sheet
    first = {header: column.cell(0) for header, column in sheet.columns.items()}
    if any(character.isdigit() for cell in first.values() for character in cell):
        return sheet
    units = {
        header: unit
        for header, cell in first.items()
        if ((unit := cell.strip("()[]").lower()) in MINUTES_IN or unit == "%")
        and (column := sheet.columns[header]).share(column.matches(r"-?\d.*")) >= 0.5
    }
    if not units:
        return sheet
    sheet = sheet.take(np.arange(len(sheet.rows)) > 0)
    headers = [f"{each} ({units[each]})" if each in units else each for each in sheet.headers]
    return replace(sheet, columns=name_columns(headers, list(sheet.columns.values())))


def blank_rows(sheet: Sheet) -> Bools:
    """Rows with nothing in them, or only a ruled line."""
    blank = np.ones(len(sheet.rows), bool)
    for column in sorted(sheet.columns.values(), key=lambda each: len(each.values)):
        blank &= column.rows_of(column.matches(r"[-=_+: ]*|```\w*"))
        if not blank.any():
            break
    return blank


def other_rows(sheet: Sheet) -> dict[str, Bools]:
    """The rows of a sheet without blank rows that are not records, by what they are."""
    filled = np.zeros(len(sheet.rows), np.int32)
    named, total = filled.copy(), np.zeros(len(sheet.rows), bool)
    for header, column in sheet.columns.items():
        if (leads := filled == 0).any():
            total |= leads & column.rows_of(column.matches(_TOTAL))
        filled += ~column.rows_of(column.empty)
        named += column.rows_of(column.among([header.lower(), label_key(header)]))
    # In a full row among the records, "Total" is somebody's label.
    total[:-3] &= filled[:-3] < len(sheet.columns)
    footer = _footer(sheet, filled == 1)
    records = np.flatnonzero(~footer & ~total)
    if len(records) > 3 and filled[records[-1]] < filled[records[:-1]].min():
        total[records[-1]] = _adds_up(sheet, records)
    # A lone column headed "Attended" may well say "attended".
    lone_numbers = len(sheet.columns) == 1 and column.share(column.matches(r"-?\d.*")) > 0.5
    return {
        "the header again": (named > len(sheet.columns) / 2) & ((named > 1) | lone_numbers),
        "a totals row": total,
        "a footer": footer,
    }


def _footer(sheet: Sheet, lone: Bools) -> Bools:
    """Lone remarks at the end: after a blank row, or worded as reports word them."""
    footer = np.zeros(len(sheet.rows), bool)
    for row in range(len(lone) - 1, max(len(lone) - 20, 0), -1):
        if not lone[row]:
            break
        text = max((column.cell(row) for column in sheet.columns.values()), key=len)
        apart = sheet.rows[row] > sheet.rows[row - 1] + 1 and not lone[:row].any()
        if (_FOOTER.match(text) and " " in text) or (apart and len(text.split()) > 2):
            footer[row:] = True
    return footer


def _adds_up(sheet: Sheet, records: np.ndarray) -> bool:
    """Whether the last of these rows holds the sum of a column, as a total without a label does."""
    for column in sheet.columns.values():
        if re.fullmatch(r"[1-9]\d*(?:[.,]\d+)?", column.cell(records[-1])):
            plain = column.matches(r"-?\d{1,15}(?:[.,]\d+)?")
            texts = zip(column.values.to_pylist(), plain, strict=True)
            values = np.array([float(text.replace(",", ".")) if ok else 0 for text, ok in texts])
            *parts, last = values[column.codes[records]]
            if np.count_nonzero(parts) > 2 and np.isclose(sum(parts), last, rtol=1e-3):
                return True
    return False
