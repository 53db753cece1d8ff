"""What a page calls the parameters and settings that a note refers to: the boxes for them."""

from careops.data.notes import Command, Reference, Setting, worded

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
    "gap": "Days between visits",
    "event": "Came back (1 or 0)",
}
_BOXES = {
    "unit": "Durations are in",
    "day_first": "Dates are",
    "time_zone": "Time zone",
    "max_duration": "Longest duration (minutes)",
    "ignore_case": "IDs that differ only in case are one client",
    "decimal": "Decimal mark",
    "sheet": "Sheet",
    "encoding": "Text encoding",
    "where": "Keep only the rows where",
    "method": "Method",
    "caution": "Caution",
    "overtime_risk": "Most days ending late",
    "time_limit": "Seconds to search",
    "turnover": "Minutes between cases",
    "hold_back": "Minutes held back",
    "risk": "Chance that you accept",
    "classes": "Classes",
    "phases": "Phases",
    "link": "Link",
    "end": "As of",
    "per_visit": "Supplies for each visit",
    "period": "Days between deliveries",
    "runs": "Simulation runs",
    "budget": "Budget a week",
    "changes": "Most changes from today",
    "closing": "A site that is closing",
}
_THINGS = {
    "history": "a log",
    "model": "a saved model",
    "clients": "a survey",
    "current": "today's plan",
    "clinic": "the set-up in step 3",
    "program": "the set-up in step 3",
    "columns": "the boxes for columns",
    "statuses": "“Words that mean…”",
}
_KEYS = {
    "start": "Session starts",
    "minutes": "Length (minutes)",
    "patients": "Patients",
    "breaks[1].start": "Break at",
    "booking.latest": "Latest appointment",
    "van.days": "Days that a van goes out",
    "closed": "Days that the program is closed",
}


def role_label(role: str) -> str:
    return _ROLES.get(role, _spelled(role))


def for_the_page(message: object) -> str:
    text = worded(message, _box)
    return text[:1].upper() + text[1:] if text.startswith(tuple(_THINGS.values())) else text


def _box(reference: Reference) -> str:
    if isinstance(reference, Command):
        return f"“{_spelled(reference.words)}”"
    if isinstance(reference, Setting):
        return f"“{_KEYS.get(reference.key, _spelled(reference.key))}”"
    name, value = reference.name, reference.value
    if isinstance(value, dict):
        return _pair(name, *next(iter(value.items())))
    if name in _THINGS:
        return _THINGS[name]
    if name == "day_first" and value is not None:
        value = "day first" if value else "month first"
    label = _BOXES.get(name, _spelled(name))
    return (
        f"“{label}”"
        if value is None or isinstance(value, bool) or str(value).isupper()
        else f"“{label}: {value}”"
    )


def _pair(name: str, key: str, value: str) -> str:
    if key.isupper():
        return _THINGS.get(name, f"“{_BOXES.get(name)}”")
    if name == "statuses":
        return f"'{key}' in “Words that mean {value}”"
    return f"the box “{role_label(key)}”" + f" set to {value or '(none)'}" * (value != "HEADER")


def _spelled(name: str) -> str:
    return name.replace("_", " ").replace(".", " ").capitalize()
