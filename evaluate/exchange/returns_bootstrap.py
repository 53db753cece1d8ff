"""Refit a return model to clients drawn with replacement."""

from dataclasses import replace
from functools import partial

import numpy as np

from careops.data.arrays import Floats
from careops.data.progress import Progress
from careops.evaluate.parallel import run_all
from careops.fitting.exchange.maximise import LikelihoodFit, climb
from careops.fitting.exchange.objective import PenalisedLoss


def bootstrap(
    fit: LikelihoodFit, samples: int, seed: int, jobs: int | None, progress: Progress
) -> Floats:
    """A fitted vector for each sample. The model's size and its penalty stay as they are."""
    if not samples:
        return np.empty((0, len(fit.vector)))
    refit = partial(_refit, fit.objective, fit.vector, fit.hessian)
    seeds = np.random.SeedSequence(seed).spawn(samples)
    return np.array(run_all(refit, seeds, jobs=jobs, progress=progress, label="Resampling clients"))


def _refit(
    objective: PenalisedLoss, vector: Floats, hessian: Floats, seed: np.random.SeedSequence
) -> Floats:
    clients = objective.likelihood.histories.clients
    drawn = np.bincount(np.random.default_rng(seed).integers(clients, size=clients), None, clients)
    likelihood = replace(objective.likelihood, weights=drawn.astype(float))
    return climb(replace(objective, likelihood=likelihood), vector, hessian=hessian).vector
