"""Clients' histories as spells: the gaps between their visits, and the absence still running.

A likelihood depends on a spell only through its length, whether it ended, and its client's
covariates. So clients with equal covariates form a *group*, a group's distinct spells are its
*cells*, and a client is a count for each of a few cells. Without covariates a log of any size has
a few cells for each day that it covers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from careops.fitting.exchange.clock import Clock

_MOST_CELLS = 8_000  # in a group, to bound the memory of its table


class SpellLayout(NamedTuple):
    """Each `*_from` array gives where a group's or a client's stretch of the next arrays begins.

    A cell that has not ended also holds its client's number of `returns`, and comes in their order.
    """

    members_from: Ints
    members: Ints
    cells_from: Ints
    lengths: Floats
    widths: Floats
    ended: Bools
    returns: Ints
    counts_from: Ints
    cells: Ints
    counts: Floats


class Timing(NamedTuple):
    """Spells by a `clock`: a gap's time is up to `length`, and above that less `width`.

    `excess` is what rounding these took from the log-likelihood.
    """

    clock: Clock
    length: Floats
    width: Floats
    excess: Floats
    weekly: Bools

    def of_spells(self, kept: Bools | Ints) -> Timing:
        length, width, excess = self.length[kept], self.width[kept], self.excess[kept]
        return Timing(self.clock, length, width, excess, self.weekly[kept])


@dataclass(frozen=True, eq=False, repr=False)
class Histories:
    """`client`, `length` and `ended` have an entry for each spell; `matrix` a row for each client.

    Unless `exact`, a gap of `d` days stands for a time above `d - 1` and up to `d`. Spells from
    a log have the `day` on which each began, counted from the year 1 if `dated`. With a `timing`,
    the likelihood goes by that.
    """

    client: Ints
    length: Floats
    ended: Bools
    matrix: Floats
    exact: bool = False
    day: Ints | None = None
    dated: bool = False
    timing: Timing | None = None

    @classmethod
    def of_visits(
        cls,
        visits: pd.DataFrame,
        end: int,
        matrix: Floats | None = None,
        *,
        exact: bool = False,
        origin: pd.Timestamp | None = None,
    ) -> Self:
        """From rows sorted by `client` (numbered from 0) and `day`, one for each client and day."""
        client, day = visits["client"].to_numpy(np.int64), visits["day"].to_numpy(float)
        ended = np.diff(client, append=-1) == 0
        length = np.where(ended, np.roll(day, -1), end) - day
        matrix = np.zeros((client[-1] + 1, 0)) if matrix is None else matrix
        days = day.astype(np.int64) + (0 if origin is None else origin.toordinal() - 1)
        return cls(client, length, ended, matrix, exact, days, origin is not None)

    @property
    def clients(self) -> int:
        return len(self.matrix)

    @property
    def gaps(self) -> Floats:
        return self.length[self.ended]

    @property
    def gaps_each(self) -> Ints:
        return np.bincount(self.client[self.ended], minlength=self.clients)

    @property
    def away(self) -> Floats:
        """Each client's days since their last visit."""
        return np.bincount(self.client, self.length * ~self.ended, self.clients).astype(float)

    @property
    def time(self) -> Floats:
        """Each spell's length, by the clock if there is one."""
        return self.timing.length if self.timing else self.length

    @property
    def width(self) -> Floats:
        return self.timing.width if self.timing else np.ones(len(self.length))

    @property
    def time_away(self) -> Floats:
        return np.bincount(self.client, self.time * ~self.ended, self.clients).astype(float)

    @property
    def excess(self) -> Floats:
        """What each client's log-likelihood has besides that of the rounded spells."""
        excess = self.timing.excess if self.timing else 0 * self.length
        return np.bincount(self.client, excess, self.clients).astype(float)

    @property
    def weekly(self) -> Bools:
        """The clients who are taken to come on a weekly rhythm."""
        spells = self.timing.weekly if self.timing else 0 * self.length
        return np.bincount(self.client, spells, self.clients) > 0

    @cached_property
    def visits_by_day(self) -> tuple[Ints, Floats]:
        """Every day from the first visit to the end of the log, and its visits."""
        assert self.day is not None
        days = np.arange(self.day.min(), int((self.day + self.length).max()) + 1)
        return days, np.bincount(self.day - days[0], minlength=len(days)).astype(float)

    def at_last_visit(self) -> Self:
        """Without the absences that are still running."""
        timing = self.timing and self.timing._replace(length=self.time * self.ended)
        return replace(self, length=self.length * self.ended, timing=timing)

    def without_covariates(self) -> Self:
        return replace(self, matrix=self.matrix[:, :0]) if self.matrix.size else self

    def of_clients(self, kept: Bools) -> Self:
        spells = kept[self.client]
        return replace(
            self,
            client=(np.cumsum(kept) - 1)[self.client[spells]],
            length=self.length[spells],
            ended=self.ended[spells],
            matrix=self.matrix[kept],
            day=None if self.day is None else self.day[spells],
            timing=self.timing and self.timing.of_spells(spells),
        )

    def distinct(self) -> tuple[Self, Floats]:
        """One client for each different history, and how many have it."""
        layout = self.layout
        marks = np.random.default_rng(0).integers(2**63, size=len(layout.lengths))
        hashes = np.add.reduceat(
            marks[layout.cells] * layout.counts.astype(np.int64), layout.counts_from[:-1]
        )
        _, first, counts = np.unique(hashes, return_index=True, return_counts=True)
        weights = np.bincount(first, counts, self.clients).astype(float)
        return self.of_clients(weights > 0), weights[weights > 0]

    def pooled(self) -> tuple[Self, Floats]:
        """One client, without covariates, for each different spell, and how many have it.

        Where all clients are alike, whose spell it was makes no difference to the likelihood.
        """
        keys = self.time * (2 * self.ended - 1) + 1j * self.width
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        spells = np.arange(len(first)), self.length[first], self.ended[first]
        timing = self.timing and self.timing.of_spells(first)
        pooled = type(self)(*spells, np.zeros((len(first), 0)), self.exact, timing=timing)
        return pooled, counts.astype(float)

    @cached_property
    def group(self) -> Ints:
        """Each client's group."""
        group = np.zeros(self.clients, np.int64)
        for column in self.matrix.T:
            group = _numbered(group, pd.factorize(column)[0])
        if len(np.unique(self.time)) * 2 > _MOST_CELLS:
            spells = np.cumsum(np.bincount(self.client, minlength=self.clients))
            group = _numbered(group, spells // _MOST_CELLS)
        return group

    @cached_property
    def group_matrix(self) -> Floats:
        return self.matrix[self.layout.members[self.layout.members_from[:-1]]]

    @cached_property
    def layout(self) -> SpellLayout:
        client, length, ended, returns = self._spells_with_returns()
        times, by_time = np.unique(length, return_inverse=True)
        widths, by_width = np.unique(self.width, return_inverse=True)
        by_width = np.pad(by_width, (0, len(length) - len(by_width)))
        lengths, rank = np.unique(by_width * len(times) + by_time, return_inverse=True)
        kinds, kind = np.unique((returns * len(lengths) + rank) * 2 + ended, return_inverse=True)
        cells, cell = np.unique(self.group[client] * len(kinds) + kind, return_inverse=True)
        pairs, counts = np.unique(client * len(cells) + cell, return_counts=True)
        members, groups = np.argsort(self.group, kind="stable"), np.arange(self.group.max() + 2)
        code = kinds[cells % len(kinds)].astype(np.int64)
        span = lengths[code // 2 % len(lengths)]
        return SpellLayout(
            np.searchsorted(self.group[members], groups),
            members,
            np.searchsorted(cells // len(kinds), groups),
            times[span % len(times)].astype(float),
            widths[span // len(times)],
            code % 2 == 1,
            code // 2 // len(lengths),
            np.searchsorted(pairs // len(cells), np.arange(self.clients + 1)),
            pairs % len(cells),
            counts.astype(float),
        )

    def _spells_with_returns(self) -> tuple[Ints, Floats, Bools, Ints]:
        """One open spell carries each client's returns. Whoever has none gets one of no length."""
        still_open = np.flatnonzero(~self.ended)
        carriers, first = np.unique(self.client[still_open], return_index=True)
        returns = np.zeros(len(self.client), np.int64)
        returns[still_open[first]] = self.gaps_each[carriers]
        others = np.setdiff1d(np.arange(self.clients), carriers, assume_unique=True)
        return (
            np.append(self.client, others),
            np.append(self.time, np.zeros(len(others))),
            np.append(self.ended, np.zeros(len(others), bool)),
            np.append(returns, self.gaps_each[others]),
        )


def _numbered(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs from 0."""
    return pd.factorize(first * (second.max() + 1) + second)[0].astype(np.int64)
