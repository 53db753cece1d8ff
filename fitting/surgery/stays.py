"""How long surgical patients stay, by procedure or by specialty."""

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.fitting.surgery.forecasts import keys_of
from careops.fitting.wards.stays import StayModel

_FEWEST_ALONE = 100  # stays, for a specialty's curve to need no pooling


def staying_chances(
    cases: pd.DataFrame, history: pd.DataFrame | None, column: str, size: int
) -> Floats:
    """By case: the chance of staying over 0, 1, 2, ... nights. NaN if nothing says."""
    given = cases[column].to_numpy(float)
    chances = (given[:, None] - np.arange(size)).clip(0, 1)
    if (blank := np.isnan(given)).any() and len(stays := _stays(history, column)):
        by_procedure, by_specialty = (StayModel.fit(stays, by) for by in ("procedure", "specialty"))
        chances[blank] = [
            by_procedure.survival(case.procedure, size)
            if case.procedure and case.procedure in by_procedure.groups
            else by_specialty.survival(case.specialty, size)
            for case in keys_of(cases[blank]).itertuples()
        ]
    return chances


def specialty_stays(log: pd.DataFrame) -> StayModel | None:
    """None if the log has no nights. Labels are in lower case."""
    if not len(stays := _stays(log, "nights")):
        return None
    few = stays.groupby("specialty")["nights"].transform("size") < _FEWEST_ALONE
    pooled = StayModel.fit(stays.assign(specialty=stays["specialty"].where(few)), "specialty")
    own = {
        str(name): StayModel.fit(its).overall
        for name, its in stays.groupby("specialty")
        if len(its) >= _FEWEST_ALONE
    }
    return pooled.replace(groups=pooled.groups | own)


def _stays(log: pd.DataFrame | None, column: str) -> pd.DataFrame:
    if log is None or column not in log:
        return pd.DataFrame()
    stays = keys_of(log)[["procedure", "specialty"]].assign(nights=log[column])
    return stays.join(log.filter(["still_in"])).dropna(subset="nights")
