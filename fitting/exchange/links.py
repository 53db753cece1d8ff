"""How covariates reach a client's parameters.

With `n` phases a client has `2n` predictors, each a baseline plus covariates times effects: `n - 1`
for the start of each phase but the first, `n` for the steps between rates (the last step is the
slowest rate itself), and the log odds of leaving. A link turns the first `2n - 1` into `start` and
`rates`.
"""

from typing import Literal

import numpy as np

from careops.data.arrays import Floats

LinkName = Literal["log", "affine"]

NEVER = -700.0  # the log of a probability of 0, kept finite
_SLOWEST, _FASTEST = -30.0, 20.0  # logs of rates
LEAST_START = 1e-6
LEAST_RATE = 1e-6


class LogLink:
    """A softmax for `start`, and logs for the steps: any predictors give valid parameters."""

    def parameters(self, predictors: Floats) -> tuple[Floats, Floats]:
        phases = predictors.shape[-1] // 2
        odds = np.ones((*predictors.shape[:-1], phases))
        odds[..., 1:] = np.exp(np.clip(predictors[..., : phases - 1], NEVER, -NEVER))
        logs = np.minimum(predictors[..., phases - 1 : -1], _FASTEST)
        logs[..., -1] = np.maximum(logs[..., -1], _SLOWEST)
        return odds / (odds @ np.ones(phases))[..., None], _rates(np.exp(logs))

    def predictors(self, start: Floats, rates: Floats) -> Floats:
        starts, steps = (np.log(np.maximum(each, 1e-150)) for each in (start, _steps(rates)))
        return np.concatenate([starts[..., 1:] - starts[..., :1], steps], -1)

    def slopes(self, start: Floats, rates: Floats, by_start: Floats, by_rate: Floats) -> Floats:
        """The chain rule, from slopes in `start` and in the logs of `rates`."""
        mean = np.einsum("...i,...i->...", start, by_start)[..., None]
        by_step = _by_step(rates, by_rate) * _steps(rates)
        return np.concatenate([(start * (by_start - mean))[..., 1:], by_step], -1)


class AffineLink:
    """The predictors are the parameters of two phases themselves, clipped where invalid."""

    def parameters(self, predictors: Floats) -> tuple[Floats, Floats]:
        passive = np.clip(predictors[..., 0], LEAST_START / 2, 1 - LEAST_START / 2)
        steps = np.maximum(predictors[..., 1:3], [0, LEAST_RATE / 2])
        return np.stack([1 - passive, passive], -1), _rates(steps)

    def predictors(self, start: Floats, rates: Floats) -> Floats:
        return np.concatenate([start[..., 1:], _steps(rates)], -1)

    def slopes(self, start: Floats, rates: Floats, by_start: Floats, by_rate: Floats) -> Floats:
        slopes = np.concatenate([np.diff(by_start), _by_step(rates, by_rate)], -1)
        slopes[..., 0] *= start.min(-1) > LEAST_START * 0.501
        slopes[..., 1:] *= _steps(rates) > [0, LEAST_RATE / 2]
        return slopes


LINKS: dict[str, LogLink | AffineLink] = {"log": LogLink(), "affine": AffineLink()}


def log_odds(chance: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.clip(np.log(chance) - np.log1p(-chance), NEVER, -NEVER)


def chance_of(odds: Floats) -> Floats:
    """The inverse of `log_odds`."""
    return np.where(odds > NEVER, 1 / (1 + np.exp(-np.maximum(odds, NEVER))), 0.0)


def _rates(steps: Floats) -> Floats:
    rates = steps.copy()
    for phase in range(rates.shape[-1] - 2, -1, -1):
        rates[..., phase] += rates[..., phase + 1]
    return rates


def _steps(rates: Floats) -> Floats:
    steps = rates.copy()
    steps[..., :-1] -= rates[..., 1:]
    return steps


def _by_step(rates: Floats, by_rate: Floats) -> Floats:
    slopes = by_rate / rates
    for phase in range(1, rates.shape[-1]):
        slopes[..., phase] += slopes[..., phase - 1]
    return slopes
