"""How long an absence must be before it is unusual for a client.

Yang's rule is the 90% quantile of the active stay. A client's class and pace are hidden, so the log
of that quantile is averaged over what their earlier gaps say; the absence being judged has no vote.
"""

from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats
from careops.fitting.exchange.coxian import log_quantiles
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import PACE_LEVELS, ReturnModel, pace_levels


def usual_and_unusual(
    model: ReturnModel, histories: Histories, level: float
) -> tuple[Floats, Floats]:
    """Each client's median gap, and the days after which an absence is unusual: never fewer."""
    earlier = replace(histories, length=histories.length * histories.ended)
    point, classes = ParameterVector.of_model(model), len(model.classes)
    posterior = ReturnLikelihood(earlier, point.shape).posterior(point.vector)
    posterior = posterior.reshape(histories.clients, classes, -1)
    scores = pace_levels(PACE_LEVELS if model.pace else 1)[0]
    log_pace = point.pace[0] * posterior.sum(1) @ scores
    traits = model.traits(earlier.group_matrix[:, None], range(classes))
    start, rates, active = traits.start, traits.rates, model.active_phases
    median = log_quantiles(start, rates, 0.5)
    late = log_quantiles(start[..., :active], rates[..., :active], level)
    usual, unusual = (
        np.exp((posterior.sum(2) * each[earlier.group]).sum(1) - log_pace)
        for each in (median, np.maximum(median, late))
    )
    return usual, unusual
