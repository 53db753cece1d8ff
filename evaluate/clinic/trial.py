"""Play schedules on the same days, and measure each of them and the gaps between them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.estimate import Estimate
from careops.data.labels import label_key
from careops.evaluate.clinic import intervals
from careops.evaluate.clinic.setting import Setting
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.play import play
from careops.sim.clinic.waits import likely_waits

TEST_DAYS = 4_000
_ROUNDING = 1e-6  # minutes past the end that are not lateness


@dataclass(frozen=True, eq=False)
class Trial:
    """Days drawn once. The third new patient of any schedule is the same person on each of them."""

    setting: Setting
    seed: np.random.SeedSequence
    days: int = TEST_DAYS

    @classmethod
    def of(
        cls,
        setting: Setting,
        seed: np.random.SeedSequence,
        schedules: Sequence[Schedule] = (),
        days: int = TEST_DAYS,
    ) -> Self:
        return cls(setting, seed, days)

    @property
    def clinic(self) -> Clinic:
        return self.setting.clinic

    @property
    def origins(self) -> Ints:
        return self._drawn(self.clinic.patient_types)[1]

    def days_for(self, schedule: Schedule) -> Draws:
        order = schedule.times.argsort(kind="stable")
        columns = matching(np.take(schedule.types, order), _sorted(schedule.types))
        return self._drawn(schedule.types)[0].patients(columns[order.argsort()])

    def _drawn(self, types: Sequence[str]) -> tuple[Draws, Ints]:
        return self.setting.draw(_sorted(types), self.days, self.seed)

    def play(self, schedule: Schedule) -> DayFigures:
        return play(self.clinic, schedule, self.days_for(schedule))

    def waits(self, schedule: Schedule) -> pd.DataFrame:
        """The schedule's table, with what each appointment can expect."""
        return likely_waits(self.clinic, schedule, self.days_for(schedule), self.play(schedule))

    def mean_cost(self, schedule: Schedule) -> float:
        return float(self.play(schedule).cost(self.clinic.costs).mean())

    def measure(self, figures: DayFigures) -> dict[str, Estimate]:
        """Minutes are for a whole day, but for the two waits of an average patient."""
        cost, origins = figures.cost(self.clinic.costs), self.origins
        return {
            "cost": intervals.amount(cost, origins),
            "waiting": intervals.amount(figures.waiting, origins),
            "wait_per_patient": intervals.ratio(figures.waiting, figures.came, origins),
            "idle": intervals.amount(figures.idle, origins),
            "overtime": intervals.amount(figures.overtime, origins),
            "late": intervals.chance(ends_late(figures), origins),
            "seen": intervals.amount(figures.seen, origins),
            "bad_day_wait": intervals.bad_day(figures.waiting / figures.came.clip(1), origins),
            "bad_day_overtime": intervals.bad_day(figures.overtime, origins),
            "bad_day_cost": intervals.bad_day(cost, origins),
        }

    def table(self, played: Mapping[str, DayFigures]) -> pd.DataFrame:
        return pd.DataFrame([{"name": name, **self.measure(each)} for name, each in played.items()])

    def differences(self, played: Mapping[str, DayFigures], plan: str) -> pd.DataFrame:
        """What `plan` has more than each other one, day by day; and the share of cost it saves."""
        ours, rows = self._daily(played[plan]), []
        for name, figures in played.items():
            if name != plan:
                theirs = self._daily(figures)
                gaps = {
                    key: intervals.estimate(ours[key] - theirs[key], self.origins) for key in ours
                }
                saving = intervals.saving(ours["cost"], theirs["cost"], self.origins)
                rows.append({"plan": plan, "against": name, **gaps, "saving": saving})
        return pd.DataFrame(rows, columns=["plan", "against", *ours, "saving"])

    def _daily(self, figures: DayFigures) -> dict[str, Floats]:
        return {
            "cost": figures.cost(self.clinic.costs),
            "waiting": figures.waiting,
            "idle": figures.idle,
            "overtime": figures.overtime,
            "late": ends_late(figures),
        }


def ends_late(figures: DayFigures) -> Floats:
    return (figures.overrun > _ROUNDING).astype(float)


def _sorted(types: Sequence[str]) -> list[str]:
    return sorted(map(label_key, types))


def by_type(types: Sequence[str]) -> Counter[str]:
    return Counter(map(label_key, types))


def matching(types: Sequence[str], among: Sequence[str]) -> Ints:
    """For each of `types`, the place of the first patient of that type in `among` not yet taken."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(among):
        places.setdefault(label_key(name), []).append(place)
    return np.array([places[label_key(name)].pop(0) for name in types], dtype=np.int64)
