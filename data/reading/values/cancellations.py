"""Cancellations that a log keeps apart from the outcome: in a flag, a date or a reason."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from careops.data.arrays import Bools
from careops.data.notes import Parameter
from careops.data.reading.headers import words_of
from careops.data.reading.log_roles import ABOUT_ANOTHER
from careops.data.reading.values.context import Context
from careops.data.reading.values.words import answers

_HEADER = re.compile(r"cancel|reschedul|\bcanc\b|\bcxl\b")
_TELLING = r".*(?:\byes\b|cancel|reschedul|no[- _]?show|\d.*\d.*\d).*"  # such a word, or a date
_NOTHING = (
    r"(?:no[nt]?|un)[- ]?cancel.*|not applicable|0000.*|[0:.]+|0?1/0?1/00|"
    r".*\b(?:0001|1753|1899|1900|1970|9999)\b.*"
)


def cancellation_marks(context: Context, header: str) -> tuple[Bools, Bools]:
    """The rows that say yes, and those that have a date or a reason instead."""
    column = context.sheet.columns[header]
    yes, no = answers(column)
    unmarked = no | column.valueless | column.matches(_NOTHING)
    detailed = ~yes & ~unmarked
    if not {"reason", "by"} & set(words_of(header)):
        detailed &= column.matches(_TELLING)
    # Most bookings are kept. So the usual value stands for none, and a column that still marks
    # most rows holds something else, such as the last day on which to cancel.
    most = len(column.codes) / 2
    unmarked |= column.counts > most
    detailed &= ~unmarked
    if column.counts[detailed].sum() > max(most, 2):
        detailed[:] = False
    words = " ".join(words_of(header))
    if _HEADER.search(words) or "status" not in words:  # a booking's status has other words too
        context.report(header, column.rows_of(~yes & ~unmarked & ~detailed), "not yes or no")
    return column.rows_of(yes), column.rows_of(detailed)


def note_unused_cancellations(context: Context, columns: Mapping[str, str], counted: Bools) -> None:
    """`counted` are the rows whose outcome is only a flag's default, as a cancellation's is."""
    for header in context.sheet.headers:
        words = words_of(header)
        if header in columns.values() or ABOUT_ANOTHER & set(words):
            continue
        if _HEADER.search(" ".join(words)) and context.options.columns.get("cancelled") != "":
            marked = np.logical_or(*cancellation_marks(replace(context, notes=[]), header))
            if marked.any() and counted[marked].mean() > 0.9:
                context.note(
                    f"'{header}' marks {np.count_nonzero(marked & counted):,} rows, which still "
                    "count. If they were cancelled, give ",
                    Parameter("columns", {"cancelled": header}),
                    ", or leave them out with ",
                    Parameter("where"),
                    ".",
                )
