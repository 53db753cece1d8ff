"""The kinds of value that a clinic file holds."""

import datetime as dt
from typing import Annotated

from pydantic import BeforeValidator, Field

from careops.data import limits
from careops.data.clock import clock_minutes, clock_text


def _not_yes_or_no(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Give a number")
    return value


def _time_of_day(value: object) -> str:
    text = value if isinstance(value, dt.time) else f"{value!s:.40}"
    if isinstance(value, int | float):
        raise ValueError(f'{text} is not a time of day. Write it in quotes, like "08:30"')
    return clock_text(clock_minutes(text))


def tidy_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(f'{value!r:.40} is not a name. Write one in quotes, like "new"')
    return " ".join(str(value).split())


NUMBER = BeforeValidator(_not_yes_or_no)

Minutes = Annotated[float, Field(ge=0, le=limits.SESSION_MINUTES), NUMBER]
Length = Annotated[float, Field(ge=0.01, le=limits.SESSION_MINUTES), NUMBER]
Offset = Annotated[float, Field(ge=-720, le=720), NUMBER]
Share = Annotated[float, Field(ge=0, le=1), NUMBER]
Weight = Annotated[float, Field(ge=0, le=100), NUMBER]
Count = Annotated[int, Field(ge=1, le=limits.PATIENTS), NUMBER]
Clock = Annotated[str, BeforeValidator(_time_of_day)]
Name = Annotated[str, BeforeValidator(tidy_name)]
