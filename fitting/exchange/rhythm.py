"""Clients who come on a weekly rhythm, as when the van calls each Tuesday.

Within its week, a gap may end on any of seven days. Other clients choose among those by how busy
each weekday is, and perhaps sooner rather than later. Weekly clients favour the seventh. Which
clients are which is hidden, and is found by expectation and maximisation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field, PositiveFloat

from careops.data.arrays import Bools, Floats, Ints
from careops.data.settings import Settings
from careops.fitting.exchange.activity import PRICE
from careops.fitting.exchange.coxian import transition
from careops.fitting.exchange.histories import Histories

if TYPE_CHECKING:
    from careops.fitting.exchange.return_model import Traits

_LEAST_GAPS = 100
_LONGEST = 70  # days; longer gaps say little of a rhythm
_ROUNDS = 40
_SOONER = np.append(0, np.geomspace(0.02, 3, 20))  # fall in the log of the chance, a day
_FLOOR = 0.02
_ENDS_ON = (np.arange(7)[:, None] + np.arange(1, 8)) % 7  # by the weekday that it began


class Rhythm(Settings):
    """A `share` of clients, whose time runs at these speeds on the seven days after a visit."""

    share: float = Field(gt=0, le=1)
    first_week: tuple[PositiveFloat, ...] = Field(min_length=7, max_length=7)
    later_weeks: tuple[PositiveFloat, ...] = Field(min_length=7, max_length=7)

    def evened(self, traits: Traits) -> Traits:
        """Traits that give the same mean gap, in days, on a clock with no rhythm."""
        rates = np.maximum(traits.rates, 1e-4)

        def waiting(speeds: tuple[float, ...]) -> Floats:
            """By phase at the start of a week, the days of it that begin with the client away."""
            times = np.cumsum([0, *speeds[:-1]])
            return np.sum([transition(rates, time, shift=0.0).sum(-1) for time in times], 0)

        first, week = (transition(rates, sum(x), 0.0) for x in (self.first_week, self.later_weeks))
        later = np.linalg.solve(np.eye(week.shape[-1]) - week, waiting(self.later_weeks)[..., None])
        days = waiting(self.first_week) + (first @ later)[..., 0]
        delay = (traits.start * (days - np.cumsum(1 / rates, -1))).sum(-1) - 0.5
        evened = traits.rates.copy()
        evened[..., 0] = 1 / np.maximum(1 / rates[..., 0] + delay, 0.2)  # every gap ends with this
        return replace(traits, rates=evened)


def fit_rhythm(histories: Histories, closed: tuple[int, ...]) -> tuple[Rhythm | None, Bools]:
    """The rhythm, if it helps on later gaps, and the clients who probably keep to it."""
    assert histories.day is not None
    used = histories.ended & (histories.length <= _LONGEST)
    nobody = None, np.zeros(histories.clients, bool)
    if used.sum() < _LEAST_GAPS or len(closed) == 6:
        return nobody
    day, gap = histories.day[used], histories.length[used].astype(np.int64)
    cell = (day % 7 * 2 + (gap > 7)) * 7 + (gap - 1) % 7
    gaps = _Gaps(histories.client[used], cell, histories.clients, ~np.isin(np.arange(7), closed))
    earlier = gaps.part(day + gap <= np.quantile(day + gap, 2 / 3))
    gains = []
    for share in (0.3, 0.0):
        mixture = earlier.fit(share)
        gains.append(gaps.log_likelihood(*mixture) - earlier.log_likelihood(*mixture))
    if 2 * (gains[0] - gains[1]) < 2 * PRICE:
        return nobody
    chance = gaps.chances(*(mixture := gaps.fit(0.3)))
    first, later = _speeds(histories, chance)
    if (chance > 0.5).sum() < 5 or later[6] + first[6] < 3:
        return nobody
    if mixture[0] < 0.8:  # they may also come more often than the others do, or less
        ours, others = (_hazards(histories, each)[0][1:8].sum() for each in (chance, 1 - chance))
        first *= np.clip(ours / max(others, 1e-9), 0.5, 4)
    rhythm = Rhythm(share=mixture[0], first_week=first.tolist(), later_weeks=later.tolist())
    return rhythm, chance > 0.5


@dataclass(frozen=True, eq=False)
class _Gaps:
    """A `cell` is the weekday on which a gap began, whether it passed a week, and its last day."""

    client: Ints
    cell: Ints
    clients: int
    is_open: Bools

    def part(self, kept: Bools) -> _Gaps:
        return _Gaps(self.client[kept], self.cell[kept], self.clients, self.is_open)

    def fit(self, share: float) -> tuple[float, Floats, Floats]:
        """The share of weekly clients, and the log chance of each cell for them and for others."""
        weekly = self._within(np.tile([1.0, 1, 1, 1, 1, 2, 8], (2, 1))[None] * np.ones((7, 1, 1)))
        free, returning = self._free(np.ones(len(self.cell))), np.unique(self.client)
        for _ in range(_ROUNDS * bool(share)):
            chance = self.chances(share, weekly, free)
            share = float(np.clip(chance[returning].mean(), 1e-3, 1 - 1e-3))
            own = self._counts(chance[self.client]).sum(0) + 0.5
            weekly = self._within(np.tile(own, (7, 1, 1)))
            free = self._free(1 - chance[self.client])
        return share, weekly, free

    def chances(self, share: float, weekly: Floats, free: Floats) -> Floats:
        ours, others = self._logs(share, weekly, free)
        return np.exp(ours - np.logaddexp(ours, others))

    def log_likelihood(self, share: float, weekly: Floats, free: Floats) -> float:
        return float(np.logaddexp(*self._logs(share, weekly, free)).sum())

    def _logs(self, share: float, weekly: Floats, free: Floats) -> list[Floats]:
        return [
            np.log(max(prior, 1e-300)) + np.bincount(self.client, logs[self.cell], self.clients)
            for prior, logs in ((share, weekly), (1 - share, free))
        ]

    def _counts(self, weights: Floats) -> Floats:
        return np.bincount(self.cell, weights, 98).astype(float).reshape(7, 2, 7)

    def _free(self, weights: Floats) -> Floats:
        # Some weight goes to everyone's weekdays, or these clients could become a second rhythm.
        counts, everyone = self._counts(weights), self._counts(weights + 0.1)
        busy = np.bincount(_ENDS_ON.ravel(), everyone.sum(1).ravel()) + 0.5
        tried = busy[_ENDS_ON] * np.exp(-_SOONER[:, None, None] * np.arange(7))
        logs = np.log(tried / tried.sum(-1, keepdims=True))
        best = np.einsum("twd,wkd->tk", logs, counts).argmax(0)
        return self._within(tried[best].swapaxes(0, 1))

    def _within(self, weights: Floats) -> Floats:
        weights = weights * np.where(self.is_open, 1, 1e-3)[_ENDS_ON][:, None]
        return np.log(weights / weights.sum(-1, keepdims=True)).ravel()


def _hazards(histories: Histories, chance: Floats) -> tuple[Floats, Floats]:
    """For each day of a gap, the rate at which these clients come, and how many have yet to."""
    weight, length = chance[histories.client], histories.length.astype(np.int64)
    length = length.clip(max=(top := _LONGEST + 5))
    came = np.bincount(length, weight * histories.ended, top + 1)
    waiting = np.cumsum(np.bincount(length, weight, top + 1)[::-1])[::-1]
    return -np.log1p(-np.minimum(came / (waiting + 1), 0.99)), waiting.astype(float)


def _speeds(histories: Histories, chance: Floats) -> tuple[Floats, Floats]:
    hazard, waiting = _hazards(histories, chance)
    around = np.convolve(hazard, np.ones(7) / 7, "same")
    seen, due = (
        (waiting * each)[8 : _LONGEST + 1].reshape(-1, 7).sum(0) for each in (hazard, around)
    )
    first, later = (_shares(each) for each in (hazard[1:8], (seen + 0.01) / (due + 0.01)))
    return first, later


def _shares(speeds: Floats) -> Floats:
    speeds = np.maximum(7 * speeds / max(speeds.sum(), 1e-12), _FLOOR)
    return 7 * speeds / speeds.sum()
