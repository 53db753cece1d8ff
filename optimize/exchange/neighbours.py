"""The layouts one step from a layout: a module added, dropped, or swapped for another."""

import numpy as np

from careops.data.arrays import Floats
from careops.data.exchange.site_layout import VAN_DAY
from careops.optimize.exchange.siting_arrays import SitingArrays, changes_in


def neighbours(problem: SitingArrays, purchases: Floats) -> Floats:
    """A row of purchases for each that is allowed. The partner gets the money that is left."""
    modules = purchases[:-1]
    steps = np.eye(len(modules) + 1, len(modules))  # the last row is no step
    fewer = modules - steps[np.append(modules > 0, True)]
    room = steps[np.append(modules < problem.most.ravel(), True)]
    near = (fewer[:, None] + room).reshape(-1, *problem.most.shape)
    left = problem.budget - (near * problem.cost).sum(axis=(1, 2))
    allowed = (left >= 0) & (near[..., VAN_DAY].sum(axis=1) <= problem.van_days)
    if problem.changes is not None:
        allowed &= changes_in(near - problem.today) <= problem.changes
    partner = left // problem.partner_price if problem.partner_price else np.inf
    partner = np.broadcast_to(np.minimum(partner, problem.partner_most), len(near))
    return np.column_stack([near.reshape(-1, len(modules)), partner])[allowed]
