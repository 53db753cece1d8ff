"""Clock times as minutes after midnight."""

import datetime as dt
from functools import lru_cache


def clock_minutes(time: str | dt.time) -> float:
    """Read a time as a table's would be read. A bare number is refused: it might be minutes."""
    if isinstance(time, dt.time):
        return time.hour * 60 + time.minute + time.second / 60
    text = str(time).strip()
    if text.isdecimal() or not (minutes := _read(text)) < 1440:
        raise ValueError(f"'{time}' is not a time of day. Write it like \"08:30\"")
    return minutes


@lru_cache(maxsize=4096)
def _read(text: str) -> float:
    from careops.data.reading.column import Column
    from careops.data.reading.values.times_of_day import read_clock

    return float(read_clock(Column.of_objects([text]))[0][0])


def clock_text(minutes: float) -> str:
    """The 24-hour time to the nearest minute."""
    hour, minute = divmod(round(minutes) % 1440, 60)
    return f"{hour:02d}:{minute:02d}"
