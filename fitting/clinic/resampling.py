"""Resample a real day's visits for the patients of a simulated day.

Each visit becomes a score: its rank among the visits of its type, between 0 and 1. A simulated day
picks a real day and takes its scores, so a slow day stays slow. Patients get visits of their own
type while those last, and none is used twice until the day has run out. Drawing with replacement
would count the luck of the day twice, and about double the variance of its total.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints

_NONE = -1


@dataclass(frozen=True, eq=False)
class DayResampler:
    """Visits in the order of their days, shuffled within each. A visit stands for a band of scores:
    the second shortest of ten visits for those from 0.1 to 0.2."""

    days: Ints
    types: Ints
    names: list[str]
    floors: Floats
    widths: Floats

    @classmethod
    def of(cls, table: pd.DataFrame, days: Ints, random: np.random.Generator) -> Self:
        types, names = pd.factorize(table["type"])
        # Ties are broken at random: in time order they would make a day's visits look alike.
        order = random.permutation(len(table))
        groups = pd.Series(table["value"].to_numpy()[order], order).groupby(types[order])
        widths = 1 / groups.transform("size").sort_index().to_numpy()
        floors = (groups.rank(method="first").sort_index().to_numpy() - 1) * widths
        order = np.argsort(days + random.random(len(days)))
        return cls(days[order], types[order], list(names), floors[order], widths[order])

    def pick(self, count: int, random: np.random.Generator) -> Ints:
        """Real days, each as often as its size deserves, so that every visit counts equally."""
        places = (np.arange(count) + random.random()) * len(self.days) / count
        return random.permutation(self.days[places.astype(int)])

    def resample(
        self, days: Ints, types: Sequence[str], first: Bools, random: np.random.Generator
    ) -> Floats:
        """A score for each of `days` and `types`. Patients marked `first` are served first."""
        turn, cut = random.random(first.shape) - first, random.random((len(days), 1))
        visits = np.full(first.shape, _NONE)
        for name in set(types) & set(self.names):
            own = np.flatnonzero(self.types == self.names.index(name))
            patients = np.flatnonzero(np.array(types) == name)
            top, held, start = _spans(self.days[own], days, cut)
            places = _ranks(turn[:, patients])
            taken = own.take(top + (start + places) % held.clip(1), mode="clip")
            visits[:, patients] = np.where((places < held) & first[:, patients], taken, _NONE)
        visits = self._fill(visits, days, turn, cut)
        return self.floors[visits] + self.widths[visits] * random.random(visits.shape)

    def _fill(self, visits: Ints, days: Ints, turn: Floats, cut: Floats) -> Ints:
        """Give those without a visit the day's other ones, and then the same ones over again."""
        top, held, start = _spans(self.days, days, cut)
        patients = visits.shape[1]
        places = np.where(visits == _NONE, patients, (visits - top - start) % held).clip(
            max=patients
        )
        spent = 2 * (np.arange(patients + 1) >= held)  # 0 for a fresh visit, 1 if used, 2 if none
        np.put_along_axis(spent, places, 1, axis=1)
        queue = spent[:, :patients].argsort(axis=1, kind="stable")
        spare = np.take_along_axis(queue, _ranks(turn + 2 * (visits != _NONE)) % held, axis=1)
        return np.where(visits == _NONE, top + (start + spare) % held, visits)


def sessions(tables: Sequence[pd.DataFrame], least: int) -> list[Ints]:
    """Number each table's rows by day, joining neighbouring days until each has `least` rows in
    every table. Drawing a whole clinic from two or three visits would make them look related."""
    days = np.unique(np.concatenate([table["day"] for table in tables]))
    places = [np.searchsorted(days, table["day"]) for table in tables]
    counts = np.column_stack([np.bincount(each, minlength=len(days)) for each in places])
    numbers, full, held = [], 0, [0] * len(tables)
    for day in counts.tolist():
        numbers.append(full)
        held = [before + more for before, more in zip(held, day, strict=True)]
        if min(held) >= least:
            full, held = full + 1, [0] * len(tables)
    return [np.minimum(numbers, max(full - 1, 0))[each] for each in places]


def _spans(days: Ints, picked: Ints, cut: Floats) -> tuple[Ints, Ints, Ints]:
    """Where each picked day's visits begin in `days`, how many they are, and the first to take."""
    top = np.searchsorted(days, picked)[:, None]
    held = np.searchsorted(days, picked, side="right")[:, None] - top
    return top, held, (cut * held).astype(int)


def _ranks(values: Floats) -> Ints:
    return values.argsort(axis=1).argsort(axis=1)
