"""How appointment plans are scored for `compare`, and how one of them stands against the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.clinic.rivals import CURRENT
from careops.evaluate.comparison import Comparison, Scorecard, score_plans
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.sampler import NO_STRESS, DayStress
from careops.optimize.clinic.methods import simple_rules
from careops.optimize.clinic.overtime import NO_LIMIT, OvertimeLimit
from careops.sim.clinic import intervals
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.run import ClinicRun, plan_of, run_on
from careops.sim.clinic.scenarios import TEST_DAYS, ClinicScenarios

_SAME_PATIENTS = 0.25  # seen on an average day


@dataclass(frozen=True, eq=False)
class ClinicScorecard(Scorecard):
    run: ClinicRun = field(kw_only=True)


@score_plans.register(AppointmentPlan)
def score_appointments(
    first: object,
    plans: Mapping[str, Any],
    on: ClinicModel,
    *,
    seed: int = 0,
    days: int = TEST_DAYS,
    stress: DayStress = NO_STRESS,
) -> dict[str, ClinicScorecard]:
    scenarios = ClinicScenarios(on, seed, days=days, stress=stress)
    return {name: _scorecard(run_on(scenarios, plan_of(plan))) for name, plan in plans.items()}


def runs_of(comparison: Comparison) -> dict[str, ClinicRun]:
    cards = comparison.cards.items()
    return {name: card.run for name, card in cards if isinstance(card, ClinicScorecard)}


def _scorecard(run: ClinicRun) -> ClinicScorecard:
    daily = {key: getattr(run.played, key) for key in ("waiting", "idle", "overtime", "late")}
    mean = partial(intervals.estimate, origins=run.origins)
    return ClinicScorecard(run.estimates, {"cost": run.costs, **daily}, mean, run=run)


@dataclass(frozen=True, eq=False)
class HeadToHead:
    """`plans` has estimates for each plan, and `differences` for `plan` against each other.

    The plans in `over_limit` break a limit on overtime, and by more than `plan` does.
    """

    plan: str
    plans: pd.DataFrame
    differences: pd.DataFrame
    over_limit: tuple[str, ...] = ()

    @classmethod
    def of(cls, comparison: Comparison, plan: str, limit: OvertimeLimit = NO_LIMIT) -> Self:
        runs, gaps = runs_of(comparison), comparison.differences(plan).reset_index()
        ours = runs[plan]
        gaps.insert(0, "plan", plan)
        savings = [
            intervals.saving(ours.costs, runs[n].costs, ours.origins) for n in gaps["against"]
        ]
        excess = {name: over_limits(run.played, limit) for name, run in runs.items()}
        over = tuple(
            name
            for name, theirs in excess.items()
            if any(theirs[option] > amount for option, amount in excess[plan].items())
        )
        return cls(plan, comparison.estimates.reset_index(), gaps.assign(saving=savings), over)

    @property
    def baseline(self) -> str | None:
        """What the plan would replace: today's template, or failing that the simplest rule."""
        rivals = list(self.differences["against"])
        return next((name for name in (CURRENT, *simple_rules(), *rivals) if name in rivals), None)

    def measures(self, name: str) -> dict[str, Any]:
        return dict(self.plans.set_index("name").loc[name])

    def saving(self, against: str) -> Estimate:
        """The share of the other's cost that the plan saves."""
        return self.differences.set_index("against").loc[against, "saving"]

    def alike(self, against: str) -> bool:
        """Whether the two see as many patients, so that their costs can be compared."""
        ours, theirs = (self.measures(name)["seen"].mean for name in (self.plan, against))
        return bool(abs(ours - theirs) <= _SAME_PATIENTS)


def over_limits(played: DayFigures, limit: OvertimeLimit) -> dict[str, float]:
    """By how much these days exceed each part of the limit; 0 if they keep it."""
    excess = {}
    if limit.risk is not None:
        excess["overtime_risk"] = played.late.mean() - limit.risk
    if limit.cvar:
        level, most = limit.cvar
        threshold = np.quantile(played.overtime, level)
        worst = threshold + (played.overtime - threshold).clip(0).mean() / (1 - level)
        excess["overtime_cvar"] = worst - most
    return {option: max(float(amount), 0) for option, amount in excess.items()}
