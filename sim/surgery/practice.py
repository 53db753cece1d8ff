"""How the rooms are run, and the days that a plan makes under that practice."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.surgery.worklist import WHOLE_DAY, Placement, Worklist
from careops.sim.surgery.durations import CaseDurations
from careops.sim.surgery.emergencies import Emergencies
from careops.sim.surgery.outcomes import BlockOutcomes, run_days
from careops.sim.surgery.sampling import DurationSampler, stream
from careops.sim.surgery.theatre import BookedCase, OpenBlock, TheatreDay

_EMERGENCY_MINUTES = (90.0, 45.0)
_MOST_EMERGENCIES = 50  # a day
_USUAL_OPERATIONS = 60_000  # simulated, when the number of days is left to us


def check_minutes(
    name: str, given: Sequence[float] | None, default: Sequence[float], counts: Collection[int]
) -> list[float]:
    """An option that is a few numbers, none above a day's minutes."""
    values = default if given is None else list(np.atleast_1d(np.array(given, object)))
    if len(values) not in counts:
        example = ",".join(f"{value:g}" for value in default)
        raise InputError(Parameter(name), f" has {len(values)} numbers. Give it like {example}.")
    return [check_number(name, value, least=0, most=WHOLE_DAY) for value in values]


@dataclass(frozen=True)
class TheatrePractice:
    """Patients can be brought in `call_ahead` before their planned start."""

    cutoff: float
    call_ahead: float
    emergencies: Emergencies

    @classmethod
    def of(
        cls,
        cutoff: float,
        call_ahead: float | None,
        emergencies: float,
        emergency_minutes: Sequence[float] | None,
    ) -> Self:
        if call_ahead is not None:
            check_number("call_ahead", call_ahead, least=0, most=WHOLE_DAY)
        per_day = check_number("emergencies", emergencies, least=0, most=_MOST_EMERGENCIES)
        mean, sd = check_minutes("emergency_minutes", emergency_minutes, _EMERGENCY_MINUTES, [2])
        check_number(Note("The mean of ", Parameter("emergency_minutes")), mean, least=1)
        return cls(
            check_number("cutoff", cutoff, least=-WHOLE_DAY, most=WHOLE_DAY),
            math.inf if call_ahead is None else call_ahead,
            Emergencies(per_day, mean, sd),
        )

    def runs(self, days: int | None, worklist: Worklist) -> int:
        """The number of `days` asked for, or one that suits the size of the list."""
        per_day = self.emergencies.per_day
        operations = len(worklist.cases) + per_day * worklist.blocks["day_code"].nunique()
        if days is None:
            usual = _USUAL_OPERATIONS / operations / (4 if per_day else 1)
            return int(np.clip(usual, 100, 5_000).round(-2))
        most = int(limits.SIMULATED_OPERATIONS // max(operations, len(worklist.blocks)))
        return check_count("days", days, most=min(most, limits.SIMULATED_DAYS))

    def play(
        self,
        durations: CaseDurations,
        plan: Placement,
        runs: int,
        seed: int,
        progress: Progress = silent,
    ) -> BlockOutcomes:
        """With one seed, every plan meets the same durations and emergencies."""
        if not len(plan.opened):
            raise InputError("The plan puts no case in a block. Give one that does.")
        if self.call_ahead < math.inf and np.isnan(plan.starts).all():
            remedy = " needs a plan with start times. Add a column 'start'."
            raise InputError(Parameter("call_ahead"), remedy)
        blocks = durations.worklist.blocks
        drawn = DurationSampler(durations, runs, stream(seed, "test"))
        days = blocks["day_code"].max() + 1
        arrivals = self.emergencies.draw(runs, days, stream(seed, "emergencies"))
        minutes = drawn.minutes(plan.blocks), drawn.turnovers()
        return run_days(self._days(durations, plan), len(blocks), *minutes, arrivals, progress)

    def _days(self, durations: CaseDurations, plan: Placement) -> dict[int, TheatreDay]:
        surgeons = durations.surgeons.tolist()
        ready = np.nan_to_num(plan.starts - self.call_ahead, nan=0, neginf=0).tolist()
        opened: dict[int, list[OpenBlock]] = {}
        for row in durations.worklist.blocks.loc[plan.opened].itertuples():
            cases = [
                BookedCase(c, surgeons[c], ready[c]) for c in plan.cases_in(row.Index).tolist()
            ]
            hours = (row.start, row.start + row.minutes)
            block = OpenBlock(row.Index, row.suite, *hours, cases, row.emergencies)
            opened.setdefault(row.day_code, []).append(block)
        turnover = durations.usual_turnover
        return {day: TheatreDay(blocks, turnover, self.cutoff) for day, blocks in opened.items()}
