"""Numbers as any locale writes them: 1,234.5 and 1.234,5 and 1 234,5 and 12%.

Only a value such as 1,234 can mean two things. It is settled by the rest of its column, then by
the reading options, then by the rest of the table, and failing those the user is asked.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats
from careops.data.notes import Note, Parameter
from careops.data.reading.column import Column, matching
from careops.data.reading.headers import in_percent
from careops.data.reading.values.context import Context

_POWER = r"(?:e[-+]?\d{1,3})?"
_POINT = rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:,\d\d)*,\d{{3}})+)(?:\.\d*)?|\.\d+){_POWER}"
_COMMA = rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d+)?|,\d+){_POWER}"
_TIDYING = (
    ("[−–]", "-"),
    (r"^(-?)(?:[$€£¥]|R\$|USD|EUR|GBP|CHF)\pZ*|\pZ*(?:[%$€£]|USD|EUR|GBP|CHF|kr)$", r"\1"),
    (r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2"),
    (r"[\pZ'’](\d{3})\b", r"\1"),
)


def read_numbers(context: Context, header: str) -> Floats:
    """A number for each row, or NaN."""
    column = context.sheet.columns[header]
    values = distinct_numbers(context, header, column.values)
    percent = pc.ends_with(column.values, "%").to_numpy(zero_copy_only=False)
    return np.where(percent, values / 100, values)[column.codes]


def read_shares(context: Context, header: str) -> Floats:
    """Fractions, from 0.05, from 5%, or from 5 under a header that says percent."""
    column, values = context.sheet.columns[header], read_numbers(context, header)
    bare = column.rows_of(~column.matches(".*%"))
    if not in_percent(header):
        return values
    # Excel shows 5% and stores 0.05.
    if column.typed.any() and not (values[bare] >= 1).any():
        context.note(f"The values of '{header}' were read as fractions, so 0.05 is 5%.")
        return values
    return np.where(bare, values / 100, values)


def distinct_numbers(context: Context, header: str, text: pa.Array) -> Floats:
    """The number in each of `text`, which stands in step with the column's distinct values."""
    column = context.sheet.columns[header]
    if not matching(text, r"-?[\d.,]*").all():
        for pattern, replacement in _TIDYING:
            text = pc.replace_substring_regex(text, pattern, replacement)
    point, comma = matching(text, _POINT), matching(text, _COMMA) & ~column.typed
    by_point = _floats(pc.replace_substring(text, ",", ""), point)
    by_comma = _floats(pc.replace_substring(pc.replace_substring(text, ".", ""), ",", "."), comma)
    doubtful = point & comma & (by_point != by_comma)
    if doubtful.any():
        marks = _marks(point & ~column.typed, comma)
        mark = marks.pop() if len(marks) == 1 else context.options.decimal
        if (mark or _settle(context, header, doubtful, by_point, bool(marks))) == "comma":
            point &= ~doubtful
    values = np.where(point, by_point, by_comma)
    return np.where(np.isfinite(values), values, np.nan)


def numeric_share(column: Column) -> float:
    return column.share(column.matches(f"{_POINT}|{_COMMA}"))


def _floats(text: pa.Array, valid: Bools) -> Floats:
    return pc.if_else(pa.array(valid), text, "nan").cast(pa.float64()).to_numpy()


def _marks(point: Bools, comma: Bools) -> set[str]:
    """The decimal marks that some value can only have."""
    return {
        mark for mark, only in (("point", point & ~comma), ("comma", comma & ~point)) if only.any()
    }


def _settle(context: Context, header: str, doubtful: Bools, by_point: Floats, mixed: bool) -> str:
    sheet, column = context.sheet, context.sheet.columns[header]
    has_point = (doubtful & column.matches(r".*\d\.\d.*")).any()
    has_comma = (doubtful & column.matches(r".*\d,\d.*")).any()
    plain = by_point[~doubtful & np.isfinite(by_point)]
    # Beside 691 and 980, 1.204 is more likely a thousand and a bit than one and a bit.
    hundreds = len(plain) > 2 and np.median(plain) >= 100
    if not mixed and has_point != has_comma:
        if has_point and sheet.separator != ";" and not hundreds:
            elsewhere = _marks_elsewhere(context, header) if sheet.separator != "," else set()
            if "comma" not in elsewhere:
                return "point"
        elsewhere = _marks_elsewhere(context, header)
        if hundreds and (has_comma or sheet.separator == ";"):
            elsewhere.add("point" if has_comma else "comma")
        if len(elsewhere) == 1 and not (hundreds and has_point and "point" in elsewhere):
            mark = elsewhere.pop()
            context.note(
                f"'{header}' was read with a decimal {mark}. If wrong, give ",
                Parameter("decimal"),
                ".",
            )
            return mark
    example = "1,234" if has_comma else "1.234"
    raise context.fault(
        header,
        column.rows_of(doubtful),
        f"a number written like {example} may be a little over one or over a thousand",
        Note(
            "Say which mark is the decimal one, with ",
            Parameter("decimal", "point"),
            " or ",
            Parameter("decimal", "comma"),
            ".",
        ),
    )


def _marks_elsewhere(context: Context, header: str) -> set[str]:
    marks = set()
    for other, column in context.sheet.columns.items():
        if other != header and numeric_share(column) > 0.9:
            marks |= _marks(
                column.matches(_POINT) & ~column.typed, column.matches(_COMMA) & ~column.typed
            )
    return marks
