"""A column of cells, held as its distinct values and a code for each row.

A log of a million rows has a few hundred dates and a handful of statuses, so every parser works on
the distinct values and spreads its answer over the rows. Cells of every format become text. Those
that the file itself typed as numbers are marked, so that their point is never taken for a
thousands separator. Sharing values only saves work, so nothing may count on their being distinct.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from careops.data.arrays import Bools, Ints

_MISSING = [
    *("", "na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "null", "(null)", "<null>", "\\n"),
    *("-", "--", "---", "–", "—", ".", "?", "(blank)", "(empty)", "(none)", "missing"),
    *("#n/a", "#na", "#nv", "#value!", "#ref!", "#div/0!", "#num!", "#name?", "#null!"),
]
# Real answers in a column of labels, but no value where a number, date or client belongs.
_NO_VALUE = ["none", "nil", "unknown", "unk", "not recorded", "not known", "not available", "tbd"]
_NO_VALUE += ["anonymous", "anon"]
MANY = 100_000
_PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """`values[codes]` are the cells, trimmed. `typed` marks the values that were not text."""

    codes: NDArray[np.int32]
    values: pa.StringArray
    typed: Bools

    @classmethod
    def of_arrow(cls, cells: pa.Array | pa.ChunkedArray) -> Self:
        if pa.types.is_null(cells.type) or pa.types.is_float16(cells.type):
            cells = cells.cast(pa.float64())
        if _hardly_repeats(cells):
            text = _tidy(cells.combine_chunks().fill_null(""))
            return cls(np.arange(len(text), dtype=np.int32), text, np.zeros(len(text), bool))
        encoded = pc.dictionary_encode(cells)
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        distinct = encoded.dictionary
        codes = encoded.indices.cast(pa.int32())
        text = _arrow_text(distinct).fill_null("")
        if codes.null_count:
            codes, text = codes.fill_null(len(text)), pa.concat_arrays([text, pa.array([""])])
        typed = pa.types.is_floating(distinct.type) or pa.types.is_decimal(distinct.type)
        return cls(codes.to_numpy(), _tidy(text), np.full(len(text), typed))

    @classmethod
    def of_objects(cls, cells: Sequence[object]) -> Self:
        """From Python values of mixed types, as a workbook's column holds."""
        seen: dict[tuple[str, bool], int] = {}
        keys = ((cell, False) if type(cell) is str else (cell_text(cell), True) for cell in cells)
        codes = np.fromiter((seen.setdefault(key, len(seen)) for key in keys), np.int32, len(cells))
        text = pa.array([text.encode(errors="replace") for text, _ in seen], pa.string())
        return cls(codes, _tidy(text), np.array([t for _, t in seen], bool))

    def take(self, rows: Ints | Bools) -> Self:
        """These rows alone, so that no other row bears on how they are read."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        renumbered = (np.cumsum(used, dtype=np.int32) - 1)[codes]
        return type(self)(renumbered, self.values.filter(pa.array(used)), self.typed[used])

    def identities(self, rows: Ints) -> Ints:
        """A number for each of these rows, the same for equal cells."""
        part = self.take(rows)
        return pc.dictionary_encode(part.values).indices.to_numpy().astype(np.int64)[part.codes]

    def follows(self, other: Self) -> bool:
        """Whether rows that are equal in the other column are equal in this one."""
        last = np.zeros(len(other.values), np.int32)
        last[other.codes] = self.codes
        return np.array_equal(last[other.codes], self.codes)

    @cached_property
    def sample(self) -> Self:
        """A few hundred cells that hold something, from all over the column."""
        spread = self.take(np.arange(0, len(self.codes), len(self.codes) // 200 + 1))
        if spread.valueless.all():
            spread = self
        filled = np.flatnonzero(~spread.rows_of(spread.valueless))
        return spread.take(filled[:: len(filled) // 400 + 1])

    def cell(self, row: int) -> str:
        return str(self.values[self.codes[row]])

    def cells(self) -> NDArray[np.object_]:
        return self.values.to_numpy(zero_copy_only=False)[self.codes]

    def rows_of(self, which: Bools) -> Bools:
        """From a mask over the distinct values to one over the rows."""
        return which[self.codes]

    def among(self, words: Sequence[str]) -> Bools:
        """The distinct values that are one of these lower-case words."""
        lower = pc.ascii_lower if self._ascii else pc.utf8_lower  # several times as fast
        found = pc.is_in(lower(self.values), pa.array(words, pa.string()))
        return found.to_numpy(zero_copy_only=False)

    def matches(self, pattern: str) -> Bools:
        """The distinct values that match in full, in any case."""
        return matching(self.values, pattern)

    @cached_property
    def _ascii(self) -> bool:
        return bool(pc.all(pc.string_is_ascii(self.values)).as_py())

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=len(self.values))

    @cached_property
    def empty(self) -> Bools:
        return pc.binary_length(self.values).to_numpy() == 0

    @cached_property
    def missing(self) -> Bools:
        return self.among(_MISSING)

    @cached_property
    def valueless(self) -> Bools:
        return self.among(_MISSING + _NO_VALUE)

    def share(self, which: Bools) -> float:
        """Of the rows that hold something, the share whose value is among these."""
        filled = self.counts * ~self.valueless
        return float(filled[which].sum() / max(filled.sum(), 1))


def matching(values: pa.Array, pattern: str) -> Bools:
    found = pc.match_substring_regex(values, f"(?i)^(?:{pattern})$")
    return found.to_numpy(zero_copy_only=False)


def cell_text(cell: Any) -> str:
    """A typed cell as unambiguous text. A whole number has no ".0": it may be an identifier."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e18:
            return str(int(cell))
        return "" if cell != cell else repr(float(cell))
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" * (cell.total_seconds() < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
            ".000"
        )
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return str(cell).removesuffix(".0") if isinstance(cell, Real) else str(cell)


def _hardly_repeats(cells: pa.Array | pa.ChunkedArray) -> bool:
    """Finding the repeats among a million identifiers or timestamps costs more than it saves."""
    if len(cells) < MANY or not isinstance(cells, pa.ChunkedArray) or cells.type != pa.string():
        return False
    return len(cells[:20_000].unique()) > 19_500


def _tidy(text: pa.StringArray) -> pa.StringArray:
    """Without padding, and with the full-width digits of East Asian keyboards as plain ones."""
    text = pc.utf8_trim(text, _PADDING)
    if pc.all(pc.string_is_ascii(text)).as_py():
        return text
    wide = pa.array(matching(text, r"[－-：0-9.,:/ -]+"))
    return pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)


def _arrow_text(values: pa.Array) -> pa.StringArray:
    kind = values.type
    if pa.types.is_floating(kind):
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 1e18))
        integers = values.cast(pa.int64(), safe=False).cast(pa.string())
        return pc.if_else(whole, integers, values.cast(pa.string()))
    if pa.types.is_timestamp(kind):
        text = values.cast(pa.timestamp("s", kind.tz), safe=False).cast(pa.string())
        return pc.replace_substring_regex(text, " 00:00:00$", "")
    if pa.types.is_duration(kind) or pa.types.is_boolean(kind) or pa.types.is_time(kind):
        return pa.array([cell_text(value) for value in values.to_pylist()], pa.string())
    return values.cast(pa.string())
