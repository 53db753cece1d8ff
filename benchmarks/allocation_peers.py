"""Two slow and plain ways to solve an allocation, to compare the solver with."""

from itertools import combinations

import numpy as np

from careops.optimize.surgery.search.packing_problem import NONE


def brute_force(problem):
    """Every valid plan, with its cost and its moves. It shares no code with the package."""
    shape = (problem.blocks + 1,) * problem.cases
    plans = np.indices(shape).reshape(problem.cases, -1).T - 1
    valid = np.all((problem.pinned == NONE) | (plans == problem.pinned), axis=1)
    costs = (plans == NONE) @ problem.deferral_costs
    inside = [plans == block for block in range(problem.blocks)]
    for block, chosen in enumerate(inside):
        valid &= _fits(problem, block, chosen) & ~(chosen @ ~problem.eligible[:, block])
        costs += problem.block_costs[block] * chosen.any(axis=1)
        costs += chosen @ problem.pairing_costs[:, block]
    for (surgeon, day), limit in np.ndenumerate(problem.limits):
        theirs, blocks = problem.surgeons == surgeon, np.flatnonzero(problem.days == day)
        booked = sum(inside[block] @ (theirs * problem.means[:, block]) for block in blocks)
        valid &= booked <= limit + 1e-9
        for pair in combinations(blocks, 2):
            first, second = sorted(pair, key=lambda block: problem.starts[block])
            if problem.starts[second] < problem.starts[first] + problem.minutes[first]:
                valid &= ~((inside[first] @ theirs) & (inside[second] @ theirs))
    moves = ((problem.earlier != NONE) & (plans != problem.earlier)).sum(axis=1)
    return plans[valid], costs[valid], moves[valid]


def _fits(problem, block, chosen):
    minutes = problem.minutes[block] - chosen @ problem.turnover + _saved(problem, block) + 1e-9
    if samples := problem.samples:
        totals = chosen @ (samples.minutes * samples.pace[:, block]).T
        return (totals > minutes[:, None]).sum(axis=1) <= samples.overruns[block]
    variance = np.maximum(((chosen @ _covariance(problem, block)) * chosen).sum(axis=1), 0)
    return chosen @ problem.means[:, block] + problem.safety[block] * np.sqrt(variance) <= minutes


def _saved(problem, block):
    """The shortest turnover of the cases that may go in the block."""
    may = problem.eligible[:, block] & np.isin(problem.pinned, [NONE, block])
    return min(problem.turnover[may], default=0)


def _covariance(problem, block):
    correlation = np.eye(problem.cases) if problem.correlation is None else problem.correlation
    return correlation * np.outer(problem.sds[:, block], problem.sds[:, block])


def cone_program(problem, time_limit):
    """The published model, in cvxpy with SCIP: no surgeons and no deferral.

    Returns the best cost found, the bound, and whether that cost is proven the least.
    """
    import cvxpy as cp

    opened = cp.Variable(problem.blocks, boolean=True)
    placed = cp.Variable((problem.cases, problem.blocks), boolean=True)
    rules = [cp.sum(placed, axis=1) == 1]
    for block in range(problem.blocks):
        chosen, root = placed[:, block], np.linalg.cholesky(_covariance(problem, block)).T
        work = (problem.means[:, block] + problem.turnover) @ chosen - _saved(problem, block)
        rules += [
            chosen <= opened[block] * problem.allowed[:, block],
            work + problem.safety[block] * cp.norm(root @ chosen) <= problem.minutes[block],
        ]
    cost = problem.block_costs @ opened + cp.sum(cp.multiply(problem.pairing_costs, placed))
    program = cp.Problem(cp.Minimize(cost), rules)
    program.solve(solver=cp.SCIP, scip_params={"limits/time": time_limit})
    model = program.solver_stats.extra_stats["model"]
    return program.value, model.getDualbound(), model.getStatus() == "optimal"
