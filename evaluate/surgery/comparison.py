"""Plans side by side: the blocks that each opens, the risk that it promises, and what it gets."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.estimate import Estimate
from careops.data.surgery.worklist import UNPLACED
from careops.evaluate.surgery.calibration import LEEWAY
from careops.evaluate.surgery.planner import CURRENT, MEANS_ONLY, Planner
from careops.evaluate.surgery.scoring import Score, fresh_days, score, stressed
from careops.optimize.surgery.checking import violations

MEASURES = ("risk", "day_risk", "overtime", "unused")


def score_plans(
    planner: Planner, plans: Mapping[str, Ints], stresses: Sequence[str] = ()
) -> dict[str | None, dict[str, Score]]:
    """By stress and plan, all on the same days. The stress None is the records as they are."""
    days = fresh_days(planner)
    worlds = {None: planner.testing} | {name: stressed(planner.testing, name) for name in stresses}
    return {
        stress: {name: score(planner, days, world, blocks) for name, blocks in plans.items()}
        for stress, world in worlds.items()
    }


def plan_table(
    planner: Planner, plans: Mapping[str, Ints], scores: Mapping[str, Score]
) -> pd.DataFrame:
    """A row for each plan. `within_risk` says that it overruns no more than was asked for."""
    worklist, rows = planner.worklist, []
    for name, blocks in plans.items():
        placed = blocks != UNPLACED
        opened = np.unique(blocks[placed])
        asked = float(planner.risks[opened if len(opened) else slice(None)].mean().round(12))
        pairings = worklist.pairing_costs[placed, blocks[placed]].sum()
        rows.append(
            {
                "name": name,
                "blocks": len(opened),
                "deferred": int((~placed).sum()),
                "cost": float(worklist.blocks["cost"].iloc[opened].sum() + pairings),
                "promised": np.nan if name in (MEANS_ONLY, CURRENT) else asked,
                **{measure: getattr(scores[name], measure) for measure in MEASURES},
                "within_risk": is_within(scores[name].risk, asked),
            }
        )
    return pd.DataFrame(rows)


def is_within(achieved: Estimate, asked: float) -> bool:
    """Whether any excess over the risk is small, and may be chance."""
    return bool(achieved.low <= asked and achieved.mean <= LEEWAY * asked)


def recommend(table: pd.DataFrame) -> str:
    """Of the plans within the risk: fewest deferred, least cost, least risk. Else the safest."""
    risks = [round(risk.mean, 2) for risk in table["risk"]]  # a near tie goes to the earlier row
    table = table.assign(mean=risks, cost=table["cost"].round(6))
    if table["within_risk"].any():
        return str(table[table["within_risk"]].sort_values(["deferred", "cost", "mean"]).iloc[0, 0])
    return str(table.sort_values(["mean", "deferred", "cost"]).iloc[0, 0])


def broken_rules(planner: Planner, blocks: Ints) -> list[str]:
    """What a plan from elsewhere would break even if every case took its mean."""
    return violations(planner.problem(MEANS_ONLY), blocks)
