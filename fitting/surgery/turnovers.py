"""The minutes from one case leaving a room to the next coming in.

A turnover belongs to the case before it. Specialties are told apart if they differ by more than
chance, and each is pulled toward the whole by how few records it has. In a log that names no
specialty, the procedures stand in for them.
"""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.checks import check_number
from careops.data.settings import Settings
from careops.data.surgery.worklist import WHOLE_DAY
from careops.fitting.surgery.credibility import OneWayAnova
from careops.fitting.surgery.procedures import RARE

_LONGEST = 90  # minutes; a longer gap is a room standing idle
_POOLED_ROWS = 10  # how many records the pooled variance counts for


class TurnoverTime(Settings):
    mean: float = Field(ge=0)
    sd: float = Field(default=0.0, ge=0)

    @classmethod
    def of(cls, mean: float, variance: float) -> Self:
        return cls(mean=round(float(mean), 1), sd=round(float(np.sqrt(variance)), 1))


class Turnovers(Settings):
    """Labels are in lower case. `procedures` gives each one's specialty, for lists without any."""

    overall: TurnoverTime
    specialties: dict[str, TurnoverTime] = Field(default_factory=dict)
    procedures: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def fit(cls, records: pd.DataFrame) -> Self | None:
        """None unless the records have rooms, days and clock times."""
        if len(gaps := _gaps(records)) < RARE:
            return None
        plain = cls(overall=TurnoverTime.of(gaps.mean(), gaps.var()))
        labels = records["specialty" if (records["specialty"] != "").any() else "procedure"]
        own = labels[gaps.index]
        gaps = gaps[(own != "") & (own.map(own.value_counts()) >= RARE)]
        codes, names = pd.factorize(labels[gaps.index], sort=True)
        if gaps.empty or not (groups := OneWayAnova.of(gaps.to_numpy(), codes)).differ:
            return plain
        means = gaps.mean() + groups.trust * (groups.means - gaps.mean())
        trust = groups.rows / (groups.rows + _POOLED_ROWS)
        variances = trust * gaps.groupby(codes).var() + (1 - trust) * groups.within
        known = records.assign(label=labels)[labels.isin(names) & (records["procedure"] != "")]
        commonest = known.groupby(["procedure", "label"]).size().sort_values(kind="stable").index
        return plain.replace(
            specialties=dict(zip(names, map(TurnoverTime.of, means, variances), strict=True)),
            procedures=dict(sorted(dict(commonest.tolist()).items())),
        )

    @classmethod
    def constant(cls, minutes: float) -> Self:
        check_number("turnover", minutes, least=0, most=WHOLE_DAY)
        return cls(overall=TurnoverTime(mean=minutes))

    def measured_on(self, records: pd.DataFrame) -> Self:
        """The same specialties as other records found them, where those have enough to say."""
        if len(gaps := _gaps(records)) < RARE:
            return self
        found = {
            name: TurnoverTime.of(own.mean(), own.var())
            for name, own in gaps.groupby(self.specialty_of(records))
            if name and len(own) >= RARE
        }
        overall = TurnoverTime.of(gaps.mean(), gaps.var())
        return self.replace(overall=overall, specialties=self.specialties | found)

    def specialty_of(self, keys: pd.DataFrame) -> pd.Series:
        """Whose turnover follows each case; "" for that of the whole."""
        by_procedure = keys["procedure"].map(lambda name: self.procedures.get(name, ""))
        return keys["specialty"].where(keys["specialty"].isin(list(self.specialties)), by_procedure)

    def predict(self, keys: pd.DataFrame) -> pd.DataFrame:
        """`specialty`, `mean` and `sd` for each row of `keys`, which `keys_of` gives."""
        names = self.specialty_of(keys)
        times = [vars(self.specialties.get(name, self.overall)) for name in names]
        return pd.DataFrame(times, keys.index).assign(specialty=names)


def _gaps(records: pd.DataFrame) -> pd.Series:
    timed = records[records["room"] != ""].dropna(subset=["day", "start"]).sort_values("start")
    following = timed["start"].groupby([timed["day"], timed["room"]]).shift(-1)
    gaps = following - timed["start"] - timed["duration"]
    return gaps[gaps.between(-1e-6, _LONGEST)].abs()
