"""Maximal covering: the few stops that have the most clients within reach."""

import numpy as np
from scipy import sparse

from careops.data.arrays import Bools, Floats, Ints
from careops.optimize.exchange.solving import solve_or_time_out


def covered(reach: Bools, stops: Ints) -> Bools:
    """Which areas are within reach of a stop. `reach` has a row for each site."""
    return np.asarray(reach[stops].any(axis=0))


def busiest_stops(reach: Bools, clients: Floats, count: int) -> Ints:
    """The simple rule: the sites with the most clients near them, whatever the overlap."""
    return np.argsort(-(reach @ clients), kind="stable")[:count]


def best_stops(
    reach: Bools, clients: Floats, count: int, time_limit: float = 30
) -> tuple[Ints, bool]:
    """At most `count` stops, the most useful first, and whether they are proved to be the best."""
    sites, areas = reach.shape
    greedy = _greedy(reach, clients, np.arange(sites), count)
    if not len(greedy):
        return greedy, True
    # An area counts only if a stop reaches it.
    matrix = sparse.bmat(
        [[-sparse.csr_matrix(reach.T, dtype=float), sparse.eye(areas)], [np.ones((1, sites)), None]]
    )
    outcome = solve_or_time_out(
        np.concatenate([np.zeros(sites), -clients / clients.mean()]),
        matrix,
        (-np.inf, np.append(np.zeros(areas), count)),
        (0, 1),
        integer=np.arange(sites + areas) < sites,
        start=np.concatenate([np.isin(np.arange(sites), greedy), covered(reach, greedy)]) * 1.0,
        time_limit=time_limit,
        mip_rel_gap=0.0,
    )
    if not outcome.values.size:
        return greedy, False
    chosen = np.flatnonzero(outcome.values[:sites])
    return _greedy(reach, clients, chosen, count), outcome.status == "optimal"


def _greedy(reach: Bools, clients: Floats, candidates: Ints, count: int) -> Ints:
    """Take the stop that adds most, until none adds anyone."""
    stops: list[int] = []
    left = clients
    while len(stops) < count and (gains := reach[candidates] @ left).any():
        stops.append(int(candidates[gains.argmax()]))
        left = np.where(reach[stops[-1]], 0.0, left)
    return np.array(stops, dtype=np.int64)
