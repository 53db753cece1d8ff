"""How much time to hold back for emergencies.

Each choice is a plan for the same cases, and all meet the same days. As in Yang,
"Decomposing Optimization Problems Under Stochastic Disruptions", the choice is also made as if
there were no emergencies, or only average ones, to show what those assumptions cost.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.errors import NoPlanError, listing
from careops.data.estimate import Estimate
from careops.data.progress import Progress
from careops.data.surgery.worklist import UNPLACED, Plan
from careops.evaluate.parallel import run_all
from careops.evaluate.surgery.planner import Planner
from careops.evaluate.surgery.running_order import with_running_order
from careops.evaluate.surgery.trial import AS_PLANNED, ASSUMPTIONS, Choice, Trial
from careops.optimize.surgery.checking import plan_cost, violations
from careops.optimize.surgery.heuristic import quick_plan
from careops.optimize.surgery.problem import Problem
from careops.optimize.surgery.solve import solve
from careops.sim.surgery.outcomes import Outcomes

EMPTY_ROOM = "keep a room empty"
HOLD_BACKS = (30.0, 60.0, 120.0)

_EFFORT = 0.3  # about the seconds of search that each choice gets


class Prices(NamedTuple):
    """What a minute of each costs, where a minute of an open block costs 1."""

    overtime: float = 3.0
    cancelled: float = 5.0
    deferred: float = 2.5
    emergency_wait: float = 3.0


def choices(
    planner: Planner, plan: Plan, hold_backs: Sequence[float]
) -> tuple[list[Choice], list[str]]:
    """The plan and others that hold time back, with notes on how far they can be compared."""
    problem = planner.problem(planner.default_method)
    # Only the plan's own cases and days, so that every choice faces the same work.
    days = set(problem.days[plan.opened])
    on_its_days = np.isin(problem.days, list(days))
    eligible = problem.eligible & (plan.blocks != UNPLACED)[:, None] & on_its_days
    problem = replace(problem, eligible=eligible)
    problems: dict[str, Problem] = {
        f"hold back {minutes:g} min": replace(problem, minutes=(problem.minutes - minutes).clip(0))
        for minutes in hold_backs
    }
    if empty := _rooms_to_empty(planner, plan):
        others = ~np.isin(np.arange(problem.blocks), empty)
        problems[EMPTY_ROOM] = replace(problem, eligible=eligible & others)
    found, left_out = [Choice(AS_PLANNED, plan)], []
    for name, each in problems.items():
        blocks = _replanned(each, plan, planner.seed)
        kept_empty = empty if name == EMPTY_ROOM else ()
        if (
            blocks is not None
            and set(each.days[[*blocks[blocks != UNPLACED], *kept_empty]]) == days
        ):
            found.append(Choice(name, with_running_order(planner, blocks), kept_empty))
        else:
            left_out.append(name)
    notes = []
    if left_out:
        notes.append(
            f"Not compared: {listing(left_out)}. That would break a pin, or leave a day with no "
            "block open for its emergencies."
        )
    if len(found) > 1 and violations(problem, plan.blocks):
        notes.append(
            "The plans that hold time back keep to every rule, and to the risk by the method "
            f"'{planner.default_method}'. The plan given does not, so they may open more blocks or "
            "defer more cases than holding time back alone would."
        )
    return found, notes


def _replanned(problem: Problem, plan: Plan, seed: int) -> Ints | None:
    """The cheaper of a mended plan and a new one."""
    try:
        mended = quick_plan(replace(problem, earlier=plan.blocks))
    except NoPlanError:
        return None
    new = solve(problem, np.inf, seed, effort=_EFFORT).assignments
    return min(mended, new, key=lambda blocks: plan_cost(problem, blocks))


def compare(
    trial: Trial, options: list[Choice], prices: Prices, jobs: int | None, progress: Progress
) -> tuple[Outcomes, pd.DataFrame, pd.DataFrame]:
    """The first choice's outcomes, a row for each choice, and one for each assumption."""
    brief = replace(trial, runs=min(trial.runs, max(trial.runs // 8, 50)))
    tasks = [
        (trial if assumption == ASSUMPTIONS[0] else brief, choice, assumption)
        for assumption in ASSUMPTIONS
        for choice in options
    ]
    outcomes = run_all(_run, tasks, jobs=jobs, progress=progress, label="Simulating")
    costs = [
        _costs(trial.planner, choice, each, prices)
        for (_, choice, _), each in zip(tasks, outcomes, strict=True)
    ]
    picks = np.array([cost.mean() for cost in costs]).reshape(-1, len(options)).argmin(axis=1)
    table = pd.DataFrame(map(_row, options, outcomes, costs))
    assumed = {
        "assumption": ASSUMPTIONS,
        "choice": [options[pick].name for pick in picks],
        "cost": [Estimate.of(costs[pick]) for pick in picks],
        "extra_cost": [Estimate.of(costs[pick] - costs[picks[0]]) for pick in picks],
    }
    return outcomes[0], table, pd.DataFrame(assumed)


def _run(task: tuple[Trial, Choice, str]) -> Outcomes:
    trial, choice, assumption = task
    return trial.run(choice, assumption)


def _rooms_to_empty(planner: Planner, plan: Plan) -> tuple[int, ...]:
    """On each day of the plan, the blocks of the suitable room with fewest pins, then cases."""
    blocks = planner.worklist.blocks
    blocks = blocks.assign(
        pins=blocks.index.isin(planner.worklist.cases["pinned"]),
        cases=[len(plan.cases_in(block)) for block in blocks.index],
    )
    in_use = blocks["day_code"].isin(blocks.loc[plan.opened, "day_code"])
    empty: list[int] = []
    for _, day in blocks[in_use & blocks["emergencies"]].groupby("day_code"):
        rooms = day.groupby("suite")[["pins", "cases", "minutes"]].sum()
        room = rooms.sort_values(list(rooms), ascending=[True, True, False]).index[0]
        empty += day.index[day["suite"] == room].tolist()
    return tuple(empty)


def _costs(planner: Planner, choice: Choice, outcomes: Outcomes, prices: Prices) -> Floats:
    """By run, in minutes of an open block."""
    staffed = planner.worklist.blocks.loc[[*choice.plan.opened, *choice.kept_empty], "minutes"]
    deferred = planner.durations.means[choice.plan.blocks == UNPLACED].mean(axis=1).sum()
    by_block = (
        prices.overtime * outcomes.overtime
        + prices.cancelled * outcomes.cancelled_minutes
        + prices.emergency_wait * outcomes.emergency_wait
    )
    return staffed.sum() + prices.deferred * deferred + by_block.sum(axis=1)


def _row(choice: Choice, outcomes: Outcomes, costs: Floats) -> dict[str, object]:
    opened = [*choice.plan.opened, *choice.kept_empty]
    return {
        "name": choice.name,
        "blocks": len(opened),
        "deferred": int((choice.plan.blocks == UNPLACED).sum()),
        "risk": outcomes.risk(opened),
        **outcomes.totals(),
        "cost": Estimate.of(costs),
    }
