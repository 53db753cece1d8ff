"""The allocation problem, as plain arrays.

Open some blocks and put each case in one, or defer it, at the least cost. The cases of a block fit
when

    sum of means and turnovers - the last turnover + safety * sd of their total  <=  minutes

or, given sampled days, when they overrun on at most a share `risk` of them. A plan is an array
with the block of each case, or `NONE` for a case that is deferred.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError
from careops.optimize.surgery.search.beds import BedLimit

NONE = -1
"""No block, or no surgeon."""

SLACK = 1e-7
"""Minutes by which a sum may pass its limit, so that rounding never decides what fits."""


@dataclass(frozen=True, eq=False, repr=False)
class SampledDurations:
    """Sampled days. A case takes `minutes[day, case] * pace[case, block]`."""

    minutes: Floats
    pace: Floats
    overruns: Ints  # by block: on how many of the days it may overrun

    @cached_property
    def ordered(self) -> Floats:
        """Each case's minutes from shortest to longest."""
        return np.sort(self.minutes, axis=0)

    @cached_property
    def running_totals(self) -> Floats:
        return self.ordered.cumsum(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class PackingProblem:
    """Made by `make_problem`. Tables of pairings have a row per case and a column per block."""

    means: Floats
    sds: Floats
    correlation: Floats | None
    samples: SampledDurations | None
    minutes: Floats
    safety: Floats
    turnover: Floats  # by case: the minutes that follow it, unless it is the last of its block
    block_costs: Floats
    pairing_costs: Floats
    eligible: Bools
    pinned: Ints
    priority: Floats
    earlier: Ints
    surgeons: Ints
    limits: Floats  # surgeon by day
    days: Ints
    starts: Floats
    ends: Floats  # later than `starts + minutes` where time is held back
    case_rows: Ints
    block_names: Sequence[str]
    teams: Ints | None = None  # by case: two specialties share only a block that is `mixable`
    mixable: Bools = field(default_factory=lambda: np.zeros(0, bool))
    beds: tuple[BedLimit, ...] = ()
    whole: "PackingProblem | None" = None  # of which this is a part, and whose prices it keeps

    @property
    def cases(self) -> int:
        return len(self.pinned)

    @property
    def blocks(self) -> int:
        return len(self.minutes)

    @cached_property
    def allowed(self) -> Bools:
        """The pairings that eligibility and pins leave."""
        pins = self.pinned[:, None]
        return self.eligible & ((pins == NONE) | (pins == np.arange(self.blocks)))

    @cached_property
    def last_turnover(self) -> Floats:
        """By block: the least that its last case can save by needing no turnover."""
        turnovers = np.where(self.allowed, self.turnover[:, None], np.inf)
        return np.nan_to_num(turnovers.min(axis=0, initial=np.inf), posinf=0)

    @cached_property
    def overlaps(self) -> Bools:
        """Which pairs of different blocks are open at the same time."""
        begins_first = self.starts[:, None] < self.ends - SLACK
        same_day = self.days[:, None] == self.days
        return same_day & begins_first & begins_first.T & ~np.eye(self.blocks, dtype=bool)

    @cached_property
    def move_cost(self) -> float:
        """More than any choice of blocks and pairings can save."""
        if self.whole:
            return self.whole.move_cost
        costs = np.where(self.allowed, self.pairing_costs, 0)
        widest = costs.max(axis=1, initial=0) - costs.min(axis=1, initial=0)
        return float(np.floor(self.block_costs.sum() + widest.sum()) + 1)

    @cached_property
    def deferral_costs(self) -> Floats:
        """By case. At priority 1 it is more than all the blocks, pairings and moves together."""
        movable = np.count_nonzero((self.whole or self).earlier != NONE)
        return self.priority * self.move_cost * (1 + movable)

    @cached_property
    def choice_costs(self) -> Floats:
        """What the search pays for each pairing, moves included. Column `NONE` is deferral."""
        costs = np.column_stack([self.pairing_costs, self.deferral_costs])
        before = self.earlier[:, None]
        return costs + self.move_cost * ((before != NONE) & (before != np.arange(self.blocks + 1)))


def make_problem(
    means: ArrayLike,
    sds: ArrayLike,
    minutes: ArrayLike,
    *,
    safety: ArrayLike = 0.0,
    correlation: Floats | None = None,
    samples: Floats | None = None,
    risk: ArrayLike = 0.05,
    pace: ArrayLike = 1.0,
    turnover: ArrayLike = 0.0,
    block_costs: ArrayLike = 1.0,
    pairing_costs: ArrayLike = 0.0,
    eligible: ArrayLike = True,
    pinned: ArrayLike = NONE,
    priority: ArrayLike = 1.0,
    earlier: ArrayLike = NONE,
    surgeons: ArrayLike = NONE,
    limits: ArrayLike = np.inf,
    days: ArrayLike = 0,
    starts: ArrayLike = 0.0,
    ends: ArrayLike | None = None,
    case_rows: ArrayLike | None = None,
    block_names: Sequence[str] = (),
) -> PackingProblem:
    """Spread each argument to its full shape.

    By case, or by case and block: `means`, `sds`, `pace`, `pairing_costs`, `eligible`.
    By case: `turnover`, `pinned` and `earlier` (blocks), `surgeons` (0, 1, ...), `priority` (at
    least 1; it multiplies the cost of deferral).
    By block: `minutes`, `safety`, `risk`, `block_costs`, `days`
    (0, 1, ...), `starts`, `ends`. By surgeon and day: `limits`. With `samples` (day by case),
    `risk` and `pace` take the place of `safety`, `sds` and `correlation`. Rows and names are for
    messages.
    """
    cases, blocks = len(np.asarray(means)), len(np.asarray(minutes))
    surgeons, days = _spread(surgeons, np.int64, cases), _spread(days, np.int64, blocks)
    rota = (surgeons.max(initial=0) + 1, days.max(initial=0) + 1)
    sampled = None if samples is None else _sampled(samples, risk, pace, cases, blocks)
    problem = PackingProblem(
        _spread(means, float, cases, blocks),
        _spread(sds, float, cases, blocks),
        None if correlation is None or sampled else np.array(correlation, float, ndmin=2),
        sampled,
        _spread(minutes, float, blocks),
        _spread(safety, float, blocks),
        _spread(turnover, float, cases),
        _spread(block_costs, float, blocks),
        _spread(pairing_costs, float, cases, blocks),
        _spread(eligible, bool, cases, blocks),
        _spread(pinned, np.int64, cases),
        _spread(priority, float, cases),
        _spread(earlier, np.int64, cases),
        surgeons,
        _spread(limits, float, *(np.shape(limits) if np.ndim(limits) == 2 else rota)),
        days,
        _spread(starts, float, blocks),
        _spread(np.add(starts, minutes) if ends is None else ends, float, blocks),
        _spread(np.arange(cases) + 1 if case_rows is None else case_rows, np.int64, cases),
        tuple(block_names) or tuple(f"block {block + 1}" for block in range(blocks)),
    )
    _check_ranges(problem)
    return problem


def _spread(values: ArrayLike, kind: type, *shape: int) -> np.ndarray:
    """A list that is spread over a table gives each row its value."""
    array: np.ndarray = np.array(values, kind)
    by_row = array.ndim == 1 and len(shape) == 2
    return np.broadcast_to(array[:, None] if by_row else array, shape)


def _sampled(
    days: Floats, risk: ArrayLike, pace: ArrayLike, cases: int, blocks: int
) -> SampledDurations:
    overruns = np.floor(_spread(risk, float, blocks) * len(days) + 1e-9).astype(np.int64)
    overruns = np.minimum(overruns, len(days) - 1)
    return SampledDurations(np.array(days, float), _spread(pace, float, cases, blocks), overruns)


def _check_ranges(problem: PackingProblem) -> None:
    """Refuse what would make the bounds of the search untrue."""
    if np.any(problem.safety < 0):
        raise InputError("A risk above 50% plans for less than the mean. Give a risk up to 0.5.")
    floors = {
        "mean": (problem.means, 0),
        "sd": (problem.sds, 0),
        "block length": (problem.minutes, 0),
        "safety factor": (problem.safety, 0),
        "turnover": (problem.turnover, 0),
        "block cost": (problem.block_costs, 0),
        "pairing cost": (problem.pairing_costs, -1e12),
        "priority": (problem.priority, 1),
        "sampled duration": (problem.samples.minutes if problem.samples else np.empty(0), 0),
    }
    for name, (values, least) in floors.items():
        if not np.all((values >= least) & (values <= 1e12)):
            raise InputError(f"Every {name} must be a number from {least:g} to 1e+12.")
