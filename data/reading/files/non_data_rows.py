"""The rows of a printed report that are not records: rules, repeated headers, totals, footers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.reading.column import MANY
from careops.data.reading.sheet import Sheet

_TOTAL = (
    r"(?:grand|sub|overall|report|daily)?[- ]?"
    r"(?:totals?|sum|summe|gesamt\w*|totaal|total[et]|total g[eé](?:n[eé])?ral|average|count)"
    r"(?: ?(?:rows|records|cases|visits|appointments))?"
    r"(?: ?[:=].*|\(.*\d.*| for .*| \d[\d,. ]*(?: \w+)?)?"
)
_MEAN = r"mean|average|avg\.?|mittelwert|durchschnitt|moyenne|promedio|média|gemiddelde"
_STATISTIC = (
    rf"(?:summary|{_MEAN}|median|st(?:andar)?d?\.? ?dev(?:iation)?\.?|m(?:in|ax)imum|anzahl|"
    rf"(?:{_MEAN}|median|total) (?:duration|length|time|minutes|mins|hours)|"
    r"number of (?:rows|records|cases|visits|appointments|patients)):?"
)
_OF_GROUP = rf"{_MEAN}|(?:sub)?total|totaal|totale|sum|summe|ergebnis|count|anzahl|max|min"
_FOOTER = re.compile(
    r"\(?\d[\d,]* (?:rows?|records?)\b|(?:printed|generated|exported|created|run) (?:on|by|at|\d)|"
    r"page \d|end of|source:|notes?:|confidential|report |#",
    re.I,
)


def blank_rows(sheet: Sheet) -> Bools:
    """Rows with nothing in them, or only a ruled line."""
    blank = np.ones(len(sheet.rows), bool)
    for column in sorted(sheet.columns.values(), key=lambda each: len(each.values)):
        blank &= column.rows_of(column.matches(r"[-=_+: ]*|```\w*"))
        if not blank.any():
            break
    return blank


def non_data_rows(sheet: Sheet) -> dict[str, Bools]:
    """The rows of a sheet without blank rows that are not records, by what they are."""
    filled, named = np.zeros((2, len(sheet.rows)), np.int64)
    leading, labelled = np.zeros((2, len(sheet.rows)), bool)
    for header, column in sheet.columns.items():
        if (first := filled == 0).any():
            leading |= first & column.rows_of(column.matches(_TOTAL))
        if len(column.values) < MANY:
            labelled |= column.rows_of(column.matches(f"{_TOTAL}|.+ (?:sub)?total"))
        filled += ~column.rows_of(column.empty)
        named += column.rows_of(column.among([header.lower(), label_key(header)]))
    _check_same_order(sheet, named)
    footer = _footer(sheet, filled == 1)
    # A lone column headed "Attended" may well say "attended".
    lone_numbers = len(sheet.columns) == 1 and column.share(column.matches(r"-?\d.*")) > 0.5
    return {
        "the header again": (named > len(sheet.columns) / 2) & ((named > 1) | lone_numbers),
        "a totals row": _totals(sheet, filled, leading, labelled | leading, footer)
        | _statistics(sheet, footer)
        | _subtotals(sheet, filled),
        "a footer": footer,
    }


def _totals(sheet: Sheet, filled: Ints, leading: Bools, labelled: Bools, footer: Bools) -> Bools:
    """A knee too can be "Total", so the row must be sparse, come last, or add up."""
    usual = np.median(filled[~labelled]) if not labelled.all() else 0
    total = leading & (filled < usual)
    if labelled.any() and _add_up(sheet, labelled):
        total |= labelled
    if not (leading & ~total)[:-3].any():
        total |= leading
    records = np.flatnonzero(~footer & ~total)
    if len(records) > 3 and filled[records[-1]] < filled[records[:-1]].min():
        last = np.arange(len(filled)) == records[-1]
        total |= last & _add_up(sheet, last)
    return total


def _subtotals(sheet: Sheet, filled: Ints) -> Bools:
    """Excel's sparse rows that name the group above them: "Dr Ng Average", "Total Dr Ng"."""
    found = np.zeros(len(filled), bool)
    sparse = np.flatnonzero(filled[1:] < filled[:-1]) + 1
    first = next(iter(sheet.columns.values()))
    for column in sheet.columns.values():
        if len(column.values) < MANY and sparse.size:
            worded = column.matches(f".+ (?:{_OF_GROUP})|(?:{_OF_GROUP}) .+")
            for row in sparse[worded[column.codes[sparse]]][:MANY]:
                label = column.cell(row)
                groups = (label.rpartition(" ")[0], label.partition(" ")[2])
                rare, bare = column.counts[column.codes[row]] < 3, first.cell(row) in ("", label)
                found[row] |= column.cell(row - 1) in groups and rare and bare
    # "Total hip" after "Hip" is a record, unless it has no identifier and is the sparsest row.
    others = filled[~found & (filled > 2)]
    return found & (filled < others.min(initial=len(sheet.columns)))


