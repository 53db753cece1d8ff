"""The methods that plan for the worst case of some moments. Their cone programs need cvxpy, which
takes longer to import than most methods take to run."""

from dataclasses import dataclass
from typing import Literal

from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.session import PlainSession, SolvedTimes


@dataclass(frozen=True, kw_only=True)
class MeanVariance(AppointmentMethod):
    """Best in the worst case for the show rates, and each duration's mean and variance.

    The options are those of `MeanRange`.

    >>> MeanVariance(max_no_show_run=2).name
    'mean-variance'
    """

    name = "mean-variance"
    label = "the worst-case schedule (mean-variance)"
    heading = "worst case (mean-variance)"
    about = "best in the worst case for means and sds"
    most_patients = 50

    max_no_show_run: int | Literal["any", "auto"] = "any"
    cvar: float | None = None
    overtime_cvar: tuple[float, float] | None = None

    def optimise(self, session: PlainSession) -> SolvedTimes:
        from careops.optimize.clinic.mean_variance import mean_variance

        return mean_variance(session, self.max_no_show_run, self.cvar, self.limit)


@dataclass(frozen=True, kw_only=True)
class MeanCovariance(AppointmentMethod):
    """Best in the worst case for the durations' means and covariance, which may both be wrong.

    `gamma` is Delage and Ye's pair: how far the means may be off, and what multiple of the
    covariance bounds the second moments. `overtime_risk` limits the worst chance of ending late.

    >>> MeanCovariance(gamma=(1, 2), overtime_risk=0.1).name
    'covariance'
    """

    name = "covariance"
    label = "the worst-case schedule (covariance)"
    heading = "worst case (covariance)"
    about = "best in the worst case for linked durations"
    most_patients = 24

    gamma: tuple[float, float] = (0.0, 1.0)
    overtime_risk: float | None = None

    def optimise(self, session: PlainSession) -> SolvedTimes:
        from careops.optimize.clinic.covariance import covariance

        return covariance(session, self.gamma, self.limit)
