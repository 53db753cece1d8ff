"""lifelines' regressions for gap times: simpler models to set beside ours."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from careops.data.arrays import Floats
from careops.fitting.exchange.histories import Histories

_SCALE_STEP = 0.01  # clients whose log scales round alike share one renewal equation


@dataclass(frozen=True, eq=False)
class GapRegression:
    """The log of a gap is `intercept + matrix @ slopes`, plus noise of size `spread`.

    `family` is "weibull" or "lognormal". The methods are those of `CoxianPredictor`.
    """

    family: str
    intercept: float
    slopes: Floats
    spread: float

    def log_likelihoods(self, histories: Histories) -> Floats:
        length, centre = histories.length, self._centres(histories)[histories.client]
        after = self._log_survival(length, centre)
        # The density is the limit of a short interval's probability, over its width.
        width = 1e-6 * np.maximum(length, 1e-300) if histories.exact else 1.0
        before = self._log_survival(np.maximum(length - width, 0), centre)
        ending = before + np.log(np.maximum(-np.expm1(after - before), 1e-300)) - np.log(width)
        return np.bincount(histories.client, np.where(histories.ended, ending, after)).astype(float)

    def forecast(self, histories: Histories, days: int) -> tuple[Floats, Floats]:
        steps, group = np.unique(
            np.rint(self._centres(histories) / _SCALE_STEP), return_inverse=True
        )
        centres, ahead = steps[:, None] * _SCALE_STEP, np.arange(days + 1.0)
        gaps = -np.diff(np.exp(self._log_survival(ahead, centres)))
        visiting = np.ones((len(steps), days))  # on each day, counted from a visit
        for day in range(1, days):
            visiting[:, day] = (gaps[:, :day] * visiting[:, day - 1 :: -1]).sum(1)
        from_first = np.cumsum(visiting, 1)[:, ::-1]
        mean, chance, away = np.empty(len(group)), np.empty(len(group)), histories.away
        for part in np.array_split(np.arange(len(group)), 1 + len(group) * days // 2_000_000):
            logs = self._log_survival(away[part, None] + ahead, centres[group[part]])
            first = -np.diff(np.exp(logs - logs[:, :1]))
            mean[part], chance[part] = (first * from_first[group[part]]).sum(1), first.sum(1)
        return mean, chance

    def _centres(self, histories: Histories) -> Floats:
        return self.intercept + histories.matrix @ self.slopes

    def _log_survival(self, time: Floats, centre: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            score = (np.log(time) - centre) / self.spread
        return -np.exp(np.minimum(score, 50)) if self.family == "weibull" else log_ndtr(-score)


def fit_regression(family: str, histories: Histories) -> GapRegression | None:
    """None if lifelines cannot fit it. A gap of whole days is put at the middle of its last day."""
    import lifelines

    length = histories.length - 0.5 * (histories.ended & (not histories.exact))
    spells = pd.DataFrame({"length": length, "ended": histories.ended})
    spells["group"] = histories.group[histories.client]
    spells = spells[length > 0].value_counts(sort=False).reset_index(name="weight")
    if len(spells) < 2:  # no spread to fit, and lifelines crashes on a single row
        return None
    terms = [f"term{number}" for number in range(histories.matrix.shape[1])]
    frame = spells.join(pd.DataFrame(histories.group_matrix[spells.pop("group")], columns=terms))
    weibull = family == "weibull"
    fitter = (lifelines.WeibullAFTFitter if weibull else lifelines.LogNormalAFTFitter)(
        penalizer=1e-6
    )
    with warnings.catch_warnings(action="ignore"):
        try:
            fitted = fitter.fit(frame, "length", "ended", weights_col="weight").params_
        except (ValueError, np.linalg.LinAlgError):  # its ConvergenceError is a ValueError
            return None
    centre = fitted["lambda_" if weibull else "mu_"]
    spread = np.exp(-fitted["rho_"].iloc[0] if weibull else fitted["sigma_"].iloc[0])
    if not (np.isfinite(fitted).all() and spread > 1e-3):
        return None
    return GapRegression(family, centre["Intercept"], centre[terms].to_numpy(float), float(spread))
