"""Wards in SimPy. A patient who finds their ward full goes to another, or is turned away."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.checks import check_choice, check_count
from careops.data.display import Displayable
from careops.data.errors import InputError

OUTCOMES = ("own ward", "another ward", "turned away")


@dataclass(frozen=True, eq=False, repr=False)
class WardRun(Displayable):
    """`patients` are the arrivals, each with its `outcome`."""

    patients: pd.DataFrame

    @property
    def wards(self) -> pd.DataFrame:
        """For each ward, its patients and the share of them with each outcome."""
        shares = pd.crosstab(self.patients["ward"], self.patients["outcome"], normalize="index")
        shares = shares.reindex(columns=list(OUTCOMES), fill_value=0.0).rename_axis(columns=None)
        return shares.assign(patients=self.patients["ward"].value_counts())


def run_wards(
    patients: pd.DataFrame, beds: Mapping[str, int], *, overflow: str = "elsewhere"
) -> WardRun:
    """`patients` has `ward`, and `arrives` and `stays` in days.

    With `overflow="elsewhere"` a full ward sends a patient to the ward with most free beds, for the
    whole stay. With "away", or when all are full, the patient is turned away.

    >>> three = pd.DataFrame({"ward": "A", "arrives": [0.0, 0.1, 0.2], "stays": 2.0})
    >>> run_wards(three, {"A": 1, "B": 1}).patients["outcome"].tolist()
    ['own ward', 'another ward', 'turned away']
    """
    check_choice("overflow", overflow, ("elsewhere", "away"))
    if absent := {"ward", "arrives", "stays"} - set(patients):
        raise InputError(f"The patients have no column '{min(absent)}'. Add it.")
    if not (patients[["arrives", "stays"]] >= 0).all(axis=None):
        raise InputError("'arrives' and 'stays' must be numbers of days from 0 up. Correct them.")
    sizes = [check_count(f"The beds of {w}", n, least=0, most=10**6) for w, n in beds.items()]
    patients = patients.sort_values("arrives", kind="stable")
    wards = pd.Index(list(beds)).get_indexer(patients["ward"])
    if (wards < 0).any():
        raise InputError(f"No beds are given for {patients['ward'][wards < 0].iloc[0]}. Add them.")
    times = patients[["arrives", "stays"]].to_numpy(float)
    outcomes = _play(times, wards, sizes, overflow == "elsewhere")
    return WardRun(patients.assign(outcome=np.array(OUTCOMES)[outcomes]))


def _play(times: Floats, wards: Ints, beds: Sequence[int], elsewhere: bool) -> list[int]:
    import simpy

    clock, free, outcomes = simpy.Environment(), list(beds), []

    def discharge(stay: Any) -> None:
        free[stay.value] += 1

    def admissions() -> Generator[Any, Any, None]:
        for (arrives, stays), own in zip(times.tolist(), wards.tolist(), strict=True):
            yield clock.timeout(max(arrives - clock.now, 0))
            ward = own if free[own] or not elsewhere else free.index(max(free))
            outcomes.append(2 if not free[ward] else int(ward != own))
            if free[ward]:
                free[ward] -= 1
                clock.timeout(stays, ward).callbacks.append(discharge)

    clock.run(clock.process(admissions()))
    return outcomes
