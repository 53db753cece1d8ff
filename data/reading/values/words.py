"""Columns of words: identifiers, labels, and yes or no."""

import unicodedata
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from careops.data import limits
from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.reading.column import MANY, Column
from careops.data.reading.values.context import Context

Texts = NDArray[np.object_]

_TICKS = ["✓", "✔", "√", "☑", "✅"]
YES = ["1", "1.0", "1,0", "1.00", "y", "yes", "t", "true", "x", "checked", "ja", "j", "oui"]
YES += _TICKS
YES += ["si", "sí", "sì", "sim", "wahr", "vrai", "verdadero", "verdadeiro", "waar", "tak"]
NO = ["0", "0.0", "0,0", "0.00", "n", "no", "f", "false", "unchecked", "nein", "non", "nee", "não"]
NO += ["nao", "falsch", "faux", "falso", "onwaar", "nej", "nie", "✗", "✘", "❌", "☐"]
_UNIDENTIFIED = ["declined", "refused", "not given", "not provided", "no id", "no card"]


def read_texts(column: Column) -> Texts:
    return _spread(column, column.values, column.empty)


def read_identifiers(context: Context, header: str) -> Texts:
    """The text as it stands, or None: 00001 is not 1, and 9377952927E-5 is not a number."""
    column = context.sheet.columns[header]
    values = column.values
    # A blank among whole numbers makes pandas write every one of them as 17850.0.
    floats = pc.ends_with(values, ".0")
    if pc.any(floats).as_py() and (column.matches(r"\d+(?:\.0)?") | column.valueless).all():
        values = pc.if_else(floats, pc.utf8_slice_codeunits(values, 0, -2), values)
    _note_lookalikes(context, header, values[:MANY])
    if (rounded := column.counts[column.matches(r"\d[.,]\d{1,5}e\+\d\d")].sum()) > 0:
        context.note(
            f"'{header}' has {rounded:,} values like 1.23E+15. A spreadsheet has rounded them, so "
            "different people may look like one: export the column as text."
        )
    return _spread(column, values, column.valueless | column.among(_UNIDENTIFIED))


def _note_lookalikes(context: Context, header: str, values: pa.Array) -> None:
    """A spreadsheet drops the zeros of 007, so exports pasted together may split a person."""
    distinct = values.filter(pc.greater(pc.binary_length(values), 0)).unique()
    loose = pc.utf8_ltrim(pc.replace_substring(distinct, " ", ""), "0")
    if len(loose.unique()) < len(distinct):
        context.note(
            f"'{header}' has identifiers that differ only in spaces or leading zeros. They count "
            "as different: if they are not, write them alike."
        )


def read_labels(column: Column) -> Texts:
    """Labels or None. Those that differ only in case or spaces take their commonest spelling."""
    texts = [unicodedata.normalize("NFC", " ".join(t.split())) for t in column.values.to_pylist()]
    keys = [label_key(text) for text in texts]
    counts: Counter[tuple[str, str]] = Counter()
    for key, text, count in zip(keys, texts, column.counts.tolist(), strict=True):
        counts[key, text] += count
    spelling = dict(pair for pair, _ in reversed(counts.most_common()))
    return _spread(column, [spelling[key] for key in keys], column.missing)


def read_categories(context: Context, header: str, remedy: str) -> Texts:
    """Labels that rows are grouped by, of which there is a limit."""
    column = context.sheet.columns[header]
    if len(column.values.unique()) <= 20 * limits.CATEGORIES:  # each may have several spellings
        labels = read_labels(column)
        few = len(column.values) <= limits.CATEGORIES
        if few or len(set(labels) - {None}) <= limits.CATEGORIES:
            return labels
    raise InputError(
        f"{context.sheet.name}: '{header}' has more different values than the limit of "
        f"{limits.CATEGORIES:,} categories. ",
        remedy,
        ".",
    )


def answers(column: Column) -> tuple[Bools, Bools]:
    """The distinct values that say yes, and no.

    An x, or Access's -1, is a yes only if nothing else is. Beside a tick, an x is a cross.
    """
    cross = column.among(["x"])
    yes = column.among(YES) & ~cross
    no = column.among(NO) | (cross & column.among(_TICKS).any())
    return (yes if yes.any() else cross | column.among(["-1"])), no


def read_flags(column: Column) -> Floats:
    return np.select(answers(column), [1.0, 0.0], np.nan)[column.codes]


def _spread(column: Column, values: ArrayLike, blank: Bools) -> Texts:
    texts = np.array(values, dtype=object)
    texts[blank] = None
    return texts[column.codes]
