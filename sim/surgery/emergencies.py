"""Emergencies: how many come, when, and for how long."""

from dataclasses import dataclass

import numpy as np

from careops.fitting.surgery.deviations import lognormal

Arrivals = list[tuple[float, float]]
"""A day's emergencies: when each comes, as a share of the day's hours, and its minutes."""


@dataclass(frozen=True)
class Emergencies:
    """A Poisson number a day, at any time while the rooms are open, of lognormal length.

    If they are `averaged`, every day has the expected minutes, in equal cases evenly spaced.
    """

    per_day: float
    mean: float
    sd: float
    averaged: bool = False

    def draw(self, runs: int, days: int, seed: np.random.SeedSequence) -> list[list[Arrivals]]:
        """By run and day."""
        if self.averaged:
            count = max(round(self.per_day), 1)
            length = self.per_day * self.mean / count
            return [[[((at + 1) / (count + 1), length) for at in range(count)]] * days] * runs
        of_counts, of_times, of_lengths = map(np.random.default_rng, seed.spawn(3))
        counts = of_counts.poisson(self.per_day, (runs, days))
        centre, spread = lognormal(np.array(self.mean), np.array(self.sd))
        times = of_times.random(counts.sum()).tolist()
        lengths = of_lengths.lognormal(centre, spread, counts.sum()).tolist()
        pairs = zip(times, lengths, strict=True)
        return [[sorted(next(pairs) for _ in range(count)) for count in run] for run in counts]
