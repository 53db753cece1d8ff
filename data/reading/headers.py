"""Headers in any spelling: "Appt_Date", "date of appointment" and "AppointmentDate" are one name.

A header matches a name only as a whole, never by containing it, so "Date of birth" is no date and
"Planned duration" no duration. A unit or format at its end is set aside and remembered.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from careops.data.errors import listing, suggestion
from careops.data.labels import label_key

MINUTES_IN = {
    **dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1 / 60_000),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "sek", "sekunden"], 1 / 60),
    **dict.fromkeys(["m", "mn", "min", "mins", "minute", "minutes", "minuten", "minutos"], 1.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "std", "stunden", "heures", "horas"], 60.0),
    **dict.fromkeys(["d", "day", "days"], 1440.0),
    **dict.fromkeys(["wk", "wks", "week", "weeks"], 10080.0),
    **{"months": 43_830.0, "years": 525_960.0},
}
_SHORT = {
    **dict.fromkeys(["appt", "apt", "appts"], "appointment"),
    **dict.fromkeys(["pt", "pat"], "patient"),
    **dict.fromkeys(["nr", "num", "nbr"], "number"),
    **dict.fromkeys(["dttm", "dtm", "datetime"], "date time"),
    **dict.fromkeys(["anaesthesia", "anes", "anesth"], "anesthesia"),
    **dict.fromkeys(["dt"], "date"),
    **{"nm": "name", "tm": "time", "ts": "timestamp", "proc": "procedure", "desc": "description"},
    **{"cust": "customer", "sched": "scheduled", "dur": "duration", "qty": "quantity"},
    **{"theater": "theatre", "identifier": "id", "enc": "encounter", "prov": "provider"},
}
_FORMAT = re.compile(
    r"[(\[]\s*(?:[dmyhs]{1,4}(?:[-/.: ][dmyhs]{1,4})+|yyyymmdd|hhmm|utc|local|24 ?h|y/n|yes/no|"
    r"[01]/[01]|[$€£]|usd|eur|gbp)\s*[)\]]",
    re.I,
)
_PLAIN = re.compile(r"[a-z ]{0,200}")
_SIGNS = re.compile(r"[\W_]+")
_PERCENT = ("percent", "pct", "percentage")
_ENDINGS = {*MINUTES_IN, *_PERCENT} - {"day", "week"}  # "ScheduledDay" is a date


def words_of(header: str) -> tuple[str, ...]:
    """Lower-case words without accents or punctuation, with the usual short forms spelled out."""
    found = header.split() if _PLAIN.fullmatch(header) else _split(header[:200])
    if len(found) > 1 and found[-1] == "no":
        found[-1] = "number"
    return tuple(" ".join(_SHORT.get(word, word) for word in found).split())


def _split(header: str) -> list[str]:
    text = _FORMAT.sub(" ", header).replace("#", " number ").replace("%", " percent ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=8192)
def spellings(header: str, measured: bool = False) -> frozenset[str]:
    """Keys, any of which two spellings of a name share. A `measured` header may end in a unit."""
    words = words_of(header)
    forms = [words]
    if measured and len(words) > 1 and words[-1] in _ENDINGS:
        forms += [words[:-1], words[:-2] if words[-2] == "in" else words[:-1]]
    keys = {"".join(form) for form in forms} | {_SIGNS.sub("", header[:200].casefold())}
    keys |= {" ".join(sorted(set(form) - {"of", "the"})) for form in forms}
    return frozenset(keys - {""})


def header_unit(header: str) -> float | None:
    """The minutes in the unit that a header names: "Duration (s)", "hours", "Minutes in room"."""
    words = words_of(header)
    words = words[: words.index("per")] if "per" in words else words
    if words[-1:] == ("std",) and not re.search(r"dauer|zeit|\bin\b|[(\[]std", header, re.I):
        words = words[:-1]  # a standard deviation, and not German hours
    if words and words[-1] in MINUTES_IN and words[-1] != "day":
        lone_letter = len(words) == 1 and len(words[0]) == 1
        return None if lone_letter else MINUTES_IN[words[-1]]
    named = [word for word in words if word in ("seconds", "minutes", "hours", "days", "weeks")]
    if not named and words:  # run together, as in "DURATIONSECONDS"
        named = [word for word in ("seconds", "secs", "hours", "hrs") if words[-1].endswith(word)]
    return MINUTES_IN[named[0]] if named else None


def in_percent(header: str) -> bool:
    return any(word in _PERCENT for word in words_of(header))


def find_header(wanted: str, headers: Iterable[str]) -> str | None:
    """The header that a user means: as typed, or else in another spelling or without its unit."""
    headers = list(headers)
    if wanted in headers:
        return wanted
    for key in (label_key, lambda text: "".join(words_of(text))):
        if key(wanted) and (same := [each for each in headers if key(each) == key(wanted)]):
            return same[0]
    if unitless := [each for each in headers if spellings(wanted) & spellings(each, True)]:
        return unitless[0]
    return None


def looks_like_data(cell: str) -> bool:
    return bool(re.match(r"[-+]?\d[^a-zA-Z]*$|\d+[-/.:]|.*\d{3}", cell[:200]))


def offer_headers(headers: Iterable[str], wanted: str | None = None) -> str:
    """A sentence that names the headers, unless they may be a row about a person."""
    headers = list(headers)
    shown = [each for each in headers if not looks_like_data(each) and len(each) <= 60]
    if not shown or len(headers) - len(shown) > len(headers) // 8:
        return "Its first row does not look like headers: check that a row names the columns."
    if wanted and (offer := suggestion(wanted, shown)).startswith("Did"):
        return offer
    return f"Its columns are {listing(map(repr, shown), most=30)}."
