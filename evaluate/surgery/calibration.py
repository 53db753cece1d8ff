"""The safety factor that past cases call for.

The list's cases are packed into blocks many times over, in random order. Each block's total is
drawn with the deviations that records showed from forecasts made without them, and is measured in
sds above its mean. The factor is the quantile of that: the least at which a block filled to its
limit overruns no more than the risk. With few records the quantile is taken further out.
"""

from collections.abc import Iterator

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.surgery.case_times import FEWEST_TO_TEST, CaseTimes
from careops.fitting.surgery.deviations import Deviations
from careops.optimize.safety import safety_factor
from careops.sim.surgery.days import Days, World
from careops.sim.surgery.durations import Durations

_BLOCKS = 200
_RUNS = 4_000
_ALLOWANCE = 0.35  # standard errors by which the risk aimed at lies below the risk promised
_ROUNDS = 2  # the factor decides how many cases share a block, and that decides the factor


def calibrate(
    durations: Durations,
    times: CaseTimes,
    minutes: Floats,
    risks: Floats,
    turnover: float,
    seed: np.random.SeedSequence,
) -> Floats:
    """The safety factor for each block, given its minutes and its risk."""
    deviations = times.earlier
    days = Days(durations, np.zeros(1, int), _RUNS, seed)
    means, sds = durations.means.mean(axis=1), durations.sds.mean(axis=1)
    correlation = durations.correlation(deviations.shared)
    covariance = np.diag(sds**2) if correlation is None else correlation * np.outer(sds, sds)
    # A handful of records can look tamer than the truth, so they may only add to the lognormal.
    worlds = [World(deviations), *[World()] * (times.rows < FEWEST_TO_TEST)]
    excesses = [days.in_one_block(world) - means for world in worlds]
    random = np.random.default_rng(seed)
    factors = np.full(len(risks), safety_factor("normal", float(np.median(risks))))
    for _ in range(_ROUNDS):
        members = np.zeros((len(means), _BLOCKS))
        packed = _random_blocks(means, covariance, minutes, factors, turnover, random)
        for block, cases in zip(range(_BLOCKS), packed, strict=False):
            members[cases, block] = 1
        spread = np.sqrt(np.maximum(((covariance @ members) * members).sum(axis=0), 0))
        varies = spread > 1e-9
        if not varies.any():
            return np.zeros(len(risks))
        levels = 1 - _aimed_risk(risks, deviations, members.sum() / _BLOCKS)
        scores = (excess @ members[:, varies] / spread[varies] for excess in excesses)
        factors = np.max([np.quantile(each, levels) for each in scores], axis=0).clip(0)
    return factors


def _random_blocks(
    means: Floats,
    covariance: Floats,
    minutes: Floats,
    factors: Floats,
    turnover: float,
    random: np.random.Generator,
) -> Iterator[Ints]:
    """Endless blocks, each filled from the shuffled list until no further case fits."""
    while True:
        block = random.integers(len(minutes))
        left = random.permutation(len(means))
        taken: list[int] = []
        total, variance, added = 0.0, 0.0, np.diag(covariance).copy()
        while len(left):
            spread = np.sqrt(np.maximum(variance + added[left], 0))
            fits = total + means[left] + factors[block] * spread <= minutes[block]
            if taken and not fits.any():
                break
            case = left[fits.argmax()]
            taken.append(case)
            total, variance = total + means[case] + turnover, variance + added[case]
            added += 2 * covariance[case]
            left = left[left != case]
        yield np.array(taken)


def _aimed_risk(risks: Floats, deviations: Deviations, cases_per_block: float) -> Floats:
    """The risk whose upper limit, from so many blocks' worth of records, is the one promised."""
    slack = _ALLOWANCE**2 / max(deviations.worth(cases_per_block), 1)
    reach = np.sqrt(slack * risks * (1 - risks) + slack**2 / 4)
    return (risks + slack / 2 - reach) / (1 + slack)
