"""Days drawn from a model, so that every plan that books the same patients meets the same days."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from careops.data import limits
from careops.data.checks import check_count, check_seed
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.mix import matching
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.sampler import NO_STRESS, DayStress, VisitSampler
from careops.sim.clinic.days import draw_days

TEST_DAYS = 4_000
_KEPT = 2  # sets of days: the clinic's own patients, and those of today's template


class RandomStream(IntEnum):
    """One stream of random numbers for each use, so that no plan meets its own training days."""

    TRAINING = 0
    CHOOSING = 1
    TESTING = 2
    SAMPLING = 3

    def of(self, seed: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(check_seed(seed), spawn_key=(int(self),))


@dataclass(frozen=True, eq=False)
class ClinicScenarios:
    """The third new patient of any plan is the same person, whatever the order and the times."""

    model: ClinicModel
    seed: int = 0
    stream: RandomStream = RandomStream.TESTING
    days: int = TEST_DAYS
    stress: DayStress = NO_STRESS
    _drawn: dict[object, Draws] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.model, ClinicModel):
            raise InputError(f"A ClinicModel is needed here, not a {type(self.model).__name__}.")
        object.__setattr__(self, "days", check_count("days", self.days, most=limits.SIMULATED_DAYS))

    def draw(self, clinic: Clinic, types: Sequence[str]) -> Draws:
        """Whole days, with a column for each of these booked patients."""
        booked = sorted(map(label_key, types))
        key = (clinic.model_dump_json(exclude={"costs"}), *booked)
        if key not in self._drawn:
            count = round(len(types) + len(clinic.fixed) + clinic.expected_walk_ins)
            name = Note(f"With {count} patients, ", Parameter("days"))
            check_count(name, self.days, most=limits.SIMULATED_VISITS // count)
            if len(self._drawn) == _KEPT:
                del self._drawn[next(iter(self._drawn))]
            visits = VisitSampler(self.model, clinic, types, self.stress).draw
            real, seed = self.model.with_arrivals(clinic), self.stream.of(self.seed)
            self._drawn[key] = draw_days(real, booked, self.days, seed, visits)
        return self._drawn[key].patients(matching(types, booked))
