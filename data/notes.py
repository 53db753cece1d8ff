"""Notes as data. A note refers to parameters, and each front end calls them by its own names."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

_READ_OPTIONS = (
    "columns", "where", "statuses", "unit", "day_first", "decimal", "sheet", "encoding",
    "time_zone", "max_duration", "ignore_case",
)  # fmt: skip


@dataclass(frozen=True)
class Parameter:
    """A parameter by its name in Python, perhaps with a value to give it.

    `Parameter("unit", "days")` is a keyword in Python, a flag in a command and a box on a page. A
    value in capitals, such as "HEADER", stands for whatever the user has to fill in.
    """

    name: str
    value: Any = None

    def __str__(self) -> str:
        text = self.name if self.value is None else f"{self.name}={self.value!r}"
        if self.name in _READ_OPTIONS:
            return f"`ReadOptions.{text}`" if self.value is None else f"`ReadOptions({text})`"
        return f"`{text}`"


@dataclass(frozen=True)
class Setting:
    """A key of a clinic or program file, such as "van.days", perhaps with a value to give it."""

    key: str
    value: str | None = None

    def __str__(self) -> str:
        return f"'{self.key}'" if self.value is None else f"`{self.key} = {self.value}`"


@dataclass(frozen=True)
class Command:
    """Another job, by its words, such as "fit returns"."""

    words: str

    def __str__(self) -> str:
        return f"`{self.words.replace(' ', '_').replace('-', '_')}()`"


Reference = Parameter | Setting | Command
Wording = Callable[[Reference], str]


class Note(str):
    """Something that the reader should know. As a string, it is worded for a Python caller.

    The parts are text, references, other notes and errors. `+` keeps them; an f-string does not.
    `kind` is a short name for what happened, and `column` and `rows` say where. A `warning` changes
    the decision, so it is shown beside the answer.

    >>> note = Note("Say which, with ", Parameter("end", "2025-06-30"), ".", kind="unclear-end")
    >>> print(note)
    Say which, with `end='2025-06-30'`.
    >>> note.kind, note.parameter
    ('unclear-end', 'end')
    """

    parts: tuple[str | Reference, ...]
    kind: str
    column: str | None
    rows: tuple[int, ...]
    warning: bool

    def __new__(
        cls,
        *parts: object,
        kind: str = "",
        column: str | None = None,
        rows: Iterable[int] = (),
        warning: bool = False,
    ) -> Self:
        pieces = [getattr(part, "note", part) for part in parts]
        inner = [piece for piece in pieces if isinstance(piece, Note)]
        flat: list[str | Reference] = []
        for piece in pieces:
            if isinstance(piece, Note):
                flat += piece.parts
            else:
                flat.append(piece if isinstance(piece, Reference) else str(piece))
        note = super().__new__(cls, "".join(map(str, flat)))
        note.parts = tuple(flat)
        note.kind = kind or next((each.kind for each in inner if each.kind), "")
        note.column = column or next((each.column for each in inner if each.column), None)
        note.rows = tuple(getattr(rows, "tolist", lambda: rows)()) or next(
            (each.rows for each in inner if each.rows), ()
        )
        note.warning = warning or any(each.warning for each in inner)
        return note

    @property
    def parameter(self) -> str | None:
        """The first parameter that the note names."""
        return next((part.name for part in self.parts if isinstance(part, Parameter)), None)

    def __add__(self, other: object) -> Note:
        return Note(self, other)

    def __radd__(self, other: object) -> Note:
        return Note(other, self)


def joined(parts: Iterable[object], between: str = " ") -> Note:
    """As `str.join`, but it keeps references and skips what is empty."""
    pieces = [piece for part in parts if part for piece in (between, part)]
    return Note(*pieces[1:])


def worded(message: object, wording: Wording = str) -> str:
    """The text of a note, an error or a string, with each reference in a front end's words."""
    return "".join(part if isinstance(part, str) else wording(part) for part in Note(message).parts)


def is_warning(note: str) -> bool:
    return isinstance(note, Note) and note.warning
