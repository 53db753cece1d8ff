"""Choose one plan, on days other than those that will score it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from careops.data.clinic.schedule import Schedule
from careops.data.errors import listing
from careops.evaluate.clinic.planning import CURRENT, RULES, spoken
from careops.evaluate.clinic.trial import Trial, by_type, ends_late
from careops.optimize.clinic.methods import METHODS
from careops.optimize.clinic.options import Options
from careops.sim.clinic.figures import DayFigures

_TIE = 0.005  # of the least cost: too little to give up a simpler plan for


@dataclass(frozen=True)
class Choice:
    """`costs` are each plan's on the choosing days. `reason` says why a simple plan wins."""

    name: str
    costs: dict[str, float]
    reason: str
    notes: tuple[str, ...] = ()


def recommend(
    schedules: Mapping[str, Schedule],
    costs: dict[str, float],
    choosing: Trial,
    testing: Trial,
    options: Options,
) -> Choice | None:
    """The cheapest plan on the choosing days, or None if none keeps the limits on overtime.

    The test days can only veto a change from today's template.
    """
    eligible, notes = _eligible(schedules, choosing, options)
    if not eligible:
        return None
    least = min(costs[name] for name in eligible)
    tied = [name for name in eligible if costs[name] <= least * (1 + _TIE)]
    best = next((name for name in (CURRENT, *RULES, "robust") if name in tied), None)
    best = best or min(tied, key=costs.__getitem__)
    if best != CURRENT and CURRENT in eligible:
        today, new = (testing.mean_cost(schedules[name]) for name in (CURRENT, best))
        if today <= new:
            reason = f"{spoken(best)} looked better at first, but did not beat it on the test days"
            return Choice(CURRENT, costs, reason, notes)
    reason = "no other plan did better"
    if best in RULES:
        alone = all(name in RULES for name in tied)
        reason = (
            "a simple rule wins here" if alone else "this simple rule does as well as any method"
        )
    return Choice(best, costs, reason, notes)


def _eligible(
    schedules: Mapping[str, Schedule], trial: Trial, options: Options
) -> tuple[list[str], tuple[str, ...]]:
    """A plan must book the clinic's patients, and keep any limit that was set on overtime."""
    booked = by_type(trial.clinic.patient_types)
    alike = [name for name, each in schedules.items() if by_type(each.types) == booked]
    within = [name for name in alike if _keeps_limits(name, schedules[name], trial, options)]
    notes = []
    if len(alike) < len(schedules):
        notes.append(
            "Today's template books other patients than the clinic file does, so it is shown but "
            "cannot be recommended. To compare like with like, make 'patients' match it."
        )
    if over := [name for name in alike if name not in within]:
        notes.append(f"The limit on overtime rules out {listing(over, 12)}.")
    return within, tuple(notes)


def _keeps_limits(name: str, schedule: Schedule, trial: Trial, options: Options) -> bool:
    """A method that was given a limit has kept it on the training days."""
    unchecked = set(options.given) - (METHODS[name].takes if name in METHODS else set())
    excess = over_limits(trial.play(schedule), options)
    return not any(excess.get(limit) for limit in unchecked)


def over_limits(figures: DayFigures, options: Options) -> dict[str, float]:
    """By how much these days exceed each limit that was set on overtime; 0 if they keep it."""
    excess = {}
    if options.overtime_risk is not None:
        excess["overtime_risk"] = ends_late(figures).mean() - options.overtime_risk
    if options.overtime_cvar:
        level, most = options.overtime_cvar
        threshold = np.quantile(figures.overtime, level)
        worst = threshold + (figures.overtime - threshold).clip(0).mean() / (1 - level)
        excess["overtime_cvar"] = worst - most
    return {limit: max(float(amount), 0) for limit, amount in excess.items()}
