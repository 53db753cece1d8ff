"""The simple rules that clinics use. Each one's objective is its mean cost on the training days."""

import numpy as np

from careops.data.arrays import Floats
from careops.optimize.clinic.booking import Booking
from careops.optimize.clinic.days import Days
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.problem import Problem, Solution


def equal(problem: Problem, options: Options) -> Solution:
    return _booked(problem, equal_times(problem))


def bailey_welch(problem: Problem, options: Options) -> Solution:
    """Each patient is booked for when the one before is expected to start."""
    work = problem.show * problem.mean
    return _booked(problem, np.concatenate([[0, 0], work.cumsum()])[: problem.patients])


def dome(problem: Problem, options: Options) -> Solution:
    """Slots rise over the first quarter of the patients, stay level, and fall over the last.

    The three heights are multiples of the expected work, tuned by a pattern search.
    """
    booking, work = Booking.of(problem), problem.show * problem.mean
    days = Days.of(problem.days, problem.minutes, problem.costs)
    place = np.linspace(0, 1, problem.patients - 1)

    def times(heights: Floats) -> Floats:
        first, level, last = heights
        shape = np.interp(place, [0, 0.25, 0.75, 1], [first, level, level, last])
        return booking.nearest(np.append(0, (shape * work[:-1]).cumsum()))

    fill = problem.minutes / work.sum() if work.any() else 1.0
    directions = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [4, -1, 0], [0, -1, 4]])
    directions = np.concatenate([directions, -directions])
    best, cost, step = np.full(3, fill), np.inf, fill / 4
    while step > fill / 200:
        near = np.vstack([best, best + step * directions])
        near = near.clip(0, np.maximum(near[:, [1]], 0))
        costs = days.mean(np.array([times(each) for each in near]))
        if costs.min() < cost * (1 - 1e-6) - 1e-9:
            best, cost = near[costs.argmin()], costs.min()
        else:
            step /= 2
    return _booked(problem, times(best))


def equal_times(problem: Problem) -> Floats:
    """Equal slots that fill the session, or that end at the latest appointment if it is sooner."""
    slot = problem.minutes / problem.patients
    if problem.rules.latest is not None and problem.patients > 1:
        slot = min(slot, problem.rules.latest / (problem.patients - 1))
    return slot * np.arange(problem.patients, dtype=float)


def _booked(problem: Problem, wanted: Floats) -> Solution:
    times = Booking.of(problem).nearest(wanted)
    notes = []
    if moved := int((abs(times - wanted) > problem.grid + 1e-6).sum()):
        notes.append(
            f"{moved} of the rule's {problem.patients} appointments had to move, to keep the "
            "booking rules and stay within the session."
        )
    cost = Days.of(problem.days, problem.minutes, problem.costs).mean(times)
    return Solution(times, max(float(cost), 0), tuple(notes))
