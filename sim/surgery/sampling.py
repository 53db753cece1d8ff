"""Simulated case durations, drawn so that every plan meets the same days.

Each case has a standard normal score: its own luck, plus that of its day, its room that day, its
surgeon that day and its procedure. The curve of deviations that real records showed turns the score
into minutes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.checks import check_seed
from careops.data.surgery.worklist import UNPLACED
from careops.fitting.surgery.deviations import SCORES, lognormal
from careops.sim.surgery.durations import CaseDurations

_PURPOSES = ("calibration", "sample", "start times", "test", "emergencies")
_SOURCES = ("case", "day", "room", "surgeon", "procedure", "stress", "turnover")


def stream(seed: int, purpose: str) -> np.random.SeedSequence:
    """Each purpose has its own days, so that no plan is tested on those it was made from."""
    return np.random.SeedSequence(check_seed(seed), spawn_key=(_PURPOSES.index(purpose),))


@dataclass(frozen=True)
class DurationStress:
    """A way for durations to be other than was expected."""

    mean_factor: float = 1.0
    sd_factor: float = 1.0
    added_correlation: float = 0.0  # the share of the variance that is common to a whole block
    long_share: float | None = None  # cases take one of two times; a block's are all long so often


NO_STRESS = DurationStress()
STRESSES = {
    "two-point": DurationStress(long_share=0.3),
    "shifted": DurationStress(mean_factor=1.1, sd_factor=1.25),
    "correlated": DurationStress(added_correlation=0.5),
}


class DurationSampler:
    """The luck of `count` runs of a list."""

    def __init__(self, durations: CaseDurations, count: int, seed: np.random.SeedSequence) -> None:
        self.durations, self.count, self._seed = durations, count, seed
        self._procedures = pd.factorize(np.array(durations.procedures))[0]
        self._own = self._luck("case", np.arange(len(durations.means)))
        if durations.worklist.correlation is not None:
            self._own = self._own @ _mixing(durations)

    def minutes(self, blocks: Ints, stress: DurationStress = NO_STRESS) -> Floats:
        """By run and case, with each case in its block. A deferred case takes no time."""
        from scipy.special import ndtri

        cases, inside = np.arange(len(blocks)), np.maximum(blocks, 0)
        means = self.durations.means[cases, blocks] * stress.mean_factor
        sds = self.durations.sds[cases, blocks] * stress.sd_factor
        if share := stress.long_share:
            odds, long = np.sqrt((1 - share) / share), self._luck("stress", inside) < ndtri(share)
            return (means + sds * np.where(long, odds, -1 / odds)).clip(0) * (blocks != UNPLACED)
        scores = self._scores(inside, self.durations.worklist.blocks["day_code"].to_numpy())
        if added := stress.added_correlation:
            scores = np.sqrt(1 - added) * scores + np.sqrt(added) * self._luck("stress", inside)
        return self._shaped(scores, means, sds) * (blocks != UNPLACED)

    def in_one_block(self) -> Floats:
        """As `minutes`, if all the cases shared a block that was typical for each of them."""
        scores = self._scores(np.zeros(len(self.durations.means), int), np.zeros(1, int))
        means, sds = self.durations.means.mean(axis=1), self.durations.sds.mean(axis=1)
        return self._shaped(scores, means, sds)

    def turnovers(self) -> Floats:
        """By run and case: the minutes after it, if another case follows."""
        means, sds = self.durations.turnovers, self.durations.turnover_sds
        if not sds.any():
            return np.broadcast_to(means, (self.count, len(means)))
        centre, spread = lognormal(np.maximum(means, 1e-9), sds)
        return np.exp(centre + spread * self._luck("turnover", np.arange(len(means))))

    def _scores(self, blocks: Ints, block_days: Ints) -> Floats:
        if self.durations.worklist.correlation is not None:
            return self._own
        shared, surgeons = self.durations.deviations.shared, self.durations.surgeons
        days, with_surgeon = block_days[blocks], np.where(surgeons >= 0, shared.surgeon, 0.0)
        rest = 1 - shared.day - shared.room - shared.surgeon
        parts: dict[str, tuple[Floats | float, Ints]] = {
            "day": (shared.day, days),
            "room": (shared.room, blocks),
            "surgeon": (with_surgeon, surgeons.clip(0) * (block_days.max() + 1) + days),
            "procedure": (rest * self.durations.doubt, self._procedures),
        }
        scores = self._own * np.sqrt(1 - sum(share for share, _ in parts.values()))
        for source, (share, codes) in parts.items():
            if np.any(share):
                scores += np.sqrt(share) * self._luck(source, codes)
        return scores

    def _shaped(self, scores: Floats, means: Floats, sds: Floats) -> Floats:
        curves = map(self.durations.deviations.curve, self.durations.procedures)
        deviations = np.array(
            [np.interp(own, SCORES, curve) for own, curve in zip(scores.T, curves, strict=True)]
        )
        centre, spread = lognormal(means, sds)
        return means * np.exp(centre - np.log(means) + spread * deviations.T)  # exact if sd is 0

    def _luck(self, source: str, codes: Ints) -> Floats:
        """A column of standard normals for each code: the same whenever that code is asked for."""
        distinct, positions = np.unique(codes, return_inverse=True)
        keys = ((*self._seed.spawn_key, _SOURCES.index(source), code) for code in distinct.tolist())
        seeds = (np.random.SeedSequence(self._seed.entropy, spawn_key=key) for key in keys)
        draws = np.array([np.random.default_rng(s).standard_normal(self.count) for s in seeds])
        return draws[positions].T


def _mixing(durations: CaseDurations) -> Floats:
    """Mixes independent scores so that lognormal durations come out with the typed correlation."""
    variation = np.maximum(durations.sds.mean(axis=1) / durations.means.mean(axis=1), 1e-6)
    products = durations.worklist.correlation * np.outer(variation, variation)
    values, vectors = np.linalg.eigh(np.log1p(np.maximum(products, -0.99)))
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return root / np.maximum(np.linalg.norm(root, axis=0), 1e-300)
