"""The random part of many clinic days, drawn once so that every plan meets the same days."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from careops.data.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class RealDayDraws:
    """What a real day adds. Everyone's columns run: booked, fixed appointments, walk-ins."""

    shows: Bools  # fixed appointments and walk-ins; a day with fewer walk-ins is padded with False
    durations: Floats  # of the same
    arrivals: Floats  # everyone: minutes after the appointment, or for a walk-in after the start
    intake: Floats  # everyone: minutes at intake
    provider_late: Floats  # a column for each provider


@dataclass(frozen=True, eq=False)
class Draws:
    """One row for each day, and one column for each patient in booking order."""

    shows: Bools
    durations: Floats  # minutes that the visit takes if the patient comes
    extras: RealDayDraws | None = None  # None on plain days
    pace: Floats | None = None  # providers by everyone: what each multiplies the duration by
    origins: Ints | None = None  # days by logs: the real day that each was drawn from
    weights: Floats | None = None  # everyone: what each multiplies the cost of waiting by

    @property
    def wait_weights(self) -> Floats:
        """Those of the booked patients."""
        patients = self.shows.shape[1]
        return np.ones(patients) if self.weights is None else self.weights[:patients]

    @property
    def work(self) -> Floats:
        return self.shows * self.durations

    def days(self, rows: slice | Ints) -> Draws:
        """Some of the days."""
        extras = self.extras and RealDayDraws(*(each[rows] for each in vars(self.extras).values()))
        origins = None if self.origins is None else self.origins[rows]
        shows, durations = self.shows[rows], self.durations[rows]
        return replace(self, shows=shows, durations=durations, extras=extras, origins=origins)

    def patients(self, columns: Sequence[int] | Ints) -> Self:
        """The same days with the booked patients in another order, or with only some of them."""
        chosen, extras = np.asarray(columns, dtype=np.int64), self.extras
        pace, everyone = self.pace, chosen
        if extras:
            everyone = np.r_[chosen, self.shows.shape[1] : extras.arrivals.shape[1]]
            pace = None if pace is None else pace[:, everyone]
            extras = replace(
                extras, arrivals=extras.arrivals[:, everyone], intake=extras.intake[:, everyone]
            )
        shows, durations = self.shows[:, chosen], self.durations[:, chosen]
        weights = None if self.weights is None else self.weights[everyone]
        return replace(
            self, shows=shows, durations=durations, extras=extras, pace=pace, weights=weights
        )

    def paces(self, providers: int) -> Floats:
        """`pace`, which is 1 throughout if the providers are alike."""
        everyone = self.extras.arrivals if self.extras else self.shows
        return np.ones((providers, everyone.shape[1])) if self.pace is None else self.pace
