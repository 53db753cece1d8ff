"""Branch and price: split the plans on a fractional count, and always work on the lowest bound."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.catalogue import catalogue
from careops.optimize.surgery.chords import Dependence, shares
from careops.optimize.surgery.columns import Context, Prices, generate
from careops.optimize.surgery.formulation import Formulation, Rule
from careops.optimize.surgery.master import Master, Mix, Node
from careops.optimize.surgery.problem import NONE, Problem
from careops.optimize.surgery.rounding import close_gap, dive
from careops.optimize.surgery.standing import Clock, Standing, Steps

_LISTED = 1000  # slates within the gap that HiGHS settles sooner than branching would
_MOST_LISTED = 200_000
_BRANCHES = 200
_FRACTION = 1e-5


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
    standing, serial = context.standing, count()
    queue = [(0, root.bound, 0, root)]
    unsettled = np.inf  # the least bound of the nodes that arithmetic could not settle
    for visit in count(1):
        *_, node = heapq.heappop(queue)
        others = min([unsettled, *(entry[1] for entry in queue)])
        children: list[Node] = []
        for effort in _visit(context, node, children, diving=visit.bit_count() == 1):
            standing.prove(min(others, node.bound))
            yield effort
        if not children and node.bound < standing.cutoff:
            unsettled = min(unsettled, node.bound)
        for child in children:
            heapq.heappush(queue, (child.tries, child.bound, -next(serial) - 1, child))
        if not queue:
            standing.prove(unsettled if unsettled < standing.cutoff else np.inf)
            return


def _visit(context: Context, node: Node, children: list[Node], diving: bool) -> Steps[None]:
    """Bound a node and, unless that settles it, put what is left of it in `children`."""
    formulation, standing = context.formulation, context.standing
    if node.bound >= standing.cutoff:
        return
    master = Master(formulation, node, standing.unit)
    yield 1e-3 + 3e-6 * len(node.slates)
    prices, mix = yield from generate(context, master, node)
    if mix is None or node.bound >= standing.cutoff:
        return
    node.slates = _worth_keeping(master, prices, mix)
    totals = mix.amounts @ formulation.counts(master.slates)
    if diving:
        yield from dive(context, master, node, mix)
        master = Master(formulation, node, standing.unit)
    branches = _branches(formulation, node, totals)
    most = _LISTED * 4**node.tries * (1 if branches else 4)
    if node.bound < standing.cutoff:
        branching = _BRANCHES * 4**node.tries
        yield from close_gap(context, master, node, prices, min(most, _MOST_LISTED), branching)
    if node.bound < standing.cutoff and node.tries < 12:
        again = [replace(node, tries=node.tries + 1)]
        children += [replace(child, bound=node.bound) for child in branches] or again


def _worth_keeping(master: Master, prices: Prices, mix: Mix) -> Ints:
    """The slates in use, and those nearest to being used."""
    reduced = prices.reduced.copy()
    reduced[master.formulation.openings] -= prices.least
    costs = np.where(mix.amounts > 0, -np.inf, reduced[master.slates].sum(axis=1))
    return master.slates[np.argsort(costs, kind="stable")[: 4 * len(master.low)]]


def _branches(formulation: Formulation, node: Node, totals: Floats) -> list[Node]:
    """Split on the first count that is not whole, taking the weightiest choices first."""
    for features, weights in _tallies(formulation):
        if _fraction(total := totals[features] @ weights) > _FRACTION:
            below = Rule(features, weights, -np.inf, np.floor(total))
            return [
                _with(node, below),
                _with(node, Rule(features, weights, np.ceil(total), np.inf)),
            ]
    opened = totals[formulation.openings]
    if _fraction(opened).max() > _FRACTION:
        group, fewest, most = _fraction(opened).argmax(), node.fewest.copy(), node.most.copy()
        fewest[group], most[group] = np.ceil(opened[group]), np.floor(opened[group])
        return [replace(node, most=most), replace(node, fewest=fewest)]
    problem, fractions = formulation.problem, _fraction(totals[formulation.pairings])
    sizes = (problem.means + problem.safety * problem.sds)[formulation.cases].mean(axis=1) + 1
    scores = np.where(fractions > _FRACTION, fractions * sizes, 0)
    if not scores.any():
        return []
    if scores[-1].any():  # whether a case is deferred matters more than where it goes
        scores[:-1] = 0
    group, kind = np.unravel_index(scores.argmax(), scores.shape)
    feature, demand = formulation.pairings[group, kind], formulation.rules[kind]
    # "At least this many here" is written as "at most the rest elsewhere", which pricing can use.
    elsewhere = demand.features[demand.features != feature]
    here = Rule(np.array([feature]), np.ones(1), -np.inf, np.floor(totals[feature]))
    there = Rule(elsewhere, np.ones(len(elsewhere)), -np.inf, demand.high - here.high - 1)
    return [_with(node, here), _with(node, there)]


def _tallies(formulation: Formulation) -> Iterator[tuple[Ints, Floats]]:
    """Sums that are whole in any plan: deferrals by priority, moves, and open blocks."""
    problem, cases = formulation.problem, formulation.cases
    priority = problem.priority[cases]
    if np.array_equal(priority, priority.round()):
        yield formulation.deferrals, priority
    for level in np.unique(priority)[::-1]:
        urgent = formulation.deferrals[priority >= level]
        yield urgent, np.ones(len(urgent))
    earlier = problem.earlier[cases]
    moves = (earlier != NONE) & (earlier != np.append(formulation.blocks, NONE)[:, None])
    for features in (formulation.pairings[moves & formulation.possible], formulation.openings):
        yield features, np.ones(len(features))


def _with(node: Node, rule: Rule) -> Node:
    return replace(node, rules=(*node.rules, rule), duals=np.append(node.duals, 0))


def _fraction(values: Floats) -> Floats:
    return abs(values - np.round(values))
