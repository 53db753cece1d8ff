"""Column generation: price new slates into the master until its bound is as good as it gets.

Any duals at all give a bound: the rules at those prices, plus each group's cheapest slate as often
as pays. Only that Lagrangian bound is ever reported, so it rests neither on the convergence of this
loop nor on the accuracy of the linear program.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.formulation import Formulation
from careops.optimize.surgery.master import Master, Mix, Node
from careops.optimize.surgery.standing import Clock, Standing, Steps

if TYPE_CHECKING:
    from careops.optimize.surgery.catalogue import Catalogue
    from careops.optimize.surgery.pricing import Pricing
_SMOOTHING = 0.5  # the weight of the best duals in those that are priced
_BOX = 0.1  # the first half-width of the box, as a share of a case's usual price
_ENOUGH = 0.05  # stop when at most this share of the gap to the best plan is left to gain


@dataclass(frozen=True, eq=False)
class Context:
    formulation: Formulation
    pricing: "Catalogue | Pricing"
    standing: Standing
    clock: Clock


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals, with the reduced costs of the features and of each group's cheapest slate."""

    duals: Floats
    reduced: Floats
    least: Floats
    bound: float


def price(context: Context, master: Master, duals: Floats) -> Steps[tuple[Prices, Ints]]:
    formulation, rules = context.formulation, master.rules
    reduced = master.reduced_costs(duals)
    fewest, most = np.maximum(master.low[rules:], 0), master.caps[formulation.openings]
    # Any block may open empty, and one that need not open may stay shut.
    least = np.minimum(reduced[formulation.openings], np.where(fewest > 0, np.inf, 0))
    batches = []
    for group in np.flatnonzero(most).tolist():
        found = context.pricing.cheapest(group, reduced, master.caps, least[group])
        slates, least[group] = yield from found
        batches.append(slates)
    sides = np.where(duals > 0, master.low[:rules], np.where(duals < 0, master.high[:rules], 0))
    deferring = np.minimum(reduced[formulation.deferrals], 0) * master.caps[formulation.deferrals]
    terms = np.concatenate([duals * sides, least * np.where(least < 0, most, fewest), deferring])
    bound = master.fixed_cost + terms.sum() - 1e-14 * abs(terms).sum()
    return Prices(duals, reduced, least, float(bound)), formulation.stack(batches)


def generate(
    context: Context, master: Master, node: Node, rounds: float = np.inf
) -> Steps[tuple[Prices, Mix | None]]:
    """Raise the node's bound. The mix is None if the node is cut off or the program fails."""
    standing = context.standing
    best, slates = yield from price(context, master, node.duals)
    master.add(slates)
    usual = max(np.median(abs(node.duals[: len(context.formulation.kinds)])), standing.unit / 100)
    width, smoothing = _BOX * usual, _SMOOTHING
    while True:
        node.bound, node.duals = max(node.bound, best.bound), best.duals
        if node.bound >= standing.cutoff:
            return best, None
        _box(master, best, width)
        if (mix := master.solve(context.clock.left)) is None:
            return best, None
        yield mix.effort
        _offer_if_integral(context, master, mix)
        rounds -= 1
        if mix.whole and (rounds <= 0 or _good_enough(standing, node.bound, mix)):
            return best, mix
        duals = smoothing * best.duals + (1 - smoothing) * mix.duals
        prices, slates = yield from price(context, master, duals)
        added = master.add(_improving(master, mix, slates, standing.tolerance / 1000))
        best = max(best, prices, key=lambda prices: prices.bound)
        settled = not added and not smoothing
        if settled and mix.whole:
            node.bound, node.duals = max(node.bound, best.bound), best.duals
            return best, mix
        if not mix.whole and (settled or mix.cost - best.bound < 0.1 * width):
            width *= 4
        smoothing = _SMOOTHING if added or settled else 0


def _box(master: Master, best: Prices, width: float) -> None:
    centre = np.concatenate([best.duals, best.least])
    widths = np.full(len(centre), 10 * width)
    widths[: len(master.formulation.kinds)] = width
    master.box(centre, widths)


def _good_enough(standing: Standing, bound: float, mix: Mix) -> bool:
    """Whether more slates could lift the bound by too little to matter."""
    if mix.cost >= standing.cutoff:
        return False
    gain = standing.rounded(mix.cost) - standing.rounded(bound)
    return gain <= _ENOUGH * min(standing.cutoff - mix.cost, standing.unit / 10)


def _improving(master: Master, mix: Mix, slates: Ints, tolerance: float) -> Ints:
    reduced = master.reduced_costs(mix.duals)
    reduced[master.formulation.openings] -= mix.group_duals
    costs = reduced[slates].sum(axis=1)
    order = np.argsort(costs, kind="stable")[: max(master.rules // 2, 30)]
    return slates[order[costs[order] < -tolerance]]


def _offer_if_integral(context: Context, master: Master, mix: Mix) -> None:
    copies = mix.amounts.round().astype(np.int64)
    if mix.whole and not master.fixed_cost and abs(mix.amounts - copies).max(initial=0) < 1e-6:
        slates = np.repeat(master.slates, copies, axis=0)
        context.standing.offer(context.formulation.plan_of(slates))
