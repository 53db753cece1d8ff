"""Refit a return model to clients drawn with replacement."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count
from careops.data.exchange.visits import VisitLog
from careops.data.progress import Progress, silent
from careops.data.reading.table import Table
from careops.evaluate.parallel import run_all
from careops.fitting.exchange.estimates import ReturnEstimates, TrainedModel
from careops.fitting.exchange.maximise import climb
from careops.fitting.exchange.objective import PenalisedLoss
from careops.fitting.exchange.training import training_set


def bootstrap_returns(
    visits: pd.DataFrame | VisitLog | Table,
    samples: int,
    *,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
    **options: Any,
) -> ReturnEstimates:
    """As `ReturnModel.estimate`, with the spread of so many refits beside each interval.

    The model's size and its penalty stay as the first fit chose them.

    >>> visits = pd.DataFrame({"client": np.arange(600) % 40, "date": np.arange(600) ** 2 % 367})
    >>> found = bootstrap_returns(visits, 5, phases=1, classes=1, jobs=1)
    >>> "bootstrap_low" in found.parameters
    True
    """
    samples = check_count("bootstrap", samples, least=0, most=limits.RUNS)
    trained = TrainedModel.of(training_set(visits, **options), seed, progress)
    if not samples:
        return trained.estimates()
    refit = partial(_refit, trained.fit.objective, trained.fit.vector, trained.fit.hessian)
    seeds = np.random.SeedSequence(trained.seed).spawn(samples)
    vectors = run_all(refit, seeds, jobs=jobs, progress=progress, label="Resampling clients")
    return trained.estimates(np.array(vectors))


def _refit(
    objective: PenalisedLoss, vector: Floats, hessian: Floats, seed: np.random.SeedSequence
) -> Floats:
    clients = objective.likelihood.histories.clients
    drawn = np.bincount(np.random.default_rng(seed).integers(clients, size=clients), None, clients)
    likelihood = replace(objective.likelihood, weights=drawn.astype(float))
    return climb(replace(objective, likelihood=likelihood), vector, hessian=hessian).vector
