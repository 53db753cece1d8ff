"""What-ifs on the same random weeks, with sizes that start from the backtested forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.notes import Parameter
from careops.evaluate.comparison import Scorecard, score_plans
from careops.fitting.waiting.model import WaitingModel
from careops.sim.waiting.run import WaitingRuns, WhatIf, run_waiting_list, weekly

_HALVINGS = 5
_SIZES = ["size", "size_low", "size_high"]


@dataclass(frozen=True, eq=False, repr=False)
class ListOutlook:
    """One change's `runs`, beside those of `today`."""

    runs: WaitingRuns
    today: WaitingRuns

    @cached_property
    def weeks(self) -> pd.DataFrame:
        return self.weeks_of(None)

    def weeks_of(self, name: str | None) -> pd.DataFrame:
        """As `WaitingRuns.weeks`, for one list or all. Where there are records, the size is their
        forecast, moved by as much as the change moves the simulated list."""
        ours, base = (
            each.weeks if name is None else weekly(each.lists[name])
            for each in (self.runs, self.today)
        )
        lists = [one for one in self.runs.model.lists if name in (None, one.name)]
        ahead = np.array([one.trend.ahead(ours["week"]) for one in lists if one.trend])
        if len(ahead) < len(lists):
            return ours
        middle, reach = ahead[:, 0].sum(axis=0), abs(ahead[:, 1:] - ahead[:, :1])
        # As in the simulation, the lists' errors are half shared and half their own.
        down, up = np.sqrt((reach.sum(axis=0) ** 2 + (reach**2).sum(axis=0)) / 2)
        forecast = np.array([middle, np.maximum(middle - down, 0), middle + up]).T
        after, before = ours[_SIZES].to_numpy(), base[_SIZES].to_numpy()
        # A fall is taken in proportion, so that a list that the simulation empties is empty.
        moved = np.where(
            after < before, forecast * after / np.maximum(before, 1e-9), forecast + after - before
        )
        size, low, high = moved.T
        return ours.assign(
            size=size, size_low=np.minimum(low, size), size_high=np.maximum(high, size)
        )

    def figures(self, name: str | None = None) -> dict[str, Any]:
        """In the last week. `met_week` is the middle run's, and None if that misses the target."""
        last = (self.weeks if name is None else self.weeks_of(name)).iloc[-1]
        met = self.runs.met(name)
        early, middle, late = np.quantile(met, [0.025, 0.5, 0.975], method="inverted_cdf")
        weeks = {"met_week": middle, "met_week_low": early, "met_week_high": late}
        return {
            **{key: estimate_of(last, key) for key in ("size", "within", "seen_within")},
            "chance_met": float(np.isfinite(met).mean()),
            **{key: int(week) if np.isfinite(week) else None for key, week in weeks.items()},
        }

    @property
    def card(self) -> Scorecard:
        return Scorecard(self.figures(), {"size": self.runs.total.size[-1]})


def estimate_of(row: Any, key: str) -> Estimate:
    return Estimate(*(float(row[key + end]) for end in ("", "_low", "_high")))


def spread(values: Floats) -> Estimate:
    """The mean, and the range of 95% of the runs."""
    mean, (low, high) = float(values.mean()), np.quantile(values, [0.025, 0.975])
    return Estimate(mean, min(float(low), mean), max(float(high), mean))


def play_what_ifs(
    changes: Mapping[str, WhatIf], today: WaitingRuns, **options: Any
) -> dict[str, ListOutlook]:
    """`options` are those with which `today` was run."""
    return {
        name: ListOutlook(
            today if change == WhatIf() else run_waiting_list(today.model, change, **options), today
        )
        for name, change in changes.items()
    }


def fewest_slots(today: WaitingRuns, most: pd.Series, chance: float, **options: Any) -> pd.Series:
    """By list, about the fewest extra slots a week that meet the target with this chance.

    It is NaN where `most` is not enough.
    """
    low, high, found = 0 * most, most, most * np.nan
    for _ in range(_HALVINGS if most.any() else 0):
        tried = np.ceil((low + high) / 2)
        runs = run_waiting_list(today.model, WhatIf(extra=tried.to_dict()), **options)
        met = np.array([np.isfinite(runs.met(name)).mean() >= chance for name in most.index])
        low, high, found = low.where(met, tried), high.mask(met, tried), found.mask(met, tried)
    return found


@score_plans.register
def _(first: WhatIf, plans: Mapping[str, WhatIf], on: Any, **options: Any) -> dict[str, Scorecard]:
    check_model(on)
    played = play_what_ifs(plans, run_waiting_list(on, **options), **options)
    return {name: outlook.card for name, outlook in played.items()}


def check_model(on: object) -> None:
    if not isinstance(on, WaitingModel):
        raise InputError(Parameter("on"), " should be a WaitingModel.", kind="bad-option")
