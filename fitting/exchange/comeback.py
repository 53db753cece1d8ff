"""How many of the clients who have left could still come back.

Take an absence longer than all but a few gaps to mean that the client has left. Some such absences
ended in a visit and the rest are still running; the share that ended is the estimate. This is
section 4.4.4.2 of Yang, "Decomposing Optimization Problems Under Stochastic Disruptions".
"""

from dataclasses import dataclass

import numpy as np

from careops.data.estimate import Estimate
from careops.fitting.exchange.histories import Histories

PUBLISHED = 0.24
_LONG = 0.975  # of gaps are shorter than the absence that counts as leaving
_LEAST_ABSENCES = 30


@dataclass(frozen=True)
class Comeback:
    """Absences longer than `days`: those that `ended` in a visit, and those still `running`."""

    days: int
    ended: int
    running: int

    @property
    def share(self) -> Estimate:
        return Estimate.share(self.ended, self.ended + self.running)


def estimate_comeback(histories: Histories) -> Comeback | None:
    """None if the log has too few long absences to say."""
    gaps = histories.gaps
    if not gaps.size:
        return None
    days = int(np.quantile(gaps, _LONG, method="inverted_cdf"))
    found = Comeback(days, int((gaps > days).sum()), int((histories.away > days).sum()))
    return found if found.ended + found.running >= _LEAST_ABSENCES else None
