"""`covariance`: the worst case over a mean vector and a covariance matrix that may be wrong.

The work is `mean + root @ z`, where the mean of z has a squared length of at most `gamma[0]` and
its second moments are at most `gamma[1]` times the identity. The worst expectation of a cost is
the least worst expectation of a quadratic in z that lies above it. The cost is a maximum over
prices, so the quadratic must lie above it for every price too; products of the prices' bounds,
which are never negative, turn that into one matrix inequality. It can only err on the high side.
"""

from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.optimize.clinic.conic import ConeModel, allowances, unit_of
from careops.optimize.clinic.overtime import OvertimeLimit
from careops.optimize.clinic.session import PlainSession, SolvedTimes

_MOST_PATIENTS = 40
_MOST_WITH_RISK = 30
_SMALL = 10  # patients up to which an interior-point solver is the quicker
_CLARABEL: tuple[str, dict[str, Any]] = (
    "CLARABEL",
    {"tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-7},
)
_SCS: tuple[str, dict[str, Any]] = ("SCS", {"eps": 1e-5, "max_iters": 20_000})


def covariance(
    session: PlainSession, gamma: tuple[float, float], limit: OvertimeLimit
) -> SolvedTimes:
    risk = limit.risk
    if session.patients > (most := _MOST_WITH_RISK if risk else _MOST_PATIENTS):
        raise InputError(
            Parameter("method", "covariance"),
            " with a limit on the chance of ending late" * bool(risk),
            f" cannot solve {session.patients} patients in reasonable time. Use it for up to "
            f"{most}, or use ",
            Parameter("method", "robust"),
            ".",
            kind="too-large",
        )
    attempts = (_CLARABEL, _SCS) if session.patients <= _SMALL else (_SCS, _CLARABEL)
    model = ConeModel(
        cost=partial(_worst_cost, gamma=gamma),
        excess=partial(_worst_lateness, gamma=gamma, risk=risk) if risk else None,
        # A first-order solver crawls when the limit binds.
        solving=(_CLARABEL, _SCS) if risk else attempts,
        pricing=attempts,
        budget=min(max(10_000 // session.patients**3, 1), 30),
    )
    notes = []
    if (session.show < 1).any():
        notes.append(
            "The covariance model takes no-shows as an approximation: it uses the mean and "
            "covariance of the work in each slot, and weighs waiting by the show rate."
        )
    return SolvedTimes(*model.solve(session, limit), tuple(notes))


def work_moments(session: PlainSession) -> tuple[Floats, Floats]:
    """The mean work in each slot, and a root of its covariance, with independent shows."""
    show, mean = session.show, session.mean
    durations = np.diag(session.sd**2) if session.covariance is None else session.covariance
    work = np.outer(show, show) * durations
    work += np.diag(show * (1 - show) * (np.diag(durations) + mean**2))
    sizes, directions = np.linalg.eigh(work)
    if np.linalg.eigvalsh(durations)[0] < -1e-9 * durations.max():
        raise InputError(
            f"No durations can have this covariance. With {session.patients} patients, a "
            f"correlation between any two must be at least {-1 / max(session.patients - 1, 1):.3g}."
        )
    return show * mean, directions * np.sqrt(sizes.clip(0)) @ directions.T


def _quadratic(size: int, gamma: tuple[float, float]) -> tuple[Any, Any, Any, cp.Expression]:
    """The square, linear and constant parts of a quadratic in z, and its worst expectation."""
    square = cp.Variable((size, size), symmetric=True)
    linear, constant = cp.Variable((size, 1)), cp.Variable()
    worst = constant + gamma[1] * cp.trace(square)
    if gamma[0]:
        worst += np.sqrt(gamma[0]) * cp.norm(linear[:, 0])
    return square, linear, constant, worst


def _worst_cost(
    session: PlainSession, times: cp.Expression, gamma: tuple[float, float]
) -> tuple[cp.Expression, list[cp.Constraint]]:
    mean, root = (each / unit_of(session) for each in work_moments(session))
    prices, bounds, scale = _prices(session)
    free, one = len(bounds) // 2, np.eye(prices.shape[1])[:1]
    square, linear, constant, worst = _quadratic(session.patients, gamma)
    products = cp.Variable((len(bounds), len(bounds)), symmetric=True)
    # A price is at one of its two ends, so the product of its own two bounds is zero.
    signed = np.triu(np.ones(products.shape, bool), 1)
    signed[1 + np.arange(free), 1 + free + np.arange(free)] = False
    backlog = cp.reshape(prices.T @ (mean - allowances(session, times)), (1, free + 1), order="C")
    corner = constant * (one.T @ one) - (one.T @ backlog + backlog.T @ one) / 2
    corner -= bounds.T @ products @ bounds
    edge = (linear @ one - root.T @ prices) / 2
    constraints = [cp.bmat([[square, edge], [edge.T, corner]]) >> 0, cp.diag(products) == 0]
    if free:
        constraints.append(products[signed] >= 0)
    return scale * worst, constraints


def _prices(session: PlainSession) -> tuple[Floats, Floats, float]:
    """The prices and their bounds, as rows that are linear in (1, u), and the prices' unit.

    There is a u for each price that is not fixed: how far it is from its least to its most. The
    bounds are 1, then each u, then each cap less its u.
    """
    costs = session.costs
    steps = (costs.slot_waiting + costs.waiting * session.wait_weights * session.show)[1:]
    steps = np.append(steps, costs.overtime + costs.idle)
    spans = steps[::-1].cumsum()[::-1]
    free = int(np.count_nonzero(spans))
    above = spans[:, None] * np.eye(session.patients, free + 1, k=1)
    one = np.eye(1, free + 1)
    caps = np.vstack([above[1:], 0 * one]) + steps[:, None] * one
    bounds = np.vstack([np.eye(free + 1), (caps - above)[:free] / spans[:free, None]])
    scale = float(spans.mean()) or 1.0
    return (above - costs.idle * one) / scale, bounds, scale


def _worst_lateness(
    session: PlainSession, times: cp.Expression, gamma: tuple[float, float], risk: float
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The worst mean, over the latest `risk` of days, of how long after the end a day finishes.

    A day finishes at the latest of each appointment plus all the work from then on. A quadratic
    lies above several planes when one matrix, with a free block for the planes, is semidefinite.
    """
    unit, size = unit_of(session), session.patients
    mean, root = (each / unit for each in work_moments(session))
    onward = np.triu(np.ones((size + 1, size)))  # the last row is the plane at zero
    square, linear, constant, worst = _quadratic(size, gamma)
    threshold, corner = cp.Variable(), cp.Variable((size + 1, size + 1), symmetric=True)
    late = times + onward[:-1] @ mean - session.minutes / unit - threshold
    edge = (linear @ np.ones((1, size + 1)) - (onward @ root).T) / 2
    return threshold + worst / risk, [
        cp.bmat([[square, edge], [edge.T, corner]]) >> 0,
        cp.diag(corner) == constant - cp.hstack([late, np.zeros(1)]),
    ]
