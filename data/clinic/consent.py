"""Who, among coming bookings, may have refused a call. Any doubt keeps a person off the list."""

import re

import numpy as np
import pandas as pd

from careops.data.arrays import Bools
from careops.data.errors import InputError, listing
from careops.data.exchange.refusals import loosely
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import find_header, words_of
from careops.data.reading.table import Table
from careops.data.reading.values.context import Context
from careops.data.reading.values.words import NO, YES, read_identifiers
from careops.data.survey import matching_rows

_REFUSES = re.compile(
    r"opt\w* ?out|unsubscrib|\bdnc\b|deceased|"
    r"(?:do ?not|don ?t|never|\bno) ?(?:to )?(?:contact|call|text|sms|phone|remind|consent)|"
    r"(?:withdr|refus|declin).*(?:consent|contact|call)|consent.*(?:withdr|refus|declin)"
)
_AGREES = re.compile(
    r"consent|permission|\bopt(?:ed)? ?in\b|\b(?:ok|okay|may|can) (?:to )?(?:contact|call|text)"
)
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"


def consenting(bookings: Table, log: Table, survey: Table | None) -> Table:
    """One refusal in any table removes a client's every booking, however their ID is typed."""
    bookings, reasons = matching_rows(bookings, survey), []
    for table in (bookings, log, survey):
        if table is None:
            continue
        for header in filter(_is_about_consent, table.headers):
            table.reading.consulted.add(header)
            filtered = any(find_header(each, [header]) for each in table.options.where)
            sheet = table.reading.sheet
            every = read_identifiers(Context(sheet, table.options), table.reading.columns["client"])
            refusers = loosely(pd.Series(every[_may_refuse(table, header, filtered)]).dropna())
            off = loosely(bookings.frame["client"]).isin(refusers)
            if off.any():
                why = f"the patient may have refused, under '{header}' in {table.name}"
                bookings = bookings.without(off, why)
                reasons.append(header)
            if not filtered and not _REFUSES.search(_heading(header)):
                bookings = bookings.noting(*_blanks(bookings, table, header, every))
    if not len(bookings):
        raise InputError(
            f"Everyone in {bookings.name} may have refused a call, under {listing(reasons)}. If a "
            "word there means that they agreed, give it with ",
            Parameter("where", {"HEADER": "VALUE"}),
            ".",
        )
    return bookings


def _heading(header: str) -> str:
    return " ".join(words_of(header))


def _is_about_consent(header: str) -> bool:
    return any(each.search(_heading(header)) for each in (_REFUSES, _AGREES))


def _may_refuse(table: Table, header: str, filtered: bool) -> Bools:
    """For every row of the file, since a cancelled or filtered row may hold the refusal."""
    sheet = table.reading.sheet
    column = sheet.columns[header]
    cells = pd.Series([each.casefold().strip() for each in column.values.to_pylist()], dtype=object)
    if _REFUSES.search(_heading(header)):
        refuses, agrees = cells.isin(YES), cells.isin(NO)
    else:
        refuses, agrees = cells.isin(NO), cells.isin(YES) | cells.str.match(_DATE)
    if not filtered:
        return (~(agrees | column.valueless)).to_numpy(bool)[column.codes]
    others = [rows for why, rows in table.reading.aside.items() if f"'{header}'" in why]
    return refuses.to_numpy(bool)[column.codes] | np.isin(sheet.rows, np.concatenate([[], *others]))


def _blanks(bookings: Table, table: Table, header: str, every: np.ndarray) -> list[Note]:
    column = table.reading.sheet.columns[header]
    answered = loosely(pd.Series(every[~column.valueless[column.codes]]).dropna())
    if loosely(bookings.frame["client"]).isin(answered).all():
        return []
    said = f"Patients with no answer under '{header}' may be listed. Keep only those who agreed, "
    keep = Parameter("where", {header: "VALUE"})
    return [Note(said, "with ", keep, ".", kind="unused-consent", warning=True)]
