"""The cells of one table under their headers, whatever file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from careops.data import limits
from careops.data.arrays import Bools, Ints
from careops.data.errors import InputError, listing
from careops.data.reading.column import MANY, Column


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """`rows` are numbered as a spreadsheet shows them, so that a message can point at one."""

    name: str
    columns: Mapping[str, Column]
    rows: Ints
    notes: tuple[str, ...] = ()
    separator: str = ""
    title: str | None = None  # of the workbook's sheet
    titles: tuple[str, ...] = ()  # of all the workbook's sheets
    overlong: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # more cells than headers

    @property
    def headers(self) -> tuple[str, ...]:
        return tuple(self.columns)

    @property
    def quotable_headers(self) -> tuple[str, ...]:
        """The headers; none if they are a record, which shows when some recur in their columns."""
        recurring = [
            column.among([header.lower()]).any() for header, column in self.columns.items()
        ]
        return () if any(recurring) and not all(recurring) else self.headers

    def take(self, keep: Bools) -> Self:
        if keep.all():
            return self
        columns = {header: column.take(keep) for header, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[keep])

    def row_keys(self, headers: Sequence[str]) -> Ints:
        """A hash of each row's cells under these headers, the same in any file."""
        import pandas as pd

        cells = pd.DataFrame({header: self.columns[header].cells() for header in headers})
        return pd.util.hash_pandas_object(cells, index=False).to_numpy().view(np.int64)

    def repeats(self, headers: Sequence[str] | None = None) -> Bools:
        """The rows that equal an earlier one, under these headers or under all."""
        import pandas as pd

        columns = [self.columns[header] for header in headers or self.headers]
        suspects, group = np.arange(len(self.rows)), np.zeros(len(self.rows), np.int64)
        # Varied columns clear most rows at once, which leaves few for the costly ones.
        columns.sort(key=lambda each: (len(each.values) >= MANY, -len(each.values)))
        for column in columns:
            group = pd.factorize(group * len(column.values) + column.identities(suspects))[0]
            shared = np.bincount(group)[group] > 1
            suspects, group = suspects[shared], group[shared]
        repeated = np.zeros(len(self.rows), bool)
        repeated[suspects] = pd.Index(group).duplicated()
        return repeated


def name_columns(headers: Sequence[str], columns: Sequence[Column]) -> dict[str, Column]:
    """Drop the blank columns, and give each of the others a header of its own."""
    named: dict[str, Column] = {}
    for position, column in enumerate(columns):
        header = " ".join(headers[position].split()) if position < len(headers) else ""
        if header or column.counts[~column.empty].any():
            header = header or f"column {position + 1}"
            while header in named:
                header = f"{header} (column {position + 1})"
            named[header] = column
    return named


def rows_text(rows: Ints) -> str:
    """ "row 7", or "rows 2, 3, 4, 5, 6 and 20 more"."""
    shown = [*rows[:5].tolist(), *([f"{len(rows) - 5:,} more"] if len(rows) > 5 else [])]
    return f"row{'s' * (len(rows) != 1)} {listing(shown, most=6)}"


def fault_in(name: str, header: str, rows: Ints, problem: str, remedy: str) -> InputError:
    """An error that names the file, the column and the rows."""
    place = f"{name}, column '{header}', {rows_text(rows)}: "
    stop = " " if problem.endswith(".") else ". "
    return InputError(place, problem, stop, remedy, kind="bad-value", column=header, rows=rows)


def check_size(name: str, rows: int, columns: int, cells: int | None = None) -> None:
    for count, most, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, cells or limits.CELLS, "cells"),
    ):
        if count > most:
            raise InputError(
                f"{name} has {count:,} {what}, over the limit of {most:,}. Export a shorter "
                "period or fewer columns."
            )
