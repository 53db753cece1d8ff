"""The best layout for a sample of weeks, by the L-shaped method.

A master program buys modules. Serving each week with them gives that week's loss, and prices that
bound its loss under any other purchase. The bounds go back to the master as cuts, until what it
promises is close to what the best layout so far achieves. Modules and the partner follow Zhang,
"Two-Stage Stochastic Mixed Integer Nonlinear Programming".
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from careops.data.arrays import Floats
from careops.optimize.exchange.master import Master
from careops.optimize.exchange.problem import VAN_DAY, Layout, SitingProblem
from careops.optimize.exchange.service import losses, objective, serve

GAP = 0.01
_RELAXED_GAP = 0.02  # cuts at fractional purchases are cheap, so they come first
_TINY = 1e-5


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound` is a lower limit on any layout's objective over the same weeks."""

    layout: Layout
    objective: float
    bound: float
    finished: bool


def best_layout(
    problem: SitingProblem, weeks: Floats, *, time_limit: float = 30, gap: float = GAP
) -> Solution:
    """The layout that does best on these weeks, to within `gap`. Some layout must be allowed."""
    deadline = time.monotonic() + time_limit
    demand = problem.in_each_future(weeks).reshape(-1, weeks.shape[1])
    # The master counts losses in thousandths of a week's demand, whatever the user's units.
    unit = float((demand @ problem.priority).mean()) / 1e3 or 1.0
    scaled = replace(problem, priority=problem.priority / unit)
    master = Master(scaled, len(weeks))
    best = cheapest_layout(problem)
    least, bound, whole, finished = objective(scaled, best, weeks), 0.0, False, False
    while not finished and (seconds := deadline - time.monotonic()) > 0:
        # Half the time at most, so that a search that is cut short still learns from its answer.
        outcome = master.solve(whole, gap / 2, max(seconds / 2, min(seconds, 1)))
        if not outcome.values.size:
            break
        bought, bound = master.part(outcome, "bought"), max(bound, outcome.bound)
        service = serve(scaled, bought, demand)
        value = float(scaled.scores(service.losses.reshape(-1, len(weeks))).mean())
        savings, level = _cuts(scaled, service.shortage, demand)
        broken = np.flatnonzero(level - savings @ bought > master.part(outcome, "loss") + _TINY)
        master.cut(broken, savings[broken], level[broken])
        if whole:
            counts = bought.astype(np.int64)
            layout = Layout(counts[:-1].reshape(-1, 2), int(counts[-1]))
            if not problem.allows(layout):
                break  # over the budget by less than the solver can tell
            if value < least:
                best, least = layout, value
            exact = outcome.status == "optimal" and not broken.size
            finished = exact or least - bound <= gap * least + _TINY
        else:
            whole = not broken.size or value - bound <= _RELAXED_GAP * value
    return Solution(best, least * unit, min(bound, least) * unit, finished)


def cheapest_layout(problem: SitingProblem) -> Layout:
    """Today's modules, less as many of the dearest as may go. If it breaks a rule, all do."""
    modules = np.minimum(problem.today, problem.most)
    allowed = problem.today.sum() if problem.changes is None else problem.changes
    while modules.any() and (problem.today - modules).sum() < allowed:
        costs = np.where(modules > 0, problem.cost, -1.0)
        if modules[:, VAN_DAY].sum() > problem.van_days:
            costs[:, :VAN_DAY] = -1.0
        modules[np.unravel_index(costs.argmax(), costs.shape)] -= 1
    return Layout(modules)


def without_idle(problem: SitingProblem, layout: Layout, weeks: Floats) -> Layout:
    """Give up whatever new purchase does no good in these weeks: the budget is not a target."""
    reached = losses(problem, layout, weeks).sum()
    for place in map(tuple, np.argwhere(layout.modules > problem.today)):
        while layout.modules[place] > problem.today[place]:
            fewer = Layout(layout.modules.copy(), layout.partner)
            fewer.modules[place] -= 1
            if losses(problem, fewer, weeks).sum() > reached * (1 + 1e-9):
                break
            layout = fewer
    if not layout.partner:
        return layout
    needed = losses(problem, Layout(layout.modules), weeks).max() / problem.priority.min()
    return Layout(layout.modules, min(layout.partner, int(np.ceil(needed))))


def _cuts(problem: SitingProblem, shortage: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """`savings` and `level` such that each week's loss is at least `level - savings @ purchases`.

    A visit's worth of capacity saves at most the highest shortage price within its reach. And one
    module saves at most all that is short within its reach, which holds for whole modules only.
    """
    dearest = np.column_stack([shortage[:, near].max(axis=1, initial=0) for near in problem.reach])
    short = shortage * demand
    savings = np.minimum(
        dearest[:, :, None] * problem.capacity, (short @ problem.reach.T)[:, :, None]
    )
    partner = shortage.max(axis=1)
    return np.column_stack([savings.reshape(len(demand), -1), partner]), short.sum(axis=1)
