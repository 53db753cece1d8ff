"""Climb to a maximum of the likelihood, and check that it is one.

SciPy's optimisers work in whitened coordinates, where the problem is nearly a round bowl, so the
number of steps hardly depends on the units or on the number of covariates. Their own verdict is not
trusted: a fit has converged when a Newton step from it would gain almost nothing and no direction
curves the wrong way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import LinearConstraint, minimize, nnls

from careops.data.arrays import Floats
from careops.fitting.exchange.affine_bounds import AffineBounds
from careops.fitting.exchange.objective import PenalisedLoss
from careops.fitting.exchange.parameter_vector import ParameterVector

_GAIN_LEFT = 2e-3  # in log-likelihood, at most, once converged
_WRONG_CURVE = -0.05  # in whitened coordinates, where a well-determined direction has 1
_STEPS = 50  # between one whitening and the next
_FINAL_ROUNDS = 6


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodFit:
    """`value` is the objective at `vector`. Unless `stopped`, the climb ran out of steps."""

    objective: PenalisedLoss
    vector: Floats
    value: float
    stopped: bool

    @property
    def point(self) -> ParameterVector:
        return ParameterVector.of_vector(self.objective.likelihood.shape, self.vector)

    @property
    def log_likelihood(self) -> float:
        return float(self.objective.ridge @ self.vector**2 / 2 - self.value)

    @cached_property
    def hessian(self) -> Floats:
        return self.objective.hessian(self.vector)

    @cached_property
    def converged(self) -> bool:
        axes = self.objective.whitening(self.hessian, damping=1e-2)
        across = self.objective.whitening(self.hessian)
        slopes = axes.T @ self.objective(self.vector)[1]
        if len(binding := AffineBounds(self.objective).binding(self.vector)):
            # Only the slopes and directions that the bounds leave free count.
            pushes = nnls((binding @ axes).T, slopes, maxiter=100 * len(binding))[0]
            slopes = slopes - pushes @ binding @ axes
            across = across @ null_space(binding @ across)
        curves = np.linalg.eigvalsh(across.T @ self.hessian @ across)
        return bool(slopes @ slopes / 2 < _GAIN_LEFT and curves.min(initial=0) > _WRONG_CURVE)


def climb(
    objective: PenalisedLoss,
    vector: Floats,
    *,
    steps: int = 4 * _STEPS,
    gain: float = 1e-3,
    hessian: Floats | None = None,
) -> LikelihoodFit:
    """Go on for so many steps at most, until a step gains less than `gain`."""
    while True:
        axes = objective.whitening(objective.rough_hessian(vector) if hessian is None else hessian)
        fit = _descend(objective, vector, axes, min(steps, _STEPS), gain)
        vector, hessian, steps = fit.vector, None, steps - _STEPS
        if fit.stopped or steps <= 0:
            return fit


def finish(fit: LikelihoodFit) -> LikelihoodFit:
    """Climb until converged, or until several more tries have not got there."""
    for _ in range(_FINAL_ROUNDS):
        if fit.converged:
            break
        axes = fit.objective.whitening(fit.hessian, damping=1e-2)
        curves = np.einsum("ij,ij->j", axes, fit.hessian @ axes)
        nudge = 0.1 * axes[:, curves.argmin()] * (curves.min() < -0.5)  # off a saddle
        again = _descend(fit.objective, fit.vector + nudge, axes, 2 * _STEPS, 1e-7)
        if not again.value < fit.value:
            break
        fit = again
    return fit


def _descend(
    objective: PenalisedLoss, origin: Floats, axes: Floats, steps: int, gain: float
) -> LikelihoodFit:
    """The best point found along these axes."""
    here = objective(origin)

    def whitened(step: Floats) -> tuple[float, Floats]:
        value, gradient = objective(origin + axes @ step) if step.any() else here
        return (value, axes.T @ gradient) if np.isfinite(gradient).all() else (np.inf, 0 * step)

    with np.errstate(all="ignore"):  # a trial step may overflow; it is then turned down
        if objective.likelihood.shape.link == "affine":
            return _descend_within(objective, whitened, origin, axes, gain)
        options = {"maxiter": steps, "maxcor": 30, "ftol": gain / max(abs(here[0]), 1)}
        found = minimize(whitened, 0 * origin, jac=True, method="L-BFGS-B", options=options)
    return LikelihoodFit(objective, origin + axes @ found.x, found.fun, found.nit < steps)


def _descend_within(
    objective: PenalisedLoss,
    whitened: Callable[[Floats], tuple[float, Floats]],
    origin: Floats,
    axes: Floats,
    gain: float,
) -> LikelihoodFit:
    """Few of the affine link's bounds matter: add those that a step breaks, and go again."""
    bounds, vector = AffineBounds(objective), origin
    held = bounds.tightest(origin)

    def stop_if_outside(step: Floats) -> None:
        if bounds.breaks_others(origin + axes @ step, held):
            raise StopIteration

    for _ in range(_STEPS):
        rows, least = bounds.rows(held)
        found = minimize(
            whitened,
            np.linalg.solve(axes, vector - origin),
            jac=True,
            method="SLSQP",
            constraints=LinearConstraint(rows @ axes, least - rows @ origin),
            options={"maxiter": 2 * _STEPS, "ftol": gain / 10},
            callback=stop_if_outside,
        )
        reached = origin + axes @ found.x
        vector = bounds.pulled_inside(reached)
        if not bounds.breaks_others(reached, held):
            break
        held = np.union1d(held, bounds.tightest(reached))
    return LikelihoodFit(objective, vector, objective(vector)[0], found.success)
