"""The linear bounds that keep every fitted client's parameters valid under the affine link.

For each group and class there are four: the passive start is above 0 and below 1, the active rate
is no slower than the passive one, and the passive rate is above 0.
"""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.links import LEAST_RATE, LEAST_START
from careops.fitting.exchange.objective import PenalisedLoss
from careops.fitting.exchange.parameter_vector import ParameterVector

_PREDICTOR = np.array([0, 0, 1, 2])
_SIGN = np.array([1.0, -1.0, 1.0, 1.0])
_LEAST = np.array([LEAST_START, LEAST_START - 1, LEAST_RATE, LEAST_RATE])
_AT_ONCE = 12  # groups taken up for each class and bound


@dataclass(frozen=True, eq=False)
class AffineBounds:
    """A bound is named by its position in the flattened array of groups, classes and the four."""

    objective: PenalisedLoss

    def tightest(self, vector: Floats) -> Ints:
        slack = self._slack(vector)
        groups = np.argsort(slack.reshape(len(slack), -1), axis=0, kind="stable")[:_AT_ONCE]
        return np.unique(groups * slack[0].size + np.arange(slack[0].size))

    def breaks_others(self, vector: Floats, held: Ints) -> bool:
        slack = self._slack(vector).ravel()
        return bool(np.delete(slack, held).min(initial=0) < min(slack[held].min(), 0) - 1e-9)

    def binding(self, vector: Floats) -> Floats:
        """The rows of the bounds on which the vector lies. The log link has none."""
        if self.objective.likelihood.shape.link == "log":
            return np.zeros((0, len(vector)))
        return self.rows(np.flatnonzero(self._slack(vector) < 1e-5))[0]

    def rows(self, chosen: Ints) -> tuple[Floats, Floats]:
        """`rows @ vector >= least` for these bounds."""
        likelihood = self.objective.likelihood
        shape, matrix = likelihood.shape, likelihood.histories.group_matrix
        group, k, bound = np.unravel_index(chosen, (len(matrix), shape.classes, 4))
        row, predictor = np.arange(len(chosen)), _PREDICTOR[bound]
        base = np.zeros((len(chosen), shape.base))
        effects = np.zeros((len(chosen), likelihood.terms, shape.predictors))
        base[row, k * shape.predictors + predictor] = 1
        effects[row, :, predictor] = matrix[group]
        units = self._units[k, bound]
        rows = np.hstack([base, effects.reshape(len(chosen), matrix.shape[1] * shape.predictors)])
        return rows * (_SIGN[bound] / units)[:, None], _LEAST[bound] / units

    def pulled_inside(self, vector: Floats) -> Floats:
        """With each predictor's effects shrunk just enough to keep every bound."""
        likelihood = self.objective.likelihood
        point = ParameterVector.of_vector(likelihood.shape, vector)
        point.baselines[:, :3] = np.clip(
            point.baselines[:, :3], _LEAST[[0, 2, 3]], [-_LEAST[1], np.inf, np.inf]
        )
        room = (_SIGN * point.baselines[:, _PREDICTOR] - _LEAST).min(0)
        used = (-_SIGN * (likelihood.histories.group_matrix @ point.effects)[:, _PREDICTOR]).max(0)
        kept = np.where(used > room, room / np.maximum(used, 1e-300), 1)
        point.effects[:, :3] *= [kept[:2].min(), *kept[2:]]
        return point.vector

    @property
    def _units(self) -> Floats:
        shape = self.objective.likelihood.shape
        units = self.objective.units[: shape.classes * shape.predictors]
        return units.reshape(shape.classes, -1)[:, _PREDICTOR]

    def _slack(self, vector: Floats) -> Floats:
        likelihood = self.objective.likelihood
        point = ParameterVector.of_vector(likelihood.shape, vector)
        predictors = point.baselines + (likelihood.histories.group_matrix @ point.effects)[:, None]
        return (_SIGN * predictors[..., _PREDICTOR] - _LEAST) / self._units
