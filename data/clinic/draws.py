"""The random part of many clinic days, drawn once so that every plan meets the same days."""

from dataclasses import dataclass

from careops.data.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """One row for each day, and one column for each patient in booking order."""

    shows: Bools
    durations: Floats  # minutes that the visit takes if the patient comes

    @property
    def work(self) -> Floats:
        return self.shows * self.durations
