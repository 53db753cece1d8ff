"""The weekdays for a ward's planned admissions that make its busiest night least busy."""

import numpy as np

from careops.data.arrays import Floats
from careops.fitting.wards.beds import BedModel
from careops.optimize.solvers import solve_linear

_MOST_GROWTH = 1.5  # times today's admissions on any weekday, so that a closed day stays closed


def level_weekdays(model: BedModel, ward: str) -> Floats:
    """Planned admissions a day, from Monday, with the same total as today's."""
    others, planned, load = np.zeros(7), np.ones(7), np.zeros((7, 7))
    for stream in (each for each in model.streams if each.ward == ward):
        curve = model.stays.survival(stream.group)
        by_age = np.bincount(np.arange(len(curve)) % 7, curve, 7).astype(float)
        beds = by_age[(np.arange(7)[:, None] - np.arange(7)) % 7]  # by night and day of admission
        admissions = max(stream.level, 1e-6) * np.array(stream.weekdays)
        if stream.planned:
            planned, load = admissions, beds
        else:
            others = beds @ admissions
    matrix = np.block([[load, -np.ones((7, 1))], [np.ones(7), 0]])
    rows = [*[-np.inf] * 7, planned.sum()], [*-others, planned.sum()]
    bounds = [*planned / _MOST_GROWTH, 0], [*_MOST_GROWTH * planned, np.inf]
    outcome = solve_linear(np.eye(8)[7], matrix, rows, bounds)
    return outcome.values[:7] if outcome.status == "optimal" else planned
