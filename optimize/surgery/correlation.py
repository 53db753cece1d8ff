"""Correlation matrices for `make_problem`: from shared factors, or from a covariance matrix."""

from collections.abc import Sequence

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError, listing
from careops.optimize.surgery.problem import NONE

_ROUNDING = 1e-4  # on the scale of correlations: what a matrix typed to a few decimals may be off


def shared_factors(surgeons: Ints, *, day: float = 0.0, surgeon: float = 0.0) -> Floats:
    """Any two cases of a block correlate by `day`, and by `surgeon` more if they share one."""
    if not (day >= 0 and surgeon >= 0 and day + surgeon <= 1):
        raise InputError("The shares of the day and the surgeon must lie from 0 to 1 in all.")
    together = (surgeons[:, None] == surgeons) & (surgeons != NONE)
    correlation = day + surgeon * together.astype(float)
    np.fill_diagonal(correlation, 1)
    return correlation


def split_covariance(covariance: Floats, names: Sequence[str] = ()) -> tuple[Floats, Floats]:
    """The sds and the correlation matrix. `names` are what a message calls the cases."""

    def refuse(fault: str, cases: Sequence[int] | Ints, remedy: str) -> InputError:
        named = listing(names[case] if len(names) else f"case {case + 1}" for case in cases)
        return InputError(f"The covariance matrix {fault}: see {named}. {remedy}")

    if len(missing := np.flatnonzero(~np.isfinite(covariance).all(axis=1))):
        raise refuse("has entries that are not numbers", missing, "Fill in every entry.")
    impossible = "is not positive semidefinite, so some total would have a negative variance"
    remedy = "Estimate all of its entries from the same days, or leave the matrix out."
    variances = np.diag(covariance)
    fixed_yet_varying = (variances == 0) & covariance.any(axis=1)
    if len(negative := np.flatnonzero((variances < 0) | fixed_yet_varying)):
        raise refuse(impossible, negative, remedy)
    sds = np.sqrt(variances)
    scale = np.where(sds > 0, sds, 1)
    correlation = covariance / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    if len(uneven := np.flatnonzero((abs(correlation - correlation.T) > _ROUNDING).any(axis=1))):
        raise refuse("is not symmetric", uneven, "Give each pair the same value both ways.")
    correlation = (correlation + correlation.T) / 2
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -_ROUNDING * len(values):
        weights = abs(vectors[:, 0])
        raise refuse(impossible, np.flatnonzero(weights >= weights.max() / 2), remedy)
    if values[0] < 0:
        correlation = (correlation - values[0] * np.eye(len(values))) / (1 - values[0])
    return sds, correlation
