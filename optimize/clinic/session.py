"""A session to schedule, as plain arrays, and the answer that every method gives."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.data.clinic.rules import BookingRules


@dataclass(frozen=True, eq=False)
class PlainSession:
    """One provider seeing punctual patients without a pause. Times are in minutes.

    Each array has one entry for each patient, in booking order.
    """

    show: Floats
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    minutes: float
    days: Draws = field(repr=False)  # the training days
    grid: float = 0.0
    costs: Costs = field(default_factory=Costs)
    rules: BookingRules = field(default_factory=BookingRules)
    covariance: Floats | None = None  # of the durations; None if they are independent
    names: tuple[str, ...] = ()  # each patient's type

    @classmethod
    def from_days(cls, days: Draws, minutes: float, **settings: Any) -> Self:
        """A session whose show rates, moments and ranges are those of its training days."""
        durations = days.durations
        low, high = durations.min(axis=0), durations.max(axis=0)
        mean = durations.mean(axis=0).clip(low, high)
        show, sd = days.shows.mean(axis=0), durations.std(axis=0)
        return cls(show, mean, sd, low, high, minutes, days, **settings)

    @property
    def patients(self) -> int:
        return len(self.mean)

    @property
    def wait_weights(self) -> Floats:
        """What each patient multiplies the cost of waiting by."""
        return self.days.wait_weights

    @property
    def equal_times(self) -> Floats:
        """Equal slots that fill the session, or end at the latest appointment if that is sooner."""
        slot = self.minutes / self.patients
        if self.rules.latest is not None and self.patients > 1:
            slot = min(slot, self.rules.latest / (self.patients - 1))
        return slot * np.arange(self.patients, dtype=float)

    def name(self, patient: int) -> str:
        return f"type '{self.names[patient]}'" if self.names else f"patient {patient + 1}"

    def rescaled(self) -> tuple[Self, float]:
        """With costs near 1, as solvers like them, and their unit. Only their ratios matter."""
        rates = self.costs.model_dump()
        positive = [rate for rate in rates.values() if rate] or [1]
        unit = max(math.sqrt(min(positive) * max(positive)), max(positive) / 1e4)
        costs = Costs(**{name: rate / unit for name, rate in rates.items()})
        return replace(self, costs=costs), unit

    def at_pace(self, pace: Floats) -> Self:
        """The same session for a provider who multiplies each patient's minutes by `pace`."""
        return replace(
            self,
            mean=self.mean * pace,
            sd=self.sd * pace,
            low=self.low * pace,
            high=self.high * pace,
            days=Draws(self.days.shows, self.days.durations * pace, weights=self.wait_weights),
            covariance=None if self.covariance is None else self.covariance * np.outer(pace, pace),
        )

    def reordered(self, order: Ints) -> Self:
        """The same session with the patients in `order`, which may leave some out."""
        return replace(
            self,
            show=self.show[order],
            mean=self.mean[order],
            sd=self.sd[order],
            low=self.low[order],
            high=self.high[order],
            days=self.days.patients(order),
            covariance=None if self.covariance is None else self.covariance[np.ix_(order, order)],
            names=tuple(self.names[each] for each in order) if self.names else (),
        )


@dataclass(frozen=True, eq=False)
class SolvedTimes:
    """Appointment times from the start, and what the method says that they cost."""

    times: Floats
    objective: float
    notes: tuple[str, ...] = ()
