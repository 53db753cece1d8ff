"""Clients' histories as spells: the gaps between their visits, and the absence still running.

A likelihood depends on a spell only through its length, whether it ended, and its client's
covariates. So clients with equal covariates form a *group*, a group's distinct spells are its
*cells*, and a client is a count for each of a few cells. Without covariates a log of any size has
a few cells for each day that it covers.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints

_MOST_CELLS = 8_000  # in a group, to bound the memory of its table


class SpellLayout(NamedTuple):
    """Each `*_from` array gives where a group's or a client's stretch of the next arrays begins.

    A cell that has not ended also holds its client's number of `returns`, and comes in their order.
    """

    members_from: Ints
    members: Ints
    cells_from: Ints
    lengths: Floats
    ended: Bools
    returns: Ints
    counts_from: Ints
    cells: Ints
    counts: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Histories:
    """`client`, `length` and `ended` have an entry for each spell; `matrix` a row for each client.

    Unless `exact`, a gap of `d` days stands for a time above `d - 1` and up to `d`.
    """

    client: Ints
    length: Floats
    ended: Bools
    matrix: Floats
    exact: bool = False

    @classmethod
    def of_visits(
        cls, visits: pd.DataFrame, end: int, matrix: Floats | None = None, *, exact: bool = False
    ) -> Self:
        """From rows sorted by `client` (numbered from 0) and `day`, one for each client and day."""
        client, day = visits["client"].to_numpy(np.int64), visits["day"].to_numpy(float)
        ended = np.diff(client, append=-1) == 0
        length = np.where(ended, np.roll(day, -1), end) - day
        matrix = np.zeros((client[-1] + 1, 0)) if matrix is None else matrix
        return cls(client, length, ended, matrix, exact)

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
        signed, counts = np.unique(self.length * (2 * self.ended - 1), return_counts=True)
        size = len(signed)
        spells = np.arange(size), np.abs(signed), signed > 0, np.zeros((size, 0))
        return type(self)(*spells, self.exact), counts.astype(float)

    @cached_property
    def group(self) -> Ints:
        """Each client's group."""
        group = np.zeros(self.clients, np.int64)
        for column in self.matrix.T:
            group = _numbered(group, pd.factorize(column)[0])
        if len(np.unique(self.length)) * 2 > _MOST_CELLS:
            spells = np.cumsum(np.bincount(self.client, minlength=self.clients))
            group = _numbered(group, spells // _MOST_CELLS)
        return group

    @cached_property
    def group_matrix(self) -> Floats:
        return self.matrix[self.layout.members[self.layout.members_from[:-1]]]

    @cached_property
    def layout(self) -> SpellLayout:
        client, length, ended, returns = self._spells_with_returns()
        lengths, rank = np.unique(length, return_inverse=True)
        kinds, kind = np.unique((returns * len(lengths) + rank) * 2 + ended, return_inverse=True)
        cells, cell = np.unique(self.group[client] * len(kinds) + kind, return_inverse=True)
        pairs, counts = np.unique(client * len(cells) + cell, return_counts=True)
        members, groups = np.argsort(self.group, kind="stable"), np.arange(self.group.max() + 2)
        code = kinds[cells % len(kinds)].astype(np.int64)
        return SpellLayout(
            np.searchsorted(self.group[members], groups),
            members,
            np.searchsorted(cells // len(kinds), groups),
            lengths[code // 2 % len(lengths)].astype(float),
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
            np.append(self.length, np.zeros(len(others))),
            np.append(self.ended, np.zeros(len(others), bool)),
            np.append(returns, self.gaps_each[others]),
        )


def _numbered(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs from 0."""
    return pd.factorize(first * (second.max() + 1) + second)[0].astype(np.int64)
