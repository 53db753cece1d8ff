"""A return model with what its fit found: intervals, effects, rival sizes and the check of fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.checks import check_seed
from careops.data.display import Displayable
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress
from careops.fitting.exchange.calendar_fit import fit_calendar
from careops.fitting.exchange.cautions import cautions
from careops.fitting.exchange.fit_check import ReturnFitCheck, check_fit
from careops.fitting.exchange.inference import ClusteredInference
from careops.fitting.exchange.maximise import LikelihoodFit
from careops.fitting.exchange.new_clients import NewClientFit, fit_new_clients
from careops.fitting.exchange.return_calendar import ReturnCalendar
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.search import CandidateModel, fit_histories
from careops.fitting.exchange.training import TrainingSet


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReturnEstimates(Displayable):
    """What `ReturnModel.estimate` gives. It holds nothing about any one client.

    `parameters`, `coefficients` and `effects` have an estimate and a 95% interval in each row.
    `trials` lists the models compared. `answers` counts the clients behind each term.

    >>> visits = pd.DataFrame({"client": np.arange(600) % 40, "date": np.arange(600) ** 2 % 367})
    >>> found = ReturnModel.estimate(visits, phases=1, classes=1)
    >>> found.clients, found.parameters["parameter"].tolist()
    (40, ['rate 1', 'exit'])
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
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


@dataclass(frozen=True, eq=False, repr=False)
class TrainedModel:
    """The search's answer, beside the records that it needs to say how sure it is."""

    training: TrainingSet
    fit: LikelihoodFit
    candidates: tuple[CandidateModel, ...]
    seed: int
    calendar: ReturnCalendar | None

    @classmethod
    def of(cls, training: TrainingSet, seed: int, progress: Progress) -> Self:
        seed, calendar = check_seed(seed), None
        if training.options.calendar:
            calendar, histories = fit_calendar(training.histories)
            training = replace(training, histories=histories)
        found = fit_histories(training.histories, training.options, seed, progress)
        return cls(training, *found, seed, calendar)

    @cached_property
    def new_clients(self) -> NewClientFit | None:
        log = self.training.log
        return fit_new_clients(log.visits, log.end) if log else None

    @cached_property
    def model(self) -> ReturnModel:
        return self._unchecked.replace(poor_fit=not self.check.fits_well)

    @cached_property
    def _unchecked(self) -> ReturnModel:
        training, new = self.training, self.new_clients
        model = self.fit.point.model(training.covariates, training.histories.exact)
        return model.replace(
            link=training.options.link, new_clients=new and new.distribution, calendar=self.calendar
        )

    @cached_property
    def check(self) -> ReturnFitCheck:
        training = self.training
        return check_fit(self._unchecked, training.histories, training.log is not None, self.seed)

    @property
    def notes(self) -> tuple[str, ...]:
        training = self.training
        unsettled = Note(
            "The fit did not converge, so its figures and intervals may be off. Try fewer phases, "
            "classes or covariates, or a larger ",
            Parameter("penalty"),
            ".",
            kind="not-converged",
            warning=True,
        )
        doubts = cautions(self.model, training.histories, training.log, self.check)
        return (*training.notes, *[unsettled] * (not self.fit.converged), *doubts)

    def estimates(self, replicates: Floats | None = None) -> ReturnEstimates:
        """`replicates` are the vectors of bootstrap fits."""
        fit, histories, terms = self.fit, self.training.histories, self.training.covariates
        replicates = np.empty(0) if replicates is None else replicates
        inference = ClusteredInference(fit, terms, replicates)
        commonest = [np.unique(each, return_counts=True)[1].max() for each in histories.matrix.T]
        return ReturnEstimates(
            model=self.model,
            clients=histories.clients,
            gaps=len(histories.gaps),
            log_likelihood=fit.log_likelihood + float(histories.excess.sum()),
            converged=fit.converged,
            penalty=fit.objective.penalty if terms.terms else None,
            parameters=inference.parameters(),
            coefficients=inference.coefficients(),
            effects=inference.effects(),
            answers=histories.clients - pd.Series(commonest, list(terms.terms), dtype=int),
            trials=pd.DataFrame(each.row for each in self.candidates),
            check=self.check,
            new_clients=self.new_clients,
            median_gap=float(np.median(histories.gaps)),
            bootstrap=len(replicates),
            no_exit=not self.training.options.leaving,
            notes=self.notes,
        )
