"""One run, played without the van and with it under every rule and rate; and what the van adds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from careops.data.arrays import Ints
from careops.data.estimate import Estimate
from careops.data.exchange.program import Van
from careops.sim.exchange.answers import answers_of
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.events import RunRecords, simulate
from careops.sim.exchange.population import Cohort, Population
from careops.sim.exchange.van import MessageRule, VanRound, personal_thresholds

NO_VAN, PERSONAL, PLAIN = "no van", "personal", "plain"
_OWN = ["client", "day", "date", "quantity"]  # columns of a simulated log
_PERIODS = 26  # at most, in the course of visits over time


class RunFigures(NamedTuple):
    """What the counted days held, with a row of `figures` for each `rule` and `success`.

    `course` has visits a day over time for each of those rows, and `visits` is the first run's log
    without the van. A personal threshold has the median `usual_threshold`.
    """

    figures: pd.DataFrame
    course: pd.DataFrame
    visits: pd.DataFrame
    usual_threshold: float


@dataclass(frozen=True, eq=False, repr=False)
class VanEffect:
    """`figures` has a row of Estimates for each `rule` ("personal" or "plain") and `success` rate.

    `messages`, `van_visits` and `at_risk_visits` are totals over the counted `days`. The last are
    visits to the van by at-risk clients who were passive or gone.
    """

    figures: pd.DataFrame
    stops: dict[str, list[str]]
    days: int
    after_days: int
    usual_threshold: float
    can_return: float

    @classmethod
    def of(cls, each_run: pd.DataFrame, van: Van, route: VanRound, days: int, usual: float) -> Self:
        """Differences are taken within a run, where luck cancels."""
        visits = each_run.pivot(index="run", columns=["rule", "success"], values="visits_per_day")
        with_van = each_run[each_run["rule"] != NO_VAN]
        figures = pd.DataFrame(
            {
                "rule": rule,
                "success": success,
                "visits_per_day": Estimate.of(own := visits[rule, success]),
                "extra_visits_per_day": Estimate.of(own - visits[NO_VAN, 0.0]),
                "over_plain_rule": Estimate.of(own - visits[PLAIN, success]),
                **{n: Estimate.of(runs[n]) for n in ("messages", "van_visits", "at_risk_visits")},
            }
            for (rule, success), runs in with_van.groupby(["rule", "success"])
        )
        return cls(figures, route.stops, days, van.after_days, usual, van.can_return or 0.0)

    @property
    def advised(self) -> pd.Series:
        """The row for the middle rate: the plain rule's, unless personal thresholds clearly win."""
        wins = self.at_middle_rate(PERSONAL)["over_plain_rule"].low > 0
        return self.at_middle_rate(PERSONAL if wins else PLAIN)

    def at_middle_rate(self, rule: str) -> pd.Series:
        rows = self.figures[self.figures["rule"] == rule]
        return rows.iloc[len(rows) // 2]

    def to_dict(self) -> dict[str, Any]:
        keys = ("stops", "after_days", "usual_threshold", "can_return", "figures")
        return {key: getattr(self, key) for key in keys}


def one_run(
    population: Population,
    calendar: ProgramCalendar,
    van: Van | None,
    route: VanRound | None,
    task: tuple[int, np.random.SeedSequence],
) -> RunFigures:
    number, seed = task
    people, homes = seed.spawn(2)
    cohort, active = population.draw(calendar, people), population.model.active_phases
    rules: list[tuple[str, MessageRule | None]] = [(NO_VAN, None)]
    usual_threshold = np.nan
    if van and route:
        personal = personal_thresholds(cohort.traits, active, van.threshold)
        rules += _message_rules(van, personal, route.days_near(cohort, calendar, homes))
        usual_threshold = float(np.median(personal)) if len(cohort) else np.nan
    figures, courses, log = [], [], pd.DataFrame()
    for name, rule in rules:
        run = _counted(simulate(cohort, calendar, active, rule), calendar)
        key = {"run": number, "rule": name, "success": rule.success if rule else 0.0}
        figures.append(key | _figures(run, cohort, calendar))
        courses.append(pd.DataFrame(key | _course(run, calendar)))
        if number == 0 and name == NO_VAN:
            log = run.visits[["client", "day"]]
            if cohort.matrix is not None:
                answers = answers_of(population.model.covariates, cohort.matrix)
                log = log.join(answers.drop(columns=_OWN, errors="ignore"), on="client")
    return RunFigures(pd.DataFrame(figures), pd.concat(courses), log, usual_threshold)


def _message_rules(
    van: Van, personal: Ints, days_near: list[list[int]]
) -> Iterator[tuple[str, MessageRule]]:
    terms = van.can_return or 0.0, van.most_ignored, van.reset_on_visit
    for name, after in ((PERSONAL, personal.tolist()), (PLAIN, [van.after_days] * len(personal))):
        for success in sorted(set(van.success)):
            yield name, MessageRule(days_near, after, success, *terms, by_clock=name == PERSONAL)


def _counted(run: RunRecords, calendar: ProgramCalendar) -> RunRecords:
    return RunRecords(
        *(each[each["day"] >= calendar.warm_up] for each in (run.visits, run.messages))
    )


def _figures(run: RunRecords, cohort: Cohort, calendar: ProgramCalendar) -> dict[str, float]:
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


def _course(run: RunRecords, calendar: ProgramCalendar) -> dict[str, Any]:
    """Visits a day in periods of whole weeks, each placed at its middle."""
    length = min(calendar.days, 7 * int(np.ceil(calendar.days / 7 / _PERIODS)))
    periods = calendar.days // length
    visits = np.bincount((run.visits["day"] - calendar.warm_up) // length, minlength=periods)
    return {"day": (np.arange(periods) + 0.5) * length, "visits_per_day": visits[:periods] / length}
