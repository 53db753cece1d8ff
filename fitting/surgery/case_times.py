"""What a log of past cases says about the next ones.

The latest quarter of the records is set aside. Within the rest, each fifth is forecast from the
other four, and those deviations are what a plan's safety margin is calibrated on. The latest
quarter is then forecast from all the rest, and its deviations are what a plan is tested on.
"""

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.settings import Settings
from careops.fitting.surgery.deviations import Deviations
from careops.fitting.surgery.forecasts import Forecasts, keys_of

FEWEST_TO_TEST = 40
"""A shorter history has no records to spare for a test."""

_LATER_SHARE = 0.25
_FOLDS = 5
_FEWEST_DAYS = 8  # to split by day
_LONGEST_TURNOVER = 90  # minutes; a longer gap is a room standing idle
_FEWEST_TURNOVERS = 5


class CaseTimes(Settings):
    """`in_order` says that `later` is from the latest days, not records picked at random."""

    rows: int = Field(ge=1)
    forecasts: Forecasts
    earlier: Deviations
    later: Deviations | None = None
    in_order: bool = False
    turnover: float | None = Field(default=None, ge=0)


def fit_case_times(frame: pd.DataFrame, *, use_later: bool = True) -> CaseTimes:
    """Fit a log's `duration` by whichever it has of procedure, surgeon, room, day and start.

    Without `use_later`, the records set aside take no part in the forecasts or turnover either.
    """
    frame = frame[frame["duration"] > 0].reset_index(drop=True)
    if frame.empty:
        raise InputError("The history has no case that took any time. Check its durations.")
    records = keys_of(frame).join(frame.reindex(columns=["duration", "day", "start"]).astype(float))
    place, in_order = _places(records)
    is_later = (place >= 1 - _LATER_SHARE) & (len(records) >= FEWEST_TO_TEST)
    earlier, later = records[~is_later], records[is_later]
    from_earlier = Forecasts.fit(earlier)
    used = records if use_later else earlier
    return CaseTimes(
        rows=len(used),
        forecasts=Forecasts.fit(records) if use_later else from_earlier,
        earlier=_cross_validate(earlier, place[~is_later]),
        later=Deviations.fit(later, from_earlier.predict(later)) if len(later) else None,
        in_order=in_order,
        turnover=_turnover(used),
    )


def _places(records: pd.DataFrame) -> tuple[Floats, bool]:
    """Each record's place in the history from 0 to 1, with a day's records at one place.

    The order of an undated file may be that of its procedures, so it is shuffled.
    """
    days = records["day"]
    if days.nunique() >= _FEWEST_DAYS and days.notna().all():
        place = ((days.rank() - 0.5) / len(days)).to_numpy()
        if 0.1 <= (place >= 1 - _LATER_SHARE).mean() <= 0.5:
            return place, True
    order = records.sort_values(["procedure", "duration", "surgeon", "room"]).index.argsort()
    return np.random.default_rng(0).permutation(len(records))[order] / len(records), False


def _cross_validate(records: pd.DataFrame, place: Floats) -> Deviations:
    folds = np.floor(place / (place.max() + 1e-9) * _FOLDS)
    if len(records) < _FOLDS:
        return Deviations()
    forecasts = [
        Forecasts.fit(records[folds != fold]).predict(records[folds == fold])
        for fold in np.unique(folds)
    ]
    return Deviations.fit(records, pd.concat(forecasts).loc[records.index])


def _turnover(records: pd.DataFrame) -> float | None:
    """The mean gap between one case's end and the next one's start in the same room."""
    timed = records[records["room"] != ""].dropna().sort_values("start")
    ends = (timed["start"] + timed["duration"]).groupby([timed["day"], timed["room"]]).shift()
    gaps = timed["start"] - ends
    gaps = gaps[gaps.between(-1e-6, _LONGEST_TURNOVER)]
    return round(abs(float(gaps.mean())), 1) if len(gaps) >= _FEWEST_TURNOVERS else None
