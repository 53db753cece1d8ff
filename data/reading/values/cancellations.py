"""Cancellations that a log keeps apart from the outcome: in a flag, a date or a reason."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from careops.data.arrays import Bools
from careops.data.reading.headers import words_of
from careops.data.reading.log_roles import ABOUT_THE_PAST
from careops.data.reading.values.context import Context
from careops.data.reading.values.words import answers

_HEADER = re.compile(r"cancel|reschedul|\bcanc\b|\bcxl\b")
_TELLING = r".*(?:\byes\b|cancel|reschedul|no[- _]?show|\d.*\d.*\d).*"  # such a word, or a date
_NOTHING = r"(?:not|non|un)[- ]?cancel.*|0000.*|.*\b(?:0001|1753|1899|1900|9999)\b.*|0?1/0?1/00"


def cancellation_marks(context: Context, header: str) -> tuple[Bools, Bools]:
    """The rows that say yes, and those that have a date or a reason instead."""
    column = context.sheet.columns[header]
    yes, no = answers(column)
    unmarked = no | column.valueless | column.matches(_NOTHING)
    detailed = ~yes & ~unmarked
    if not {"reason", "by"} & set(words_of(header)):
        detailed &= column.matches(_TELLING)
    if not unmarked.any():  # then the usual value stands for none, or the column is no such record
        unmarked = column.counts > len(column.codes) / 2
        detailed &= ~unmarked & unmarked.any()
    unread = ~yes & ~unmarked & ~detailed
    context.report(header, column.rows_of(unread), "not yes or no")
    return column.rows_of(yes), column.rows_of(detailed)


def note_unused_cancellations(context: Context, columns: Mapping[str, str], counted: Bools) -> None:
    """`counted` are the rows whose outcome is only a flag's default, as a cancellation's is."""
    for header in context.sheet.headers:
        words = words_of(header)
        if header in columns.values() or ABOUT_THE_PAST & set(words):
            continue
        if _HEADER.search(" ".join(words)) and context.options.columns.get("cancelled") != "":
            marked = np.logical_or(*cancellation_marks(replace(context, notes=[]), header))
            if marked.any() and counted[marked].mean() > 0.9:
                context.note(
                    f"'{header}' marks {np.count_nonzero(marked & counted):,} rows, which still "
                    f"count. If they were cancelled, give --column 'cancelled={header}', or leave "
                    "them out with --where."
                )
