"""What a page calls the parameters and settings that a note refers to: the boxes for them."""

import re
from collections.abc import Mapping

from careops.dashboard.state import current_page
from careops.data.notes import Command, Note, Reference, Setting

MORE_CHOICES = "Rows to keep, and more"
_ROLES = {
    "day": "Day or session",
    "client": "Patient or client",
    "type": "Type of visit",
    "status": "Outcome, in words",
    "no_show": "Missed (yes or no)",
    "attended": "Came (yes or no)",
    "start": "Start time",
    "end": "End time",
    "scheduled": "Appointment time",
    "arrived": "Arrival time",
    "mean": "Average minutes",
    "sd": "Give or take (sd)",
    "booked_minutes": "Minutes booked",
    "nights": "Nights in hospital",
    "icu_nights": "Nights in intensive care",
    "listed": "Date listed",
    "gap": "Days between visits",
    "event": "Came back (1 or 0)",
}
_FILES = {"history": "a log", "visits": "a log", "model": "a saved model", "clients": "a survey"}
_TABLES = dict.fromkeys(("clinic", "program", "wards"), "the set-up") | {"read": "the reading"}
_SENTENCE_END = re.compile(r"(?<=[.?])\s+")


def role_label(role: str) -> str:
    return _ROLES.get(role, role.replace("_", " ").capitalize())


def for_the_page(message: object) -> str:
    """With the open page's own boxes. Advice that it has no box for is left out."""
    state = current_page()
    return with_boxes(message, state.boxes if state else {})


def with_boxes(message: object, boxes: Mapping[str, str]) -> str:
    sentences: list[list[str | Reference]] = [[]]
    for part in Note(message).parts:
        first, *others = _SENTENCE_END.split(part) if isinstance(part, str) else [part]
        sentences[-1].append(first)
        sentences += [[each] for each in others]
    kept = []
    for at, parts in enumerate(sentences):
        words = [each if isinstance(each, str) else _box(each, boxes) for each in parts]
        if all(word is not None for word in words) or at == 0:  # the first says what is wrong
            text = "".join(word or _spelled(part) for word, part in zip(words, parts, strict=True))
            opening = next((each for each in parts if each), "")
            kept.append(text if isinstance(opening, str) else text[:1].upper() + text[1:])
    return " ".join(filter(None, kept))


def box_or_name(reference: Reference, boxes: Mapping[str, str]) -> str:
    """For a report, which is read away from the page."""
    return _box(reference, boxes) or _spelled(reference)


def _box(reference: Reference, boxes: Mapping[str, str]) -> str | None:
    if isinstance(reference, Command):
        return f"“{boxes[reference.words]}”" if reference.words in boxes else None
    if isinstance(reference, Setting):
        return f"“{boxes[reference.key]}”" if reference.key in boxes else None
    name, value = reference.name, reference.value
    if name in _TABLES:
        return _TABLES[name]
    if name not in boxes:
        return None
    if isinstance(value, dict):
        return _pair(name, *next(iter(value.items())), boxes)
    if name == "day_first" and value is not None:
        value = "day first" if value else "month first"
    if value is None or isinstance(value, bool) or str(value).isupper():
        return _FILES.get(name) or f"“{boxes[name]}”"
    return f"“{boxes[name]}: {value}”"


def _pair(name: str, key: str, value: str, boxes: Mapping[str, str]) -> str | None:
    if key.isupper() or name not in ("columns", "statuses"):
        return f"“{boxes[name]}”"
    if name == "statuses":
        return f"'{key}' in “Words that mean {value}”"
    if f"columns.{key}" not in boxes:
        return None
    return f"the box “{role_label(key)}”" + f" set to {value or '(none)'}" * (value != "HEADER")


def _spelled(part: str | Reference) -> str:
    """A reference that has no box, in plain words."""
    if isinstance(part, str):
        return part
    return "the " + re.sub(r"[_.]|\[\d+\]\.?", " ", next(iter(vars(part).values()))).strip()
