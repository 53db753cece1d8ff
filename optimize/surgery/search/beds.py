"""A limit on the beds that a plan's patients fill, which may be passed only with a small chance.

Each patient is in on a night or not, so a night's beds are a sum of independent trials. Its
characteristic function is a product, which a move changes by one factor.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from careops.data.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class BedLimit:
    """`staying[case, k]` is the chance of still being in, k nights after the operation.

    `nights` has each block's day as a number. Only those nights can be the fullest.
    """

    unit: str
    beds: int
    risk: float
    staying: Floats
    nights: Ints

    @cached_property
    def since(self) -> Ints:
        """By block and night, the column of `staying`. The last, of zeros, is for nights before."""
        gaps = np.unique(self.nights) - self.nights[:, None]
        return np.where((gaps < 0) | (gaps >= self.staying.shape[1]), -1, gaps)

    @cached_property
    def users(self) -> Bools:
        return np.asarray(self.staying.any(axis=1))

    def census(self, plan: Ints) -> "BedCensus":
        census = BedCensus(self)
        for case in np.flatnonzero(plan >= 0).tolist():
            census.count(case, plan[case], 1)
        return census


class BedCensus:
    def __init__(self, limit: BedLimit) -> None:
        self.limit = limit
        size = (int(limit.users.sum()) + 1) | 1  # odd, so that no factor is ever zero
        self._roots = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
        self._logs = np.zeros((limit.since.shape[1], len(self._roots)), complex)
        self._size = size
        self._tails: tuple[Floats, Floats] | None = None
        self.expected = np.zeros(len(self._logs))

    def count(self, case: int, block: int, sign: int) -> None:
        if self.limit.users[case]:
            chances = self.limit.staying[case, self.limit.since[block]]
            self._logs += sign * np.log1p(np.outer(chances, self._roots - 1))
            self.expected += sign * chances
            self._tails = None

    @property
    def tails(self) -> tuple[Floats, Floats]:
        """By night: the chance of needing more than the beds, and that of needing just all."""
        if self._tails is None:
            chances, beds = np.fft.irfft(np.exp(self._logs), self._size), self.limit.beds
            self._tails = (
                chances[:, beds + 1 :].sum(axis=1),
                chances[:, beds : beds + 1].sum(axis=1),
            )
        return self._tails

    def over(self) -> Bools:
        return self.tails[0] > self.limit.risk + 2 * _ROUNDING

    def takes(self, case: int) -> Bools | np.bool_:
        """The blocks in which one more case would keep every night to the risk."""
        if not self.limit.users[case]:
            return np.True_
        over, full = self.tails
        risks = over + self.limit.staying[case, self.limit.since] * full
        return (risks <= self.limit.risk + _ROUNDING).all(axis=1)
