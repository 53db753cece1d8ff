"""Plans of nurses on the same shifts: their cost, agency nurses and shifts left short."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.notes import Parameter
from careops.data.wards.staffing import StaffPlan
from careops.evaluate.comparison import Scorecard, score_plans
from careops.optimize.wards.staffing import StaffingProblem

_SHORT = 0.5  # nurses lacking, before the agency is called
_RUN = 7  # shifts: a busy night is followed by another, so intervals go by the week
SIMULATED_SHIFTS = 700


@score_plans.register(StaffPlan)
def score_staffing(
    first: StaffPlan, plans: Mapping[str, StaffPlan], on: Any, seed: int, surges: float = 2
) -> dict[str, Scorecard]:
    """On the shifts of `on`. If it has none, `surges` wards surge on an average simulated shift."""
    if not isinstance(on, StaffingProblem):
        raise InputError("Plans of nurses need a StaffingProblem as ", Parameter("on"), ".")
    if on.needs is not None:
        needs = on.needs.to_numpy(float)
    else:
        draws = np.random.default_rng(seed).random((SIMULATED_SHIFTS, len(on.usual)))
        needs = on.usual + on.surge * (draws < surges / len(on.usual))
    cards = {}
    for name, plan in plans.items():
        nurses = on.wards.headcounts(plan.nurses)
        agency = on.shortfall(nurses, needs)
        cost = on.wards.wages @ nurses + on.wards.prices.agency * agency
        daily: dict[str, Any] = {
            "cost": cost,
            "agency": agency,
            "short": 1.0 * (agency > _SHORT - 1e-6),
        }
        figures: dict[str, Any] = {key: _by_week(values) for key, values in daily.items()}
        most = {"cost": np.inf, "agency": np.inf, "short": 1}
        for key, each in figures.items():
            figures[key] = Estimate(
                *np.clip([each.mean, each.low, each.high], 0, most[key]).tolist()
            )
        cards[name] = Scorecard(figures | {"nurses": int(nurses.sum())}, daily, _by_week)
    return cards


def _by_week(values: Floats) -> Estimate:
    weeks = pd.Series(values).groupby(np.arange(len(values)) // _RUN).mean()
    return Estimate.around(values.mean(), weeks.sem(), len(weeks) - 1)
