"""Linear relaxations of the rule that a block's cases must fit.

The square root is concave, so on any range of variances it lies above its chord. Cut the range
that a block can reach into a few pieces, and every slate that fits also fits the plain knapsack of
one piece's chord. Such knapsacks bound the search for slates to within a minute or two.
"""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.optimize.surgery.problem import SLACK, Problem

_MOST_CHORDS = 16


@dataclass(frozen=True, eq=False)
class Dependence:
    """What a correlation matrix promises for any set of cases with sds `s`:

        own * sum(s²) + common * sum(s)²  <=  variance  <=  most * sum(s²)

    Adding a case lowers the sd of a total by at most `offset` times its own sd.
    """

    own: float
    common: float
    most: float
    offset: Floats


def dependence(problem: Problem) -> Dependence:
    correlation, none = problem.correlation, np.zeros(problem.cases)
    if correlation is None:
        return Dependence(1.0, 0.0, 1.0, none)
    most = float(abs(correlation).sum(axis=1).max())
    if (common := float(correlation.min())) >= 0:
        return Dependence(1 - common, common, most, none)
    values, vectors = np.linalg.eigh(correlation)
    unexplained = 1 / (vectors**2 / np.maximum(values, 1e-12)).sum(axis=1)
    offset = np.sqrt(np.clip(1 - unexplained + 1e-9, 0, 1))
    return Dependence(max(values[0] - 1e-12, 0), 0.0, values[-1] + 1e-12, offset)


def hedges(problem: Problem, block: int, depends: Dependence) -> Bools:
    """The cases that might make a block fit by joining it, through negative correlation."""
    relief = problem.safety[block] * problem.sds[:, block] * depends.offset
    return relief > problem.means[:, block] + problem.turnover


def room(problem: Problem, block: int) -> float:
    """A block's minutes when every case, the last included, is charged a turnover."""
    return float(problem.minutes[block] + problem.last_turnover[block] + SLACK)


def least_work(problem: Problem, block: int, cases: Ints) -> Floats:
    """Minutes by case, turnover included, whose sum is within `room` for any slate that fits."""
    if not (samples := problem.samples):
        return problem.means[cases, block] + problem.turnover[cases]
    kept = len(samples.minutes) - samples.overruns[block]
    return (
        samples.running_totals[kept - 1, cases] / kept * samples.pace[cases, block]
        + problem.turnover[cases]
    )


def shares(problem: Problem, block: int, cases: Ints, depends: Dependence) -> Floats:
    """The least share of the block that each case takes: they sum to at most 1 in any slate.

    A case takes 1 / n if n independent copies of it would just fill the block, n being fractional.
    By Cauchy-Schwarz, a mixture of cases pools its variance no better than that.
    """
    work, minutes = least_work(problem, block, cases), room(problem, block)
    if problem.samples or not len(cases):
        return work / minutes
    margins = problem.safety[block] * problem.sds[cases, block]
    # A common factor does not pool. Any split of the sd is sound; this one suits a usual slate.
    usual = max(minutes / (np.mean(work + margins / 2) + SLACK), 1)
    common = depends.common * usual / (depends.own + depends.common * usual + SLACK)
    work = work + margins * np.sqrt(depends.common * common)
    margins = margins * np.sqrt(depends.own * (1 - common))
    return ((margins + np.sqrt(margins**2 + 4 * minutes * work)) / (2 * minutes)) ** 2


def chords(
    problem: Problem, block: int, cases: Ints, depends: Dependence, error: float
) -> tuple[Floats, Floats, Floats]:
    """Each chord's minutes per unit of variance, the minutes it leaves, and its anchor.

    `error` is the share of the block by which a chord should fall short at most.
    The anchor is a typical sum of sds on that chord, at which the common factor is linearised.
    """
    sds, safety, minutes = problem.sds[cases, block], problem.safety[block], room(problem, block)
    if not (widest := _widest_sd(problem, block, cases, depends)):
        return np.zeros(1), np.array([minutes]), np.zeros(1)
    narrowest = min(sds.min() * np.sqrt(depends.own + depends.common), widest)
    # Ends spaced evenly in the root of the sd give every chord the same error.
    low, high = np.sqrt([narrowest, widest])
    count = np.ceil((high - low) * np.sqrt(safety / (2 * error * minutes)))
    ends = np.linspace(low, high, int(np.clip(count, 1, _MOST_CHORDS)) + 1) ** 2
    slopes = safety / (ends[:-1] + ends[1:])
    variances = ((ends[:-1] + ends[1:]) / 2) ** 2
    linear = depends.own * (sds @ sds) / sds.sum()
    anchors = 2 * variances / (linear + np.sqrt(linear**2 + 4 * depends.common * variances) + SLACK)
    return slopes, minutes - slopes * ends[:-1] * ends[1:], anchors * (depends.common > 0)


def _widest_sd(problem: Problem, block: int, cases: Ints, depends: Dependence) -> float:
    """An upper limit on the sd of a slate that fits; 0 where the sd plays no part."""
    sds, safety, minutes = problem.sds[cases, block], problem.safety[block], room(problem, block)
    if problem.samples or not safety or not sds.any():
        return 0.0
    work = np.maximum(problem.means[cases, block] + problem.turnover[cases], 1e-12)
    # The variance is at most `rate` times the work, and the work at most what the sd leaves.
    rate = depends.most * (sds**2 / work).max()
    by_variance = 2 * minutes / (safety + np.sqrt(safety**2 + 4 * minutes / rate))
    by_sd = minutes / (safety + 1 / (sds / work).max())
    return float(min(by_variance, by_sd, np.sqrt(depends.most * (sds @ sds))))
