"""When do clients come back, and when have they left?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.exchange.visits import End, read_returns_input
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.evaluate.exchange.returns_bootstrap import bootstrap_returns
from careops.fitting.exchange.estimates import ReturnEstimates
from careops.fitting.exchange.training import Auto
from careops.workflows.exchange.client_records import read_with_survey


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReturnFit(Result, ReturnEstimates):
    """`parameters`, `coefficients` and `effects` have an estimate and a 95% interval in each row.

    `trials` lists the models compared.
    """

    def to_dict(self) -> dict[str, Any]:
        model, new = self.model.model_dump(), self.new_clients
        arrivals = new and new.distribution.model_dump() | {
            "probability": new.distribution.probability,
            "poisson_p": new.poisson_p,
            "negative_binomial_p": new.negative_binomial_p,
        }
        return {
            "clients": self.clients,
            "gaps": self.gaps,
            "log_likelihood": self.log_likelihood,
            "converged": self.converged,
            "phases": self.model.phases,
            **{key: model[key] for key in ("classes", "pace", "link", "calendar")},
            "penalty": self.penalty,
            "fits_well": self.check.fits_well,
            "check": self.check.summary,
            "new_clients": arrivals,
            "bootstrap": self.bootstrap,
            "parameters": self.parameters,
            "coefficients": self.coefficients,
            "effects": self.effects,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {
            "Coefficients": self.coefficients,
            "Effects in days": self.effects,
            "Parameters": self.parameters,
            "Models tried": self.trials,
        }
        return {name: frame for name, frame in sheets.items() if len(frame)}


def fit_returns(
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
    bootstrap: int = 0,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> ReturnFit:
    """Fit a return model to a visit log or a table of gaps.

    `covariates` are columns of the log or of the survey `clients`; all of the survey's by default.
    `method="yang"` is Yang's plain model. If `classes` is "auto", `pace=None` gives each client a
    pace of their own where that helps, and `calendar=None` fits a calendar.

    >>> visits = pd.DataFrame({"client": n % 40, "date": n**2 % 367} for n in range(600))
    >>> fit_returns(visits, phases=1, classes=1).clients
    40
    """
    records, survey, readings = read_with_survey(read_returns_input, visits, clients, end, read)
    estimates = bootstrap_returns(
        records, bootstrap, jobs=jobs, progress=progress,
        clients=survey, covariates=covariates, phases=phases, classes=classes, pace=pace,
        link=link, no_exit=no_exit, exact_times=exact_times, penalty=penalty, seed=seed,
        calendar=calendar, method=method,
    )  # fmt: skip
    return ReturnFit(**vars(estimates), readings=readings)
