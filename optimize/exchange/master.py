"""The integer program that buys modules, knowing each week's loss only through cuts.

    minimise   the worst over futures of  (1 - caution) * mean loss + caution * CVaR of the loss
    such that  the purchases keep to the budget, the fleet and the limit on changes,
               and each week's loss is at least what each of its cuts says.

The CVaR is linear in Rockafellar and Uryasev's form; see Burton, "A Mean-risk Mixed Integer
Nonlinear Program for Network Protection".
"""

from typing import Any

import numpy as np
from scipy import sparse

from careops.data.arrays import Floats, Ints
from careops.data.exchange.site_layout import VAN_DAY
from careops.optimize.exchange.siting_arrays import SitingArrays
from careops.optimize.exchange.solving import solve_or_time_out
from careops.optimize.solvers import Outcome

Constraint = tuple[dict[str, Any], Any]
"""A block of coefficients for each variable in some constraints, and the most they may sum to."""

# The program is small and solved many times, so plain branching beats the solver's extras.
_PLAIN_SEARCH = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class MasterProblem:
    def __init__(self, problem: SitingArrays, weeks: int) -> None:
        rules = [*_buying(problem), *_scoring(problem, weeks)]
        widths = {name: block.shape[1] for blocks, _ in rules for name, block in blocks.items()}
        self._names = np.repeat(list(widths), list(widths.values()))
        self._columns = sparse.eye(len(self._names), format="csr")
        self._most = np.full(len(self._names), np.inf)
        self._most[self._names == "bought"] = np.append(problem.most, problem.partner_most)
        self._rows: list[Any] = []
        self._limits: list[Floats] = []
        for rule in rules:
            self._add(*rule)

    def cut(self, weeks: Ints, savings: Floats, level: Floats) -> None:
        """Require `loss[weeks] >= level - savings @ purchases`."""
        losses = sparse.eye(np.count_nonzero(self._names == "loss"), format="csr")
        self._add({"bought": -savings, "loss": -losses[weeks]}, -level)

    def solve(self, whole: bool, gap: float, seconds: float) -> Outcome:
        return solve_or_time_out(
            self._names == "worst",
            sparse.vstack(self._rows),
            (-np.inf, np.concatenate(self._limits)),
            (0, self._most),
            integer=(self._names == "bought") & whole,
            time_limit=seconds,
            mip_rel_gap=float(gap),
            **_PLAIN_SEARCH,
        )

    def part(self, outcome: Outcome, name: str) -> Floats:
        return outcome.values[self._names == name]

    def _add(self, blocks: dict[str, Any], most: Any) -> None:
        parts = [
            sparse.csr_matrix(block) @ self._columns[self._names == name]
            for name, block in blocks.items()
        ]
        self._rows.append(sum(parts))
        self._limits.append(np.broadcast_to(most, parts[0].shape[0]))


def _buying(problem: SitingArrays) -> list[Constraint]:
    sites, kinds = problem.most.shape
    modules = sparse.eye(sites * kinds, sites * kinds + 1)
    by_kind = np.tile(np.eye(kinds), sites)
    prices = np.append(problem.cost, problem.partner_price)
    unit = problem.budget / 1e3 or 1.0  # so that the solver's tolerance cannot overspend
    rules: list[Constraint] = [
        ({"bought": np.minimum(prices[None] / unit, 2e3)}, problem.budget / unit),
        ({"bought": by_kind[[VAN_DAY]] @ modules}, problem.van_days),
    ]
    if problem.changes is not None:
        today, each = problem.today.ravel(), sparse.eye(sites * kinds)
        rules += [
            ({"bought": modules, "added": -each}, today),
            ({"bought": -modules, "removed": -each}, -today),
            ({"added": by_kind, "changes": -np.eye(kinds)}, 0),
            ({"removed": by_kind, "changes": -np.eye(kinds)}, 0),
            ({"changes": np.ones((1, kinds))}, problem.changes),
        ]
    return rules


def _scoring(problem: SitingArrays, weeks: int) -> list[Constraint]:
    futures = sparse.eye(len(problem.futures))
    total = sparse.kron(futures, np.ones((1, weeks)))
    each = sparse.eye(total.shape[1])
    score = {"loss": (1 - problem.caution) / weeks * total, "worst": -np.ones((total.shape[0], 1))}
    if not problem.caution:
        return [(score, 0)]
    tail = {
        "bad_week_begins": problem.caution * futures,
        "excess": problem.caution / problem.bad_weeks / weeks * total,
    }
    return [(score | tail, 0), ({"loss": each, "bad_week_begins": -total.T, "excess": -each}, 0)]
