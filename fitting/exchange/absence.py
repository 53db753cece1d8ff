"""How long an absence must be before it is unusual for a client.

Yang's rule is the 90% quantile of the active stay. A client's class and pace are hidden, so the log
of that quantile is averaged over what their earlier gaps say; the absence being judged has no vote.
"""

from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats
from careops.fitting.exchange.coxian import transition
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import Likelihood
from careops.fitting.exchange.point import Point
from careops.fitting.exchange.return_model import PACE_LEVELS, ReturnModel, pace_levels


def usual_and_unusual(
    model: ReturnModel, histories: Histories, level: float
) -> tuple[Floats, Floats]:
    """Each client's median gap, and the days after which an absence is unusual: never fewer."""
    earlier = replace(histories, length=histories.length * histories.ended)
    point, classes = Point.of_model(model), len(model.classes)
    posterior = Likelihood(earlier, point.shape).posterior(point.vector)
    posterior = posterior.reshape(histories.clients, classes, -1)
    scores = pace_levels(PACE_LEVELS if model.pace else 1)[0]
    log_pace = point.pace[0] * posterior.sum(1) @ scores
    traits, active = (
        model.traits(earlier.group_matrix[:, None], range(classes)),
        model.active_phases,
    )
    median = _log_quantile(traits.start, traits.rates, 0.5)
    late = _log_quantile(traits.start[..., :active] + 1e-300, traits.rates[..., :active], level)
    usual, unusual = (
        np.exp((posterior.sum(2) * each[earlier.group]).sum(1) - log_pace)
        for each in (median, np.maximum(median, late))
    )
    return usual, unusual


def _log_quantile(start: Floats, rates: Floats, level: float) -> Floats:
    phases, start = rates.shape[-1], start / start.sum(-1, keepdims=True)
    low = np.log(-np.log1p(-level) / rates[..., 0])
    high = np.log(phases * (np.log(phases) - np.log1p(-level)) / rates[..., -1])
    while (high - low).max() > 1e-4:
        middle = (low + high) / 2
        away = np.einsum("...i,...ij->...", start, transition(rates, np.exp(middle), shift=0.0))
        low, high = np.where(away > 1 - level, (middle, high), (low, middle))
    return (low + high) / 2
