"""Where a table begins: its row of headers, under any title and over any row of units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from careops.data.reading.headers import MINUTES_IN, looks_like_data, spellings
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role
from careops.data.reading.sheet import Sheet, name_columns
from careops.data.reading.values.statuses import UNKNOWN, meaning_of

TOP_ROWS = 200
"""How many rows are looked at to find the header."""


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
    # "Clinic:, North, Date:, today" is part of a title.
    filled = {at: row for at, row in filled.items() if row[0][-1] != ":" or row[-1][-1] == ":"}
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
        if at < best:
            best, most = at, score
            continue
        # A record may hold a word such as "seen" or "procedure".
        among_records = most[1] >= len(cells) and _like_a_record(rows[best + 1 :], at - best - 1)
        if not among_records and not (data and score[0] <= most[0] + 1):
            best, most = at, score
    return best


def _like_a_record(rows: Sequence[Sequence[str]], at: int) -> bool:
    """Whether a cell of this row equals another in its column, or both are statuses."""
    others = (row for row in (*rows[:at], *rows[at + 1 :]) if row != rows[at] or len(row) == 1)
    statuses = [bool(cell) and meaning_of(cell) != UNKNOWN for cell in rows[at]]
    return any(
        (cell and cell == other) or (status and meaning_of(other) != UNKNOWN)
        for row in others
        for cell, status, other in zip(rows[at], statuses, row, strict=False)
    )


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
