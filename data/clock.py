"""Clock times as minutes after midnight."""

import datetime as dt
import re

_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d)(?::(\d\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)


def clock_minutes(time: str | dt.time) -> float:
    """Read "08:35", "8:35:30" or "1:05 pm". A bare number is refused: it might be minutes."""
    if isinstance(time, dt.time):
        return time.hour * 60 + time.minute + time.second / 60
    if match := _CLOCK.fullmatch(str(time).strip()):
        hour, minute, second = (float(part or 0) for part in match.groups()[:3])
        half = (match[4] or "").lower()
        if (1 <= hour <= 12 if half else match[2] and hour < 24) and max(minute, second) < 60:
            return (hour % 12 + 12 * (half == "p") if half else hour) * 60 + minute + second / 60
    raise ValueError(f"'{time}' is not a time of day. Write it like \"08:30\"")


def clock_text(minutes: float) -> str:
    """The 24-hour time to the nearest minute."""
    hour, minute = divmod(round(minutes) % 1440, 60)
    return f"{hour:02d}:{minute:02d}"
