"""A siting program always has an answer, so only the clock may keep the solver from it."""

import time
from typing import Any

from careops.data.errors import CareopsError
from careops.optimize.solvers import Outcome, solve_linear


def solve_or_time_out(*program: Any, time_limit: float, **options: Any) -> Outcome:
    """As `solve_linear`, but a solver that gives up with time in hand is an error."""
    started = time.monotonic()
    outcome = solve_linear(*program, time_limit=float(time_limit), **options)
    in_hand = time_limit - (time.monotonic() - started) > 0.05 + 0.1 * time_limit
    if outcome.status == "impossible" or (outcome.status != "optimal" and in_hand):
        raise CareopsError(
            "The solver failed while choosing sites, so there is no plan. Run it again, and check "
            "for costs or numbers of visits that are far larger than the others.",
            kind="solver-failed",
        )
    return outcome
