"""Who, in a log of contacts, may not want another. Any doubt keeps a person off the list."""

import re

import numpy as np
import pandas as pd

from careops.data.arrays import Bools
from careops.data.reading.headers import words_of
from careops.data.reading.table import Table
from careops.data.reading.values.words import NO, YES

OUTCOME_HEADERS = ("outcome", "result", "response", "reply", "status")
HELD_BACK_WORDS = r"held[\s_-]*back|hold[\s_-]*(?:back|out)|control"
_REFUSAL = (
    r"opt\w*[\s_-]*out|\bstop\b|unsubscrib|\bdnc\b|withdr[ae]w|deceased|\bdied|refus|declin|"
    r"(?:\bnot|don.?t|never|\bno) (?:\w+ ){0,3}(?:contact|call|text|messag|phon)"
)
_HARMLESS = re.compile(
    rf"|{HELD_BACK_WORDS}|listed|yes|ok|done|n/a|-|(?:not )?(?:reached|delivered|answered)|"
    r"contacted|called|phoned|texted|e-?mailed|messaged|spoke|spoken to|busy|unreachable|"
    r"no (?:answer|reply|response)|came(?: back| in)?|visited|returned|attended|booked|"
    r"will (?:come|visit|return)(?: back| in)?|"
    r"(?:left |sent )?(?:a )?(?:message|voice ?mail|text|sms|letter|e-?mail)(?: left| sent)?|sent"
)
_CONSENT = r"consent|permission|opt\w* in\b|(?:ok|okay|may|can) (?:to )?(?:contact|call|text)"


def refusals(contacts: Table) -> tuple[Bools, Bools]:
    """The rows that refuse contact, and the others that may: they are not known to be harmless."""
    sheet, columns = contacts.reading.sheet, contacts.reading.columns
    at = np.searchsorted(sheet.rows, contacts.frame.index)
    refused, unclear = np.zeros((2, len(at)), bool)
    for header, column in sheet.columns.items():
        if header in (columns["client"], columns.get("date")):
            continue
        cells = pd.Series([" ".join(t.casefold().split()) for t in column.values.to_pylist()])
        says, heading = cells.str.contains(_REFUSAL), " ".join(words_of(header))
        doubtful = says
        if header == columns.get("opted_out") or re.search(_REFUSAL, heading):
            says = ~(cells.isin(NO) | column.valueless)
        elif re.search(_CONSENT, heading):
            doubtful = ~(cells.isin(YES) | column.valueless)
        elif header == columns.get("outcome") or heading in OUTCOME_HEADERS:
            doubtful = ~cells.map(_harmless)
        refused |= says.to_numpy(bool)[column.codes[at]]
        unclear |= doubtful.to_numpy(bool)[column.codes[at]]
    return refused, unclear & ~refused


def loosely(identifiers: pd.Series) -> pd.Series:
    """Without the case, spaces, punctuation and leading zeros that typing changes."""
    plain = identifiers.astype(str).astype(object).str.casefold()
    return plain.str.replace(r"[\W_]|(?<!\d)0+(?=\d)", "", regex=True)


def _harmless(outcome: str) -> bool:
    return all(_HARMLESS.fullmatch(part.strip()) for part in re.split(r"[,;.]", outcome))
