"""Simulated case durations, drawn so that every plan meets the same days.

Each case has a standard normal score: its own luck, plus that of its day, its room that day, its
surgeon that day and its procedure. A `World` says how much each counts, and turns the score into
minutes through the curve of deviations that real records showed.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.surgery.worklist import UNPLACED
from careops.fitting.surgery.deviations import SCORES, Deviations, lognormal
from careops.sim.surgery.durations import Durations


@dataclass(frozen=True)
class World:
    """How durations behave. All but `deviations` are stresses."""

    deviations: Deviations = field(default_factory=Deviations)
    mean_factor: float = 1.0
    sd_factor: float = 1.0
    added_correlation: float = 0.0  # the share of the variance that is common to a whole block
    long_share: float | None = (
        None  # cases take one of two times; a block's are all long this often
    )


class Days:
    """The luck of `count` runs of a list. `block_days` gives each block's day as 0, 1, ..."""

    def __init__(
        self, durations: Durations, block_days: Ints, count: int, seed: np.random.SeedSequence
    ) -> None:
        self.durations, self.block_days, self.count = durations, block_days, count
        self._seed = seed
        self._procedures = pd.factorize(np.array(durations.procedures))[0]
        self._own = self._luck("case", np.arange(len(durations.means)))
        if durations.typed_correlation is not None:
            self._own = self._own @ _mixing(durations)

    def minutes(self, world: World, blocks: Ints) -> Floats:
        """By run and case, with each case in its block. A deferred case takes no time."""
        cases = np.arange(len(blocks))
        means = self.durations.means[cases, blocks] * world.mean_factor
        sds = self.durations.sds[cases, blocks] * world.sd_factor
        return self._shaped(world, self._scores(world, blocks), means, sds) * (blocks != UNPLACED)

    def in_one_block(self, world: World) -> Floats:
        """As `minutes`, if all the cases shared a block that was typical for each of them."""
        scores = self._scores(world, np.zeros(len(self.durations.means), int))
        means, sds = self.durations.means.mean(axis=1), self.durations.sds.mean(axis=1)
        return self._shaped(world, scores, means, sds)

    def turnovers(self) -> Floats:
        """By run and case: the minutes after it, if another case follows."""
        means, sds = self.durations.turnovers, self.durations.turnover_sds
        if not sds.any():
            return np.broadcast_to(means, (self.count, len(means)))
        centre, spread = lognormal(np.maximum(means, 1e-9), sds)
        return np.exp(centre + spread * self._luck("turnover", np.arange(len(means))))

    def _scores(self, world: World, blocks: Ints) -> Floats:
        scores, blocks = self._own, np.maximum(blocks, 0)
        if world.long_share:
            return self._luck("stress", blocks)
        if self.durations.typed_correlation is None:
            shared, surgeons = world.deviations.shared, self.durations.surgeons
            days = self.block_days[blocks]
            with_surgeon = np.where(surgeons >= 0, shared.surgeon, 0.0)
            rest = 1 - shared.day - shared.room - shared.surgeon
            parts: dict[str, tuple[Floats | float, Ints]] = {
                "day": (shared.day, days),
                "room": (shared.room, blocks),
                "surgeon": (with_surgeon, surgeons.clip(0) * (self.block_days.max() + 1) + days),
                "procedure": (rest * self.durations.doubt, self._procedures),
            }
            scores = scores * np.sqrt(1 - sum(share for share, _ in parts.values()))
            for source, (share, codes) in parts.items():
                if np.any(share):
                    scores += np.sqrt(share) * self._luck(source, codes)
        if added := world.added_correlation:
            scores = np.sqrt(1 - added) * scores + np.sqrt(added) * self._luck("stress", blocks)
        return scores

    def _shaped(self, world: World, scores: Floats, means: Floats, sds: Floats) -> Floats:
        from scipy.special import ndtri

        if share := world.long_share:
            odds = np.sqrt((1 - share) / share)
            return np.maximum(means + sds * np.where(scores < ndtri(share), odds, -1 / odds), 0)
        curves = map(world.deviations.curve, self.durations.procedures)
        deviations = np.array(
            [np.interp(own, SCORES, curve) for own, curve in zip(scores.T, curves, strict=True)]
        )
        centre, spread = lognormal(means, sds)
        return means * np.exp(centre - np.log(means) + spread * deviations.T)  # exact if sd is 0

    def _luck(self, source: str, codes: Ints) -> Floats:
        """A column of standard normals for each code: the same whenever that code is asked for."""
        kind = ("case", "day", "room", "surgeon", "procedure", "stress", "turnover").index(source)
        distinct, positions = np.unique(codes, return_inverse=True)
        keys = ((*self._seed.spawn_key, kind, code) for code in distinct.tolist())
        seeds = (np.random.SeedSequence(self._seed.entropy, spawn_key=key) for key in keys)
        draws = np.array([np.random.default_rng(s).standard_normal(self.count) for s in seeds])
        return draws[positions].T


def _mixing(durations: Durations) -> Floats:
    """Mixes independent scores so that lognormal durations come out with the typed correlation."""
    variation = np.maximum(durations.sds.mean(axis=1) / durations.means.mean(axis=1), 1e-6)
    products = durations.typed_correlation * np.outer(variation, variation)
    values, vectors = np.linalg.eigh(np.log1p(np.maximum(products, -0.99)))
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return root / np.maximum(np.linalg.norm(root, axis=0), 1e-300)
