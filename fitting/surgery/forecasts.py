"""How long a case will take, from its procedure and, where records support it, surgeon and room.

Each of the latter is a pace that multiplies the procedure's time: 1.1 is a tenth slower. Paces are
kept only if they differ by more than chance, and each is pulled toward 1 by how few records it has.
A regression on all that is known at booking takes their place wherever it does better.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from careops.data.arrays import Floats, Ints
from careops.data.labels import label_key
from careops.data.settings import Settings
from careops.data.surgery.worklist import WHOLE_DAY
from careops.fitting.surgery.credibility import OneWayAnova
from careops.fitting.surgery.features import ALSO, BOOKED, FEWEST_CASES, indicators, offered
from careops.fitting.surgery.procedures import RARE, ProcedureTime, fit_procedures
from careops.fitting.surgery.regression import CaseRegression, lead

_FEWEST_TO_NAME = FEWEST_CASES
_FEWEST_TO_REGRESS = 60
_MOST_TO_CHOOSE_ON = 6_000
_FOLDS = 5
_LABELS = ["procedure", "specialty", "surgeon", "room"]
_AS_BOOKED = 0.35  # the sd of a new procedure over its booked minutes, if no record has any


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
    """Labels are kept in lower case. `pairings` are paces of a surgeon at one procedure.

    `regressions` may have one for "booked" cases, one for "unbooked" cases, and one for booked
    cases of a "new" procedure.
    """

    procedures: dict[str, ProcedureTime]
    unseen: ProcedureTime | None
    unseen_by_specialty: dict[str, ProcedureTime] = Field(default_factory=dict)
    surgeons: Paces = Field(default_factory=Paces)
    pairings: Paces = Field(default_factory=Paces)
    rooms: Paces = Field(default_factory=Paces)
    rare_specialties: tuple[str, ...] = Field(default=(), exclude=True)
    regressions: dict[str, CaseRegression] = Field(default_factory=dict)

    @classmethod
    def fit(cls, records: pd.DataFrame, like: Self | None = None) -> Self:
        """`records` have a duration and the columns that `keys_of` gives.

        The regressions are chosen afresh, unless they are to be `like` those of other forecasts.
        """
        booked = records[records[BOOKED].notna()]
        regressions = {
            name: each.fitted(its)
            for name, each in (like.regressions if like else cls._chosen(records)).items()
            if len(its := records if name == "unbooked" else booked)
        }
        return cls._by_procedure(records).replace(regressions=regressions)

    @classmethod
    def _chosen(cls, records: pd.DataFrame) -> dict[str, CaseRegression]:
        if len(records) > _MOST_TO_CHOOSE_ON:
            records = records.sample(_MOST_TO_CHOOSE_ON, random_state=0)
        optional, has_booking = list(offered(records)), records[BOOKED].notna().to_numpy()
        booked, chosen = records[has_booking], {}
        more = set(optional) - {"surgeon", "specialty", "pairing", "unnamed"}
        if len(records) < _FEWEST_TO_REGRESS or not (more or len(booked) >= _FEWEST_TO_REGRESS):
            return {}
        folds = np.random.default_rng(0).permutation(len(records)) % _FOLDS
        simple = np.empty(len(records))
        for out in (folds == fold for fold in range(_FOLDS)):
            simple[out] = cls._by_procedure(records[~out]).predict(records[out])["mean"]
        kinds = {"booked": (has_booking, ["procedure", BOOKED])}
        kinds |= {"unbooked": (folds >= 0, ["procedure"])} if more else {}
        for name, (rows, always) in kinds.items():
            if rows.sum() >= _FEWEST_TO_REGRESS:
                tried = [each for each in optional if each != "unnamed" or name == "booked"]
                found, means = CaseRegression.choose(records[rows], always, tried, folds[rows])
                minutes = records["duration"].to_numpy()[rows]
                if lead((minutes - means) ** 2, (minutes - simple[rows]) ** 2) > 1:
                    chosen[name] = found
        if len(booked) >= _FEWEST_TO_REGRESS and booked["procedure"].nunique() >= _FOLDS:
            apart: Ints = pd.factorize(booked["procedure"], sort=True)[0] % _FOLDS
            tried = [each for each in optional if each not in ("pairing", "unnamed")]
            chosen["new"] = CaseRegression.choose(booked, [BOOKED], tried, apart)[0]
        return chosen

    @classmethod
    def _by_procedure(cls, records: pd.DataFrame) -> Self:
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
        return self._regressed(keys, frame)

    @property
    def features(self) -> list[str]:
        """What the forecasts go by."""
        paces = {"surgeon": self.surgeons.factors, "room": self.rooms.factors}
        used = [name for each in self.regressions.values() for name in each.effects]
        return list(dict.fromkeys(["procedure", *filter(paces.get, paces), *used]))

    def _regressed(self, keys: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
        """With the regressions' forecasts in place, and where each came from."""
        booked, rows = keys[BOOKED].notna().to_numpy(), frame["rows"].to_numpy()
        new = (rows < FEWEST_CASES) & (self.unseen is not None)
        basis = np.where(new & (rows == 0), "none", "procedure").astype(object)
        mean, sd, doubt = (
            frame[name].to_numpy(float, copy=True) for name in ("mean", "sd", "doubt")
        )
        if (as_booked := booked & (basis == "none")).any():
            mean[as_booked] = keys[BOOKED][as_booked]
            sd[as_booked], basis[as_booked] = _AS_BOOKED * mean[as_booked], "booking"
        # The room is for the plan to choose, so it stays a pace and is in no regression.
        pace = self.rooms.of(keys["room"])[0]
        mean, sd = mean / pace, sd / pace
        takes = {"unbooked": ~as_booked, "booked": booked & ~new, "new": booked & new}
        for name, wanted in takes.items():
            if (regression := self.regressions.get(name)) is None:
                continue
            if name == "unbooked":  # which knows a new procedure only by the parts of its name
                wanted = wanted & (~new | _has_a_known_part(regression, keys["procedure"]))
            if wanted.any():
                mean[wanted], sd[wanted] = regression.predict(
                    keys[wanted], rows[wanted] * ~new[wanted]
                )
                basis[wanted & (rows == 0)] = "booking" if name == "new" else "name"
        if {"booked", "new"} <= self.regressions.keys() and takes["new"].any():
            # A new name that is made of known parts has two forecasts, and gets their average.
            both = takes["new"] & _has_a_known_part(self.regressions["booked"], keys["procedure"])
            other, _ = self.regressions["booked"].predict(keys[both], rows[both])
            mean[both] = (mean[both] + other) / 2
        # With no record of a procedure, its booking may well be the one that is right.
        unseen = takes["new"] & (rows == 0)
        sd[unseen] = np.maximum(sd, np.abs(mean - keys[BOOKED].to_numpy()))[unseen]
        mean, sd = mean * pace, sd * pace
        shrunk = np.minimum((sd / mean) / (frame["sd"] / frame["mean"]).clip(1e-9), 1) ** 2
        return frame.assign(mean=mean, sd=sd, doubt=doubt * shrunk.fillna(1), basis=basis)


