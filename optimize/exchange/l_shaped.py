"""The best layout for a sample of weeks, by the L-shaped method.

A master program buys modules. Serving each week with them gives that week's loss, and prices that
bound its loss under any other purchase. The bounds go back to the master as cuts, until what it
promises is close to what the best layout so far achieves. The master is the slow part, so between
its answers a walk over neighbouring layouts gathers the cuts that it would have asked for next.

Modules and the partner follow Zhang, "Two-Stage Stochastic Mixed Integer Nonlinear Programming".
"""

import time
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from careops.data.arrays import Floats
from careops.data.exchange.site_layout import VAN_DAY
from careops.optimize.exchange.master import MasterProblem
from careops.optimize.exchange.neighbours import neighbours
from careops.optimize.exchange.service import losses, objective, serve
from careops.optimize.exchange.siting_arrays import ModuleCounts, SitingArrays

GAP = 0.01
_RELAXED_GAP = 0.02  # cuts at fractional purchases are cheap, so they come first
_MOST_STEPS, _MOST_CELLS = 25, 1_000_000  # of one walk, and of the arrays in one step
_TINY = 1e-5


@dataclass(frozen=True, eq=False)
class LayoutSearch:
    """`bound` is a lower limit on any layout's objective over the same weeks."""

    layout: ModuleCounts
    objective: float
    bound: float
    finished: bool


def best_layout(
    problem: SitingArrays, weeks: Floats, *, time_limit: float = 30, gap: float = GAP
) -> LayoutSearch:
    """The layout that does best on these weeks, to within `gap`. Some layout must be allowed."""
    deadline = time.monotonic() + time_limit
    # The master counts losses in thousandths of a week's demand, whatever the user's units.
    unit = float((problem.in_each_future(weeks) @ problem.priority).mean()) / 1e3 or 1.0
    search = _CutSearch(replace(problem, priority=problem.priority / unit), weeks, gap, deadline)
    master, whole, exact = search.master, False, False
    while not (exact or (whole and search.close_enough)) and (seconds := search.seconds) > 0:
        # Half the time at most, so that a search that is cut short still learns from its answer.
        outcome = master.solve(whole, gap / 2, max(seconds / 2, min(seconds, 1)))
        if not outcome.values.size:
            break
        bought, search.bound = master.part(outcome, "bought"), max(search.bound, outcome.bound)
        value, learned = search.learn(bought, master.part(outcome, "loss"))
        if not whole:
            whole = not learned or value - search.bound <= _RELAXED_GAP * value
        elif problem.allows(ModuleCounts.of(bought)):
            exact = outcome.status == "optimal" and not learned
            search.offer(bought, value)
            search.walk(bought)
        else:
            break  # over the budget by less than the solver can tell
    least, finished = search.least, exact or search.close_enough
    return LayoutSearch(search.best, least * unit, min(search.bound, least) * unit, finished)


