"""Serving a week's demand with a layout that is already chosen: a transport problem.

With few sources, the most that can be served is found by trying every bottleneck, since a maximum
flow is a minimum cut. With many, it is a linear program.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from careops.data.arrays import Bools, Floats
from careops.data.errors import CareopsError
from careops.optimize.exchange.siting_arrays import ModuleCounts, SitingArrays
from careops.optimize.solvers import solve_linear

_ROUTES_AT_ONCE = 5_000  # the simplex method slows on more, and the weeks are independent
_MOST_BOTTLENECKS = 1_000_000  # times areas and priorities; the simplex method is faster beyond it
_WEEKS_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class ServedWeeks:
    """Each week's least loss, and what one more visit wanted in each area would add to it."""

    losses: Floats
    shortage: Floats


def losses(problem: SitingArrays, layout: ModuleCounts, weeks: Floats) -> Floats:
    """The least weighted unmet demand, by future and week."""
    demand = problem.in_each_future(weeks).reshape(-1, weeks.shape[1])
    return serve(problem, layout.purchases, demand).losses.reshape(-1, len(weeks))


def objective(problem: SitingArrays, layout: ModuleCounts, weeks: Floats) -> float:
    return float(problem.scores(losses(problem, layout, weeks)).mean())


def serve(problem: SitingArrays, purchases: Floats, demand: Floats) -> ServedWeeks:
    """Share out each row of `demand`. The purchases need not be whole."""
    modules = purchases[:-1].reshape(problem.most.shape)
    supply = np.append(modules @ problem.capacity, purchases[-1])
    reach = np.vstack([problem.reach, np.ones_like(problem.reach[0])])  # the partner's comes last
    serving = (supply > 1e-9) & reach.any(axis=1)
    reach, supply = reach[serving], supply[serving]
    # Areas with the same sources and priority are one area to this layout.
    kinds, kind = np.unique(np.vstack([reach, problem.priority]), axis=1, return_inverse=True)
    reach, priority = kinds[:-1] > 0, kinds[-1]
    merged = demand @ np.eye(len(priority))[kind]
    size = 2 ** len(supply) * len(priority) * len(set(priority))
    if size <= _MOST_BOTTLENECKS or not serving.any():
        share_out, step = _by_bottlenecks, _WEEKS_AT_ONCE
    else:
        share_out, step = _by_simplex, max(1, _ROUTES_AT_ONCE // int(reach.sum()))
    parts = [
        share_out(reach, supply, priority, merged[first : first + step])
        for first in range(0, len(merged), step)
    ]
    lost, shortage = map(np.concatenate, zip(*parts, strict=True))
    return ServedWeeks(lost.round(7).clip(0), shortage.clip(0)[:, kind])


def _by_bottlenecks(
    reach: Bools, supply: Floats, priority: Floats, demand: Floats
) -> tuple[Floats, Floats]:
    """Each week's loss and shortage prices.

    A bottleneck is a set of sources, with the areas that no other source reaches. What goes unmet
    is the largest excess of those areas' demand over the set's supply. Higher priorities are served
    first, so that holds for the areas at or above each priority.
    """
    full = (np.arange(2 ** len(supply))[:, None] >> np.arange(len(supply))) & 1
    stranded, capacity = (1.0 - full) @ reach == 0, full @ supply
    lost, shortage = np.zeros(len(demand)), np.zeros(demand.shape)
    levels = np.unique(priority)
    for level, step in zip(levels, np.diff(levels, prepend=0), strict=True):
        short = 1.0 * (stranded & (priority >= level))
        excess = demand @ short.T - capacity
        lost += step * excess.max(axis=1)
        shortage += step * short[excess.argmax(axis=1)]
    return lost, shortage


def _by_simplex(
    reach: Bools, supply: Floats, priority: Floats, demand: Floats
) -> tuple[Floats, Floats]:
    """Each week's loss, and shortage prices from the dual price of each area's demand."""
    sources, areas = np.nonzero(reach)
    ends = sparse.eye(sum(reach.shape), format="csc")
    week = ends[:, sources] + ends[:, len(supply) + areas]
    count, unit = len(demand), priority.max()
    outcome = solve_linear(
        np.tile(-priority[areas] / unit, count),
        sparse.kron(sparse.eye(count), week, format="csc"),
        (-np.inf, np.hstack([np.tile(supply, (count, 1)), demand]).ravel()),
    )
    if outcome.status != "optimal":
        raise CareopsError("The solver could not share out a week's visits. Use smaller numbers.")
    served = outcome.values.reshape(count, -1) @ priority[areas]
    margin = -unit * outcome.duals.reshape(count, -1)[:, len(supply) :]
    return demand @ priority - served, priority - margin