def _statistics(sheet: Sheet, footer: Bools) -> Bools:
    """Rows such as "Mean" and "Max" at the end. Without one like the first, Max is a name."""
    found, certain = np.zeros(len(sheet.rows), bool), False
    for row in np.flatnonzero(~footer)[:0:-1][:20]:
        column = next(each for each in sheet.columns.values() if each.cell(row))
        label, recurs = column.cell(row), column.counts[column.codes[row]] > 1
        if recurs or not re.fullmatch(f"{_STATISTIC}|{_TOTAL}|(?:min|max|sd|n):?", label, re.I):
            break
        found[row], certain = True, certain or bool(re.fullmatch(_STATISTIC, label, re.I))
    return found & certain


def _check_same_order(sheet: Sheet, named: Ints) -> None:
    """Exports pasted one under another must agree, or later rows fall under the wrong headers."""
    headers = [header.lower() for header in sheet.headers]
    suspects = np.ones(len(sheet.rows), bool)
    for column in sorted(sheet.columns.values(), key=lambda each: len(each.values))[:2]:
        suspects &= column.rows_of(column.among(headers))
    for row in np.flatnonzero(suspects & (named < len(headers)))[:100]:
        cells = [column.cell(row).lower() for column in sheet.columns.values()]
        moved = {a for a, b in zip(cells, headers, strict=True) if a != b and a in headers}
        if len(moved) > 1 and len(set(cells) & set(headers)) > 0.7 * len(headers):
            raise InputError(
                f"{sheet.name} has its headers again in row {sheet.rows[row]}, in another order. "
                "Give every part of the file the same order of columns."
            )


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


def _add_up(sheet: Sheet, totals: Bools) -> bool:
    """Whether in some column each of these rows is the sum of its group, or of all above it."""
    for column in sheet.columns.values():
        plain = column.matches(r"-?\d{1,15}(?:[.,]\d+)?|\d{1,6}(?::\d\d){1,2}")
        if not column.rows_of(plain)[totals].all():
            continue
        text = pc.replace_substring(pc.if_else(pa.array(plain), column.values, "0"), ",", ".")
        values = _sixties(text)[column.codes]
        stated, running = values[totals], np.cumsum(values * ~totals)[totals]
        grouped = np.diff(running, prepend=0)
        sums = np.isclose(stated, running, rtol=1e-3) | np.isclose(stated, grouped, rtol=1e-3)
        if sums.all() and stated.max() > values[~totals].max(initial=2):
            return True
    return False


def _sixties(text: pa.Array) -> Floats:
    """Plain numbers as they are, and 1:30 or 1:30:00 as 1.5."""
    parts = pc.split_pattern(text, ":")
    owner = pc.list_parent_indices(parts).to_numpy()
    place = np.arange(len(owner)) - parts.offsets.to_numpy()[owner]
    worth = parts.flatten().cast(pa.float64()).to_numpy() / 60.0**place
    return np.bincount(owner, worth).astype(float)
