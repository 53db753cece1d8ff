"""What is expected of each case on a list. A typed figure beats the forecast from past cases."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError, listing
from careops.data.notes import Parameter
from careops.data.surgery.worklist import Worklist
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.fitting.surgery.deviations import Deviations, lognormal
from careops.fitting.surgery.forecasts import keys_of
from careops.fitting.surgery.turnovers import Turnovers

_LEAST_DOUBT = 0.15  # a smaller share of the variance is not worth a correlation


@dataclass(frozen=True, eq=False, repr=False)
class CaseDurations:
    """`means` and `sds` are by case and block; the other arrays are by case.

    If a rare procedure takes longer than was thought, it does so for every case of it on the list.
    `doubt` is the share of a case's variance that it has in common with those.
    """

    worklist: Worklist
    means: Floats
    sds: Floats
    procedures: list[str]  # as the forecasts spell them; "" where the figures were typed
    doubt: Floats
    deviations: Deviations
    turnovers: Floats
    turnover_sds: Floats
    usual_turnover: float  # over all specialties, as after an emergency

    @classmethod
    def of(
        cls,
        worklist: Worklist,
        model: CaseTimeModel | None,
        turnovers: Turnovers,
        deviations: Deviations,
    ) -> Self:
        cases, keys = worklist.cases, keys_of(worklist.cases)
        means, sds, doubt = _forecast(worklist, model)
        means, sds = _overruled(means, sds, cases[["mean"]].to_numpy(), cases[["sd"]].to_numpy())
        means, sds = _overruled(means, sds, worklist.room_means, worklist.room_sds)
        for figure, values in (("mean", means), ("sd", sds)):
            if len(rows := cases.loc[np.isnan(values).any(axis=1), "row"]):
                raise InputError(
                    f"{worklist.name} gives no {figure} for the cases in rows {listing(rows)}. "
                    "Give each a mean and an sd in minutes, or a procedure that is in ",
                    *(Parameter("history"), " or ", Parameter("model"), "."),
                    kind="missing-value",
                    column=figure,
                    rows=rows,
                )
        procedures, after = (
            keys["procedure"].where(cases["mean"].isna(), ""),
            turnovers.predict(keys),
        )
        return cls(
            worklist,
            means,
            sds,
            procedures.tolist(),
            np.where((procedures != "") & (doubt >= _LEAST_DOUBT), doubt, 0.0),
            deviations,
            after["mean"].to_numpy(),
            after["sd"].to_numpy(),
            turnovers.overall.mean,
        )

    @property
    def surgeons(self) -> Ints:
        return self.worklist.cases["surgeon_code"].to_numpy()

    def with_turnovers(self) -> tuple[Floats, Floats | None]:
        """The sds and correlation of the cases, each together with the turnover after it."""
        sds, correlation = np.hypot(self.sds, self.turnover_sds[:, None]), self._correlation()
        if correlation is None or not self.turnover_sds.any():
            return sds, correlation
        own = self.sds.mean(axis=1) / np.maximum(sds.mean(axis=1), 1e-12)
        correlation = correlation * np.outer(own, own)
        np.fill_diagonal(correlation, 1)
        return sds, correlation

    def _correlation(self) -> Floats | None:
        """Between the cases if they were all in one block, or None if they are independent."""
        if self.worklist.correlation is not None:
            return self.worklist.correlation
        codes, shared = pd.factorize(np.array(self.procedures))[0], self.deviations.shared
        own = 1 - shared.day - shared.room - shared.surgeon
        matrix = (
            shared.day
            + shared.room
            + shared.surgeon * ((self.surgeons[:, None] == self.surgeons) & (self.surgeons >= 0))
            + own * np.sqrt(np.outer(self.doubt, self.doubt)) * (codes[:, None] == codes)
        )
        np.fill_diagonal(matrix, 1)
        return matrix if np.count_nonzero(matrix) > len(matrix) else None


def _forecast(worklist: Worklist, model: CaseTimeModel | None) -> tuple[Floats, Floats, Floats]:
    cases = worklist.described(model.covariates if model else ())
    means, sds = np.full((2, len(cases), len(worklist.blocks)), np.nan)
    if model is None:
        return means, sds, np.zeros(len(cases))
    rooms = keys_of(worklist.blocks)["room"]
    rooms = rooms.where(rooms.isin(list(model.forecasts.rooms.factors)), "").to_numpy()
    for room in set(rooms):
        forecast = model.predict(cases.assign(room=room))
        means[:, rooms == room], sds[:, rooms == room] = forecast[["mean"]], forecast[["sd"]]
    plain = model.predict(cases.assign(surgeon=""))
    spread = lognormal(plain["mean"].to_numpy(), plain["sd"].to_numpy())[1]
    return means, sds, np.minimum(plain["doubt"].to_numpy() / np.maximum(spread**2, 1e-12), 1)


def _overruled(
    means: Floats, sds: Floats, new_means: Floats, new_sds: Floats
) -> tuple[Floats, Floats]:
    """A new mean that comes without an sd keeps the old one's relative spread."""
    merged = np.where(np.isnan(new_means), means, new_means)
    return merged, np.where(np.isnan(new_sds), sds * merged / means, new_sds)
