"""The safety factor that past cases call for.

The list's cases are packed into full blocks many times over, in random order. Their totals are
drawn with the deviations that records showed from forecasts made without them. The factor is the
least at which those blocks overrun no more than the risk, which is aimed lower if records are few.

Cases seldom fill a block to its last minute, so that is an average over blocks. To keep it from
hiding a bad one, a block with no minute to spare may never be above `LEEWAY` times the risk.
"""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.safety import safety_factor
from careops.sim.surgery.durations import CaseDurations
from careops.sim.surgery.sampling import DurationSampler

LEEWAY = 1.3

_BLOCKS = 150
_RUNS = 4_000
_STEPS = 4  # factors tried, from the least that `LEEWAY` allows
_ALLOWANCE = 0.2  # standard errors by which the risk aimed at lies below the risk promised


def calibrate(
    durations: CaseDurations, minutes: Floats, risks: Floats, seed: np.random.SeedSequence
) -> Floats:
    """The safety factor for each block, given its minutes and its risk."""
    sds, correlation = durations.with_turnovers()
    means, sds = durations.means.mean(axis=1), sds.mean(axis=1)
    covariance = np.diag(sds**2) if correlation is None else correlation * np.outer(sds, sds)
    packer = _RandomPacker(means, covariance, minutes, durations.turnovers, seed)
    days = DurationSampler(durations, _RUNS, seed)
    drawn = np.hstack([days.in_one_block(), days.turnovers()])
    members, _ = packer.pack(np.array([safety_factor("normal", risk) for risk in risks]))
    aimed = _aimed_risk(risks, durations.deviations.worth(members[: len(means)].sum() / _BLOCKS))
    return _least_factors(packer, members, drawn, aimed)


@dataclass(frozen=True, eq=False)
class _RandomPacker:
    means: Floats
    covariance: Floats
    minutes: Floats
    turnovers: Floats
    seed: np.random.SeedSequence

    def pack(self, factors: Floats) -> tuple[Floats, Ints]:
        """Ones for the cases, then the turnovers, in each trial block; and the block it is like."""
        random = np.random.default_rng(self.seed)
        likes = random.integers(len(self.minutes), size=_BLOCKS)
        members = np.zeros((2, len(self.means), _BLOCKS))
        for trial, like in enumerate(likes):
            shuffled = random.permutation(len(self.means))
            taken = self._fill(shuffled, self.minutes[like], factors[like])
            members[0, taken, trial] = members[1, taken[:-1], trial] = 1
        return members.reshape(-1, _BLOCKS), likes

    def _fill(self, left: Ints, minutes: float, factor: float) -> list[int]:
        """Take the first case that fits, until none does. If none ever does, the first alone."""
        taken: list[int] = []
        variance, added = 0.0, np.diag(self.covariance).copy()
        while len(left):
            spread = np.sqrt(np.maximum(variance + added[left], 0))
            fits = self.means[left] + factor * spread <= minutes
            if taken and not fits.any():
                break
            case = left[fits.argmax()]
            taken.append(case)
            minutes -= self.means[case] + self.turnovers[case]
            variance += added[case]
            added += 2 * self.covariance[case]
            left = left[left != case]
        return taken


def _least_factors(packer: _RandomPacker, members: Floats, drawn: Floats, aimed: Floats) -> Floats:
    """`members` are typical blocks, and `drawn` their rows' minutes on many days."""
    cases, expected = members[: len(packer.means)], np.append(packer.means, packer.turnovers)
    spread = np.sqrt(np.maximum(((packer.covariance @ cases) * cases).sum(axis=0), 0))
    if not (varies := spread > 1e-9).any():
        return np.zeros(len(aimed))
    scores = (drawn - expected) @ members[:, varies] / spread[varies]
    at_the_brim = np.outer(np.linspace(LEEWAY, 1, _STEPS), aimed)
    for factors in np.quantile(scores, 1 - at_the_brim).clip(0):
        members, likes = packer.pack(factors)
        if (drawn @ members > packer.minutes[likes]).mean() <= aimed[likes].mean():
            break
    return factors


def _aimed_risk(risks: Floats, blocks: float) -> Floats:
    """The risk whose upper limit, from so many blocks' worth of records, is the one promised."""
    slack = _ALLOWANCE**2 / max(blocks, 1)
    reach = np.sqrt(slack * risks * (1 - risks) + slack**2 / 4)
    return (risks + slack / 2 - reach) / (1 + slack)
