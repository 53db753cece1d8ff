"""A table that has been read, and the account of how it was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from careops.data.arrays import Ints
from careops.data.errors import InputError, listing
from careops.data.identifying import is_postcode, why_identifying
from careops.data.notes import Note
from careops.data.reading.headers import find_header, looks_like_data, offer_headers
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.options import ReadOptions
from careops.data.reading.sheet import Sheet, fault_in, rows_text
from careops.data.reading.values.context import Context
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.words import read_categories
from careops.data.source import File

TableSource: TypeAlias = File | pd.DataFrame

_IDENTIFYING = ("client", "record")
_PROCEDURE = next(role for role in LOG_ROLES if role.name == "procedure")  # may be free text
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """Which columns of a file were used, and how many of its rows were left out and why."""

    sheet: Sheet
    columns: Mapping[str, str]
    aside: Mapping[str, Ints]
    notes: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()  # all that this kind of table can have
    applied: frozenset[str] = frozenset()  # the reading options that bore on it
    questions: Mapping[str, str] = field(default_factory=dict)  # on spare columns, by header
    consulted: set[str] = field(default_factory=set)  # headers that a job has asked for by name

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def rows(self) -> int:
        return len(self.sheet.rows)

    @property
    def used(self) -> int:
        return self.rows - sum(self.reasons.values())

    @property
    def reasons(self) -> dict[str, int]:
        return {reason: len(rows) for reason, rows in self.aside.items()}

    @property
    def unused(self) -> tuple[str, ...]:
        """The headers of the columns that bore on nothing. Those that a note discusses did."""
        said, used = " ".join(self.notes), {*self.columns.values(), *self.consulted}
        return tuple(h for h in self.sheet.headers if h not in used and f"'{h}'" not in said)

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """`row`, `reason`, then the cells as the file has them. It may identify people."""
        rows = np.concatenate([np.empty(0, np.int64), *self.aside.values()])
        reasons = np.repeat(np.array(list(self.aside), object), list(self.reasons.values()))
        cells = {"row": rows, "reason": reasons}
        at = np.searchsorted(self.sheet.rows, rows)
        for header, column in self.sheet.columns.items():
            taken = header in ("file", "row", "reason")
            cells[f"{header} (in the file)" if taken else header] = column.take(at).cells()
        return pd.DataFrame(cells).sort_values("row", ignore_index=True)

    def lines(self) -> list[str]:
        columns = ", ".join(
            f"{role.replace('_', ' ')} = '{header}'" for role, header in self.columns.items()
        )
        used = f"{self.used:,} of {self.rows:,}" if self.aside else f"{self.rows:,}"
        lines: list[str] = [
            f"used {used} row{'s' * (self.rows != 1)}" + f", with {columns}" * bool(columns) + "."
        ]
        lines += [
            Note(
                f"left out {len(rows):,}: {reason} ({rows_text(rows)}).", kind="left-out", rows=rows
            )
            for reason, rows in self.aside.items()
        ]
        if unused := self.unused:
            named = [f"'{h}'" for h in unused if len(h) <= 60 and not looks_like_data(h)]
            rest = [f"{more:,} others"] if (more := len(unused) - len(named[:_MOST_LISTED])) else []
            spare = listing([*named[:_MOST_LISTED], *rest], _MOST_LISTED + 1)
            lines.append(f"did not use {spare if named else f'{more:,} of its columns'}.")
        asked = [question for header, question in self.questions.items() if header in unused]
        return [self._about(Note(line)) for line in (*lines, *asked, *self.notes)]

    def _about(self, note: Note) -> Note:
        first, *rest = note.parts
        first = first[:1].lower() + first[1:] if isinstance(first, str) else first
        where: Any = {key: getattr(note, key) for key in ("kind", "column", "rows", "warning")}
        return Note(f"{self.name}: ", first, *rest, **where)

    def __repr__(self) -> str:
        return f"<Reading of {self.name}: {self.used:,} of {self.rows:,} rows>"


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """`frame` has a typed column for each role found, indexed by row number in the file."""

    frame: pd.DataFrame
    reading: Reading
    options: ReadOptions = field(default_factory=ReadOptions)
    elapsed: frozenset[str] = frozenset()  # roles whose times are plain numbers

    @property
    def name(self) -> str:
        return self.reading.name

    @property
    def headers(self) -> tuple[str, ...]:
        return self.reading.sheet.headers

    def has(self, role: str) -> bool:
        return role in self.frame

    def find(self, header: str) -> str | None:
        """The file's spelling of a header, or the header that plays the role of that name."""
        return find_header(header, self.headers) or self.reading.columns.get(header)

    def is_clock(self, role: str) -> bool:
        """Whether a role of the kind "time" holds times of day, rather than plain numbers."""
        return self.has(role) and role not in self.elapsed

    def numbers(self, header: str) -> pd.Series:
        """Any column as numbers. A blank is NaN, and anything else that is no number an error."""
        context, header = self._context(header)
        values = read_numbers(context, header)
        if (bad := context.unreadable(header, np.isfinite(values))).any():
            raise context.fault(
                header, bad, "this is not a number", "Correct it or leave it blank."
            )
        return pd.Series(values, self.frame.index, name=header)

    def labels(self, header: str) -> pd.Series:
        """Any column as tidy labels to group by, unless they may name people. A blank is None."""
        if self.find(header) is None and self.has(header):
            return self.frame[header].map(str, na_action="ignore")
        labels = self._labels(header)
        header = str(labels.name)
        checked = header in self.reading.columns.values() or _PROCEDURE.rank(header) is not None
        if not checked and (why := why_identifying(header, labels, self.frame.get("client"))):
            raise InputError(
                f"{self.name}: '{header}' may identify people, since {why}. Choose a column of "
                "categories.",
                kind="identifying",
                column=header,
            )
        return labels

    def grouping(self, by: str | None, *roles: str) -> tuple[pd.Series | None, str | None]:
        """The labels and header of the column `by`, or else of the first of `roles` here."""
        if by is not None:
            return self.labels(by), self.find(by) or by
        role = next(filter(self.has, roles), None)
        return (self.frame[role], self.reading.columns[role]) if role else (None, None)

    def column(self, header: str) -> pd.Series:
        """Any column, or derived role, as numbers if it holds numbers and otherwise as labels."""
        if self.find(header) is None and self.has(header):
            return self.frame[header]
        context, found = self._context(header)
        column = context.sheet.columns[found]
        coded = column.matches(r"0\d+").any() or self._identifies(found) or is_postcode(found)
        if not coded and column.share(column.matches(r"[^a-z]*\d(?:e[-+]?\d+)?[^a-z]*")) > 0.9:
            read = np.isfinite(read_numbers(context, found))
            whole = not context.unreadable(found, read).any()
            # With many values and a few strays, it is a measure with faults, not a set of labels.
            if whole or (read.mean() > 0.5 and len(column.values) > 10):
                return self.numbers(found)
        return self._labels(found)

    def without(self, mask: ArrayLike, reason: str) -> Self:
        """The table less these rows, which the reading then lists under `reason`."""
        gone = np.asarray(mask, bool)
        if not gone.any():
            return self
        aside = dict(self.reading.aside)
        aside[reason] = np.union1d(aside.get(reason, np.empty(0, np.int64)), self.frame.index[gone])
        return replace(self, frame=self.frame[~gone], reading=replace(self.reading, aside=aside))

    def noting(self, *notes: str) -> Self:
        return replace(self, reading=replace(self.reading, notes=self.reading.notes + notes))

    def fault(self, role: str, mask: ArrayLike, problem: str, remedy: str) -> InputError:
        """An error that names the file, the column and the rows. `role` may also be a header."""
        rows = self.frame.index[np.asarray(mask, bool)].to_numpy()
        header = self.reading.columns.get(role, role)
        return fault_in(self.name, header, rows, problem, remedy)

    def _identifies(self, header: str) -> bool:
        return header in map(self.reading.columns.get, _IDENTIFYING)

    def _labels(self, asked: str) -> pd.Series:
        context, header = self._context(asked)
        if self._identifies(header):
            raise InputError(f"{self.name}: '{header}' identifies people. Choose another column.")
        labels = read_categories(context, header, "Choose a column with fewer")
        return pd.Series(labels, self.frame.index, name=header)

    def _context(self, asked: str) -> tuple[Context, str]:
        if (header := self.find(asked)) is None:
            offer = offer_headers(self.reading.sheet.quotable_headers, asked)
            raise InputError(f"{self.name} has no column '{asked}'. {offer}")
        self.reading.consulted.add(header)
        sheet, rows = self.reading.sheet, self.frame.index.to_numpy()
        column = sheet.columns[header].take(np.searchsorted(sheet.rows, rows))
        # The other columns serve only as evidence of the locale, so they can stay whole.
        part = replace(sheet, columns={**sheet.columns, header: column}, rows=rows)
        return Context(part, self.options), header

    def __len__(self) -> int:
        return len(self.frame)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows of {', '.join(self.frame.columns)}>"
