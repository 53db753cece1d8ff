"""The errors that careops raises on purpose. Each message names a cause and a remedy."""

import os
from collections.abc import Iterable
from difflib import get_close_matches

from careops.data.notes import Note


class CareopsError(Exception):
    """Something that the user can act on. `kind`, `parameter`, `column` and `rows` say what it is.

    It is made of the same parts as a `Note`, and `note` holds them.

    >>> error = CareopsError("These are not dates.", kind="bad-value", column="Seen", rows=[4, 9])
    >>> error.kind, error.column, error.rows
    ('bad-value', 'Seen', (4, 9))
    """

    def __init__(
        self, *parts: object, kind: str = "", column: str | None = None, rows: Iterable[int] = ()
    ) -> None:
        self.note = note = Note(*parts, kind=kind, column=column, rows=rows)
        self.kind, self.parameter = note.kind, note.parameter
        self.column, self.rows = note.column, note.rows
        super().__init__(note)


class InputError(CareopsError, ValueError):
    """A file, a setting or an argument cannot be used as it is.

    >>> from careops.optimize import safety_factor
    >>> try:
    ...     safety_factor("normal", risk=2)
    ... except InputError as error:
    ...     print(error.kind, error.parameter)
    bad-option risk
    """


class NoPlanError(CareopsError):
    """The inputs are sound, but no plan can meet the request. A command then exits with 3.

    >>> isinstance(NoPlanError("No block is long enough."), InputError)
    False
    """


def unforeseen(error: Exception) -> str:
    """Words for a fault of our own. Its text is withheld, since it might quote a patient's row."""
    if isinstance(error, MemoryError):
        return "Out of memory. Use a shorter period, or fewer days or runs."
    if os.environ.get("CAREOPS_DEBUG"):
        raise error
    return (
        f"careops met a fault of its own ({type(error).__name__}). Run it again with "
        "CAREOPS_DEBUG=1 set to see the details, and please report it."
    )


def listing(items: Iterable[object], most: int = 5) -> str:
    """Join items for a sentence: "3, 7 and 9", or "1, 2, 3, 4, 5 and 20 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or lists them."""
    names = {name.casefold(): name for name in known}
    if near := get_close_matches(word.casefold(), names, n=1):
        return f"Did you mean '{names[near[0]]}'?"
    return f"The choices are {listing(map(repr, names.values()), most=20)}."
