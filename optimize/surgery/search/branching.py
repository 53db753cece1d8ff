"""How a node is split. Each branch is a rule on features, so pricing sees only new prices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search.master import BranchNode
from careops.optimize.surgery.search.packing_problem import NONE
from careops.optimize.surgery.search.set_partitioning import FeatureConstraint, SetPartitioning

_FRACTION = 1e-5


def branches(formulation: SetPartitioning, node: BranchNode, totals: Floats) -> list[BranchNode]:
    """Split on the first count that is not whole, taking the weightiest choices first.

    There may be none although the mix is fractional, where like blocks share out their cases.
    """
    for features, weights in _tallies(formulation):
        if _fraction(total := float(totals[features] @ weights)) > _FRACTION:
            below = FeatureConstraint(features, weights, -np.inf, np.floor(total))
            return [
                _with(node, below),
                _with(node, FeatureConstraint(features, weights, np.ceil(total), np.inf)),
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
    here = FeatureConstraint(np.array([feature]), np.ones(1), -np.inf, np.floor(totals[feature]))
    there = FeatureConstraint(
        elsewhere, np.ones(len(elsewhere)), -np.inf, demand.high - here.high - 1
    )
    return [_with(node, here), _with(node, there)]


def _tallies(formulation: SetPartitioning) -> Iterator[tuple[Ints, Floats]]:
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


def _with(node: BranchNode, rule: FeatureConstraint) -> BranchNode:
    return replace(node, rules=(*node.rules, rule), duals=np.append(node.duals, 0))


def _fraction(values: Floats | float) -> Floats:
    return np.abs(values - np.round(values))
