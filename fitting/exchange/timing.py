"""Measure a log's spells by a fitted model's calendar."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats
from careops.fitting.exchange.clock import Clock
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import ReturnModel

AHEAD = 730  # days that a clock runs past the log, unless more are asked for


def timed(
    model: ReturnModel, histories: Histories, days: int = AHEAD, closed: Collection[int] = ()
) -> Histories:
    """With the clock running `days` past the log. Each client is weekly if that is likelier."""
    histories = replace(histories, timing=None)
    if (clock := _clock(model, histories, max(days, AHEAD), closed)) is None:
        return histories
    weekly = np.zeros(histories.clients, bool)
    if clock.rhythm:
        free, rhythmic = _joint(model, clock, histories, rounded=True)
        weekly = rhythmic > free
    return clock.timed(histories, weekly)


def log_likelihoods(model: ReturnModel, histories: Histories) -> Floats:
    """Of each client's whole history, with no rounding of time."""
    if (clock := _clock(model, histories, 0, ())) is None:
        return _by_client(model, histories)
    return np.logaddexp.reduce(_joint(model, clock, histories, rounded=False))


def _clock(
    model: ReturnModel, histories: Histories, days: int, closed: Collection[int]
) -> Clock | None:
    if model.calendar is None or histories.day is None:
        return None
    past, calendar = histories.visits_by_day[0], model.calendar.suited_to(histories.dated)
    return calendar.clock(past[0], past[-1] + days, histories, closed)


def _joint(model: ReturnModel, clock: Clock, histories: Histories, rounded: bool) -> list[Floats]:
    """The log chance of each history together with the client being free, and being weekly."""
    share = clock.rhythm.share if clock.rhythm else 0.0
    return [
        np.log(max(prior, 1e-300))
        + _by_client(model, clock.timed(histories, np.full(histories.clients, weekly), rounded))
        for weekly, prior in ((False, 1 - share), (True, share))[: 1 + bool(share)]
    ]


def _by_client(model: ReturnModel, histories: Histories) -> Floats:
    point = ParameterVector.of_model(model)
    return ReturnLikelihood(histories, point.shape).by_client(point.vector) + histories.excess
