"""From a list and what is known of its durations to the problem that each method solves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.surgery.worklist import UNPLACED, Worklist
from careops.evaluate.surgery.calibration import calibrate
from careops.fitting.surgery.case_times import CaseTimes
from careops.fitting.surgery.deviations import Deviations
from careops.optimize.safety import DEFAULT_GAMMA, safety_factor
from careops.optimize.surgery.problem import Problem, make_problem
from careops.sim.surgery.days import Days, World
from careops.sim.surgery.durations import Durations

METHODS = ("calibrated", "normal", "moments", "uncertain-moments", "sample")
MEANS_ONLY = "means only"
CURRENT = "current"

_SAMPLED_DAYS = 1_000
_STREAMS = ("calibration", "sample", "start times", "test", "emergencies")


@dataclass(frozen=True, eq=False, repr=False)
class Planner:
    """`risks` is by block. `hold_back` minutes of every block are left out of the plan."""

    worklist: Worklist
    durations: Durations
    times: CaseTimes | None
    risks: Floats
    turnover: float
    test_durations: Durations
    hold_back: float = 0.0
    gamma: tuple[float, float] = DEFAULT_GAMMA
    seed: int = 0

    @property
    def default_method(self) -> str:
        return "calibrated" if self.times else "normal"

    @property
    def minutes(self) -> Floats:
        return np.maximum(self.worklist.blocks["minutes"].to_numpy() - self.hold_back, 0)

    @cached_property
    def training(self) -> World:
        """The world that plans are made for."""
        return World(self.times.earlier if self.times else Deviations())

    @cached_property
    def testing(self) -> World:
        """That of the later records, if there are any."""
        return World(self.times.later) if self.times and self.times.later else self.training

    def stream(self, purpose: str) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed).spawn(len(_STREAMS))[_STREAMS.index(purpose)]

    def days(self, purpose: str, count: int) -> Days:
        block_days = self.worklist.blocks["day_code"].to_numpy()
        return Days(
            self.test_durations if purpose == "test" else self.durations,
            block_days,
            count,
            self.stream(purpose),
        )

    def safety(self, method: str) -> Floats:
        """By block. `sample` has no use for one."""
        if method in ("sample", MEANS_ONLY):
            return np.zeros(len(self.risks))
        if method == "calibrated" and self.times:
            seed = self.stream("calibration")
            return calibrate(self.durations, self.times.earlier, self.minutes, self.risks, seed)
        return np.array([safety_factor(method, risk, self.gamma) for risk in self.risks])

    def problem(self, method: str, earlier: Ints | None = None) -> Problem:
        cases, blocks, durations = self.worklist.cases, self.worklist.blocks, self.durations
        samples = None
        sds, correlation = durations.with_turnovers(self.training.deviations.shared)
        if method == "sample":
            days = self.days("sample", _SAMPLED_DAYS)
            luck = days.turnovers() - durations.turnovers
            samples = (days.in_one_block(self.training) + luck).clip(0)
        return make_problem(
            durations.means,
            sds,
            self.minutes,
            safety=self.safety(method),
            correlation=None if method == MEANS_ONLY else correlation,
            samples=samples,
            risk=self.risks,
            pace=(durations.means / durations.means.mean(axis=1, keepdims=True)).round(9),
            turnover=durations.turnovers,
            block_costs=blocks["cost"],
            pairing_costs=self.worklist.pairing_costs,
            eligible=self.worklist.eligible,
            pinned=cases["pinned"],
            priority=cases["urgency"],
            earlier=UNPLACED if earlier is None else earlier,
            surgeons=cases["surgeon_code"],
            limits=self.worklist.limits,
            days=blocks["day_code"],
            starts=blocks["start"],
            ends=blocks["start"] + blocks["minutes"],
            case_rows=cases["row"],
            block_names=blocks["block"].tolist(),
        )
