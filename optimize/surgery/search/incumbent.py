"""What the searches share: the best plan so far, the best bound, and the clock.

Each search is a generator that does a little work and yields its effort: a count of operations,
scaled to be roughly seconds. Turns are shared out by effort and never by the clock, so a search
that finishes gives the same plan on any machine load.
"""

import math
import time
from collections.abc import Generator
from typing import Any, TypeVar

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search.packing_problem import PackingProblem
from careops.optimize.surgery.search.verify_packing import search_cost, violations

Value = TypeVar("Value")
Steps = Generator[float, None, Value]

_SECONDS_AFTER_COMPILING = 2.0


class SearchClock:
    def __init__(self, limit: float) -> None:
        self._began = time.perf_counter()
        self._end = self._began + limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def left(self) -> float:
        return max(self._end - time.perf_counter(), 0)

    def call(self, kernel: Any, *arguments: object) -> Any:
        """Call a numba function. Its one compilation may not use up a short time limit."""
        if kernel.overloads:
            return kernel(*arguments)
        owed = min(self.left, _SECONDS_AFTER_COMPILING)
        value = kernel(*arguments)
        if kernel.stats.cache_misses:
            self._end = max(self._end, time.perf_counter() + owed)
        return value


class Incumbent:
    """Costs are those of `search_cost`. `unit` is the size of an ordinary one."""

    def __init__(self, problem: PackingProblem, plan: Ints) -> None:
        self.problem = problem
        self.plan = plan
        self.cost = search_cost(problem, plan)
        self.bound = -math.inf
        pairings = problem.pairing_costs[problem.allowed]
        self.unit = float(max(problem.block_costs.max(), abs(pairings).max())) or 1.0
        prices = [problem.block_costs, pairings, problem.deferral_costs]
        self._step = _common_step(np.unique(np.append(np.concatenate(prices), problem.move_cost)))

    @property
    def tolerance(self) -> float:
        """Costs that differ by less are equal, as far as arithmetic can tell."""
        return 1e-6 * self.unit + 1e-12 * abs(self.cost)

    @property
    def cutoff(self) -> float:
        """Every better plan costs less than this."""
        return self.cost - max(self._step - self.tolerance, self.tolerance)

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    def rounded(self, bound: float) -> float:
        """The least cost that a plan can have at or above a bound."""
        if self._step <= 2 * self.tolerance or math.isinf(bound):
            return bound
        return self._step * math.ceil((bound - self.tolerance) / self._step)

    def prove(self, bound: float) -> None:
        self.bound = min(max(self.bound, self.rounded(bound)), self.cost)

    def offer(self, plan: Ints) -> None:
        """Keep a plan if it is cheaper and valid."""
        cost = search_cost(self.problem, plan)
        if cost < self.cost - 1e-3 * self.tolerance and not violations(self.problem, plan):
            self.plan, self.cost = plan.copy(), cost


def _common_step(prices: Floats) -> float:
    """The largest amount of which every price is a multiple, or 0 if there is none."""
    for scale in (1, 100, 10_000):
        scaled = prices * scale
        whole = scaled.round()
        if abs(whole).max() < 2**53 and np.allclose(scaled, whole, rtol=1e-14, atol=1e-10):
            return float(np.gcd.reduce(whole.astype(np.int64)) / scale)
    return 0.0
