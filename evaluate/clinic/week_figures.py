"""What a week's templates lead to: session by session, and for the whole clinic on later weeks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.estimate import Estimate
from careops.data.labels import label_key
from careops.evaluate.clinic.week import SessionToPlan
from careops.fitting.clinic.week import WeekModel
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.play import play
from careops.sim.clinic.run import ClinicRun, run_on
from careops.sim.clinic.scenarios import ClinicScenarios

TODAY, PROPOSED, EQUAL = "today", "proposed", "equal slots"
_STATED_DAYS, _TEST_DAYS = 4_000, 2_000
_FIGURES = ("waiting", "wait_per_patient", "overtime", "late", "seen")


def stated(
    each: SessionToPlan, plan: AppointmentPlan, model: WeekModel, seed: int
) -> tuple[ClinicRun, dict[str, Estimate]]:
    """The intervals allow for how few visits the provider's pace may rest on."""
    own = model.for_session(each.clinic, each.session.weekday, *plan.types)
    run = run_on(ClinicScenarios(own, seed, days=_STATED_DAYS), plan)
    figures, draws = {key: run.estimates[key] for key in _FIGURES}, run.draws
    if not model.visits:
        return run, figures
    visits = model.visits.get(label_key(each.session.provider), 0)
    spread = draws.durations.std(axis=0).mean() / max(draws.durations.mean(), 1e-9)
    doubt = min(1.96 * spread / np.sqrt(max(visits, 1)), 0.5)
    ends = [
        play(run.clinic, plan.schedule, replace(draws, durations=draws.durations * np.exp(by)))
        for by in (-doubt, doubt)
    ]
    for key in _FIGURES[:-1]:
        middle = figures[key]
        quick, slow = (
            end.waiting.sum() / max(end.came.sum(), 1)
            if key == "wait_per_patient"
            else getattr(end, key).mean()
            for end in ends
        )
        low = middle.mean - np.hypot(middle.mean - middle.low, middle.mean - quick)
        high = middle.mean + np.hypot(middle.high - middle.mean, slow - middle.mean)
        figures[key] = Estimate(
            middle.mean, max(float(low), 0), min(float(high), 1 if key == "late" else np.inf)
        )
    return run, figures


@dataclass(frozen=True, eq=False)
class WeekTest:
    """`plans` has the clinic's week under each plan, and `gain` the proposed one less today's.

    `providers` has the same figures for each provider. With `days` at 0, no records were kept back.
    """

    plans: pd.DataFrame
    gain: dict[str, Estimate]
    providers: pd.DataFrame
    days: int


def play_week(
    week: Sequence[SessionToPlan],
    plans: Mapping[str, Sequence[AppointmentPlan]],
    periods: Sequence[WeekModel],
    seed: int,
    days: int,
) -> WeekTest:
    """Each period's model plays every plan, and the intervals are from how the periods differ."""
    rows = []
    for period, model in enumerate(periods):
        for at, each in enumerate(week):
            types = dict.fromkeys(name for own in plans.values() for name in own[at].types)
            own = model.for_session(each.clinic, each.session.weekday, *types)
            scenarios = ClinicScenarios(
                own, (seed + period) % 2**31, days=_TEST_DAYS // len(periods)
            )
            for name, templates in plans.items():
                run = run_on(scenarios, templates[at])
                means = {
                    key: getattr(run.played, key).mean()
                    for key in ("seen", "came", "waiting", "overtime", "late")
                }
                about = {"period": period, "plan": name, "provider": each.session.provider}
                rows.append(
                    about
                    | means
                    | {"cost": run.costs.mean(), "booked": len(templates[at].types), "sessions": 1}
                )
    frame = pd.DataFrame(rows)
    weeks = _figures(frame.drop(columns="provider").groupby(["plan", "period"], sort=False).sum())
    each_provider = frame.drop(columns="period").groupby(["provider", "plan"], sort=False).sum()
    more = weeks.loc[PROPOSED] - weeks.loc[TODAY]
    more["saving"] = -more["cost"] / (weeks.loc[TODAY, "cost"].mean() or np.nan)
    table = [{"name": name, **_estimates(weeks.loc[name], least=0)} for name in plans]
    providers = _figures(each_provider / len(periods)).reset_index()
    return WeekTest(pd.DataFrame(table), _estimates(more), providers, days)


def _figures(sums: pd.DataFrame) -> pd.DataFrame:
    """For a week, but for the wait of an average patient and the share of sessions."""
    return pd.DataFrame(
        {
            "booked": sums["booked"],
            "visits": sums["seen"],
            "wait_per_patient": sums["waiting"] / sums["came"].clip(lower=1e-9),
            "overtime": sums["overtime"],
            "late": sums["late"] / sums["sessions"],
            "cost": sums["cost"],
        }
    )


def _estimates(periods: pd.DataFrame, least: float = -np.inf) -> dict[str, Estimate]:
    found = {str(key): Estimate.of(values) for key, values in periods.items()}
    return {
        key: replace(each, low=float(np.maximum(each.low, least))) for key, each in found.items()
    }
