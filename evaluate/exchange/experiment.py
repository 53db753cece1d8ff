"""Many runs of a program, each played without the van and with it under every rule and rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.estimate import Estimate
from careops.data.exchange.program import Van
from careops.data.progress import Progress, silent
from careops.evaluate.parallel import run_all
from careops.sim.exchange.calendar import Calendar
from careops.sim.exchange.population import Cohort, Population
from careops.sim.exchange.run import Run, simulate
from careops.sim.exchange.van import Outreach, Round, personal_thresholds
from careops.sim.exchange.weeks import clients_by_week

NO_VAN, PERSONAL, PLAIN = "no van", "personal", "plain"
_PERIODS = 26  # at most, in the course of visits over time


@dataclass(frozen=True, eq=False)
class VanTrial:
    van: Van
    round: Round
    can_return: float


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """What the counted days held, with a row of `figures` for each `run`, `rule` and `success`.

    `course` has visits a day over time for each of those rows, and `visits` is the first run's log
    without the van. A personal threshold has the median `usual_threshold`.
    """

    figures: pd.DataFrame
    course: pd.DataFrame
    visits: pd.DataFrame
    usual_threshold: float

    def without_van(self, figure: str) -> Estimate:
        values = self.figures.loc[self.figures["rule"] == NO_VAN, figure].dropna()
        found = Estimate.of(values) if len(values) else Estimate(np.nan, np.nan, np.nan)
        return replace(found, low=0.0) if found.low < 0 else found

    def by_rule_and_rate(self) -> pd.DataFrame:
        """Estimates by rule and rate. Differences are taken within a run, where luck cancels."""
        visits = self.figures.pivot(
            index="run", columns=["rule", "success"], values="visits_per_day"
        )
        rows = []
        with_van = self.figures[self.figures["rule"] != NO_VAN]
        for (rule, success), runs in with_van.groupby(["rule", "success"]):
            own = visits[rule, success]
            counts = ("messages", "van_visits", "at_risk_visits")
            rows.append(
                {
                    "rule": rule,
                    "success": success,
                    "visits_per_day": Estimate.of(own),
                    "extra_visits_per_day": Estimate.of(own - visits[NO_VAN, 0.0]),
                    "over_plain_rule": Estimate.of(own - visits[PLAIN, success]),
                    **{name: Estimate.of(runs[name]) for name in counts},
                }
            )
        return pd.DataFrame(rows)


def run_program(
    population: Population,
    calendar: Calendar,
    trial: VanTrial | None,
    *,
    runs: int,
    seed: np.random.SeedSequence,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> Runs:
    task = partial(_one_run, population, calendar, trial)
    tasks = list(enumerate(seed.spawn(runs)))
    done = run_all(task, tasks, jobs=jobs, progress=progress, label="Simulating")
    return Runs(
        pd.concat([each.figures for each in done], ignore_index=True),
        pd.concat([each.course for each in done], ignore_index=True),
        done[0].visits,
        done[0].usual_threshold,
    )


def run_weeks(
    population: Population,
    calendar: Calendar,
    *,
    runs: int,
    seed: np.random.SeedSequence,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> list[Ints]:
    """Each run's clients by week and number of visits."""
    task = partial(_weeks_of_run, population, calendar)
    return run_all(task, seed.spawn(runs), jobs=jobs, progress=progress, label="Simulating weeks")


def _weeks_of_run(population: Population, calendar: Calendar, seed: np.random.SeedSequence) -> Ints:
    return clients_by_week(simulate(population.draw(calendar, seed), calendar), calendar)


def _one_run(
    population: Population,
    calendar: Calendar,
    trial: VanTrial | None,
    task: tuple[int, np.random.SeedSequence],
) -> Runs:
    number, seed = task
    people, homes = seed.spawn(2)
    cohort, active = population.draw(calendar, people), population.model.active_phases
    outreaches: list[tuple[str, Outreach | None]] = [(NO_VAN, None)]
    usual_threshold = np.nan
    if trial:
        personal = personal_thresholds(cohort.traits, active, trial.van.threshold)
        outreaches += _outreaches(trial, personal, trial.round.days_near(cohort, calendar, homes))
        usual_threshold = float(np.median(personal)) if len(cohort) else np.nan
    figures, courses, log = [], [], pd.DataFrame()
    for rule, outreach in outreaches:
        run = _counted(simulate(cohort, calendar, active, outreach), calendar)
        key = {"run": number, "rule": rule, "success": outreach.success if outreach else 0.0}
        figures.append(key | _figures(run, cohort, calendar))
        courses.append(pd.DataFrame(key | _course(run, calendar)))
        if number == 0 and rule == NO_VAN:
            log = run.visits[["client", "day"]]
    return Runs(pd.DataFrame(figures), pd.concat(courses), log, usual_threshold)


def _outreaches(
    trial: VanTrial, personal: Ints, days_near: list[list[int]]
) -> Iterator[tuple[str, Outreach]]:
    van = trial.van
    limit = van.most_ignored, van.reset_on_visit
    for rule, after in ((PERSONAL, personal.tolist()), (PLAIN, [van.after_days] * len(personal))):
        for success in sorted(set(van.success)):
            yield rule, Outreach(days_near, after, success, trial.can_return, *limit)


def _counted(run: Run, calendar: Calendar) -> Run:
    return Run(*(each[each["day"] >= calendar.warm_up] for each in (run.visits, run.messages)))


def _figures(run: Run, cohort: Cohort, calendar: Calendar) -> dict[str, float]:
    gaps, messages = run.visits["gap"].to_numpy(), run.messages
    answered = messages["answered"].to_numpy()
    risky = messages["lapsed"].to_numpy() & cohort.at_risk[messages["client"].to_numpy()]
    return {
        "visits_per_day": len(gaps) / calendar.days,
        "new_clients_per_day": np.count_nonzero(cohort.day >= calendar.warm_up) / calendar.days,
        "clients": run.visits["client"].nunique(),
        "mean_gap": gaps[gaps > 0].mean() if gaps.any() else np.nan,
        "messages": len(messages),
        "van_visits": answered.sum(),
        "at_risk_visits": (answered & risky).sum(),
    }


def _course(run: Run, calendar: Calendar) -> dict[str, Any]:
    """Visits a day in periods of whole weeks, each placed at its middle."""
    length = min(calendar.days, 7 * int(np.ceil(calendar.days / 7 / _PERIODS)))
    periods = calendar.days // length
    visits = np.bincount((run.visits["day"] - calendar.warm_up) // length, minlength=periods)
    return {"day": (np.arange(periods) + 0.5) * length, "visits_per_day": visits[:periods] / length}
