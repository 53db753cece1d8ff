"""What every workflow returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from careops.data.display import Displayable
from careops.data.notes import is_warning

if TYPE_CHECKING:
    import pandas as pd

    from careops.data.reading.table import Reading


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Displayable, ABC):
    """An answer, with what was read to reach it and what the reader should know about it.

    >>> import pandas as pd
    >>> from careops.workflows import fit_durations
    >>> result = fit_durations(pd.DataFrame({"duration": [10, 20, 0]}))
    >>> result.readings[0].reasons
    {'zero duration': 1}
    """

    readings: tuple[Reading, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that may change the decision, those on the tables that were read included."""
        lines = (line for reading in self.readings for line in reading.lines())
        return tuple(dict.fromkeys(filter(is_warning, (*lines, *self.notes))))

    def hiding(self, small_count: int) -> Self:
        """A result whose tables are meant to be shared hides small counts in them too."""
        return self

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What a command prints as JSON. Estimates and NumPy values may stay as they are."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The sheets of an Excel export, by name. A CSV export holds the first."""

    def __repr__(self) -> str:
        # Never the fields: they may hold rows about clients.
        return f"<{type(self).__name__}: {self.summary}>"

    def __str__(self) -> str:
        return self.summary
