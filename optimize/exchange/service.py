"""Serving a week's demand with a layout that is already chosen: a transport problem."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from careops.data.arrays import Bools, Floats
from careops.data.errors import CareopsError
from careops.optimize.exchange.problem import Layout, SitingProblem
from careops.optimize.solvers import solve_linear

_ROUTES_AT_ONCE = 5_000  # the simplex method slows on more, and the weeks are independent


@dataclass(frozen=True, eq=False)
class Service:
    """Each week's least loss, and what one more visit wanted in each area would add to it."""

    losses: Floats
    shortage: Floats


def losses(problem: SitingProblem, layout: Layout, weeks: Floats) -> Floats:
    """The least weighted unmet demand, by future and week."""
    demand = problem.in_each_future(weeks).reshape(-1, weeks.shape[1])
    return serve(problem, layout.purchases, demand).losses.reshape(-1, len(weeks))


def objective(problem: SitingProblem, layout: Layout, weeks: Floats) -> float:
    return float(problem.scores(losses(problem, layout, weeks)).mean())


def serve(problem: SitingProblem, purchases: Floats, demand: Floats) -> Service:
    """Share out each row of `demand`. The purchases need not be whole."""
    modules = purchases[:-1].reshape(problem.most.shape)
    supply = np.append(modules @ problem.capacity, purchases[-1])
    reach = np.vstack([problem.reach, np.ones_like(problem.reach[0])])  # the partner's comes last
    reach, supply = reach[supply > 1e-9], supply[supply > 1e-9]
    # Areas with the same sources and priority are one area to this layout.
    kinds, kind = np.unique(np.vstack([reach, problem.priority]), axis=1, return_inverse=True)
    reach, priority = kinds[:-1] > 0, kinds[-1]
    merged = demand @ np.eye(len(priority))[kind]
    lost, shortage = merged @ priority, np.tile(priority, (len(merged), 1))
    if reach.any():
        step = max(1, _ROUTES_AT_ONCE // int(reach.sum()))
        for first in range(0, len(merged), step):
            some = slice(first, first + step)
            served, margin = _transport(reach, supply, priority, merged[some])
            lost[some] -= served
            shortage[some] -= margin
    return Service(lost.round(7).clip(0), shortage.clip(0)[:, kind])


def _transport(
    reach: Bools, supply: Floats, priority: Floats, demand: Floats
) -> tuple[Floats, Floats]:
    """The most weighted visits served in each week, and the dual price of each area's demand."""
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
    return served, -unit * outcome.duals.reshape(count, -1)[:, len(supply) :]
