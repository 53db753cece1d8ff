"""The correlation between durations: one for every pair of visits, or a matrix."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from careops.data import limits

Matrix = tuple[tuple[float, ...], ...]
_ROUNDING = 1e-6


def _checked(value: Any) -> float | Matrix:
    try:
        matrix = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        matrix = np.array(np.nan)
    if isinstance(value, bool) or not (abs(matrix) <= 1 + _ROUNDING * matrix.ndim).all():
        raise ValueError("give a number from -1 to 1, or a square matrix of such numbers")
    if not matrix.ndim:
        return float(matrix)
    if matrix.shape != (len(matrix),) * 2 or len(matrix) > limits.PATIENTS:
        raise ValueError("the matrix is not square. Give a row and a column for each patient")
    if max(abs(matrix - matrix.T).max(), abs(matrix.diagonal() - 1).max()) > _ROUNDING:
        raise ValueError("the matrix should be symmetric, with 1 along its diagonal. Correct it")
    if np.linalg.eigvalsh(matrix)[0] < -_ROUNDING:
        raise ValueError(
            "no durations can have all these correlations at once: the matrix is not positive "
            "semidefinite. Move them nearer to 0"
        )
    return tuple(map(tuple, matrix.clip(-1, 1).tolist()))


Correlation = Annotated[float | Matrix, BeforeValidator(_checked)]


def misfit(correlation: float | Matrix | None, patients: int, ordered: bool) -> str | None:
    """Why a session of so many patients cannot have this correlation, if it cannot."""
    if isinstance(correlation, tuple):
        if len(correlation) == patients and ordered:
            return None
        return (
            f"'correlation' is a matrix for {len(correlation)} patients in booking order. Give "
            f"'patients' as a list of {len(correlation)} types, or give one correlation for all"
        )
    if patients > 1 and (correlation or 0) < -1 / (patients - 1):
        return (
            f"'correlation' is {correlation:g}, which {patients} visits cannot all have with one "
            f"another. Give a number above {-1 / (patients - 1):.3g}"
        )
    return None
