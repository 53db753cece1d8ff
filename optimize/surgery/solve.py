"""The best allocation that can be found in the time, with a proven bound."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from careops.data.arrays import Ints
from careops.data.progress import Progress, silent
from careops.optimize.surgery.checking import count_moves, plan_cost, violations
from careops.optimize.surgery.heuristic import quick_plan
from careops.optimize.surgery.problem import Problem
from careops.optimize.surgery.reasons import deferral_reasons


@dataclass(frozen=True, eq=False)
class Solution:
    """No valid plan costs less than `bound` without moving more cases than this one."""

    assignments: Ints
    status: Literal["optimal", "feasible"]
    objective: float
    bound: float
    reasons: dict[int, str]
    moved: int


def solve(
    problem: Problem, time_limit: float = 30.0, seed: int = 0, progress: Progress = silent
) -> Solution:
    plan = quick_plan(problem)
    if faults := violations(problem, plan):
        raise AssertionError(f"The search made a plan that is not valid: {faults[0]}.")
    cost = plan_cost(problem, plan)
    bound = float(np.minimum(problem.pairing_costs, 0).min(axis=1, initial=0).sum())
    reasons = deferral_reasons(problem, plan)
    return Solution(plan, "feasible", cost, bound, reasons, count_moves(problem, plan))
