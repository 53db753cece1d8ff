"""Labels that differ only in case or spacing name the same thing."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

Value = TypeVar("Value")

BLANK = "(blank)"  # the group of the rows that have no label
_UNPRINTABLE = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def label_key(label: object) -> str:
    """What two spellings of one label share. The number 3.0 is the label "3"."""
    text = str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)
    return " ".join(unicodedata.normalize("NFKC", text).split()).casefold()


def find_label(label: object, known: Mapping[str, Value]) -> Value | None:
    key = label_key(label)
    return next((value for name, value in known.items() if label_key(name) == key), None)


def printable(text: str) -> str:
    """With "?" for each character that a terminal would obey or that an SVG chart cannot hold."""
    return _UNPRINTABLE.sub("?", text)
