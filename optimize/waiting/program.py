"""The recovery problem as a mixed-integer program on its tree of scenarios, in cvxpy.

Weeks in a row that are alike are one period, whose sessions are then spread evenly. That loses
nothing, and leaves a scenario with about three periods however many weeks it has.
"""

from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from scipy import sparse

from careops.data.arrays import Floats, Ints
from careops.data.errors import NoPlanError
from careops.data.notes import Parameter
from careops.optimize.solvers import solve_convex


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """By scenario and week: the list's `growth` with no sessions, and the share of them `open`.

    Scenario 0 has no disruption. The plan is followed for each one's first `shared` weeks, and the
    last of them is the first that differs from scenario 0.
    """

    chances: Floats
    shared: Ints
    growth: Floats
    open: Floats

    def sizes(self, waiting: float, cleared: Floats) -> Floats:
        """The list after each week, given the patients whom the sessions would clear."""
        path = waiting + (self.growth - self.open * cleared).cumsum(axis=1)
        return path - np.minimum(np.minimum.accumulate(path, axis=1), 0)


@dataclass(frozen=True, eq=False)
class Purchase:
    """What is on sale. `low` and `high` bound the plan by week and kind, and `most` any re-plan.

    With no `late_price`, the list must end within `target` in every scenario.
    """

    waiting: float
    target: float
    late_price: float | None
    patients: Floats
    prices: Floats
    most: Floats
    low: Floats
    high: Floats


def best_sessions(tree: ScenarioTree, sale: Purchase, time_limit: float) -> tuple[Floats, bool]:
    """Sessions by scenario, week and kind, and whether they were proved the cheapest."""
    import cvxpy as cp

    periods, nodes, ends = _periods(tree, sale)
    planned = sum(scenario == 0 for scenario, _ in periods)
    lengths = np.array([len(weeks) for _, weeks in periods])[:, None]
    low = np.array([sale.low[weeks].sum(axis=0) for _, weeks in periods[:planned]])
    high = np.array([sale.high[weeks].sum(axis=0) for _, weeks in periods[:planned]])
    bought: Any = cp.Variable(low.shape, integer=bool((low < high).any()), bounds=[low, high])
    if len(periods) > planned:
        most = lengths[planned:] * sale.most
        bought = cp.vstack([bought, cp.Variable(most.shape, bounds=[0 * most, most])])
    # A week of the plan is paid for in every scenario that still follows it.
    weights = np.array(
        [
            tree.chances[s] if s else tree.chances[tree.shared > weeks[0]].sum()
            for s, weeks in periods
        ]
    )
    parent, period, growth, opened = map(np.array, zip(*nodes, strict=True))
    size, rows = cp.Variable(len(nodes) + 1, nonneg=True), np.arange(len(nodes))
    clears = sparse.csr_array((opened, (rows, period)), (len(nodes), len(periods)))
    late = cp.Variable(len(ends), nonneg=True)
    rules = [
        size[0] == sale.waiting,
        size[1:] >= size[parent] + growth - clears @ (bought @ sale.patients),
        size[ends] <= sale.target + late * (sale.late_price is not None),
    ]
    cost = weights @ bought @ sale.prices + (sale.late_price or 0) * tree.chances @ late
    scale = max(sale.prices.max(), 1e-6)
    options = {"time_limit": time_limit, "mip_rel_gap": 1e-7, "threads": 0}
    status = solve_convex(cp.Problem(cp.Minimize(cost / scale), rules), [("HIGHS", options)])
    if status not in ("optimal", "feasible"):
        raise NoPlanError("No plan was found in time. Raise ", Parameter("time_limit"), ".")

    early, last = (_spread(tree, periods, np.maximum(bought.value, 0), way) for way in (1, -1))
    # Odd sessions go early, so that patients are seen sooner, unless the list would be empty then.
    sizes = [tree.sizes(sale.waiting, each @ sale.patients)[:, -1] for each in (early, last)]
    return early if np.allclose(sizes[0], sizes[1]) else last, status == "optimal"


def _spread(
    tree: ScenarioTree, periods: list[tuple[int, list[int]]], totals: Floats, way: int
) -> Floats:
    sessions = np.zeros((*tree.growth.shape, totals.shape[1]))
    for (scenario, weeks), total in zip(periods, totals, strict=True):
        if scenario:
            sessions[scenario, weeks] = total / len(weeks)
        else:
            each, odd = np.divmod(total.round(), len(weeks))
            sessions[:, weeks] = each + (np.arange(len(weeks))[::way, None] < odd)
    return sessions


def _periods(
    tree: ScenarioTree, sale: Purchase
) -> tuple[list[tuple[int, list[int]]], list[tuple[int, int, float, float]], list[int]]:
    """Each period's scenario and weeks; each node's parent, period, growth and open share; and
    each scenario's last node. Node 0 is today, and the plan's own periods come first."""
    count, forks = tree.growth.shape[1], set(tree.shared[1:] - 1)
    periods: list[tuple[int, list[int]]] = []
    nodes: list[tuple[int, int, float, float]] = []

    def grow(scenario: int, weeks: list[int], parent: int, period: int | None = None) -> int:
        if period is None:
            periods.append((scenario, weeks))
        growth, opened = tree.growth[scenario, weeks].sum(), tree.open[scenario, weeks[0]]
        nodes.append((parent, len(periods) - 1 if period is None else period, growth, opened))
        return len(nodes)

    def alike(scenario: int, week: int) -> tuple[Any, ...]:
        flows = (tree.growth[scenario, week], tree.open[scenario, week])
        if scenario:
            return flows
        return (*flows, *sale.low[week], *sale.high[week], week if week in forks else -1)

    last, before = 0, {}
    for _, group in groupby(range(count), partial(alike, 0)):
        weeks = list(group)
        before[weeks[0]] = last
        last = grow(0, weeks, last)
    ends = [last]
    for scenario, shared in enumerate(tree.shared[1:], 1):
        fork = before[shared - 1]  # the plan's period from this node has the node's own number
        last = grow(scenario, [shared - 1], fork, fork)
        for _, group in groupby(range(shared, count), partial(alike, scenario)):
            last = grow(scenario, list(group), last)
        ends.append(last)
    return periods, nodes, ends
