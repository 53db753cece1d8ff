"""A typed covariance matrix, checked and split into sds and correlations."""

from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.surgery.columns import positions
from careops.data.surgery.worklist import cases_in_rows

_ROUNDING = 1e-4  # on the scale of correlations: what a matrix typed to a few decimals may be off


def split_covariance(
    covariance: Floats, rows: Ints | None = None, what: str = "covariance"
) -> tuple[Floats, Floats]:
    """The sds and the correlation matrix. A message gives the cases' `rows`."""

    def refuse(fault: str, cases: Ints, remedy: str) -> InputError:
        named = cases_in_rows(cases + 1 if rows is None else rows[cases])
        return InputError(f"The {what} matrix {fault}: see {named}. {remedy}")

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


def matrix_by_case(name: str, given: Any, cases: pd.Series) -> Floats:
    """From an array in the order of the cases, or a DataFrame that is labelled with them."""
    remedy = f"Give numbers in a row and a column for each of the {len(cases):,} cases."
    if isinstance(given, pd.DataFrame):
        given = given.set_index("case") if "case" in given else given
        rows, columns = positions(cases, given.index), positions(cases, given.columns)
        if min(rows.min(), columns.min()) < 0:
            raise InputError(Parameter(name), f" is not labelled with every case. {remedy}")
        given = given.iloc[rows, columns]
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        raise InputError(Parameter(name), f" has entries that are not numbers. {remedy}") from None
    if name == "correlation" and not matrix.ndim:
        matrix = np.where(np.eye(len(cases)), 1.0, matrix)
    if matrix.shape != (len(cases), len(cases)):
        raise InputError(Parameter(name), f" has the shape {matrix.shape}. {remedy}")
    if name == "correlation" and not np.allclose(np.diag(matrix), 1):
        raise InputError(
            Parameter(name),
            " needs 1 all down its diagonal. Did you mean ",
            Parameter("covariance"),
            "?",
        )
    return matrix
