"""What is expected of each case on a list. A typed figure beats the forecast from past cases."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.surgery.worklist import Worklist
from careops.fitting.surgery.deviations import lognormal
from careops.fitting.surgery.forecasts import Forecasts, keys_of
from careops.fitting.surgery.shared_effects import SharedEffects
from careops.fitting.surgery.turnovers import Turnovers

_LEAST_DOUBT = 0.15  # a smaller share of the variance is not worth a correlation


@dataclass(frozen=True, eq=False, repr=False)
class Durations:
    """`means` and `sds` are by case and block; the rest are by case.

    If a rare procedure takes longer than was thought, it does so for every case of it on the list.
    `doubt` is the share of a case's variance that it has in common with those.
    """

    means: Floats
    sds: Floats
    procedures: list[str]  # as the forecasts spell them; "" where the figures were typed
    surgeons: Ints
    doubt: Floats
    turnovers: Floats
    turnover_sds: Floats
    typed_correlation: Floats | None = None

    def with_turnovers(self, shared: SharedEffects) -> tuple[Floats, Floats | None]:
        """The sds and correlation of the cases, each together with the turnover after it."""
        sds, correlation = np.hypot(self.sds, self.turnover_sds[:, None]), self.correlation(shared)
        if correlation is None or not self.turnover_sds.any():
            return sds, correlation
        own = self.sds.mean(axis=1) / np.maximum(sds.mean(axis=1), 1e-12)
        correlation = correlation * np.outer(own, own)
        np.fill_diagonal(correlation, 1)
        return sds, correlation

    def correlation(self, shared: SharedEffects) -> Floats | None:
        """Between the cases if they were all in one block, or None if they are independent."""
        if self.typed_correlation is not None:
            return self.typed_correlation
        codes = pd.factorize(np.array(self.procedures))[0]
        own = 1 - shared.day - shared.room - shared.surgeon
        matrix = (
            shared.day
            + shared.room
            + shared.surgeon * ((self.surgeons[:, None] == self.surgeons) & (self.surgeons >= 0))
            + own * np.sqrt(np.outer(self.doubt, self.doubt)) * (codes[:, None] == codes)
        )
        np.fill_diagonal(matrix, 1)
        return matrix if np.count_nonzero(matrix) > len(matrix) else None


def expected_durations(
    worklist: Worklist,
    forecasts: Forecasts | None,
    turnovers: Turnovers,
    covariance: tuple[Floats, Floats] | None = None,
) -> Durations:
    """`covariance` is a typed matrix, split into its sds and its correlations."""
    cases, shape = worklist.cases, worklist.pairing_costs.shape
    keys = keys_of(cases)
    means, sds, doubt = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(len(cases))
    if forecasts:
        rooms = keys_of(worklist.blocks)["room"]
        rooms = rooms.where(rooms.isin(list(forecasts.rooms.factors)), "").to_numpy()
        for room in set(rooms):
            forecast = forecasts.predict(keys.assign(room=room))
            means[:, rooms == room] = forecast[["mean"]]
            sds[:, rooms == room] = forecast[["sd"]]
        plain = forecasts.predict(keys.assign(surgeon=""))
        spread = lognormal(plain["mean"].to_numpy(), plain["sd"].to_numpy())[1]
        doubt = np.minimum(plain["doubt"].to_numpy() / np.maximum(spread**2, 1e-12), 1)
    typed_sds = covariance[0] if covariance else cases["sd"].to_numpy()
    means, sds = _overruled(means, sds, cases[["mean"]].to_numpy(), typed_sds[:, None])
    means, sds = _overruled(means, sds, worklist.room_means, worklist.room_sds)
    is_forecast = cases["mean"].isna()
    is_shared = is_forecast & (keys["procedure"] != "") & (doubt >= _LEAST_DOUBT)
    after = turnovers.predict(keys)
    return Durations(
        means,
        sds,
        procedures=keys["procedure"].where(is_forecast, "").tolist(),
        surgeons=cases["surgeon_code"].to_numpy(),
        doubt=np.where(is_shared, doubt, 0.0),
        turnovers=after["mean"].to_numpy(),
        turnover_sds=after["sd"].to_numpy(),
        typed_correlation=covariance[1] if covariance else None,
    )


def _overruled(
    means: Floats, sds: Floats, new_means: Floats, new_sds: Floats
) -> tuple[Floats, Floats]:
    """A new mean that comes without an sd keeps the old one's relative spread."""
    merged = np.where(np.isnan(new_means), means, new_means)
    return merged, np.where(np.isnan(new_sds), sds * merged / means, new_sds)
