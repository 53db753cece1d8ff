"""Can the return model be trusted with clients, and days, that it has not seen?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.data.exchange.visits import End, read_returns_input
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.evaluate.exchange.returns import ReturnBacktest, backtest_returns
from careops.fitting.exchange.training import Auto
from careops.workflows.exchange.client_records import read_with_survey

_TESTS = {
    "log_likelihood": "other clients",
    "forecast_error": "later records",
    "forecast_total": "later records",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReturnEvaluation(Result, ReturnBacktest):
    """`plans` has a row for each model. `days` were held out, and had `actual_visits`.

    Without a held-out period those two are None, and `calibration` is empty.
    """

    @property
    def scores(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"test": test, "plan": name, "measure": measure, **vars(estimate)}
            for measure, test in _TESTS.items()
            if measure in self.plans
            for name, estimate in zip(self.plans["name"], self.plans[measure], strict=True)
            if isinstance(estimate, Estimate)
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "plans": self.plans,
            "recommended": self.recommended,
            "fits_well": self.check.fits_well,
            "check": self.check.summary,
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
    calendar: bool | None = None,
    method: str = "careops",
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

    >>> visits = pd.DataFrame({"client": n % 40, "date": n**2 % 367} for n in range(600))
    >>> evaluate_returns(visits, phases=1, classes=1).days
    92
    """
    records, survey, readings = read_with_survey(read_returns_input, visits, clients, end, read)
    tested = backtest_returns(
        records, days=days, training_size=training_size, progress=progress,
        clients=survey, covariates=covariates, phases=phases, classes=classes, pace=pace,
        link=link, no_exit=no_exit, exact_times=exact_times, penalty=penalty, seed=seed,
        calendar=calendar, method=method,
    )  # fmt: skip
    return ReturnEvaluation(**vars(tested), readings=readings)