class _CutSearch:
    """The cuts so far, the best layout with its objective `least`, and the `bound` below it."""

    def __init__(self, problem: SitingArrays, weeks: Floats, gap: float, deadline: float) -> None:
        self.master, self.best = MasterProblem(problem, len(weeks)), cheapest_layout(problem)
        self.least, self.bound = objective(problem, self.best, weeks), 0.0
        self._problem, self._gap, self._deadline = problem, gap, deadline
        self._demand = problem.in_each_future(weeks).reshape(-1, weeks.shape[1])
        self._shape = len(problem.futures), len(weeks)
        self._cuts: list[tuple[Floats, Floats]] = []

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def close_enough(self) -> bool:
        return self.least - self.bound <= self._gap * self.least + _TINY

    def learn(self, bought: Floats, promised: Floats) -> tuple[float, bool]:
        """Serve the weeks. Returns the objective, and whether any lost more than was promised."""
        service = serve(self._problem, bought, self._demand)
        savings, level = _cuts(self._problem, service.shortage, self._demand)
        broken = np.flatnonzero(level - savings @ bought > promised + _TINY)
        self.master.cut(broken, savings[broken], level[broken])
        self._cuts.append((savings, level))
        return float(self._objectives(service.losses[None])[0]), bool(broken.size)

    def offer(self, bought: Floats, value: float) -> None:
        if value < self.least:
            self.best, self.least = ModuleCounts.of(bought), value

    def walk(self, bought: Floats) -> None:
        """Step to the neighbour that the cuts favour, for as long as one might beat the best."""
        for _ in range(_MOST_STEPS):
            if self.close_enough or self.seconds <= 0 or not len(near := self._near(bought)):
                return
            promised = np.zeros((len(near), len(self._demand)))
            for savings, level in self._cuts:
                np.maximum(promised, level - near @ savings.T, out=promised)
            hopes = self._objectives(promised)
            if hopes.min() >= self.least * (1 - self._gap / 2) - _TINY:
                return
            bought = near[hopes.argmin()]
            self.offer(bought, self.learn(bought, promised[hopes.argmin()])[0])

    def _near(self, bought: Floats) -> Floats:
        """None if there are so many that the master is quicker."""
        count = (np.count_nonzero(bought) + 1) * len(bought)
        if count * max(len(bought), len(self._demand)) > _MOST_CELLS:
            return np.empty(0)
        return neighbours(self._problem, bought)

    def _objectives(self, lost: Floats) -> Floats:
        return self._problem.blend(lost.reshape(-1, *self._shape)).mean(axis=2).max(axis=1)


def cheapest_layout(problem: SitingArrays) -> ModuleCounts:
    """Today's modules, less as many of the dearest as may go. If it breaks a rule, all do."""
    modules = np.minimum(problem.today, problem.most)
    allowed = problem.today.sum() if problem.changes is None else problem.changes
    while modules.any() and (problem.today - modules).sum() < allowed:
        costs = np.where(modules > 0, problem.cost, -1.0)
        if modules[:, VAN_DAY].sum() > problem.van_days:
            costs[:, :VAN_DAY] = -1.0
        modules[np.unravel_index(costs.argmax(), costs.shape)] -= 1
    return ModuleCounts(modules)


def without_idle(problem: SitingArrays, layout: ModuleCounts, weeks: Floats) -> ModuleCounts:
    """Give up whatever new purchase does no good in these weeks: the budget is not a target."""
    reached = losses(problem, layout, weeks).sum()
    for place in map(tuple, np.argwhere(layout.modules > problem.today)):
        while layout.modules[place] > problem.today[place]:
            fewer = ModuleCounts(layout.modules.copy(), layout.partner)
            fewer.modules[place] -= 1
            if losses(problem, fewer, weeks).sum() > reached * (1 + 1e-9):
                break
            layout = fewer
    if not layout.partner:
        return layout
    needed = losses(problem, ModuleCounts(layout.modules), weeks).max() / problem.priority.min()
    return ModuleCounts(layout.modules, min(layout.partner, int(np.ceil(needed))))


def without_idle_moves(problem: SitingArrays, layout: ModuleCounts, weeks: Floats) -> ModuleCounts:
    """Put back whatever was moved to no gain in these weeks: a move is a trouble in itself."""
    reached = objective(problem, layout, weeks)
    step = layout.modules - problem.today
    for (new, kind), old in product(np.argwhere(step > 0), range(len(step))):
        while step[new, kind] > 0 > step[old, kind]:
            back = ModuleCounts(layout.modules.copy(), layout.partner)
            back.modules[[new, old], kind] += [-1, 1]
            if not problem.allows(back) or objective(problem, back, weeks) > reached * (1 + 1e-9):
                break
            layout, step = back, back.modules - problem.today
    return layout


def _cuts(problem: SitingArrays, shortage: Floats, demand: Floats) -> tuple[Floats, Floats]:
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
