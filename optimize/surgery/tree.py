"""Branch and price: split the plans on a fractional count, and always work on the lowest bound."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.branches import branches
from careops.optimize.surgery.catalogue import catalogue
from careops.optimize.surgery.chords import Dependence, shares
from careops.optimize.surgery.columns import Context, Prices, generate
from careops.optimize.surgery.formulation import Formulation
from careops.optimize.surgery.master import Master, Mix, Node
from careops.optimize.surgery.problem import NONE, Problem
from careops.optimize.surgery.rounding import close_gap, dive
from careops.optimize.surgery.standing import Clock, Standing, Steps

_LISTED = 250  # slates within the gap that HiGHS settles sooner than branching would
_MOST_LISTED = 200_000
_BRANCHES = 200
_MOST_TRIES = 12


def case_prices(problem: Problem, depends: Dependence) -> Floats:
    """The least that each case can cost, paying for its share of a block. Their sum is a bound."""
    prices = np.where(problem.pinned == NONE, problem.choice_costs[:, NONE], np.inf)
    for block in range(problem.blocks):
        cases = np.flatnonzero(problem.allowed[:, block])
        taken = shares(problem, block, cases, depends)
        costs = problem.choice_costs[cases, block] + problem.block_costs[block] * taken
        prices[cases] = np.minimum(prices[cases], np.where(taken <= 1 + 1e-9, costs, np.inf))
    return prices


def branch_and_price(
    standing: Standing, depends: Dependence, prices: Floats, clock: Clock
) -> Steps[None]:
    """Improve the standing's plan and bound until they meet, starting from `case_prices`."""
    formulation = Formulation(standing.problem)
    yield 1e-3
    if (pricing := (yield from catalogue(formulation, depends))) is not None:
        context = Context(formulation, pricing, standing, clock)
    else:
        from careops.optimize.surgery.pricing import Pricing

        context = Context(formulation, Pricing(formulation, depends, clock), standing, clock)
    duals = np.zeros(len(formulation.rules))
    duals[: len(formulation.kinds)] = prices[formulation.cases]
    fewest = np.isin(formulation.blocks, standing.problem.pinned).astype(float)
    most = np.array([len(blocks) for blocks in formulation.groups], float)
    root = Node((), fewest, most, standing.bound, duals, formulation.slates_of(standing.plan))
    yield from _explore(context, root)


def _explore(context: Context, root: Node) -> Steps[None]:
    standing, serial = context.standing, count(1)
    queue = [(0, root.bound, 0, root)]
    unsettled = np.inf  # the least bound of the nodes that arithmetic could not settle
    credit = 0.0  # visits that dive take at most half of the effort
    while queue:
        *_, node = heapq.heappop(queue)
        others = min([unsettled, *(entry[1] for entry in queue)])
        visit = _Visit(context, node, may_dive=credit >= 0)
        for effort in visit.steps():
            credit += -effort if visit.diving else effort
            standing.prove(min(others, node.bound))
            yield effort
        if node.bound < standing.cutoff:
            unsettled = unsettled if visit.children else min(unsettled, node.bound)
            for child in visit.children:
                child.bound = node.bound
                heapq.heappush(queue, (child.tries, child.bound, -next(serial), child))
    standing.prove(unsettled if unsettled < standing.cutoff else np.inf)


@dataclass(eq=False)
class _Visit:
    """Bounds a node and, unless that settles it, splits it into `children`."""

    context: Context
    node: Node
    may_dive: bool
    diving: bool = False
    children: list[Node] = field(default_factory=list)

    def steps(self) -> Steps[None]:
        context, node = self.context, self.node
        formulation, standing = context.formulation, context.standing
        if node.bound >= standing.cutoff:
            return
        master = Master(formulation, node, standing.unit)
        yield 1e-3 + 3e-6 * len(node.slates)
        prices, mix = yield from generate(context, master, node, thorough=False)
        if mix and self.may_dive and _deferrals_are_whole(master, mix):
            node.slates, self.diving = _worth_keeping(master, prices, mix), True
            yield from dive(context, master, node, mix)
            master, mix, self.diving = Master(formulation, node, standing.unit), None, False
        if node.bound < standing.cutoff and not (mix and prices.exact):
            prices, mix = yield from generate(context, master, node, thorough=True)
        if mix is None or node.bound >= standing.cutoff:
            return
        node.slates = _worth_keeping(master, prices, mix)
        self.children = branches(formulation, node, _totals(master, mix))
        most = min(_LISTED * 4 ** (node.tries + (not self.children)), _MOST_LISTED)
        yield from close_gap(context, master, node, prices, most, _BRANCHES * 4**node.tries)
        if not self.children and node.tries < _MOST_TRIES:
            self.children = [replace(node, tries=node.tries + 1)]


def _totals(master: Master, mix: Mix) -> Floats:
    """How often each feature occurs in the mix."""
    return mix.amounts @ master.formulation.counts(master.slates[: len(mix.amounts)])


def _deferrals_are_whole(master: Master, mix: Mix) -> bool:
    deferred = _totals(master, mix)[master.formulation.deferrals].sum()
    return bool(abs(deferred - round(deferred)) < 1e-4)


def _worth_keeping(master: Master, prices: Prices, mix: Mix) -> Ints:
    """The slates in use, and those nearest to being used."""
    reduced = prices.reduced.copy()
    reduced[master.formulation.openings] -= prices.least
    costs = np.where(mix.amounts > 0, -np.inf, reduced[master.slates].sum(axis=1))
    return master.slates[np.argsort(costs, kind="stable")[: 4 * len(master.low)]]
