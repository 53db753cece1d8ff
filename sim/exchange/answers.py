"""Simulated clients' covariates, written as a survey would have them."""

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.covariates import Covariates


def answers_of(covariates: Covariates, matrix: Floats) -> pd.DataFrame:
    """The inverse of `Covariates.matrix`, as far as its terms tell answers apart."""
    raw = (matrix * covariates.scales + covariates.centres).round(9)
    frame = pd.DataFrame(index=range(len(matrix)))
    for column in covariates.columns:
        baseline = covariates.answers.get(column, ("given",))[0]
        values, blank = pd.Series(baseline, frame.index, object), np.zeros(len(matrix), bool)
        for term, own in zip(covariates.parts, raw.T, strict=True):
            if term.column != column:
                continue
            if term.kind == "number":
                values = pd.Series(own)
            elif term.kind == "missing":
                blank |= own > 0.5
            else:
                values[own == 1] = term.answer or "(other answers)"
                blank |= (own != 0) & (own != 1)
        frame[column] = values.mask(blank)
    return frame
