"""Safety factors: how many standard deviations to allow above the mean.

A total exceeds `mean + safety * sd` with probability at most `risk`, provided that it is normal
(`normal`), has this mean and sd (`moments`), or has moments near these (`uncertain-moments`).
The last is Theorem 6.2 of Zhang, "Convex Nonlinear and Integer Programming Approaches for
Distributionally Robust Optimization of Complex Systems".
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

from careops.data.checks import check_choice, check_number
from careops.data.errors import InputError
from careops.data.notes import Note, Parameter

SAFETY_METHODS = ("normal", "moments", "uncertain-moments")
DEFAULT_GAMMA = (1.0, 2.0)
_LEAST_RISK = 1e-9
_MOST_GAMMA = 1e6


def safety_factor(method: str, risk: float, gamma: Sequence[float] = DEFAULT_GAMMA) -> float:
    """The factor that holds the chance of an excess to `risk`.

    Under `uncertain-moments` the true mean lies within `sqrt(gamma[0])` sds of the estimate, and
    the second moment about the estimate is at most `gamma[1]` times the estimated variance.

    >>> round(safety_factor("moments", 0.05), 2)
    4.36
    """
    check_choice("method", method, SAFETY_METHODS)
    risk = check_number("risk", risk, least=_LEAST_RISK, below=1)
    if method == "normal":
        return -NormalDist().inv_cdf(risk)
    shift, spread = (0.0, 1.0) if method == "moments" else check_gamma(gamma)
    if shift / spread <= risk:
        return math.sqrt(shift) + math.sqrt((spread - shift) * (1 - risk) / risk)
    return math.sqrt(spread / risk)


def check_gamma(gamma: Sequence[float]) -> tuple[float, float]:
    name = Parameter("gamma")
    if isinstance(gamma, str) or not hasattr(gamma, "__len__") or len(gamma) != 2:
        raise InputError(name, f" is {gamma!s:.40}. Give two numbers, such as 1,2.")
    return (
        check_number(Note("The first number of ", name), gamma[0], least=0, most=_MOST_GAMMA),
        check_number(Note("The second number of ", name), gamma[1], least=1, most=_MOST_GAMMA),
    )
