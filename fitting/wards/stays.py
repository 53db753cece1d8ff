"""How many nights patients stay, by Kaplan-Meier, so that those still in count too."""

from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.labels import find_label
from careops.data.saved import SavedModel

LONGEST = 730  # nights; a longer stay is taken to end then
_FEWEST = 11  # stays, for a group to have a curve of its own
_POOLING = 5  # a group's curve is mixed with this many stays' worth of the overall one
_NEGLIGIBLE = 1e-4


class StayModel(SavedModel):
    """The chance that a stay lasts more than 0, 1, 2, ... nights: overall, and for each group.

    >>> model = StayModel.fit(pd.DataFrame({"nights": [0, 1, 1, 2]}))
    >>> model.survival().tolist(), model.mean()
    ([0.75, 0.25, 0.0], 1.0)
    """

    KIND: ClassVar[str] = "stays"

    rows: int = Field(ge=1)
    overall: tuple[float, ...] = Field(min_length=1)
    by: str | None = None
    groups: dict[str, tuple[float, ...]] = Field(default_factory=dict)

    @classmethod
    def fit(cls, stays: pd.DataFrame, by: str | None = None) -> Self:
        """`stays` has `nights`. Where `still_in` is true, the stay is known only to be longer."""
        for column in filter(None, ("nights", by)):
            if column not in stays:
                said = f"The stays have no column '{column}'. Add it."
                raise InputError(said, kind="missing-column", column=column)
        nights = pd.to_numeric(stays["nights"], errors="coerce").to_numpy(float, na_value=np.nan)
        if (bad := np.flatnonzero(~(nights >= 0))).size or not len(stays):
            said = f"'nights' must be a number from 0 up, and is not in {bad.size:,} of the "
            said += f"{len(stays):,} stays. Correct or drop those rows."
            raise InputError(said, kind="bad-value", column="nights", rows=bad)
        known = pd.DataFrame({"nights": nights.clip(max=LONGEST).round(), "ended": True})
        if "still_in" in stays:
            known["ended"] = ~stays["still_in"].to_numpy(bool)
        overall, groups = _kaplan_meier(known), {}
        for label, part in known.groupby(stays[by].to_numpy()) if by else ():
            if len(part) >= _FEWEST:
                own = _kaplan_meier(part)
                size, weight = max(len(own), len(overall)), len(part) / (len(part) + _POOLING)
                mixed = weight * _padded(own, size) + (1 - weight) * _padded(overall, size)
                groups[str(label)] = tuple(mixed.tolist())
        return cls(rows=len(known), overall=tuple(overall.tolist()), by=by, groups=groups)

    def survival(self, group: object = None, size: int | None = None) -> Floats:
        """P(nights > k) for k = 0, 1, ... A group that has no curve gets the overall one."""
        curve = np.array(find_label(group, self.groups) or self.overall)
        return curve if size is None else _padded(curve, size)

    def mean(self, group: object = None) -> float:
        return float(self.survival(group).sum())

    def sample(
        self, group: object, size: int, random: np.random.Generator, beyond: Ints | None = None
    ) -> Ints:
        """Nights for so many patients; with `beyond`, for those known to stay longer than that."""
        curve = self.survival(group, LONGEST + 1)
        top = 1 if beyond is None else curve[np.minimum(beyond, LONGEST)]
        nights = np.searchsorted(-curve, -top * (1 - random.random(size)), "right")
        return nights if beyond is None else np.where(top > 0, nights, beyond + 1)


def _kaplan_meier(stays: pd.DataFrame) -> Floats:
    """If the longest stays have not ended, the curve goes on at the average rate of discharge."""
    from lifelines import KaplanMeierFitter

    counts = stays.value_counts().reset_index(name="count")
    nights = np.arange(counts["nights"].max() + 1)
    fitter = KaplanMeierFitter().fit(
        counts["nights"], counts["ended"], nights, weights=counts["count"]
    )
    curve = fitter.survival_function_.to_numpy().ravel()
    staying = 1 - max(stays["ended"].sum(), 1) / (stays["nights"] + 1).sum()
    tail = curve[-1] * staying ** np.arange(1, LONGEST + 1 - len(nights))
    curve = np.append(curve, tail[tail > _NEGLIGIBLE]).round(9)[:LONGEST]
    return np.append(curve[curve > 0], 0)


def _padded(curve: Floats, size: int) -> Floats:
    return np.pad(curve[:size], (0, max(size - len(curve), 0)))
