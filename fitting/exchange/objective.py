"""What a fit minimises: minus the log-likelihood, plus a ridge penalty on the effects."""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.parameter_vector import ParameterVector

# A short log says little about how leaving varies, and an extreme guess spoils a long forecast.
_PACE_RIDGE = (2.0, 0.25, 0.25)  # on the pace's exit, the log of loyalty and the first visit
_DAMPING = 0.5  # keeps steps short in directions that the data say nothing about


@dataclass(frozen=True, eq=False, repr=False)
class PenalisedLoss:
    """`units` is a large change in each entry of the vector. The ridge acts in those units."""

    likelihood: ReturnLikelihood
    penalty: float
    units: Floats

    @classmethod
    def near(
        cls, point: ParameterVector, likelihood: ReturnLikelihood, penalty: float = 0.0
    ) -> "PenalisedLoss":
        shape, units = point.shape, np.ones_like(point.baselines)
        if shape.link == "affine":
            passive, step, slow = point.baselines.T[:3]
            units[:, :3] = np.column_stack([np.maximum(passive * (1 - passive), 0.05), step, slow])
            units[:, 1:3] = np.maximum(units[:, 1:3], 0.02 * (step + slow)[:, None] * [1, 0.1])
        units = units[:, : shape.predictors]
        usual = np.exp(np.exp(point.log_shares) @ np.log(units))
        others = np.ones(shape.base - units.size)
        return cls(
            likelihood, penalty, np.r_[units.ravel(), others, np.tile(usual, likelihood.terms)]
        )

    @property
    def ridge(self) -> Floats:
        """The diagonal of the penalty's Hessian."""
        is_effect = np.arange(len(self.units)) >= self.likelihood.shape.base
        ridge, shape = self.penalty * is_effect / self.units**2, self.likelihood.shape
        if shape.pace and shape.leaving:
            ridge[shape.base - 3 : shape.base] = _PACE_RIDGE
        return ridge

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        value, gradient = self.likelihood.value_and_gradient(vector)
        pull = self.ridge * vector
        return float(pull @ vector) / 2 - value, pull - gradient

    def hessian(self, vector: Floats) -> Floats:
        return self.likelihood.curvature(vector, self.units) + np.diag(self.ridge)

    def rough_hessian(self, vector: Floats) -> Floats:
        """From the clients' gradients, in one pass. It is never negative."""
        return self.likelihood.score_products(vector) + np.diag(self.ridge)

    def whitening(self, hessian: Floats, damping: float = _DAMPING) -> Floats:
        """Directions, as columns, along which a step of 1 costs about half a unit."""
        values, vectors = np.linalg.eigh(hessian * np.outer(self.units, self.units))
        return self.units[:, None] * vectors / np.sqrt(np.abs(values) + damping)
