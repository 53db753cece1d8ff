"""Branch and price: split the plans on a fractional count, and always work on the lowest bound."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search.branching import branches
from careops.optimize.surgery.search.column_generation import (
    DualPrices,
    SearchContext,
    generate_columns,
)
from careops.optimize.surgery.search.enumeration import enumerate_slates
from careops.optimize.surgery.search.incumbent import Incumbent, SearchClock, Steps
from careops.optimize.surgery.search.master import BranchNode, MasterProgram, SlateMix
from careops.optimize.surgery.search.packing_problem import NONE, PackingProblem
from careops.optimize.surgery.search.relaxation import VarianceBounds, least_shares
from careops.optimize.surgery.search.rounding import close_gap, dive
from careops.optimize.surgery.search.set_partitioning import SetPartitioning

_LISTED = 250  # slates within the gap that HiGHS settles sooner than branching would
_MOST_LISTED = 200_000
_BRANCHES = 200
_MOST_TRIES = 12


def case_prices(problem: PackingProblem, variances: VarianceBounds) -> Floats:
    """The least that each case can cost, paying for its share of a block. Their sum is a bound."""
    prices = np.where(problem.pinned == NONE, problem.choice_costs[:, NONE], np.inf)
    for block in range(problem.blocks):
        cases = np.flatnonzero(problem.allowed[:, block])
        taken = least_shares(problem, block, cases, variances)
        costs = problem.choice_costs[cases, block] + problem.block_costs[block] * taken
        prices[cases] = np.minimum(prices[cases], np.where(taken <= 1 + 1e-9, costs, np.inf))
    return prices


def branch_and_price(
    incumbent: Incumbent, variances: VarianceBounds, prices: Floats, clock: SearchClock
) -> Steps[None]:
    """Improve the incumbent's plan and bound until they meet, starting from `case_prices`."""
    formulation = SetPartitioning(incumbent.problem)
    yield 1e-3
    if (pricing := (yield from enumerate_slates(formulation, variances))) is not None:
        context = SearchContext(formulation, pricing, incumbent, clock)
    else:
        from careops.optimize.surgery.search.pricing import KnapsackPricing

        context = SearchContext(
            formulation, KnapsackPricing(formulation, variances, clock), incumbent, clock
        )
    duals = np.zeros(len(formulation.rules))
    duals[: len(formulation.kinds)] = prices[formulation.cases]
    fewest = np.isin(formulation.blocks, incumbent.problem.pinned).astype(float)
    most = np.array([len(blocks) for blocks in formulation.groups], float)
    root = BranchNode(
        (), fewest, most, incumbent.bound, duals, formulation.slates_of(incumbent.plan)
    )
    yield from _explore(context, root)


def _explore(context: SearchContext, root: BranchNode) -> Steps[None]:
    incumbent, serial = context.incumbent, count(1)
    queue = [(0, root.bound, 0, root)]
    unsettled = np.inf  # the least bound of the nodes that arithmetic could not settle
    credit = 0.0  # visits that dive take at most half of the effort
    while queue:
        *_, node = heapq.heappop(queue)
        others = min([unsettled, *(entry[1] for entry in queue)])
        visit = _NodeVisit(context, node, may_dive=credit >= 0)
        for effort in visit.steps():
            credit += -effort if visit.diving else effort
            incumbent.prove(min(others, node.bound))
            yield effort
        if node.bound < incumbent.cutoff:
            unsettled = unsettled if visit.children else min(unsettled, node.bound)
            for child in visit.children:
                child.bound = node.bound
                heapq.heappush(queue, (child.tries, child.bound, -next(serial), child))
    incumbent.prove(unsettled if unsettled < incumbent.cutoff else np.inf)


@dataclass(eq=False)
class _NodeVisit:
    """Bounds a node and, unless that settles it, splits it into `children`."""

    context: SearchContext
    node: BranchNode
    may_dive: bool
    diving: bool = False
    children: list[BranchNode] = field(default_factory=list)

    def steps(self) -> Steps[None]:
        context, node = self.context, self.node
        formulation, incumbent = context.formulation, context.incumbent
        if node.bound >= incumbent.cutoff:
            return
        master = MasterProgram(formulation, node, incumbent.unit)
        yield 1e-3 + 3e-6 * len(node.slates)
        prices, mix = yield from generate_columns(context, master, node, thorough=False)
        if mix and self.may_dive and _deferrals_are_whole(master, mix):
            node.slates, self.diving = _worth_keeping(master, prices, mix), True
            yield from dive(context, master, node, mix)
            master, mix, self.diving = MasterProgram(formulation, node, incumbent.unit), None, False
        if node.bound < incumbent.cutoff and not (mix and prices.exact):
            prices, mix = yield from generate_columns(context, master, node, thorough=True)
        if mix is None or node.bound >= incumbent.cutoff:
            return
        node.slates = _worth_keeping(master, prices, mix)
        self.children = branches(formulation, node, _totals(master, mix))
        most = min(_LISTED * 4 ** (node.tries + (not self.children)), _MOST_LISTED)
        yield from close_gap(context, master, node, prices, most, _BRANCHES * 4**node.tries)
        if not self.children and node.tries < _MOST_TRIES:
            self.children = [replace(node, tries=node.tries + 1)]


def _totals(master: MasterProgram, mix: SlateMix) -> Floats:
    """How often each feature occurs in the mix."""
    return mix.amounts @ master.formulation.counts(master.slates[: len(mix.amounts)])


def _deferrals_are_whole(master: MasterProgram, mix: SlateMix) -> bool:
    deferred = _totals(master, mix)[master.formulation.deferrals].sum()
    return bool(abs(deferred - round(deferred)) < 1e-4)


def _worth_keeping(master: MasterProgram, prices: DualPrices, mix: SlateMix) -> Ints:
    """The slates in use, and those nearest to being used."""
    reduced = prices.reduced.copy()
    reduced[master.formulation.openings] -= prices.least
    costs = np.where(mix.amounts > 0, -np.inf, reduced[master.slates].sum(axis=1))
    return master.slates[np.argsort(costs, kind="stable")[: 4 * len(master.low)]]
