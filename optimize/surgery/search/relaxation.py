"""Linear relaxations of the rule that a block's cases must fit.

The square root is concave, so on any range of variances it lies above its secant. Cut the range
that a block can reach into a few pieces, and every slate that fits also fits the plain knapsack of
one piece's secant. Such knapsacks bound the search for slates to within a minute or two.
"""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.optimize.surgery.search.packing_problem import SLACK, PackingProblem

_MOST_SECANTS = 16


@dataclass(frozen=True, eq=False)
class VarianceBounds:
    """What a correlation matrix promises for any set of cases with sds `s`:

        own * sum(s²) + common * sum(s)²  <=  variance  <=  most * sum(s²)

    Adding a case lowers the sd of a total by at most `offset` times its own sd.
    """

    own: float
    common: float
    most: float
    offset: Floats


def variance_bounds(problem: PackingProblem) -> VarianceBounds:
    correlation, none = problem.correlation, np.zeros(problem.cases)
    if correlation is None:
        return VarianceBounds(1.0, 0.0, 1.0, none)
    most = float(abs(correlation).sum(axis=1).max())
    if (common := float(correlation.min())) >= 0:
        return VarianceBounds(1 - common, common, most, none)
    values, vectors = np.linalg.eigh(correlation)
    unexplained = 1 / (vectors**2 / np.maximum(values, 1e-12)).sum(axis=1)
    offset = np.sqrt(np.clip(1 - unexplained + 1e-9, 0, 1))
    return VarianceBounds(max(values[0] - 1e-12, 0), 0.0, values[-1] + 1e-12, offset)


def offsetting_cases(problem: PackingProblem, block: int, variances: VarianceBounds) -> Bools:
    """The cases that might make a block fit by joining it, through negative correlation."""
    relief = problem.safety[block] * problem.sds[:, block] * variances.offset
    return relief > problem.means[:, block] + problem.turnover


def capacity(problem: PackingProblem, block: int) -> float:
    """A block's minutes when every case, the last included, is charged a turnover."""
    return float(problem.minutes[block] + problem.last_turnover[block] + SLACK)


def least_work(problem: PackingProblem, block: int, cases: Ints) -> Floats:
    """Minutes by case, with turnover, whose sum is within `capacity` for any slate that fits."""
    if not (samples := problem.samples):
        return problem.means[cases, block] + problem.turnover[cases]
    kept = len(samples.minutes) - samples.overruns[block]
    return (
        samples.running_totals[kept - 1, cases] / kept * samples.pace[cases, block]
        + problem.turnover[cases]
    )


def least_shares(
    problem: PackingProblem, block: int, cases: Ints, variances: VarianceBounds
) -> Floats:
    """The least share of the block that each case takes: they sum to at most 1 in any slate.

    A case takes 1 / n if n independent copies of it would just fill the block, n being fractional.
    By Cauchy-Schwarz, a mixture of cases pools its variance no better than that.
    """
    work, minutes = least_work(problem, block, cases), capacity(problem, block)
    if problem.samples or not len(cases):
        return work / minutes
    margins = problem.safety[block] * problem.sds[cases, block]
    # A common factor does not pool. Any split of the sd is sound; this one suits a usual slate.
    usual = max(minutes / (np.mean(work + margins / 2) + SLACK), 1)
    common = variances.common * usual / (variances.own + variances.common * usual + SLACK)
    work = work + margins * np.sqrt(variances.common * common)
    margins = margins * np.sqrt(variances.own * (1 - common))
    return ((margins + np.sqrt(margins**2 + 4 * minutes * work)) / (2 * minutes)) ** 2


def secant_lines(
    problem: PackingProblem, block: int, cases: Ints, variances: VarianceBounds, error: float
) -> tuple[Floats, Floats, Floats]:
    """Each secant's minutes per unit of variance, the minutes it leaves, and its anchor.

    `error` is the share of the block by which a secant should fall short at most.
    The anchor is a typical sum of sds on that secant, at which the common factor is linearised.
    """
    sds, safety, minutes = (
        problem.sds[cases, block],
        problem.safety[block],
        capacity(problem, block),
    )
    if not (widest := _widest_sd(problem, block, cases, variances)):
        return np.zeros(1), np.array([minutes]), np.zeros(1)
    narrowest = min(sds.min() * np.sqrt(variances.own + variances.common), widest)
    # Ends spaced evenly in the root of the sd give every secant the same error.
    low, high = np.sqrt([narrowest, widest])
    count = np.ceil((high - low) * np.sqrt(safety / (2 * error * minutes)))
    ends = np.linspace(low, high, int(np.clip(count, 1, _MOST_SECANTS)) + 1) ** 2
    slopes = safety / (ends[:-1] + ends[1:])
    middles = ((ends[:-1] + ends[1:]) / 2) ** 2
    linear = variances.own * (sds @ sds) / sds.sum()
    anchors = 2 * middles / (linear + np.sqrt(linear**2 + 4 * variances.common * middles) + SLACK)
    return slopes, minutes - slopes * ends[:-1] * ends[1:], anchors * (variances.common > 0)


def _widest_sd(
    problem: PackingProblem, block: int, cases: Ints, variances: VarianceBounds
) -> float:
    """An upper limit on the sd of a slate that fits; 0 where the sd plays no part."""
    sds, safety, minutes = (
        problem.sds[cases, block],
        problem.safety[block],
        capacity(problem, block),
    )
    if problem.samples or not safety or not sds.any():
        return 0.0
    work = np.maximum(problem.means[cases, block] + problem.turnover[cases], 1e-12)
    # The variance is at most `rate` times the work, and the work at most what the sd leaves.
    rate = variances.most * (sds**2 / work).max()
    by_variance = 2 * minutes / (safety + np.sqrt(safety**2 + 4 * minutes / rate))
    by_sd = minutes / (safety + 1 / (sds / work).max())
    return float(min(by_variance, by_sd, np.sqrt(variances.most * (sds @ sds))))
