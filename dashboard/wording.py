"""Messages name the options of the commands. On a page, they name the boxes that stand for them."""

import re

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
    "--unit": "Durations are in",
    "--day-first": "Dates are: day first",
    "--month-first": "Dates are: month first",
    "--decimal": "Decimal mark",
    "--sheet": "Sheet",
    "--encoding": "Text encoding",
    "--where": "Keep only the rows where",
    "--method": "Method",
    "--caution": "Caution",
    "--overtime-risk": "Most days ending late",
    "--time-limit": "Seconds to search",
    "--turnover": "Minutes between cases",
    "--hold-back": "Minutes held back",
    "--risk": "Chance that you accept",
    "--classes": "Classes",
    "--phases": "Phases",
    "--link": "Link",
    "--end": "As of",
    "--per-visit": "Supplies for each visit",
    "--period": "Days between deliveries",
    "--runs": "Simulation runs",
    "--budget": "Budget a week",
    "--changes": "Most changes from today",
    "--closing": "A site that is closing",
}
_THINGS = {
    "--history": "log",
    "--model": "saved model",
    "--clients": "survey",
    "--current": "plan of today's",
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
_KEY = re.compile(r"^The settings, '\w+': (in )?(?:'([^']+)')?")
_PAIR = re.compile(r"--(column|status) (?:'([^'=]*)=([^']*)'|(\w+)=(\w*))")
_OPTION = re.compile(
    r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*)"
    r"(?: (seconds|minutes|hours|point|comma|\d+)\b| (?:\w+=)?[A-Z]+\b| (\w+=\w+))?"
)


def as_flag(reference: Reference) -> str:
    if isinstance(reference, Setting | Command):
        return str(reference)
    flag = {"columns": "column", "statuses": "status"}.get(reference.name, reference.name)
    value = reference.value
    if isinstance(value, dict):
        value = "{}={}".format(*next(iter(value.items())))
    return "--" + flag.replace("_", "-") + ("" if value is None else f" {value}")


def role_label(role: str) -> str:
    return _ROLES.get(role, role.replace("_", " ").capitalize())


def for_the_page(message: object) -> str:
    """An option that no page has a box for stays as it is."""
    original = worded(message, as_flag)
    text = _OPTION.sub(_box, _PAIR.sub(_pair, _KEY.sub(_setting, original)))
    text = re.sub(r"\b([Tt]he) (?:clinic|program) file\b", r"\1 set-up in step 3", text)
    if re.search(r"--(status|where|encoding)\b.*\.$", original):
        text += f" See “{MORE_CHOICES}”."
    return text


def _setting(found: re.Match[str]) -> str:
    name = f"“{_KEYS.get(found[2], found[2])}”" if found[2] else "In step 3: "
    return f"In {name}" if found[1] and found[2] else name


def _pair(found: re.Match[str]) -> str:
    name, value = (found[2], found[3]) if found[4] is None else (found[4], found[5])
    if found[1] == "status":
        return "“Words that mean…”" if name == "WORD" else f"'{name}' in “Words that mean {value}”"
    if name == "ROLE":
        return "the boxes for columns"
    setting = "" if value == "HEADER" else f" set to {value or '(none)'}"
    return f"the box “{role_label(name)}”{setting}"


def _box(found: re.Match[str]) -> str:
    option, value = found[1], found[2] or found[3]
    if option in _BOXES:
        return f"“{_BOXES[option]}: {value}”" if value else f"“{_BOXES[option]}”"
    if option in _THINGS:
        before = found.string[: found.start()].split()[-1:]
        counted = bool({"a", "no", "one", "longer", "A"} & set(before))
        return "a " * (not counted) + _THINGS[option]
    return found[0]
