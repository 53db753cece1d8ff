"""Choose the ridge penalty that predicts held-out clients best.

Five-fold cross-validation by client. The fit without a fold is taken as one Newton step from the
fit to everyone, so a penalty costs one pass over the data where refitting would cost a hundred.
"""

from dataclasses import replace

import numpy as np

from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.maximise import LikelihoodFit, climb

FIRST_PENALTY = 30.0
_PENALTIES = 10 ** np.arange(5, -0.1, -0.5)
_FOLDS = 5


def choose_penalty(fit: LikelihoodFit, random: np.random.Generator) -> LikelihoodFit:
    """The fit at the best penalty, given one at any other."""
    objective, likelihood = fit.objective, fit.objective.likelihood
    histories = likelihood.histories
    fold = random.permutation(histories.clients) % _FOLDS
    gradients = likelihood.score_sums(fit.vector, fold)
    held_out = [
        ReturnLikelihood(histories.of_clients(fold == each), likelihood.shape)
        for each in range(len(gradients))
    ]
    information = fit.hessian - np.diag(objective.ridge)

    def score(penalty: float) -> float:
        # The penalty shrinks with the data, so that each fold is penalised as the whole would be.
        ridge, kept = replace(objective, penalty=penalty).ridge, 1 - 1 / _FOLDS
        axes = objective.whitening(kept * (information + np.diag(ridge)))
        steps = (gradients.sum(0) - gradients - kept * ridge * fit.vector) @ axes @ axes.T
        pairs = zip(held_out, fit.vector + steps, strict=True)
        with np.errstate(all="ignore"):
            total = sum(each.by_client(vector).sum() for each, vector in pairs)
        return np.nan_to_num(total, nan=-np.inf)

    chosen = replace(objective, penalty=float(max(_PENALTIES, key=score)))
    return climb(chosen, fit.vector, gain=1e-5, hessian=information + np.diag(chosen.ridge))
