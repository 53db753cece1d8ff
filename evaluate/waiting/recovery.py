"""Recovery plans in the simulator, on the same random referrals and the same disruptions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from careops.data import limits
from careops.data.checks import check_count, check_seed
from careops.data.estimate import Estimate
from careops.evaluate.comparison import Scorecard, score_plans
from careops.evaluate.waiting.what_ifs import check_model, spread
from careops.fitting.waiting.model import WaitingModel
from careops.optimize.waiting.problem import RecoveryPlan, check_one_list
from careops.sim.waiting.events import play_list
from careops.sim.waiting.run import WaitingRuns, WeeklyChanges, scene_of

RUNS = 400


def play_recovery(
    plan: RecoveryPlan, model: WaitingModel, runs: int = RUNS, seed: int = 0
) -> tuple[WaitingRuns, Scorecard]:
    """Each run meets one scenario, and follows the plan's answer whatever the referrals do."""
    check_one_list(model)
    problem, setup = plan.problem, model.setup
    runs, seed = check_count("runs", runs, least=2, most=limits.RUNS), check_seed(seed)
    # Evenly spaced draws give each scenario its share of the runs.
    random = np.random.default_rng([seed, 2, 2])
    draws = random.permutation((np.arange(runs) + random.random()) / runs)
    met = np.searchsorted(problem.tree.chances.cumsum()[:-1], draws, "right")
    left, surge = (each[met].T for each in problem.shocks())
    slots = (plan.bought @ [each.patients for each in problem.setup.extra])[met].T
    (one,) = model.lists
    sure = one.replace(capacity=one.sure_capacity(setup.slots_each), trend=None)
    scene = scene_of(model, sure, WeeklyChanges(slots, left, surge), runs, 1, [seed, 0])
    played = WaitingRuns(model, {"All": play_list(scene, setup, 1, [seed, 0, 1])})
    size, spends = played.total.size[-1], plan.outcomes["spends"].to_numpy()[met]
    cost = spends + np.maximum(size - problem.sale.target, 0) * (problem.setup.late_price or 0)
    figures = {
        "cost": Estimate.of(cost),
        "size": spread(size),
        "chance_at_size": float((size <= problem.sale.target).mean()),
        "chance_met": float(np.isfinite(played.met()).mean()),
    }
    return played, Scorecard(figures, {"cost": cost, "size": size})


@score_plans.register
def _(
    first: RecoveryPlan, plans: Mapping[str, RecoveryPlan], on: Any, **options: Any
) -> dict[str, Scorecard]:
    check_model(on)
    return {name: play_recovery(plan, on, **options)[1] for name, plan in plans.items()}
