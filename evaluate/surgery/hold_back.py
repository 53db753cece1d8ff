"""How much time to hold back for emergencies.

Each choice is a plan for the same cases, and all meet the same days. As in Yang,
"Decomposing Optimization Problems Under Stochastic Disruptions", the choice is also made as if
there were no emergencies, or only average ones, to show what those assumptions cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.data.checks import check_number
from careops.data.display import Displayable
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.data.surgery.worklist import UNPLACED, Placement
from careops.evaluate.parallel import run_all
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.optimize.surgery.hold_back import hold_back_plans
from careops.optimize.surgery.methods import BlockMethod, ChanceConstrained
from careops.optimize.surgery.plan import BlockPlan
from careops.sim.surgery.durations import CaseDurations
from careops.sim.surgery.outcomes import BlockOutcomes
from careops.sim.surgery.practice import TheatrePractice, check_minutes
from careops.sim.surgery.run import TheatreRun, block_plan

_HOLD_BACKS = (30.0, 60.0, 120.0)
_MOST_HOLD_BACKS = 10
_ASSUMPTIONS: dict[str, dict[str, Any]] = {
    "emergencies as they come": {},
    "only average emergencies": {"averaged": True},
    "no emergencies": {"per_day": 0},
}


class MinutePrices(NamedTuple):
    """What a minute of each costs, where a minute of an open block costs 1."""

    overtime: float = 3.0
    cancelled: float = 5.0
    deferred: float = 2.5
    emergency_wait: float = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class HoldBackComparison(Displayable):
    """What `compare_hold_backs` found. `choices` has a row for each of the `plans`.

    `assumptions` shows the choice that each simpler view would make, and `run` is the plan as
    it was given.
    """

    plans: dict[str, BlockPlan]
    choices: pd.DataFrame
    assumptions: pd.DataFrame
    prices: MinutePrices
    run: TheatreRun
    notes: tuple[str, ...]
    saving: Estimate  # of the recommended plan, on the one given

    @property
    def recommended(self) -> str:
        """The name of the plan that costs least."""
        return str(self.assumptions["choice"].iloc[0])

    def __repr__(self) -> str:
        return f"<HoldBackComparison: {self.recommended}>"


def compare_hold_backs(
    plan: Any,
    on: CaseTimeModel | None = None,
    *,
    emergencies: float,
    emergency_minutes: Sequence[float] | None = None,
    hold_back: Sequence[float] | None = None,
    prices: Sequence[float] | None = None,
    method: BlockMethod | None = None,
    days: int | None = None,
    cutoff: float = 0.0,
    call_ahead: float | None = None,
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> HoldBackComparison:
    """Set a plan beside others that `hold_back` minutes of each block, or keep a room empty.

    Those are made by `method`, or else the plan's own. `prices` are of a minute of overtime,
    cancelled surgery, deferred surgery and an emergency's wait. The rest is as for `run_theatre`.

    >>> from careops.optimize import BlockProblem
    >>> cases = pd.DataFrame({"case": list("abcd"), "mean": 115, "sd": 2})
    >>> blocks = pd.DataFrame({"block": ["OR1", "OR2"], "minutes": 480})
    >>> plan = BlockProblem(cases, blocks, turnover=0).solve()
    >>> compare_hold_backs(plan, emergencies=3, hold_back=[], days=50).recommended
    'keep a room empty'
    """
    check_number("emergencies", emergencies, above=0)
    practice = TheatrePractice.of(cutoff, call_ahead, emergencies, emergency_minutes)
    held = check_minutes("hold_back", hold_back, _HOLD_BACKS, range(_MOST_HOLD_BACKS + 1))
    priced = MinutePrices(*check_minutes("prices", prices, MinutePrices(), [4]))
    plan = block_plan(plan)
    durations, runs = plan.problem.test_durations(on), practice.runs(days, plan.problem.worklist)
    method = (method or plan.method or ChanceConstrained()).chosen_for(plan.problem)
    plans, notes = hold_back_plans(plan, method, held, seed)
    placements, brief = [each.placement for each in plans.values()], min(runs, max(runs // 8, 50))
    tasks = [
        (
            replace(practice, emergencies=replace(practice.emergencies, **changes)),
            (durations, placement, brief if changes else runs, seed),
        )
        for changes in _ASSUMPTIONS.values()
        for placement in placements
    ]
    outcomes = run_all(_play, tasks, jobs=jobs, progress=progress, label="Simulating")
    day_of = durations.worklist.blocks["day_code"].to_numpy()
    counted = np.isin(day_of, day_of[placements[0].opened])
    costs = [
        _costs(durations, placements[at % len(plans)], each, priced, counted)
        for at, each in enumerate(outcomes)
    ]
    picks = np.array([cost.mean() for cost in costs]).reshape(-1, len(plans)).argmin(axis=1)
    assumed = {
        "assumption": list(_ASSUMPTIONS),
        "choice": [list(plans)[pick] for pick in picks],
        "cost": [Estimate.of(costs[pick]) for pick in picks],
        "extra_cost": [Estimate.of(costs[pick] - costs[picks[0]]) for pick in picks],
    }
    choices = pd.DataFrame(map(_row, plans, placements, outcomes, costs))
    run = TheatreRun.of(durations, placements[0], practice, outcomes[0])
    saving = Estimate.of(costs[0] - costs[picks[0]])
    return HoldBackComparison(plans, choices, pd.DataFrame(assumed), priced, run, (*notes,), saving)


def _play(task: tuple[TheatrePractice, tuple[CaseDurations, Placement, int, int]]) -> BlockOutcomes:
    return task[0].play(*task[1])


def _costs(
    durations: CaseDurations,
    plan: Placement,
    outcomes: BlockOutcomes,
    prices: MinutePrices,
    counted: Bools,
) -> Floats:
    """By run, in minutes of an open block.

    Only the `counted` blocks' days count: a plan is not charged for another day's emergencies,
    which come whether or not it opens a block then.
    """
    staffed = durations.worklist.blocks.loc[plan.opened, "minutes"].sum()
    deferred = durations.means[plan.blocks == UNPLACED].mean(axis=1).sum()
    by_block = (
        prices.overtime * outcomes.overtime
        + prices.cancelled * outcomes.cancelled_minutes
        + prices.emergency_wait * outcomes.emergency_wait
    )
    return staffed + prices.deferred * deferred + by_block[:, counted].sum(axis=1)


def _row(name: str, plan: Placement, outcomes: BlockOutcomes, costs: Floats) -> dict[str, object]:
    return {
        "name": name,
        "blocks": len(plan.opened),
        "deferred": int((plan.blocks == UNPLACED).sum()),
        "overrun": outcomes.risk(plan.opened.tolist()),
        **outcomes.totals(),
        "cost": Estimate.of(costs),
    }
