"""What a log of past cases says about the next ones.

The latest quarter of the records is set aside. Within the rest, each fifth is forecast from the
other four, and those deviations are what a plan's safety margin is calibrated on. The latest
quarter is then forecast from all the rest, and its deviations are what a plan is tested on.
"""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.settings import Settings
from careops.fitting.surgery.deviations import Deviations
from careops.fitting.surgery.forecasts import Forecasts, keys_of
from careops.fitting.surgery.turnovers import Turnovers

FEWEST_TO_TEST = 40
"""A shorter history has no records to spare for a test."""

_LATER_SHARE = 0.25
_FOLDS = 5
_FEWEST_DAYS = 8  # to split by day
_FEWEST_IN_A_HALF = 10


class CaseTimes(Settings):
    """`in_order` says that `later` is from the latest days, not records picked at random.

    `unnamed` counts the procedures that had too few records to be saved.
    """

    rows: int = Field(ge=1)
    forecasts: Forecasts
    earlier: Deviations
    later: Deviations | None = None
    in_order: bool = False
    turnover: float | None = Field(default=None, ge=0)
    turnovers: Turnovers | None = None
    later_turnovers: Turnovers | None = None
    gamma: tuple[float, float] | None = None  # how far the moments of two halves lie apart
    unnamed: int = Field(default=0, ge=0)

    def tested_on(self, frame: pd.DataFrame) -> Self:
        """The same forecasts and calibration, with another log as the later records."""
        records = _records(frame)
        return self.replace(
            later=Deviations.fit(records, self.forecasts.predict(records)),
            later_turnovers=self.turnovers and self.turnovers.measured_on(records),
        )

    def without_rare(self, frame: pd.DataFrame, fewest: int) -> Self:
        """Less the procedures and specialties that have under `fewest` cases in the log `frame`.

        A name with the time of one case is that patient's row, and it may be free text about them.
        """
        forecasts, specialties = self.forecasts, keys_of(frame)["specialty"].value_counts()
        named = {name: time for name, time in forecasts.procedures.items() if time.rows >= fewest}
        by_specialty = {
            name: time
            for name, time in forecasts.unseen_by_specialty.items()
            if specialties[name] >= fewest
        }
        turnovers = {
            name: each.replace(procedures={p: s for p, s in each.procedures.items() if p in named})
            for name in ("turnovers", "later_turnovers")
            if (each := getattr(self, name))
        }
        return self.replace(
            **turnovers,
            forecasts=forecasts.replace(procedures=named, unseen_by_specialty=by_specialty),
            unnamed=len(forecasts.procedures) - len(named),
        )


def fit_case_times(
    frame: pd.DataFrame, *, use_later: bool = True, training_size: int | None = None, seed: int = 0
) -> CaseTimes:
    """Fit a log's `duration` by any of procedure, specialty, surgeon, room, day and start.

    Without `use_later`, the records set aside take no part in the forecasts or turnover either.
    `training_size` keeps only so many of the earlier records, picked by `seed`.
    """
    records = _records(frame)
    place, in_order = _places(records)
    is_later = (place >= 1 - _LATER_SHARE) & (len(records) >= FEWEST_TO_TEST)
    earlier, later = records[~is_later], records[is_later]
    turnovers = Turnovers.fit(records if use_later else earlier)
    if training_size is not None and training_size < len(earlier):
        earlier = earlier.sample(training_size, random_state=seed)
    from_earlier = Forecasts.fit(earlier)
    return CaseTimes(
        rows=len(records if use_later else earlier),
        forecasts=Forecasts.fit(records) if use_later else from_earlier,
        earlier=_cross_validate(earlier, place[earlier.index]),
        later=Deviations.fit(later, from_earlier.predict(later)) if len(later) else None,
        in_order=in_order,
        turnover=turnovers.overall.mean if turnovers else None,
        turnovers=turnovers,
        later_turnovers=turnovers.measured_on(later) if turnovers and len(later) else None,
        gamma=_gamma(earlier, place[earlier.index]),
    )


def _records(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame[frame["duration"] > 0].reset_index(drop=True)
    if frame.empty:
        raise InputError("The history has no case that took any time. Check its durations.")
    figures = frame.reindex(columns=["duration", "day", "start"]).astype(float)
    return keys_of(frame).join(figures.assign(day=figures["day"].where(figures["day"] >= 0)))


def _places(records: pd.DataFrame) -> tuple[Floats, bool]:
    """Each record's place in the history from 0 to 1, with a day's records at one place.

    The order of an undated file may be that of its procedures, so it is shuffled.
    """
    days = records["day"]
    if days.nunique() >= _FEWEST_DAYS and days.notna().mean() > 0.5:
        place = ((days.rank(na_option="top") - 0.5) / len(days)).to_numpy()
        if 0.1 <= (place >= 1 - _LATER_SHARE).mean() <= 0.5:
            return place, True
    order = records.sort_values(["procedure", "duration", "surgeon", "room"]).index.argsort()
    return np.random.default_rng(0).permutation(len(records))[order] / len(records), False


def _cross_validate(records: pd.DataFrame, place: Floats) -> Deviations:
    places, ranks = np.unique(place, return_inverse=True)
    if len(records) < _FOLDS or len(places) < 2:
        return Deviations()
    folds = ranks * _FOLDS // len(places)
    forecasts = [
        Forecasts.fit(records[folds != fold]).predict(records[folds == fold])
        for fold in np.unique(folds)
    ]
    return Deviations.fit(records, pd.concat(forecasts).loc[records.index]).steadied()


def _gamma(records: pd.DataFrame, place: Floats) -> tuple[float, float] | None:
    """The least `gamma` at which each procedure's first half allows for its second half."""
    is_first = place <= np.median(place)
    first, second = (
        half.groupby("procedure")["duration"].agg(["size", "mean", "var"])
        for half in (records[is_first], records[~is_first])
    )
    first, second = first.align(second, join="inner", axis=0)
    usable = (np.minimum(first["size"], second["size"]) >= _FEWEST_IN_A_HALF) & (first["var"] > 0)
    if not usable.any():
        return None
    shift = ((second["mean"] - first["mean"]) ** 2 / first["var"])[usable]
    spread = shift + (second["var"] / first["var"])[usable]
    return round(min(shift.max(), 1e3), 3), round(float(np.clip(spread.max(), 1, 1e3)), 3)
