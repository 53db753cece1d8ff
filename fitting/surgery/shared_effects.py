"""Do cases run long together: on one day, in one room that day, or with one surgeon that day?

The product of two cases' standardised deviations averages to the sum of the effects that they
share, so the effects are a regression over all pairs of cases on a day. Totals by group give its
normal equations without listing the pairs.
"""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from careops.data.arrays import Floats
from careops.data.settings import Settings

_MOST = 0.95
_STANDARD_ERRORS = 2  # an effect smaller than this many is put down to chance
_FEWEST_DAYS = 4


class SharedEffects(Settings):
    """The correlation that each thing shared adds between two cases on the same day."""

    day: float = Field(default=0.0, ge=0)
    room: float = Field(default=0.0, ge=0)
    surgeon: float = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _leave_room_for_the_case(self) -> Self:
        if self.day + self.room + self.surgeon >= 1:
            raise ValueError("the shared effects must sum to less than 1")
        return self

    @classmethod
    def fit(cls, records: pd.DataFrame, deviations: pd.Series) -> Self:
        from scipy.special import ndtri

        if records["day"].nunique() < _FEWEST_DAYS or deviations.nunique() < 3:
            return cls()
        # Ranks, so that one wild case cannot make or hide an effect.
        scores = ndtri(deviations.rank() / (len(deviations) + 1))
        frame = records.assign(score=(scores - scores.mean()) / scores.std())
        names = ["day", *(name for name in ("room", "surgeon") if (frame[name] != "").any())]
        pairs = np.array([[_pair_sums(frame, {a, b})[0] for a in names] for b in names])
        products = np.array([_pair_sums(frame, {name})[1] for name in names])
        kept = list(range(len(names)))
        while kept:
            inverse = np.linalg.inv(pairs[np.ix_(kept, kept)] + 1e-6 * np.eye(len(kept)))
            effects = inverse @ products[kept]
            strength = effects / np.sqrt(np.diag(inverse))
            if strength.min() >= _STANDARD_ERRORS:
                effects *= min(1, _MOST / effects.sum())
                return cls(**{names[k]: round(effects[at], 3) for at, k in enumerate(kept)})
            # Where two cannot be told apart the later goes, which is the more cautious.
            kept.pop(len(kept) - 1 - int(strength.round(2)[::-1].argmin()))
        return cls()


def _pair_sums(frame: pd.DataFrame, shared: set[str]) -> Floats:
    """The number of pairs with these things in common on a day, and the sum of their products."""
    labels = sorted(shared - {"day"})
    known = frame[(frame[labels] != "").all(axis=1) & frame["day"].notna()]
    groups = known.groupby(["day", *labels])["score"].agg(["size", "sum"])
    pairs = groups["size"] @ (groups["size"] - 1)
    return np.array([pairs, (groups["sum"] ** 2).sum() - (known["score"] ** 2).sum()]) / 2
