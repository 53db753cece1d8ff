"""The log-likelihood of a return model as a function of its vector, with derivatives.

Effects reach the likelihood only by adding to a client's predictors. So derivatives are found for
the vector's base, and spread to the effects by the chain rule: a Hessian takes as many passes over
the data with fifty covariates as with none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.links import LINKS
from careops.fitting.exchange.parameter_vector import MOST_PACE, ModelStructure, ParameterVector
from careops.fitting.exchange.return_model import PACE_LEVELS, pace_levels


@dataclass(frozen=True, eq=False, repr=False)
class ReturnLikelihood:
    """`weights` counts each client so many times, as a bootstrap does."""

    histories: Histories
    shape: ModelStructure
    weights: Floats | None = None
    levels: int = PACE_LEVELS

    @property
    def terms(self) -> int:
        return self.histories.matrix.shape[1]

    def value_and_gradient(self, vector: Floats) -> tuple[float, Floats]:
        logs, slopes = self._slopes(vector, by_client=False)
        by_effect = self.histories.group_matrix.T @ (slopes @ self._shared)
        return float(self._weights @ logs), np.append(slopes.sum(0), by_effect)

    def by_client(self, vector: Floats) -> Floats:
        """Each client's log-likelihood."""
        return self._slopes(vector, by_client=False)[0]

    def posterior(self, vector: Floats) -> Floats:
        """The probability that each client is of each class and level of pace."""
        kinds = self.shape.classes * (self.levels if self.shape.pace else 1)
        posterior = np.empty((self.histories.clients, kinds))
        self._slopes(vector, by_client=False, posterior=posterior)
        return posterior

    def score_sums(self, vector: Floats, fold: Ints) -> Floats:
        """The gradient of each fold of clients."""
        slopes = self._slopes(vector, by_client=True)[1]
        by_predictor, matrix = slopes @ self._shared, self.histories.matrix
        folds = (fold == each for each in range(fold.max() + 1))
        return np.array([np.append(slopes[f].sum(0), matrix[f].T @ by_predictor[f]) for f in folds])

    def score_products(self, vector: Floats) -> Floats:
        """The sum over clients of the outer product of their gradients."""
        slopes = self._slopes(vector, by_client=True)[1]
        slopes /= np.sqrt(np.maximum(self._weights, 1))[:, None]
        products = np.zeros((len(vector), len(vector)))
        for first in range(0, len(slopes), 4096):
            part, matrix = slopes[first : first + 4096], self.histories.matrix[first : first + 4096]
            by_effect = matrix[:, :, None] * (part @ self._shared)[:, None]
            scores = np.hstack([part, by_effect.reshape(len(part), -1)])
            products += scores.T @ scores
        return products

    def curvature(self, vector: Floats, units: Floats) -> Floats:
        """Minus the Hessian, from differences of exact gradients over a small share of `units`."""
        base, fitted, matrix = self.shape.base, self.shape.predictors, self.histories.group_matrix
        here = self._slopes(vector, by_client=False)[1]
        whole = np.zeros((len(vector), len(vector)))
        shared = np.zeros((len(matrix), fitted, fitted))
        for position in range(base):
            moved = vector.copy()
            moved[position] += (step := 1e-5 * units[position])
            change = (here - self._slopes(moved, by_client=False)[1]) / step
            by_predictor = change @ self._shared
            whole[position] = np.append(change.sum(0), matrix.T @ by_predictor)
            shared[:, self._shared[position] == 1] += by_predictor[:, None]
        whole[base:, :base] = whole[:base, base:].T
        for i, j in np.ndindex(fitted, fitted):
            whole[base + i :: fitted, base + j :: fitted] = matrix.T @ (matrix * shared[:, i, [j]])
        return (whole + whole.T) / 2

    @cached_property
    def _weights(self) -> Floats:
        return np.ones(self.histories.clients) if self.weights is None else self.weights

    @cached_property
    def _shared(self) -> Floats:
        """Which entries of the base move when a covariate adds to each predictor."""
        shared = np.zeros((self.shape.base, self.shape.predictors))
        stacked = np.tile(np.eye(self.shape.predictors), (self.shape.classes, 1))
        shared[: len(stacked)] = stacked
        return shared

    def _slopes(
        self, vector: Floats, *, by_client: bool, posterior: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Each client's log-likelihood, and slopes in the base for each client or each group."""
        from careops.fitting.exchange.compiled_likelihood import KernelParameters, mix

        histories, shape, n = self.histories, self.shape, self.shape.phases
        point, link = ParameterVector.of_vector(shape, vector), LINKS[shape.link]
        predictors = point.baselines + (histories.group_matrix @ point.effects)[:, None]
        start, rates = link.parameters(predictors)
        scores, chances = pace_levels(self.levels if shape.pace else 1)
        levels = np.column_stack([scores, np.exp(point.pace[0] * scores), point.pace[1] * scores])
        log_prior = np.add.outer(point.log_shares, np.log(chances)).ravel()
        rows = np.arange(histories.clients) if by_client else histories.group
        sums = np.zeros((len(rows) if by_client else len(start), shape.classes, 2 * n + 6))
        odds = predictors[..., -1].copy()
        given = KernelParameters(
            start, rates, odds, point.loyalty, point.first_visit, levels, log_prior
        )
        posterior = np.empty((0, 0)) if posterior is None else posterior
        logs = mix(histories.layout, given, histories.exact, self._weights, rows, sums, posterior)
        if by_client:
            start, rates = start[histories.group], rates[histories.group]
        by_gap = link.slopes(start, rates, sums[..., 1 : n + 1], sums[..., n + 1 : 2 * n + 1])
        by_predictor = np.concatenate([by_gap, sums[..., 2 * n + 1, None]], -1)
        members = sums[..., 0]
        by_share = members - members.sum(1, keepdims=True) * np.exp(point.log_shares)
        by_pace = sums[..., [-2, -1, -4, -3]].sum(1) * (np.abs(point.pace) < MOST_PACE)
        by_baseline = by_predictor[..., : shape.predictors].reshape(len(sums), -1)
        return logs, np.hstack([by_baseline, by_share[:, 1:], by_pace[:, : shape.paces]])
