"""Can the return model be trusted with clients, and days, that it has not seen?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_seed
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.visits import End
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.evaluate.exchange import returns
from careops.evaluate.exchange.returns import OURS, Fitter, Period
from careops.fitting.exchange.fit_check import ReturnFitCheck, check_fit
from careops.workflows.exchange.return_inputs import (
    Auto,
    ReturnInputs,
    checked_request,
    read_inputs,
)

LABELS = {
    OURS: "careops model",
    returns.ONE_CLASS: "active or passive (one-class)",
    "exponential": "one steady rate (exponential)",
    "weibull": "one gap curve (weibull)",
    "lognormal": "one gap curve (lognormal)",
    returns.SAME_AGAIN: "as many as last time (same-again)",
}
_TESTS = {
    "log_likelihood": "other clients",
    "forecast_error": "later records",
    "forecast_total": "later records",
}
_FEWEST_RETURNING = 8
_YEAR = 365


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReturnEvaluation(Result):
    """`plans` has a row for each model. `days` were held out, and had `actual_visits`.

    Without a held-out period those two are None, and `calibration` is empty.
    """

    plans: pd.DataFrame
    recommended: str
    check: ReturnFitCheck
    calibration: pd.DataFrame
    days: int | None
    actual_visits: int | None

    @property
    def scores(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"test": test, "plan": name, "measure": measure, **vars(estimate)}
            for measure, test in _TESTS.items()
            if measure in self.plans
            for name, estimate in zip(self.plans["name"], self.plans[measure], strict=True)
            if isinstance(estimate, Estimate)
        )

    @property
    def summary(self) -> str:
        sentences = ["The model fits these records badly."] * bool(self.check.problems)
        if self.days is not None:
            total = self.plans["forecast_total"].iloc[0].mean
            sentences.append(
                f"Fitted without the last {self.days:,} days, the careops model forecast "
                f"{total:,.0f} visits by known clients in them; there were {self.actual_visits:,}."
            )
        if self.recommended == OURS:
            sentences.append("No simpler model did clearly better on unseen records.")
        else:
            sentences.append(f"A simpler one did better: {LABELS[self.recommended]}.")
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        return {
            "plans": self.plans,
            "recommended": self.recommended,
            "fits_well": not self.check.problems,
            "check": self.check.verdict,
            "days": self.days,
            "actual_visits": self.actual_visits,
            "calibration": self.calibration,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Models": self.plans, "Calibration": self.calibration}


def evaluate_returns(
    visits: TableSource,
    *,
    clients: TableSource | None = None,
    covariates: Sequence[str] = (),
    phases: int | Auto = "auto",
    classes: int | Auto = "auto",
    pace: bool | None = None,
    link: str = "log",
    no_exit: bool = False,
    exact_times: bool = False,
    penalty: float | Auto = "auto",
    end: End = None,
    days: int | None = None,
    training_size: int | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> ReturnEvaluation:
    """Compare the model that `fit_returns` gives for these options with simpler ones.

    A quarter of the clients are held out, and then the last `days`: by default a quarter of the
    log, up to a year. `training_size` limits the number of clients fitted.
    """
    request = checked_request(phases, classes, pace, link, no_exit, penalty)
    if days is not None:
        days = check_count("--days", days, most=limits.FORECAST_DAYS)
    if training_size is not None:
        training_size = check_count("--training-size", training_size, least=2, most=limits.ROWS)
    inputs = read_inputs(visits, clients, covariates, request, exact_times, end, read)
    if (returning := (inputs.histories.gaps_each > 0).sum()) < _FEWEST_RETURNING:
        raise InputError(
            f"{inputs.readings[0].name} has too few clients who return ({returning}) to hold any "
            f"out. A test needs {_FEWEST_RETURNING} at the very least: use a longer log."
        )
    fitter = Fitter(inputs.request, inputs.covariates, training_size, check_seed(seed), progress)
    period = _period(inputs, days, fitter)
    model, logs = returns.held_out_clients(inputs.histories, fitter)
    check = check_fit(model, inputs.histories, inputs.log is not None, fitter.seed)
    plans = returns.compare(logs, period)
    return ReturnEvaluation(
        plans=plans,
        recommended=returns.recommend(plans),
        check=check,
        calibration=returns.calibration(period) if period else pd.DataFrame(),
        days=period.days if period else None,
        actual_visits=int(period.actual.sum()) if period else None,
        readings=inputs.readings,
        notes=(*inputs.notes, *_warnings(set(logs), period, check)),
    )


def _period(inputs: ReturnInputs, days: int | None, fitter: Fitter) -> Period | None:
    period = None
    if log := inputs.log:
        usual = int(min(_YEAR, (log.end - log.visits["day"].min()) // 4 + 1))
        period = returns.held_out_period(
            log.visits, log.end, days or usual, inputs.histories, fitter
        )
    if days and not period:
        raise InputError(
            f"--days is {days:,}, but {inputs.readings[0].name} has no dated returns before those "
            "days to learn from. Hold out fewer, or leave the option out."
        )
    return period


def _warnings(fitted: set[str], period: Period | None, check: ReturnFitCheck) -> Iterator[str]:
    if period is None:
        yield "No later period was tested: that needs a log with dates and earlier returns."
    for family in ("weibull", "lognormal"):
        if family not in fitted or (period and family not in period.expected):
            yield f"lifelines could not fit the {family} model, so its figures are missing."
    if check.problems:
        yield check.verdict
