"""When do clients come back, and when have they left?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_seed
from careops.data.exchange.visits import End
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.evaluate.exchange import returns_bootstrap
from careops.fitting.exchange.fit_check import ReturnFitCheck, check_fit
from careops.fitting.exchange.inference import ClusteredInference
from careops.fitting.exchange.maximise import LikelihoodFit
from careops.fitting.exchange.new_clients import NewClientFit, fit_new_clients
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.search import CandidateModel, fit_histories
from careops.workflows.exchange.return_inputs import (
    Auto,
    ReturnInputs,
    checked_request,
    read_inputs,
)

_FEW_GAPS = 50
_LONG_GAPS = 0.01  # the share that may outlast the days skipped before new clients are counted


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReturnFit(Result):
    """`parameters`, `coefficients` and `effects` have an estimate and a 95% interval in each row.

    `trials` lists the models compared. `answers` counts the clients behind each term.
    """

    model: ReturnModel
    clients: int
    gaps: int
    log_likelihood: float
    converged: bool
    penalty: float | None
    parameters: pd.DataFrame
    coefficients: pd.DataFrame
    effects: pd.DataFrame
    answers: pd.Series
    trials: pd.DataFrame
    check: ReturnFitCheck
    new_clients: NewClientFit | None
    median_gap: float
    bootstrap: int
    no_exit: bool

    @property
    def summary(self) -> str:
        traits, shares = self.model.kinds(np.zeros((1, len(self.model.effects))))
        leaving = np.vdot(shares, traits.first_exit)
        which = "their first visit" if self.model.pace else "a visit"
        days = f"{self.median_gap:,.0f}" if self.median_gap >= 10 else f"{self.median_gap:.2g}"
        sentences = [
            f"Half of the recorded returns came within {days} day{'s' * (days != '1')}.",
            f"After {which}, about {leaving:.0%} of clients leave for good."
            if max(leaving, np.vdot(shares, traits.exit)) >= 0.005
            else "It is assumed that nobody leaves for good."
            if self.no_exit
            else "Hardly anyone leaves for good.",
            "The model fits these records badly." * bool(self.check.problems),
            "The fit did not converge." * (not self.converged),
        ]
        return " ".join(filter(None, sentences))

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
            **{key: model[key] for key in ("classes", "pace", "link")},
            "penalty": self.penalty,
            "fits_well": not self.check.problems,
            "check": self.check.verdict,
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
    `classes=1, phases=2` is Yang's model. `pace=None` gives each client a pace of their own if
    `classes` is "auto" and it improves the model.
    """
    request = checked_request(phases, classes, pace, link, no_exit, penalty)
    samples, seed = (
        check_count("--bootstrap", bootstrap, least=0, most=limits.RUNS),
        check_seed(seed),
    )
    inputs = read_inputs(visits, clients, covariates, request, exact_times, end, read)
    histories, log = inputs.histories, inputs.log
    fit, trials = fit_histories(histories, inputs.request, seed, progress)
    new = fit_new_clients(log.visits, log.end) if log else None
    model = fit.point.model(inputs.covariates, histories.exact)
    model = model.replace(link=link, new_clients=new and new.distribution)
    replicates = returns_bootstrap.bootstrap(fit, samples, seed, jobs, progress)
    inference = ClusteredInference(fit, inputs.covariates, replicates)
    check = check_fit(model, histories, log is not None, seed)
    return ReturnFit(
        model=model,
        clients=histories.clients,
        gaps=len(histories.gaps),
        log_likelihood=fit.log_likelihood,
        converged=fit.converged,
        penalty=fit.objective.penalty if model.effects else None,
        parameters=inference.parameters(),
        coefficients=inference.coefficients(),
        effects=inference.effects(),
        answers=_answers(inputs),
        trials=_trials(trials),
        check=check,
        new_clients=new,
        median_gap=float(np.median(histories.gaps)),
        bootstrap=samples,
        no_exit=no_exit,
        readings=inputs.readings,
        notes=(*inputs.notes, *_warnings(inputs, fit, check, new)),
    )


def _answers(inputs: ReturnInputs) -> pd.Series:
    """For each term, how many clients do not have its commonest value."""
    columns = inputs.histories.matrix.T
    counts = [len(each) - np.unique(each, return_counts=True)[1].max() for each in columns]
    return pd.Series(counts, list(inputs.covariates.terms), dtype=int)


def _trials(trials: Sequence[CandidateModel]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **{part: getattr(trial.shape, part) for part in ("phases", "classes", "pace")},
            "covariate_terms": trial.terms,
            "log_likelihood": trial.log_likelihood,
            "criterion": trial.criterion,
        }
        for trial in trials
    )


def _warnings(
    inputs: ReturnInputs, fit: LikelihoodFit, check: ReturnFitCheck, new: NewClientFit | None
) -> Iterator[str]:
    gaps = inputs.histories.gaps
    if not fit.converged:
        yield (
            "The fit did not converge, so its figures and intervals may be off. Try fewer phases, "
            "classes or covariates, or a larger --penalty."
        )
    if len(gaps) < max(_FEW_GAPS, 5 * len(fit.vector)):
        yield (
            f"The records have few gaps ({len(gaps):,}) for this model, so treat its figures as "
            "rough. A longer log would steady them."
        )
    if gaps.max() == 1 and not inputs.histories.exact:
        yield (
            "Every gap is one day: these are daily visitors. Whole days cannot show how much "
            "faster than that a rate is, so read any large rate as 'back the next day'."
        )
    if new and new.distribution.mean and np.mean(gaps > new.skipped_days + 1) > _LONG_GAPS:
        yield (
            "The log is short beside its longest gaps. If the program is older than the log, some "
            "who seem new are old clients coming back, so the rate of new clients is too high, and "
            "perhaps the share who leave. A longer log would tell them apart."
        )
    if check.problems:
        yield check.verdict
