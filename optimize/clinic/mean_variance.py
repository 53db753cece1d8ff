"""`mean-variance`: the worst case over show rates, and each duration's mean and variance.

It is the longest path of `mean-range` with a charge on the square of each duration too. An arc
takes the duration that gains the most, and that gain is a quadratic over a linear: a cone.
"""

from functools import partial

import cvxpy as cp
import numpy as np

from careops.data.clinic.costs import Costs
from careops.optimize.clinic.conic import ConeModel, allowances, unit_of
from careops.optimize.clinic.days import OVERTIME
from careops.optimize.clinic.graph import FREE, build_graph
from careops.optimize.clinic.no_show_runs import run_limit
from careops.optimize.clinic.overtime import OvertimeLimit
from careops.optimize.clinic.session import PlainSession, SolvedTimes

_MOST_ARCS = 30_000
_ROUNDING_ARCS = 20_000  # arcs that all the solves for rounding may hold together
_ATTEMPTS = (
    ("CLARABEL", {"tol_gap_abs": 1e-7, "tol_gap_rel": 1e-7, "tol_feas": 1e-7}),
    ("CLARABEL", {"tol_gap_abs": 1e-5, "tol_gap_rel": 1e-5, "tol_feas": 1e-6}),
    ("SCS", {"eps": 1e-5, "max_iters": 20_000}),
)


def mean_variance(
    session: PlainSession, max_run: int | str, cvar: float | None, limit: OvertimeLimit
) -> SolvedTimes:
    run, notes = run_limit(session, max_run)
    arcs = len(build_graph(session, session.costs, run, _MOST_ARCS).tail)
    cost = partial(_worst, costs=session.costs, run=run, level=cvar or 0)
    excess = None
    if limit.cvar:
        level, minutes = limit.cvar
        excess = partial(_worst, costs=OVERTIME, run=run, level=level, less=minutes)
    budget = min(max(_ROUNDING_ARCS // arcs, 1), 40)
    model = ConeModel(cost, excess, _ATTEMPTS, _ATTEMPTS, budget)
    return SolvedTimes(*model.solve(session, limit), notes)


def _worst(
    session: PlainSession,
    times: cp.Expression,
    costs: Costs,
    run: int | None,
    level: float,
    less: float = 0,
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The worst CVaR at `level`, less some minutes."""
    charges = cp.Variable((3, session.patients))
    value, constraints = _longest(session, times, costs, run, charges)
    if level:
        # The days outside the tail cost nothing, but must make up the moments.
        rest, more = _longest(session, times, FREE, run, charges)
        value, constraints = value + level / (1 - level) * rest, constraints + more
    return value - less / unit_of(session), constraints


def _longest(
    session: PlainSession, times: cp.Expression, costs: Costs, run: int | None, charges: cp.Variable
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The charges are on each show, on each duration in sds from its mean, and on that squared."""
    graph, unit = build_graph(session, costs, run, _MOST_ARCS), unit_of(session)
    patient, comes, price = graph.kinds
    # What a duration gains depends only on the patient and on what a minute of it is worth.
    pairs, pair = np.unique([patient, comes * price], axis=1, return_inverse=True)
    who, worth = pairs[0].astype(np.int64), pairs[1]
    mean, sd = session.mean[who] / unit, session.sd[who] / unit
    on_show, on_duration, on_square = charges[0], charges[1], charges[2]
    # `floor` is the multiplier that keeps a duration from going below zero.
    floor, peak = cp.Variable(len(who), nonneg=True), cp.Variable(len(who))
    slope = cp.multiply(sd, worth + floor) - on_duration[who]
    cone = cp.SOC(peak + on_square[who], cp.vstack([slope, peak - on_square[who]]))
    duration = peak + cp.multiply(mean, worth + floor) + on_square[who]
    gain, potential = cp.Variable(len(price)), cp.Variable(graph.nodes)
    paid = cp.multiply(price, allowances(session, times)[patient])
    paid += cp.multiply(comes - session.show[patient], on_show[patient])
    return potential[-1], [
        cone,
        gain >= duration[pair.ravel()] - paid,
        potential[0] == 0,
        potential[graph.head] >= potential[graph.tail] + gain[graph.kind],
    ]
