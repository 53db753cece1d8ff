"""Where to start a climb: first guesses, and a fitted model made a little larger or smaller.

All under the log link. The likelihood has local maxima, so each function offers several points.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.links import LINKS, NEVER, log_odds
from careops.fitting.exchange.parameter_vector import MOST_PACE, ModelStructure, ParameterVector

_LOG = LINKS["log"]
_NO_PACE = np.zeros(len(MOST_PACE))


def first_guesses(
    histories: Histories, shape: ModelStructure, extra: int, random: np.random.Generator
) -> Iterator[ParameterVector]:
    """One class: gaps more spread than an exponential's, less spread, and `extra` at random."""
    gaps, n = histories.gaps - 0.5 * (not histories.exact), shape.phases
    ending = np.clip(1 - histories.ended.mean(), 0.02, 0.9) / 2
    odds = log_odds(np.array([[ending]])) if shape.leaving else np.full((1, 1), NEVER)
    order = np.arange(float(n))
    short, long, longest = np.quantile(gaps, [0.3, 0.75, 0.95])
    width = np.log(np.clip(longest / short, 3, 1e6))
    guesses: list[tuple[Floats, Floats]] = [
        (0.6**order, np.exp(-width * order / max(n - 1, 1))),
        (8.0**order, 0.8**order),
    ]
    if n == 2 and gaps.std() > 1.2 * gaps.mean() and long > 4.5 * short:
        guesses.pop()  # two stays in a row cannot spread so far, in the tail and in the middle
    for _ in range(extra):
        steps = random.exponential(random.choice([0.3, width]) * 2 / n, n) + 0.05
        guesses.append((random.dirichlet(np.ones(n)), np.exp(-np.cumsum(steps))))
    for start, rates in guesses[: 1 if n == 1 else None]:
        baselines = _baselines(start[None], rates[None], odds, np.array([gaps.mean()]))
        yield ParameterVector(shape, baselines, np.zeros(1), _NO_PACE, np.zeros((0, 2 * n)))


def with_pace(point: ParameterVector) -> Iterator[ParameterVector]:
    yield replace(
        _loosened(point), shape=replace(point.shape, pace=True), pace=np.array([0.6, 0, -1, 0])
    )


def without_pace(point: ParameterVector) -> Iterator[ParameterVector]:
    yield replace(point, shape=replace(point.shape, pace=False), pace=_NO_PACE)


def with_class(point: ParameterVector) -> Iterator[ParameterVector]:
    """Split the largest class by rate and by exit, or add a small class of regulars."""
    point, n = _loosened(point), point.shape.phases
    shape, largest = (
        replace(point.shape, classes=point.shape.classes + 1),
        point.log_shares.argmax(),
    )
    for share, faster, leaving, passive in ((0.5, 1, 0, 0), (0.5, 0, 2, 0), (0.1, 1, -1, -2)):
        change = np.array([*[passive] * (n - 1), *[faster] * n, leaving * shape.leaving], float)
        baselines = np.vstack([point.baselines, point.baselines[largest] + (1 - share) * change])
        baselines[largest] -= share * change
        log_shares = np.append(point.log_shares, point.log_shares[largest] + np.log(share))
        log_shares[largest] += np.log1p(-share)
        yield replace(point, shape=shape, baselines=baselines, log_shares=log_shares)


def class_for_pace(point: ParameterVector) -> Iterator[ParameterVector]:
    """A pace, once added, can stand in for a class that would have done better."""
    return with_class(next(without_pace(point)))


def without_class(point: ParameterVector) -> Iterator[ParameterVector]:
    for k in range(point.shape.classes):
        yield replace(
            point,
            shape=replace(point.shape, classes=point.shape.classes - 1),
            baselines=np.delete(point.baselines, k, 0),
            log_shares=np.delete(point.log_shares, k),
        )


def with_phase(point: ParameterVector) -> Iterator[ParameterVector]:
    """Add a slow phase, a fast one, or one that every gap passes through."""
    start, rates = _LOG.parameters(_loosened(point).baselines)
    for position, share, rate in (
        (start.shape[1], 0.1, rates[:, -1] / 5),
        (0, 0.15, rates[:, 0] * 5),
        (0, 0.01, rates[:, 0] * 2),
    ):
        yield _rephased(
            point, np.insert(start, position, share, 1), np.insert(rates, position, rate, 1)
        )


def without_phase(point: ParameterVector) -> Iterator[ParameterVector]:
    start, rates = _LOG.parameters(_loosened(point).baselines)
    for phase in range(point.shape.phases):
        yield _rephased(point, np.delete(start, phase, 1), np.delete(rates, phase, 1))


def _loosened(point: ParameterVector) -> ParameterVector:
    """Away from probabilities of 0 and equal rates, where slopes vanish and a climb would stick."""
    start, rates = _LOG.parameters(point.baselines)
    rates = rates * 1.05 ** -np.arange(point.shape.phases)
    odds = (
        np.clip(point.baselines[:, -1:], -6, 4) if point.shape.leaving else point.baselines[:, -1:]
    )
    return replace(point, baselines=np.hstack([_LOG.predictors(start + 0.002, rates), odds]))


def _rephased(point: ParameterVector, start: Floats, rates: Floats) -> ParameterVector:
    """With these phases, at the same mean gaps and with no effects."""
    phases, loose = start.shape[1], _loosened(point).baselines
    return replace(
        point,
        shape=replace(point.shape, phases=phases),
        baselines=_baselines(start, rates, loose[:, -1:], _mean_gaps(*_LOG.parameters(loose))),
        effects=np.zeros((point.terms, 2 * phases)),
    )


def _baselines(start: Floats, rates: Floats, odds: Floats, means: Floats) -> Floats:
    rates = rates * (_mean_gaps(start, rates) / means)[:, None]
    return np.hstack([_LOG.predictors(start, rates), odds])


def _mean_gaps(start: Floats, rates: Floats) -> Floats:
    return (start * np.cumsum(1 / rates, 1)).sum(1) / start.sum(1)
