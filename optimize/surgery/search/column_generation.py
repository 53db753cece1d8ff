"""Column generation: price new slates into the master until its bound is as good as it gets.

Any duals at all give a bound: the rules at those prices, plus each group's cheapest slate as often
as pays. Only that Lagrangian bound is ever reported, so it rests neither on the convergence of this
loop nor on the accuracy of the linear program.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search.incumbent import Incumbent, SearchClock, Steps
from careops.optimize.surgery.search.master import BranchNode, MasterProgram, SlateMix
from careops.optimize.surgery.search.set_partitioning import SetPartitioning

if TYPE_CHECKING:
    from careops.optimize.surgery.search.enumeration import EnumeratedPricing
    from careops.optimize.surgery.search.pricing import KnapsackPricing
_BOX = 0.03  # the first half-width of the box, as a share of a case's usual price
_WIDEST = 1e9  # in costs of the best plan; past this the linear program loses its accuracy
_ENOUGH = 0.05  # stop when at most this share of the gap to the best plan is left to gain


@dataclass(frozen=True, eq=False)
class SearchContext:
    formulation: SetPartitioning
    pricing: "EnumeratedPricing | KnapsackPricing"
    incumbent: Incumbent
    clock: SearchClock


@dataclass(frozen=True, eq=False)
class DualPrices:
    """Duals, with the reduced costs of the features and of each group's cheapest slate."""

    duals: Floats
    reduced: Floats
    least: Floats
    bound: float
    exact: bool


def price(
    context: SearchContext, master: MasterProgram, duals: Floats, patience: float
) -> Steps[tuple[DualPrices, Ints]]:
    formulation, rules = context.formulation, master.rules
    reduced = master.reduced_costs(duals)
    fewest, most = np.maximum(master.low[rules:], 0), master.caps[formulation.openings]
    # Pricing drops cases of no value, which is sound only if a block may open empty.
    least = np.minimum(reduced[formulation.openings], np.where(fewest > 0, np.inf, 0))
    batches, exact = [], True
    for group in np.flatnonzero(most).tolist():
        found = context.pricing.cheapest(group, reduced, master.caps, least[group], patience)
        slates, least[group], thorough = yield from found
        exact &= thorough
        batches.append(slates)
    sides = np.where(duals > 0, master.low[:rules], np.where(duals < 0, master.high[:rules], 0))
    deferring = np.minimum(reduced[formulation.deferrals], 0) * master.caps[formulation.deferrals]
    terms = np.concatenate([duals * sides, least * np.where(least < 0, most, fewest), deferring])
    bound = master.fixed_cost + terms.sum() - 1e-14 * abs(terms).sum()
    return DualPrices(duals, reduced, least, float(bound), exact), formulation.stack(batches)


def generate_columns(
    context: SearchContext,
    master: MasterProgram,
    node: BranchNode,
    *,
    thorough: bool,
    rounds: float = np.inf,
) -> Steps[tuple[DualPrices, SlateMix | None]]:
    """Raise the node's bound. The mix is None if the node is cut off or no whole mix is found.

    Unless `thorough`, it stops as soon as a quick search finds no slate worth adding.
    """
    incumbent, patience = context.incumbent, 1.0
    best, slates = yield from price(context, master, node.duals, patience)
    master.add(slates)
    usual = np.median(abs(node.duals[: len(context.formulation.kinds)]))
    master.width = master.width or _BOX * max(usual, incumbent.unit / 100)
    while _raise(node, best) < incumbent.cutoff:
        _box(master, best)
        if (mix := master.solve(context.clock.left)) is None:
            break
        yield mix.effort
        _offer_if_integral(context, master, mix)
        if mix.whole and ((rounds := rounds - 1) < 0 or _good_enough(incumbent, node.bound, mix)):
            return best, mix
        prices, slates = yield from price(context, master, mix.duals, patience)
        stalled = not master.add(_improving(master, mix, slates, incumbent.tolerance / 1000))
        best = max(best, prices, key=lambda prices: prices.bound)
        if stalled and mix.whole and (prices.exact or not thorough):
            return best, mix if _raise(node, best) < incumbent.cutoff else None
        if stalled and not prices.exact and (mix.whole or mix.cost >= incumbent.cutoff):
            if not thorough:
                break
            patience *= 8
        elif not mix.whole and (stalled or _near(incumbent, best, mix)):
            master.width *= 2
            if master.width > _WIDEST * (abs(incumbent.cost) + incumbent.unit):
                break
    return best, None


def _raise(node: BranchNode, prices: DualPrices) -> float:
    node.bound, node.duals = max(node.bound, prices.bound), prices.duals
    return node.bound


def _near(incumbent: Incumbent, best: DualPrices, mix: SlateMix) -> bool:
    """Whether little is left to gain inside the box, beside the gap to the best plan."""
    return mix.cost - best.bound < 0.1 * (incumbent.cutoff - mix.cost)


def _box(master: MasterProgram, best: DualPrices) -> None:
    centre = np.concatenate([best.duals, best.least])
    widths = np.full(len(centre), 10 * master.width)
    widths[: len(master.formulation.kinds)] = master.width
    master.box(centre, widths)


def _good_enough(incumbent: Incumbent, bound: float, mix: SlateMix) -> bool:
    """Whether more slates could lift the bound by too little to matter."""
    if mix.cost >= incumbent.cutoff:
        return False
    gain = incumbent.rounded(mix.cost) - incumbent.rounded(bound)
    return gain <= _ENOUGH * min(incumbent.cutoff - mix.cost, incumbent.unit / 10)


def _improving(master: MasterProgram, mix: SlateMix, slates: Ints, tolerance: float) -> Ints:
    reduced = master.reduced_costs(mix.duals)
    reduced[master.formulation.openings] -= mix.group_duals
    costs = reduced[slates].sum(axis=1)
    order = np.argsort(costs, kind="stable")[: max(master.rules // 2, 30)]
    return slates[order[costs[order] < -tolerance]]


def _offer_if_integral(context: SearchContext, master: MasterProgram, mix: SlateMix) -> None:
    copies = mix.amounts.round().astype(np.int64)
    if mix.whole and not master.fixed_cost and abs(mix.amounts - copies).max(initial=0) < 1e-6:
        slates = np.repeat(master.slates, copies, axis=0)
        context.incumbent.offer(context.formulation.plan_of(slates))
