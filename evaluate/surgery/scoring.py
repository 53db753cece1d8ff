"""How `compare` plays block plans: each block's cases run back to back, from its start.

However many days are simulated, they know no more than the records behind them. So an interval is
as wide as those records' worth in blocks makes it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_choice, check_count
from careops.data.estimate import Estimate
from careops.data.surgery.worklist import UNPLACED
from careops.evaluate.comparison import Scorecard, score_plans
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.optimize.surgery.calibration import LEEWAY
from careops.optimize.surgery.methods import MeansOnly
from careops.optimize.surgery.plan import BlockPlan
from careops.sim.surgery.outcomes import any_on_each_day
from careops.sim.surgery.run import block_plan
from careops.sim.surgery.sampling import (
    NO_STRESS,
    STRESSES,
    DurationSampler,
    DurationStress,
    stream,
)

MEASURES = ("overrun", "day_overrun", "overtime", "unused")
"""For an average open block, but for `day_overrun`: the chance that any on a day overruns."""

_USUAL_RUNS = 2_000, 20_000
_USUAL_DRAWS = 1_000_000


@dataclass(frozen=True, eq=False)
class BlockScorecard(Scorecard):
    by_block: Mapping[Any, float] = field(default_factory=dict)  # each one's chance of overrunning


@score_plans.register(BlockPlan)
def score_block_plans(
    first: Any,
    plans: Mapping[str, Any],
    on: CaseTimeModel | None,
    *,
    days: int | None = None,
    stress: str | None = None,
    risk: float = 0.05,
    seed: int = 0,
) -> dict[str, BlockScorecard]:
    """With None for `on`, each plan meets its own model. `risk` judges one that names none."""
    stressed = NO_STRESS if stress is None else STRESSES[check_choice("stress", stress, STRESSES)]
    cases = len(block_plan(first).block_of)
    if days is None:
        days = int(np.clip(_USUAL_DRAWS // cases, *_USUAL_RUNS))
    else:
        days = check_count("days", days, most=limits.SIMULATED_OPERATIONS // cases)
    plans = {name: block_plan(plan) for name, plan in plans.items()}
    samplers = {
        problem: DurationSampler(problem.test_durations(on), days, stream(seed, "test"))
        for problem in {plan.problem for plan in plans.values()}
    }
    return {
        name: _card(plan, samplers[plan.problem], stressed, risk) for name, plan in plans.items()
    }


def recommend(table: pd.DataFrame) -> str:
    """Of the plans within the risk: fewest deferred, least cost, least risk. Else the safest."""
    risks = [round(risk.mean, 2) for risk in table["overrun"]]  # a near tie goes to the earlier row
    table = table.assign(mean=risks, cost=table["cost"].round(6))
    if table["within_risk"].any():
        return str(table[table["within_risk"]].sort_values(["deferred", "cost", "mean"]).index[0])
    return str(table.sort_values(["mean", "deferred", "cost"]).index[0])


def _card(
    plan: BlockPlan, days: DurationSampler, stress: DurationStress, risk: float
) -> BlockScorecard:
    worklist, method, blocks = plan.problem.worklist, plan.method or MeansOnly(risk), plan.block_of
    placed = blocks != UNPLACED
    opened = worklist.blocks.loc[np.unique(blocks[placed])]
    played = _played(plan, opened, days, stress)
    asked = (
        method.risks(plan.problem)[opened.index if len(opened) else slice(None)].mean().round(12)
    )
    staffed = worklist.blocks.loc[[*opened.index, *plan.kept_empty], "cost"]
    achieved = played.figures["overrun"]
    figures = {
        "blocks": len(staffed),
        "deferred": int((~placed).sum()),
        "late": int(worklist.late(blocks).sum()),
        "cost": float(staffed.sum() + worklist.pairing_costs[placed, blocks[placed]].sum()),
        "promised": float(asked) if method.keeps_a_margin else np.nan,
        # Any excess over the risk must be small, and may be chance.
        "within_risk": bool(achieved.low <= asked and achieved.mean <= LEEWAY * asked),
    }
    return replace(played, figures={**played.figures, **figures})


def _played(
    plan: BlockPlan, opened: pd.DataFrame, days: DurationSampler, stress: DurationStress
) -> BlockScorecard:
    if opened.empty:
        unknown = dict.fromkeys(("overrun", "overtime", "unused"), np.full(days.count, np.nan))
        return BlockScorecard(dict.fromkeys(MEASURES, Estimate(np.nan, np.nan, np.nan)), unknown)
    members = plan.block_of[:, None] == opened.index.to_numpy()
    places = np.where(members, plan.order[:, None], -np.inf)
    totals = days.minutes(plan.block_of, stress) @ members
    totals += days.turnovers() @ (members & (places < places.max(axis=0)))
    excess = totals - opened["minutes"].to_numpy()
    overran, overtime, unused = excess > 1e-6, excess.clip(0), (-excess).clip(0)
    worth, deviations = float(days.count), days.durations.deviations
    if deviations.rows and not stress.long_share:
        worth = min(worth, max(deviations.worth(members.sum(axis=0).mean()), 1))
    risk = Estimate.share(overran.mean() * worth, worth)
    day_risk = any_on_each_day(overran, opened["day_code"]).mean()
    figures = {
        "overrun": risk,
        "day_overrun": _for_the_day(risk, day_risk, len(opened) / opened["day_code"].nunique()),
        "overtime": _minutes(overtime, worth),
        "unused": _minutes(unused, worth),
    }
    daily = {"overrun": overran, "overtime": overtime, "unused": unused}
    return BlockScorecard(
        figures,
        {name: values.mean(axis=1) for name, values in daily.items()},
        partial(_mean_of_days, worth=days.count if worth == days.count else worth / len(opened)),
        dict(zip(opened["block"], overran.mean(axis=0), strict=True)),
    )


def _mean_of_days(values: Floats, worth: float) -> Estimate:
    return Estimate.around(values.mean(), values.std() / np.sqrt(worth))


def _minutes(values: Floats, worth: float) -> Estimate:
    estimate = Estimate.around(values.mean(), np.sqrt(values.var(axis=0).mean() / worth))
    return replace(estimate, low=max(estimate.low, 0.0))


def _for_the_day(risk: Estimate, day_risk: float, blocks_a_day: float) -> Estimate:
    """Carry a block's interval over to the day, as if it had so many independent blocks."""
    if 0 < risk.mean < 1 and day_risk < 1:
        blocks_a_day = np.log1p(-day_risk) / np.log1p(-risk.mean)
    low, high = (1 - (1 - end) ** blocks_a_day for end in (risk.low, risk.high))
    return Estimate(float(day_risk), float(min(low, day_risk)), float(max(high, day_risk)))
