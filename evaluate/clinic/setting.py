"""A clinic with the figures of one period: what plans are made from, or tested on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from careops.data.arrays import Ints
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.fitting.clinic.profile import Profile, Stress
from careops.sim.clinic.days import draw_days


@dataclass(frozen=True, eq=False)
class Setting:
    """The clinic is part of it because its patients' punctuality may be fitted too."""

    clinic: Clinic
    profile: Profile
    _drawn: dict[object, tuple[Draws, Ints]] = field(default_factory=dict, init=False, repr=False)

    def changed(self, **keys: Any) -> Self:
        """With other values for some keys of the clinic file."""
        return replace(self, clinic=self.clinic.replace(**keys))

    def under(self, stress: Stress) -> Self:
        return replace(self, profile=self.profile.under(stress))

    def draw(
        self, types: Sequence[str], days: int, seed: np.random.SeedSequence
    ) -> tuple[Draws, Ints]:
        """Whole days for these booked patients, and the real days that they were dealt from.

        The last ones drawn are kept, since every method plans from the same days.
        """
        key = (tuple(types), days, str(seed.entropy), seed.spawn_key)
        if key not in self._drawn:
            if len(self._drawn) > 1:
                del self._drawn[next(iter(self._drawn))]
            self._drawn[key] = self._draw(types, days, seed)
        return self._drawn[key]

    def _draw(
        self, types: Sequence[str], days: int, seed: np.random.SeedSequence
    ) -> tuple[Draws, Ints]:
        origins = []

        def visits(everyone: Sequence[str], count: int, stream: np.random.SeedSequence) -> Draws:
            drawn = self.profile.draw(everyone, count, stream)
            origins.append(drawn.origins)
            return drawn

        return draw_days(self.clinic, types, days, seed, visits), origins[0]