def _has_a_known_part(regression: CaseRegression, names: pd.Series) -> np.ndarray:
    known = np.zeros(len(names), bool)
    for feature in {"parts", "words"} & regression.effects.keys():
        known |= indicators(feature, names, list(regression.effects[feature].terms)).sum(axis=1) > 0
    return known


def keys_of(frame: pd.DataFrame, covariates: Sequence[str] = ()) -> pd.DataFrame:
    """What forecasts go by, with labels in a form that matches across files; "" if unknown."""
    keys = {name: _keys(column) for name, column in frame.reindex(columns=_LABELS).items()}
    booked = pd.to_numeric(frame.get(BOOKED, pd.Series(np.nan, frame.index)), errors="coerce")
    keys[BOOKED] = booked.where(booked.between(1, WHOLE_DAY)).astype(float)
    for name in covariates:
        if (values := frame.get(name)) is not None:
            keys[ALSO + name] = (
                values.astype(float) if values.dtype.kind in "fiu" else _keys(values)
            )
    return pd.DataFrame(keys)


def _keys(labels: pd.Series) -> pd.Series:
    labels = labels.astype(object).where(labels.notna(), "")
    return labels.map({label: label_key(label) for label in set(labels)}).astype(object)


def _pace_labels(keys: pd.DataFrame) -> dict[str, pd.Series]:
    pairings = (keys["surgeon"] + " / " + keys["procedure"]).where(keys["surgeon"] != "", "")
    return {"surgeons": keys["surgeon"], "pairings": pairings, "rooms": keys["room"]}
