"""The van as a program file describes it, and what it adds in paired runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.program import WEEKDAYS, Program, Van
from careops.data.reading.table import TableSource
from careops.evaluate.exchange import comeback
from careops.evaluate.exchange.experiment import PERSONAL, PLAIN, Runs, VanTrial
from careops.sim.exchange.calendar import Calendar
from careops.workflows.exchange.program_files import ProgramFiles
from careops.workflows.exchange.van_round import van_round

_PUBLISHED_AT_RISK = 0.224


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
    def of(cls, trial: VanTrial, stops: dict[str, list[str]], runs: Runs, days: int) -> Self:
        figures, after_days = runs.by_rule_and_rate(), trial.van.after_days
        return cls(figures, stops, days, after_days, runs.usual_threshold, trial.can_return)

    @property
    def middle_rate(self) -> float:
        rates = np.unique(self.figures["success"])
        return float(rates[len(rates) // 2])

    @property
    def advised(self) -> pd.Series:
        """The row for the middle rate: the plain rule's, unless personal thresholds clearly win."""
        wins = self._at_middle_rate(PERSONAL)["over_plain_rule"].low > 0
        return self._at_middle_rate(PERSONAL if wins else PLAIN)

    @property
    def summary(self) -> str:
        best, lead = self.advised, self._at_middle_rate(PERSONAL)["over_plain_rule"]
        if not best["van_visits"].mean:
            return f"The van adds no visits at a success rate of {percent(self.middle_rate)}."
        plain = f"messaging everyone after {self.after_days:,} days"
        if lead.low > 0:
            advice = f"Give each client their own threshold: it adds more than {plain}."
        elif lead.high < 0:
            advice = f"Use the plain rule: {plain} adds more than personal thresholds do."
        else:
            advice = f"The plain rule will do: personal thresholds do not clearly beat {plain}."
        return (
            f"If a message brings {percent(self.middle_rate)} of reachable clients to the van, "
            f"about {7 * best['messages'].mean / self.days:,.0f} messages a week add "
            f"{weekly(best['extra_visits_per_day']):z,.1f} visits a week. {advice}"
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ("stops", "after_days", "usual_threshold", "can_return", "figures")
        return {key: getattr(self, key) for key in keys}

    def cautions(self, runs: int) -> list[str]:
        extra = self.advised["extra_visits_per_day"]
        if not extra.high - extra.low > abs(extra.mean):
            return []
        return [
            f"From {runs:,} runs the van's extra visits are only a rough figure. "
            f"--runs {min(4 * runs, limits.RUNS)} would about halve their interval."
        ]

    def _at_middle_rate(self, rule: str) -> pd.Series:
        chosen = (self.figures["success"] == self.middle_rate) & (self.figures["rule"] == rule)
        return self.figures[chosen].iloc[0]


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def weekly(daily: Estimate) -> Estimate:
    return Estimate(7 * daily.mean, 7 * daily.low, 7 * daily.high)


def van_settings(
    program: Program, success: float | Sequence[float] | None, after_days: int | None, wanted: bool
) -> Van | None:
    """The file's van with these changes. Asking for a change is asking for a van."""
    changes: dict[str, Any] = {}
    if success is not None:
        rates = success if isinstance(success, list | tuple | np.ndarray) else [success]
        changes["success"] = [check_number("--success", rate, least=0, most=1) for rate in rates]
    if after_days is not None:
        changes["after_days"] = check_count("--after-days", after_days, most=limits.SIMULATED_DAYS)
    return (program.van or Van()).replace(**changes) if changes or wanted else program.van


def at_risk_of(files: ProgramFiles) -> float | str:
    if files.program.at_risk is not None:
        return files.program.at_risk
    if (region := files.region) and {"clients", "at_risk"} <= set(region.areas):
        return min(1.0, region.to_cover.sum() / region.clients.sum())
    files.notes.append(
        f"{_PUBLISHED_AT_RISK:.1%} of clients are taken to be at risk, as in Yang's study. Set "
        "at_risk to your own share, or to the survey's column."
    )
    return _PUBLISHED_AT_RISK


def van_trial(
    files: ProgramFiles,
    van: Van,
    plan: TableSource | None,
    calendar: Calendar,
    measured: comeback.Comeback | None,
) -> tuple[VanTrial, dict[str, list[str]]]:
    if shut := [day for day in WEEKDAYS if day in van.days and day in calendar.closed]:
        if "days" in van.model_fields_set or len(shut) == len(van.days):
            raise InputError(
                f"{files.name}: the van goes out on {shut[0]}, when the program is closed. Change "
                "van.days, or closed."
            )
        van = van.replace(days=[day for day in van.days if day not in shut])
    route, stops = van_round(files, van, None if plan is None else files.plan(plan))
    can_return = van.can_return
    if can_return is None:
        can_return = measured.share.mean if measured else comeback.PUBLISHED
        source = "as estimated from the log" if measured else "as in Yang's study"
        files.notes.append(
            f"{can_return:.0%} of those who left can come back, {source}. van.can_return sets it."
        )
    return VanTrial(van, route, can_return), stops
