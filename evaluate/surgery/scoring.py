"""How often a plan's blocks overrun when their cases run back to back.

However many days are simulated, they know no more than the records behind them. So an interval is
as wide as those records' worth in blocks makes it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.estimate import Estimate
from careops.data.surgery.worklist import UNPLACED
from careops.evaluate.surgery.planner import Planner
from careops.sim.surgery.days import Days, World
from careops.sim.surgery.outcomes import any_on_each_day

STRESSES = {
    "two-point": "a block's cases are all short or, 3 times in 10, all long, with the same moments",
    "shifted": "means are 10% longer and sds 25% wider",
    "correlated": "half of each case's variance is shared by its whole block",
}

_MOST_RUNS = 20_000
_MOST_DRAWS = 1_000_000
_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Score:
    """For an average open block, but for `day_risk`: the chance that any on a day overruns."""

    risk: Estimate
    day_risk: Estimate
    overtime: Estimate
    unused: Estimate
    by_block: pd.Series  # the risk of each open block


def fresh_days(planner: Planner) -> Days:
    """Days that no plan was made from."""
    runs = np.clip(_MOST_DRAWS // len(planner.worklist.cases), 2_000, _MOST_RUNS)
    return planner.days("test", int(runs))


def stressed(world: World, stress: str) -> World:
    changed = {
        "two-point": replace(world, long_share=0.3),
        "shifted": replace(world, mean_factor=1.1, sd_factor=1.25),
        "correlated": replace(world, added_correlation=0.5),
    }
    return changed[stress]


def score(planner: Planner, days: Days, world: World, blocks: Ints) -> Score:
    """`blocks` is the block of each case."""
    opened = planner.worklist.blocks.loc[np.unique(blocks[blocks != UNPLACED])]
    if opened.empty:
        return Score(_UNKNOWN, _UNKNOWN, _UNKNOWN, _UNKNOWN, pd.Series(dtype=float))
    members = blocks[:, None] == opened.index.to_numpy()
    counts = members.sum(axis=0)
    followed = members & (members[::-1].cumsum(axis=0)[::-1] > 1)
    totals = days.minutes(world, blocks) @ members + days.turnovers() @ followed
    excess = totals - opened["minutes"].to_numpy()
    overran = excess > 1e-6
    worth = float(days.count)
    if world.deviations.rows and not world.long_share:
        worth = min(worth, max(world.deviations.worth(counts.mean()), 1))
    risk = Estimate.share(overran.mean() * worth, worth)
    day_risk = any_on_each_day(overran, opened["day_code"]).mean()
    return Score(
        risk,
        _for_the_day(risk, day_risk, len(opened) / opened["day_code"].nunique()),
        _minutes(excess.clip(0), worth),
        _minutes((-excess).clip(0), worth),
        pd.Series(overran.mean(axis=0), opened.index),
    )


def _minutes(values: Floats, worth: float) -> Estimate:
    estimate = Estimate.around(values.mean(), np.sqrt(values.var(axis=0).mean() / worth))
    return replace(estimate, low=max(estimate.low, 0.0))


def _for_the_day(risk: Estimate, day_risk: float, blocks_a_day: float) -> Estimate:
    """Carry a block's interval over to the day, as if it had so many independent blocks."""
    if 0 < risk.mean < 1 and day_risk < 1:
        blocks_a_day = np.log1p(-day_risk) / np.log1p(-risk.mean)
    low, high = (1 - (1 - end) ** blocks_a_day for end in (risk.low, risk.high))
    return Estimate(float(day_risk), float(min(low, day_risk)), float(max(high, day_risk)))
