"""Distributions of a user's own, as the forecasts and curves that records would have given."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.fitting.surgery.deviations import SCORES, Deviations, lognormal, quantile_curve
from careops.fitting.surgery.forecasts import CaseForecasts
from careops.fitting.surgery.procedures import ProcedureTime

_AS_IF_ROWS = 10**9  # a given distribution has no sampling error to allow for


def from_distributions(durations: Mapping[str, Any]) -> tuple[CaseForecasts, Deviations]:
    if not isinstance(durations, Mapping) or not durations:
        raise InputError("Give ", Parameter("durations"), " as a dict by procedure.")
    times, curves = {}, {}
    for name, given in durations.items():
        try:
            mean, sd, curve = _described(given)
        except (TypeError, ValueError):
            raise InputError(
                Parameter("durations"),
                f" of '{name}' must be a frozen SciPy distribution with a positive mean and a "
                "finite sd, a Coxian, or positive minutes.",
                kind="bad-option",
            ) from None
        times[label_key(name)] = ProcedureTime(rows=0, mean=mean, sd=sd, doubt=0)
        curves[label_key(name)] = tuple(curve.clip(-50, 50).round(4).tolist())
    deviations = Deviations(rows=_AS_IF_ROWS, procedures=curves)
    return CaseForecasts(procedures=times, unseen=None), deviations


def _described(given: Any) -> tuple[float, float, Floats]:
    from scipy.special import ndtr

    observed = not hasattr(given, "cdf")
    if observed:
        minutes = np.asarray(given, float).ravel()
        if not (minutes.size and (minutes > 0).all()):
            raise ValueError
        mean, sd = minutes.mean(), minutes.std()
    elif hasattr(given, "ppf"):
        mean, sd, minutes = given.mean(), given.std(), given.ppf(ndtr(SCORES))
    else:
        mean, sd, minutes = given.mean, np.sqrt(given.variance), given.quantile(ndtr(SCORES))
    if not (mean > 0 and np.isfinite(mean + sd)):
        raise ValueError
    centre, spread = lognormal(mean, sd)
    deviations = (np.log(np.maximum(minutes, mean / 1e3)) - centre) / max(float(spread), 1e-6)
    return float(mean), float(sd), quantile_curve(deviations) if observed else deviations
