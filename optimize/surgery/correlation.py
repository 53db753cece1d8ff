"""A typed covariance matrix, checked and split into what `make_problem` takes."""

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.surgery.worklist import cases_in_rows

_ROUNDING = 1e-4  # on the scale of correlations: what a matrix typed to a few decimals may be off


def split_covariance(covariance: Floats, rows: Ints | None = None) -> tuple[Floats, Floats]:
    """The sds and the correlation matrix. A message gives the cases' `rows`."""

    def refuse(fault: str, cases: Ints, remedy: str) -> InputError:
        named = cases_in_rows(cases + 1 if rows is None else rows[cases])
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
