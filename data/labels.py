"""Labels that differ only in case or spacing name the same thing."""

from collections.abc import Mapping
from typing import TypeVar

Value = TypeVar("Value")

BLANK = "(blank)"  # the group of the rows that have no label


def label_key(label: object) -> str:
    """What two spellings of one label share. The number 3.0 is the label "3"."""
    text = str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)
    return " ".join(text.split()).casefold()


def find_label(label: object, known: Mapping[str, Value]) -> Value | None:
    key = label_key(label)
    return next((value for name, value in known.items() if label_key(name) == key), None)
