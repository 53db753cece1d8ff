"""The worst days for given show rates, means and ranges, when any run of no-shows is allowed.

One patient's extra work costs more when the others have more too: the cost is supermodular. So the
worst distribution moves everyone together. Draw one number u between 0 and 1, and let a patient
come when u is below their show rate. A visit is at an end of its range, and its mean fixes how
often it is long. That leaves a choice, because a long visit can be spent on a day when the patient
stays away, and a short one costs idle time. The choice is free for each u, and is a longest path.
"""

from itertools import accumulate

import numpy as np

from careops.data.arrays import Bools, Floats
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.days import WeightedDays
from careops.optimize.clinic.session import PlainSession

_KEPT = 32  # sets of days, since the same few come up again and again


class WorstDays:
    """For any schedule, the days of a distribution that costs the most under it."""

    def __init__(self, session: PlainSession, costs: Costs) -> None:
        show, low, high = session.show, session.low, session.high
        long = np.divide(session.mean - low, high - low, out=np.zeros(len(low)), where=high > low)
        # The least and the most chance that a patient comes and is long.
        least, most = np.maximum(long + show - 1, 0), np.minimum(long, show)
        edges = np.unique(np.concatenate([[0, 1], show, least, most]).round(12))
        levels = (edges[:-1, None] + edges[1:, None]) / 2
        self._minutes, self._costs, self._chances = session.minutes, costs, np.diff(edges)
        self._shows, self._weights = levels < show, session.wait_weights
        self._shortest, self._longest = (np.where(levels < at, high, low) for at in (least, most))
        self._free = free = (self._longest > self._shortest).any(axis=1) & (costs.idle > 0)
        self._choice = _ShortOrLong(
            costs, self._weights, self._shows[free], self._shortest[free], self._longest[free]
        )
        self._known: dict[bytes, WeightedDays] = {}

    def __call__(self, times: Floats) -> WeightedDays:
        short = np.zeros_like(self._shows)
        short[self._free] = self._choice.short(np.append(times[1:], self._minutes) - times)
        if (key := short.tobytes()) not in self._known:
            draws = Draws(
                self._shows, np.where(short, self._shortest, self._longest), weights=self._weights
            )
            self._known[key] = WeightedDays.of(draws, self._minutes, self._costs, self._chances)
            if len(self._known) > _KEPT:
                del self._known[next(iter(self._known))]
        return self._known[key]


class _ShortOrLong:
    """The dearest path of each day on which a visit may be short or long.

    Cell [day, i, j] is for patient i, when the provider is next idle after patient j. The last
    column is for a provider who works on into overtime.
    """

    def __init__(
        self, costs: Costs, weights: Floats, shows: Bools, shortest: Floats, longest: Floats
    ) -> None:
        waiting = np.cumsum(costs.slot_waiting + costs.waiting * weights * shows, axis=1)
        tops = np.column_stack([waiting - costs.idle, waiting[:, -1] + costs.overtime])
        self._price = price = np.triu(tops[:, None, :] - waiting[:, :, None])
        work = shows[..., None] * np.where(price < 0, shortest[..., None], longest[..., None])
        self._worked = _onward(price * work)
        self._worked[:, np.tri(price.shape[1], price.shape[2], -1, dtype=bool)] = -np.inf

    def short(self, allowed: Floats) -> Bools:
        """Where the dearest day has a price below zero, so that more work would cost less."""
        count, patients, _ = self._price.shape
        if not count:
            return np.zeros((0, patients), bool)
        value = self._worked - _onward(self._price * allowed[:, None])
        after = np.zeros((count, patients + 1))
        for i in reversed(range(1, patients)):
            np.maximum.reduce(value[:, i] + after, axis=1, out=after[:, i - 1])
        best = (value + after[:, None, :]).argmax(axis=2).tolist()
        ends = [list(accumulate(enumerate(row), _stretch, initial=-1))[1:] for row in best]
        return self._price[np.arange(count)[:, None], np.arange(patients), ends] < 0


def _onward(gains: Floats) -> Floats:
    """Each patient's gain plus those of the later patients."""
    return gains[:, ::-1].cumsum(axis=1)[:, ::-1]


def _stretch(end: int, choice: tuple[int, int]) -> int:
    """Where a patient's stretch of work ends: with that of the patient before, if it lasts."""
    patient, best = choice
    return end if end >= patient else best
