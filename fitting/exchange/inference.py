"""What a fit says in the user's units, with errors clustered by client.

The covariance is the sandwich estimate: the inverse Hessian either side of the clients' own
gradients. Every reported figure is a smooth function of the vector, and takes its error from that
function's slopes.

A heavy ridge makes an estimate steady whatever the truth, so its own error says nothing of what
the data rule out. Errors are those of a second fit, under a light ridge. An interval takes in that
fit's, and the one that the heavy ridge, read as a prior, gives around the estimate. So an effect is
a finding only when both say so.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from careops.data.arrays import Floats
from careops.data.covariates import Covariates
from careops.fitting.exchange.links import LINKS, chance_of, log_odds
from careops.fitting.exchange.maximise import LikelihoodFit, climb
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import Traits

_Z = 1.959963984540054
_LIGHT_PENALTY = 1.0  # keeps an effect that the data say nothing about finite
_NEVER_LEAVES = 1e-4  # below this chance of leaving, the time in the program has no useful mean
# From the affine link's predictors to the paper's b1, g1, g2 and rho.
_TO_PAPER = np.array([[-1.0, 0, 0, 0], [0, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]])


@dataclass(frozen=True, eq=False, repr=False)
class ClusteredInference:
    """`replicates` are the vectors of bootstrap fits, if any were made."""

    fit: LikelihoodFit
    covariates: Covariates
    replicates: Floats

    def parameters(self) -> pd.DataFrame:
        """Of each class's average client. Intervals are found for log rates and log odds."""
        shape = self.fit.point.shape
        phases = range(1, shape.phases + 1)
        names = ["share", *(f"start {i}" for i in phases), *(f"rate {i}" for i in phases), "exit"]
        columns = self._columns(self._baselines)
        is_rate = np.tile([name.startswith("rate") for name in names], shape.classes)
        with np.errstate(over="ignore"):
            columns = {
                name: np.where(is_rate, np.exp(free), chance_of(free))
                for name, free in columns.items()
                if name not in ("error", "z", "positive")
            }
        fixed = {
            "share": shape.classes == 1,
            "start 1": shape.phases == 1,
            "exit": not shape.leaving,
        }
        table = _table({"class": range(1, shape.classes + 1), "parameter": names}, columns)
        return table[[not fixed.get(name) for name in names] * shape.classes]

    def coefficients(self) -> pd.DataFrame:
        """For each unit of a number, or for giving an answer."""
        shape = self.fit.point.shape
        n = shape.phases
        names = [f"log odds of start {i}" for i in range(2, n + 1)]
        names += [*(f"log of rate {i} - rate {i + 1}" for i in range(1, n)), f"log of rate {n}"]
        names = ["start 1", "rate 1", "rate 2"] if shape.link == "affine" else names
        names = [*names, "log odds of exit"][: shape.predictors]
        columns = self._columns(self._coefficients)
        z = columns.pop("z")
        columns |= {"z": z, "p": 2 * ndtr(-np.abs(z))}
        return _table({"term": self.covariates.terms, "parameter": names}, columns)

    def effects(self) -> pd.DataFrame:
        """The days that each term adds to the mean gap, and to the time from first to last visit.

        For a client of the largest class who is otherwise average. A number goes up by `step`.
        """
        columns = self._columns(self._effects)
        del columns["z"]
        columns["step"] = np.repeat(self._steps, 2)
        return _table({"term": self.covariates.terms, "on": ["gap", "stay"]}, columns)

    @cached_property
    def _light(self) -> LikelihoodFit:
        objective = self.fit.objective
        if objective.penalty <= _LIGHT_PENALTY or not objective.likelihood.terms:
            return self.fit
        return climb(replace(objective, penalty=_LIGHT_PENALTY), self.fit.vector)

    @cached_property
    def _covariance(self) -> Floats:
        fit, axes = self._light, _axes(self._light)
        clients = fit.objective.likelihood.histories.clients
        if clients <= 2 * len(fit.vector):  # too few clients for their gradients to span the vector
            return axes @ axes.T
        # Where the data say nothing, the sandwich would claim certainty.
        flat = np.einsum("ij,ij->j", axes, axes / fit.objective.units[:, None] ** 2) > 25
        middle = axes.T @ fit.objective.likelihood.score_products(fit.vector) @ axes
        return axes @ (middle * clients / (clients - 1) + np.diag(flat)) @ axes.T

    def _columns(self, figures: Callable[[ParameterVector], Floats]) -> dict[str, Floats]:
        def at(vectors: Floats) -> Floats:
            shape = self.fit.objective.likelihood.shape
            with np.errstate(all="ignore"):
                return np.array(
                    [figures(ParameterVector.of_vector(shape, each)).ravel() for each in vectors]
                )

        def with_slopes(vector: Floats) -> tuple[Floats, Floats]:
            here, steps = at(vector[None])[0], 1e-6 * self.fit.objective.units
            return here, (at(vector + np.diag(steps)) - here) / steps[:, None]

        estimate, slopes = with_slopes(self._light.vector)
        error = np.sqrt(np.maximum((slopes * (self._covariance @ slopes)).sum(0), 0))
        low, high = estimate - _Z * error, estimate + _Z * error
        with np.errstate(all="ignore"):
            z = estimate / error
            if self._light is not self.fit:
                estimate, slopes = with_slopes(self.fit.vector)
                spread = np.linalg.norm(_axes(self.fit).T @ slopes, axis=0)
                low = np.minimum(low, estimate - _Z * spread)
                high = np.maximum(high, estimate + _Z * spread)
                z = np.median([z, estimate / spread, 0 * z], axis=0)  # the one nearer to 0
        columns = {"estimate": estimate, "error": error, "low": low, "high": high, "z": z}
        if len(self.replicates):
            samples = at(self.replicates)
            low, high = np.quantile(samples, [0.025, 0.975], axis=0)
            positive = np.where(np.isnan(estimate), np.nan, (samples > 0).mean(0))
            columns |= {"bootstrap_low": low, "bootstrap_high": high, "positive": positive}
        return columns

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(-np.exp(self.fit.point.log_shares), kind="stable")

    def _baselines(self, point: ParameterVector) -> Floats:
        start, rates = LINKS[point.shape.link].parameters(point.baselines)
        shares = log_odds(np.minimum(np.exp(point.log_shares), 1))
        columns = [shares, log_odds(start), np.log(rates), point.baselines[:, -1]]
        return np.column_stack(columns)[self._order]

    def _coefficients(self, point: ParameterVector) -> Floats:
        effects = point.effects @ _TO_PAPER if point.shape.link == "affine" else point.effects
        return effects[:, : point.shape.predictors] / self.covariates.scales[:, None]

    def _effects(self, point: ParameterVector) -> Floats:
        predictors = point.baselines[self._order[0]] + self._contrasts @ point.effects
        start, rates = LINKS[point.shape.link].parameters(predictors)
        odds = predictors[..., -1]
        traits = Traits(start, rates, chance_of(odds), chance_of(odds + point.first_visit))
        returns = np.where(traits.exit > _NEVER_LEAVES, traits.mean_returns, np.nan)
        without, given = np.stack([traits.mean_gap, traits.mean_gap * returns], -1)
        return given - without

    @cached_property
    def _steps(self) -> Floats:
        """For a number, 1 if that suits its spread, and else its standard deviation to one digit.

        NaN for an answer, and for a number that is only ever 0 or 1.
        """
        steps = np.full(len(self.covariates.parts), np.nan)
        matrix = self.fit.objective.likelihood.histories.group_matrix
        for row, (term, column) in enumerate(zip(self.covariates.parts, matrix.T, strict=True)):
            values = (term.centre + term.scale * column[column != 0]).round(9)  # 0 is also missing
            if term.kind == "number" and set(values) != {0, 1}:
                counts = values.any() and not (values % 1).any()
                by_one = (counts or term.scale >= 0.5) and term.scale < 20
                steps[row] = 1 if by_one else float(f"{term.scale:.1g}")
        return steps

    @cached_property
    def _contrasts(self) -> Floats:
        """`[without or with, term, :]`: the two rows of the matrix that show each term's effect."""
        parts, centres = self.covariates.parts, self.covariates.centres
        values = np.tile(centres, (2, len(parts), 1))
        for row, (term, step) in enumerate(zip(parts, self._steps, strict=True)):
            if np.isfinite(step):
                values[:, row, row] += [-step / 2, step / 2]
                continue
            if term.kind != "missing":
                values[:, row, [other.column == term.column for other in parts]] = 0
            values[:, row, row] = [0, 1]
        return (values - centres) / self.covariates.scales


def _axes(fit: LikelihoodFit) -> Floats:
    """Columns whose outer products add up to the inverse Hessian."""
    return fit.objective.whitening(fit.hessian, damping=1e-9)


def _table(labels: dict[str, Sequence[Any]], columns: dict[str, Floats]) -> pd.DataFrame:
    """A row for each combination of the labels."""
    positions = np.indices([len(each) for each in labels.values()]).reshape(len(labels), -1)
    named = (np.array(each)[at] for each, at in zip(labels.values(), positions, strict=True))
    return pd.DataFrame(dict(zip(labels, named, strict=True)) | columns)
