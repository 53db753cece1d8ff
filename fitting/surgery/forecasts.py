"""How long a case will take, from its procedure and, where records support it, surgeon and room.

Each of the latter is a pace that multiplies the procedure's time: 1.1 is a tenth slower. Paces are
kept only if they differ by more than chance, and each is pulled toward 1 by how few records it has.
"""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from careops.data.arrays import Floats
from careops.data.labels import label_key
from careops.data.settings import Settings
from careops.fitting.surgery.credibility import Groups
from careops.fitting.surgery.procedures import RARE, ProcedureTime, fit_procedures


class Paces(Settings):
    """`explained` is the share of the variance that knowing the pace takes away."""

    factors: dict[str, PositiveFloat] = Field(default_factory=dict)
    explained: float = Field(default=0.0, ge=0, lt=1)

    @classmethod
    def fit(cls, labels: pd.Series, ratios: Floats) -> Self:
        usable = (labels != "") & (labels.map(labels.value_counts()) >= RARE)
        if not usable.any():
            return cls()
        codes, names = pd.factorize(labels[usable], sort=True)
        ratios = ratios[usable] / ratios[usable].mean()
        if not Groups.of(np.log(ratios), codes).differ:
            return cls()
        groups = Groups.of(ratios, codes)
        factors = (1 + groups.trust * (groups.means - 1)).round(4)
        explained = groups.between * groups.trust[codes].mean() / (groups.between + groups.within)
        return cls(
            factors=dict(zip(names, factors.tolist(), strict=True)),
            explained=round(min(float(explained), 0.95), 4),
        )

    def of(self, labels: pd.Series) -> tuple[Floats, Floats]:
        """What multiplies each case's mean, and what multiplies its sd."""
        known = labels.map(self.factors).to_numpy(dtype=float)
        factors = np.nan_to_num(known, nan=1.0)
        return factors, factors * np.where(np.isnan(known), 1.0, np.sqrt(1 - self.explained))


class Forecasts(Settings):
    """Labels are kept in lower case. `pairings` are paces of a surgeon at one procedure."""

    procedures: dict[str, ProcedureTime]
    unseen: ProcedureTime
    unseen_by_specialty: dict[str, ProcedureTime] = Field(default_factory=dict)
    surgeons: Paces = Field(default_factory=Paces)
    pairings: Paces = Field(default_factory=Paces)
    rooms: Paces = Field(default_factory=Paces)

    @classmethod
    def fit(cls, records: pd.DataFrame) -> Self:
        """`records` have a duration and the columns that `keys_of` gives."""
        durations = records["duration"].to_numpy()
        procedures, unseen, by_specialty = fit_procedures(records)
        plain = cls(procedures=procedures, unseen=unseen, unseen_by_specialty=by_specialty)
        expected = plain.predict(records)
        common = (expected["rows"] >= RARE).to_numpy()
        ratios = np.clip(durations / expected["mean"].to_numpy(), 0.1, 5)[common]
        paces = {}
        for name, labels in _pace_labels(records[common]).items():
            paces[name] = Paces.fit(labels, ratios)
            ratios = ratios / paces[name].of(labels)[0]
        return plain.replace(**paces)

    @property
    def one_kind(self) -> bool:
        """Whether the records named no procedure, and so describe a case of any."""
        return self.procedures.keys() == {""}

    def predict(self, keys: pd.DataFrame) -> pd.DataFrame:
        """`rows`, `mean`, `sd` and `doubt` for each row of `keys`, which `keys_of` gives."""
        if self.one_kind:
            keys = keys.assign(procedure="")
        codes, kinds = (keys["procedure"] + "\n" + keys["specialty"]).factorize()
        times = [
            vars(self.procedures.get(name) or self.unseen_by_specialty.get(specialty, self.unseen))
            for name, specialty in kinds.str.split("\n")
        ]
        frame = pd.DataFrame(times).iloc[codes].set_axis(keys.index)
        for name, labels in _pace_labels(keys).items():
            if (paces := getattr(self, name)).factors:
                of_mean, of_sd = paces.of(labels)
                frame = frame.assign(mean=frame["mean"] * of_mean, sd=frame["sd"] * of_sd)
        return frame


def keys_of(frame: pd.DataFrame) -> pd.DataFrame:
    """The labels that forecasts go by, in a form that matches across files; "" if unknown."""
    labels = frame.reindex(columns=["procedure", "specialty", "surgeon", "room"]).astype(object)
    labels = labels.where(labels.notna(), "")
    return labels.apply(lambda each: each.map({label: label_key(label) for label in set(each)}))


def _pace_labels(keys: pd.DataFrame) -> dict[str, pd.Series]:
    pairings = (keys["surgeon"] + " / " + keys["procedure"]).where(keys["surgeon"] != "", "")
    return {"surgeons": keys["surgeon"], "pairings": pairings, "rooms": keys["room"]}
