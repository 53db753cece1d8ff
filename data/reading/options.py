"""What a user can say about their tables when the files alone do not settle it."""

from typing import Literal

from pydantic import Field, field_validator

from careops.data.errors import suggestion
from careops.data.settings import Settings

MEANINGS = ("attended", "missed", "cancelled", "pending")


class ReadOptions(Settings):
    """The reading options of the commands. Each applies to the tables that it fits.

    `columns` maps a role to its header; an empty header says that the role has no column. `where`
    keeps the rows with that value under that header. `statuses` maps a word in the log to its
    meaning, and the word "blank" stands for an empty cell.
    """

    columns: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str] = Field(default_factory=dict, repr=False)
    statuses: dict[str, str] = Field(default_factory=dict)
    unit: Literal["seconds", "minutes", "hours"] | None = None
    day_first: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    encoding: str | None = None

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

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode("utf-8" if encoding is None else encoding)
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not a text encoding. Try utf-8 or cp1252") from None
        return encoding
