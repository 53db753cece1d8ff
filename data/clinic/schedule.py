"""The times and lists of a plan, bare and unchecked, as the engines and searches take them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.clinic.clinic import Clinic


@dataclass(frozen=True, eq=False)
class Schedule:
    """Patient `i` is column `i` of the draws, so the times need not be in order.

    The clinic's fixed appointments are not part of it.
    """

    times: Floats  # minutes from the start of the session
    types: tuple[str, ...]
    providers: tuple[str, ...] = ()  # whose list each patient is on; empty if they share one

    def table(self, clinic: Clinic) -> pd.DataFrame:
        """A row for each appointment in order of time, which `read_schedule` reads back."""
        frame = pd.DataFrame(
            {
                "time": [clinic.clock(minute) for minute in self.times],
                "minute": np.round(self.times, 6),
                "type": self.types,
            }
        )
        if self.providers:
            frame["provider"] = self.providers
        return frame.sort_values("minute", kind="stable", ignore_index=True)
