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
from careops.fitting.surgery.credibility import OneWayAnova
from careops.fitting.surgery.procedures import RARE, ProcedureTime, fit_procedures

_FEWEST_TO_NAME = 3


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
        if not OneWayAnova.of(np.log(ratios), codes).differ:
            return cls()
        groups = OneWayAnova.of(ratios, codes)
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


class CaseForecasts(Settings):
    """Labels are kept in lower case. `pairings` are paces of a surgeon at one procedure."""

    procedures: dict[str, ProcedureTime]
    unseen: ProcedureTime | None
    unseen_by_specialty: dict[str, ProcedureTime] = Field(default_factory=dict)
    surgeons: Paces = Field(default_factory=Paces)
    pairings: Paces = Field(default_factory=Paces)
    rooms: Paces = Field(default_factory=Paces)
    rare_specialties: tuple[str, ...] = Field(default=(), exclude=True)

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
        counts = records["specialty"].value_counts()
        rare = tuple(name for name in by_specialty if counts[name] < _FEWEST_TO_NAME)
        return plain.replace(**paces, rare_specialties=rare)

    def without_rare(self) -> Self:
        """A name with the time of one case is that patient's row, and may be text about them."""
        named = {
            name: time
            for name, time in self.procedures.items()
            if not 0 < time.rows < _FEWEST_TO_NAME
        }
        by_specialty = self.unseen_by_specialty.items()
        common = {name: time for name, time in by_specialty if name not in self.rare_specialties}
        return self.replace(procedures=named, unseen_by_specialty=common, rare_specialties=())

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
            self.procedures.get(name) or self.unseen_by_specialty.get(specialty, self.unseen)
            for name, specialty in kinds.str.split("\n")
        ]
        unknown = {"rows": 0, "mean": np.nan, "sd": np.nan, "doubt": 0.0}
        frame = (
            pd.DataFrame([vars(time) if time else unknown for time in times])
            .iloc[codes]
            .set_axis(keys.index)
        )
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
