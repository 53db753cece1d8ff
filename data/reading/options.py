"""What a user can say about their tables when the files alone do not settle it."""

from typing import Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from careops.data.errors import suggestion
from careops.data.settings import Settings

MEANINGS = ("attended", "missed", "cancelled", "pending")


class ReadOptions(Settings):
    """The reading options of the commands. Each applies to the tables that it fits.

    `columns` maps a role to its header; an empty header says that the role has no column. `where`
    keeps the rows with that value under that header. `statuses` maps a word in the log to its
    meaning, and the word "blank" stands for an empty cell. Timestamps in UTC are read on the clock
    of `time_zone`, and durations over `max_duration` minutes are left out.

    >>> ReadOptions(columns={"duration": "Time taken"}, unit="seconds").unit
    'seconds'
    """

    columns: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str] = Field(default_factory=dict, repr=False)
    statuses: dict[str, str] = Field(default_factory=dict)
    unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    day_first: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    time_zone: str | None = None
    max_duration: float | None = Field(default=None, gt=0)  # minutes
    ignore_case: bool = False  # of client IDs

    @field_validator("columns")
    @classmethod
    def _spell_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        return {
            "_".join(role.lower().replace("-", " ").split()): header.strip()
            for role, header in columns.items()
        }

    @field_validator("where", "statuses", mode="before")
    @classmethod
    def _as_text(cls, pairs: object) -> object:
        return {str(k): str(v) for k, v in pairs.items()} if isinstance(pairs, dict) else pairs

    @field_validator("statuses")
    @classmethod
    def _check_meanings(cls, statuses: dict[str, str]) -> dict[str, str]:
        for meaning in statuses.values():
            if meaning.lower() not in MEANINGS:
                raise ValueError(
                    f"a status cannot mean '{meaning}'. {suggestion(meaning, MEANINGS)}"
                )
        return {word: meaning.lower() for word, meaning in statuses.items()}

    @field_validator("decimal", mode="before")
    @classmethod
    def _name_mark(cls, mark: object) -> object:
        return {".": "point", ",": "comma"}.get(mark, mark) if isinstance(mark, str) else mark

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, zone: str | None) -> str | None:
        if zone is None:
            return None
        known = {name.casefold(): name for name in available_timezones()}
        if (name := known.get(zone.strip().replace(" ", "_").casefold())) is None:
            near = (name for key, name in known.items() if key.endswith(f"/{zone.casefold()}"))
            example = next(near, "Australia/Sydney")
            raise ValueError(f"'{zone:.40}' is not a time zone. Name one like {example}")
        return name

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode("utf-8" if encoding is None else encoding)
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not a text encoding. Try utf-8 or cp1252") from None
        return encoding
