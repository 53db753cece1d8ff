"""The models written out in full, for a few patients. They share no code with the methods."""

from itertools import combinations_with_replacement, groupby, product

import cvxpy as cp
import numpy as np

from careops.data.clinic.draws import Draws


def patterns(patients, run=None):
    """Every pattern of shows with no more than `run` no-shows in a row."""
    return [
        shows
        for shows in product([False, True], repeat=patients)
        if run is None or all(came or len(list(row)) <= run for came, row in groupby(shows))
    ]


def corners(problem, run=None):
    """Every allowed pattern of shows, with every visit at either end of its range."""
    ends = product(*zip(problem.low, problem.high, strict=True))
    shows, durations = zip(*product(patterns(problem.patients, run), ends), strict=True)
    return Draws(np.array(shows), np.array(durations))


def recursion(problem, draws, times):
    """Each day's cost and overtime, with a variable for every wait."""
    count, patients = draws.shows.shape
    costs, waits = problem.costs, cp.Variable((count, patients + 1), nonneg=True)
    allowed = cp.diff(cp.hstack([times, np.array([problem.minutes])]))
    allowed = np.ones((count, 1)) @ cp.reshape(allowed, (1, patients), order="C")
    idle = waits[:, 1:] - (waits[:, :-1] + draws.work - allowed)
    rates = costs.slot_waiting + costs.waiting * problem.wait_weights * draws.shows
    cost = cp.sum(cp.multiply(rates, waits[:, :-1]) + costs.idle * idle, axis=1)
    rules = [idle >= 0, waits[:, 0] == 0, times[0] == 0, allowed[0] >= 0]
    return cost + costs.overtime * waits[:, -1], waits[:, -1], rules


def best_for_sample(problem, level=0, overtime_cvar=None):
    def tail(values, level):
        threshold = cp.Variable()
        return threshold + cp.mean(cp.pos(values - threshold)) / (1 - level)

    cost, overtime, rules = recursion(problem, problem.days, cp.Variable(problem.patients))
    if overtime_cvar:
        rules.append(tail(overtime, overtime_cvar[0]) <= overtime_cvar[1])
    return cp.Problem(cp.Minimize(tail(cost, level)), rules).solve(cp.CLARABEL)


def best_for_ranges(problem, run=None, level=0, caution=1, overtime_cvar=None):
    """The least of `caution` times the worst CVaR, plus the rest times the mean over the sample."""
    draws, times = corners(problem, run), cp.Variable(problem.patients)
    cost, overtime, rules = recursion(problem, draws, times)

    def worst(values, level):
        threshold, (on_show, on_duration) = cp.Variable(), cp.Variable((2, problem.patients))
        charged = (draws.shows - problem.show) @ on_show
        charged += (draws.durations - problem.mean) @ on_duration
        return threshold + cp.max(cp.pos(values - threshold) - charged) / (1 - level)

    objective = caution * worst(cost, level)
    if caution < 1:
        usual, _, more = recursion(problem, problem.days, times)
        objective, rules = objective + (1 - caution) * cp.mean(usual), rules + more
    if overtime_cvar:
        rules.append(worst(overtime, overtime_cvar[0]) <= overtime_cvar[1])
    return cp.Problem(cp.Minimize(objective), rules).solve(cp.CLARABEL)


def worst_for_covariance(problem, times, gamma):
    """The exact worst case when everyone comes: one inequality for each extreme price vector."""
    costs, size = problem.costs, problem.patients
    root, allowed = np.linalg.cholesky(problem.covariance), np.diff(times, append=problem.minutes)
    form, rules = cp.Variable((size + 1, size + 1), symmetric=True), []
    for idles in product([False, True], repeat=size):
        prices, cap = np.empty(size), costs.overtime
        for i in reversed(range(size)):
            prices[i] = -costs.idle if idles[i] else cap
            cap = prices[i] + costs.waiting * problem.wait_weights[i] + costs.slot_waiting
        plane = np.zeros((size + 1, size + 1))
        plane[-1] = np.append(root.T @ prices, prices @ (problem.mean - allowed))
        rules.append(form >> (plane + plane.T) / 2)
    worst = form[-1, -1] + gamma[1] * cp.trace(form[:-1, :-1])
    worst += 2 * np.sqrt(gamma[0]) * cp.norm(form[-1, :-1])
    return cp.Problem(cp.Minimize(worst), rules).solve(cp.CLARABEL)


def grid_schedules(problem):
    """Every schedule on the grid that keeps the booking rules."""
    points = np.arange(0, problem.minutes + 1e-9, problem.grid)
    every = combinations_with_replacement(points, problem.patients - 1)
    return [times for rest in every if keeps_rules(problem, times := np.array([0, *rest]))]


def keeps_rules(problem, times):
    rules = problem.rules
    booked, counts = np.unique(times.round(6), return_counts=True)
    steps = times / problem.grid if problem.grid else np.zeros(1)
    last = problem.minutes if rules.latest is None else min(rules.latest, problem.minutes)
    return (
        len(times) == problem.patients
        and times[0] == 0
        and times[-1] <= last + 1e-6
        and (np.diff(times) >= 0).all()
        and abs(steps - steps.round()).max() < 1e-6
        and counts.max() <= (rules.most_at_once or len(times))
        and (np.diff(booked) >= rules.shortest_slot - 1e-5).all()
    )
