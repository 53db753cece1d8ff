"""Roles: what each column is for, and which header of a file plays it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

from careops.data.reading.headers import find_header, spellings

Kind = Literal["id", "label", "number", "share", "minutes", "date", "time", "flag", "text"]


@dataclass(frozen=True)
class Role:
    """`names` are the usual headers, best first. Unless it is listed, `name` comes before them.

    In a list, a role `instead_of` another is read only if that one has no column, and excuses it.
    """

    name: str
    kind: Kind
    names: tuple[str, ...] = ()
    required: bool = False
    instead_of: str = ""

    @cached_property
    def _ranks(self) -> dict[str, int]:
        listed = self.name.replace("_", " ") in self.names
        names = self.names if listed else (self.name, *self.names)
        ranked = reversed(list(enumerate(names)))
        return {key: rank for rank, name in ranked for key in spellings(name)}

    def rank(self, header: str) -> int | None:
        """How usual this header is for the role, from 0 for the best; None if it is not."""
        keys = spellings(header, self.kind in ("minutes", "number", "share", "time"))
        return min((self._ranks[key] for key in keys if key in self._ranks), default=None)

    def candidates(self, headers: Iterable[str]) -> list[str]:
        ranks = {header: rank for header in headers if (rank := self.rank(header)) is not None}
        return sorted(ranks, key=ranks.__getitem__)


def names(text: str) -> tuple[str, ...]:
    """Usual headers from a list with commas.

    "visit|clinic date|day?" stands for "visit", "visit date", "visit day", "clinic" and so on: a
    bar divides choices, "?" makes a word optional, and "_" joins two words into one choice.
    """
    spelled = (
        " ".join(filter(None, words)).replace("_", " ")
        for name in text.split(",")
        for words in product(*map(_choices, name.split()))
    )
    return tuple(name for name in spelled if name)


def _choices(word: str) -> list[str]:
    return [""] * word.endswith("?") + word.removesuffix("?").split("|")


def chosen_columns(
    roles: Sequence[Role], headers: Sequence[str], columns: Mapping[str, str]
) -> dict[str, str]:
    """The user's own choices that apply to a table with these headers."""
    found = {role.name: find_header(columns.get(role.name, ""), headers) for role in roles}
    return {role: header for role, header in found.items() if header}


def assign(
    roles: Sequence[Role],
    headers: Sequence[str],
    columns: Mapping[str, str],
    suits: Callable[[Role, str], bool] = lambda role, header: True,
) -> dict[str, str]:
    """The header of each role that has one: the user's choices, then the most usual names.

    A header plays one role. It goes to the role that it is named after, or else to the earliest.
    """
    found = chosen_columns(roles, headers, columns)
    for exact in (True, False):
        for role in roles:
            if role.name in found or columns.get(role.name) == "":
                continue
            free = [header for header in role.candidates(headers) if header not in found.values()]
            best = next((header for header in free if suits(role, header)), None)
            if best and (not exact or spellings(role.name) & spellings(best)):
                found[role.name] = best
    return {role.name: found[role.name] for role in roles if role.name in found}


def lacking(roles: Sequence[Role], columns: Mapping[str, str]) -> list[str]:
    """The required roles that have no column, and no other role's in its place."""
    served = {*columns, *(role.instead_of for role in roles if role.name in columns)}
    return [role.name for role in roles if role.required and role.name not in served]
