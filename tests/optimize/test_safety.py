import numpy as np
import pytest

from careops.data.errors import InputError
from careops.optimize.safety import safety_factor


@pytest.mark.parametrize(
    ("method", "factor"), [("normal", 1.6449), ("moments", 4.3589), ("uncertain-moments", 6.3246)]
)
def test_the_factors_at_five_per_cent_are_the_published_ones(method, factor):
    assert safety_factor(method, 0.05) == pytest.approx(factor, abs=5e-5)


@pytest.mark.parametrize(
    ("risk", "gamma"), [(0.05, (1, 2)), (0.05, (0, 1)), (0.2, (0.1, 1.5)), (0.1, (3, 2))]
)
def test_the_semidefinite_form_needs_the_same_minutes_as_the_closed_form(risk, gamma):
    """Constraints 5.4 of Zhang's dissertation, with the block's length as the unknown."""
    import cvxpy as cp

    generator = np.random.default_rng(0)
    means, chosen = generator.uniform(1, 2, 4), np.array([1.0, 0, 1, 1])
    covariance = np.cov(generator.normal(0, 0.3, (4, 12)))
    quadratic, ellipsoid = cp.Variable((5, 5), PSD=True), cp.Variable((5, 5), PSD=True)
    multiplier, minutes = cp.Variable(nonneg=True), cp.Variable()
    edge = np.outer(np.append(chosen, 0), np.eye(5)[4]) / 2
    overrun = edge + edge.T + np.diag(np.eye(5)[4]) * (multiplier + chosen @ means - minutes)
    spread = cp.trace(covariance @ (gamma[1] * quadratic[:4, :4] + ellipsoid[:4, :4]))
    rules = [
        spread + quadratic[4, 4] + gamma[0] * ellipsoid[4, 4] <= risk * multiplier,
        quadratic - overrun >> 0,
        quadratic[:4, 4] == -ellipsoid[:4, 4],
    ]
    needed = cp.Problem(cp.Minimize(minutes), rules).solve(solver=cp.CLARABEL)
    factor = (needed - chosen @ means) / np.sqrt(chosen @ covariance @ chosen)
    assert factor == pytest.approx(safety_factor("uncertain-moments", risk, gamma), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("normal", 0), "`risk`"),
        (("moments", float("nan")), "`risk`"),
        (("moment", 0.05), "Did you mean 'moments'"),
        (("uncertain-moments", 0.05, (1,)), "two numbers"),
        (("uncertain-moments", 0.05, (-1, 2)), "first number"),
        (("uncertain-moments", 0.05, (0, 0.5)), "second number"),
    ],
)
def test_a_bad_argument_is_named(arguments, named):
    with pytest.raises(InputError, match=named):
        safety_factor(*arguments)
