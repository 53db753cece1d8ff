"""The mean and spread of each procedure, as a forecast of its next case.

A procedure seen once says little, so its mean is pulled toward that of the others in its specialty,
and its relative spread toward that of all. What is still unknown about the mean is added to the
variance. With many records both figures are the sample's own; with none, those of any procedure.
"""

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Floats, Ints
from careops.data.settings import Settings
from careops.fitting.surgery.credibility import OneWayAnova

RARE = 5
"""A procedure with fewer records is rare."""

# What a history of next to nothing falls back on. Each counts as two observations.
_USUAL_VARIATION = 0.35**2  # squared sd over mean, within a procedure
_USUAL_BETWEEN = 0.6**2  # variance of the log of the mean, between procedures
_WILD = 8  # times its procedure's median: a longer record counts as this long
_BAND = 0.2  # a rare procedure's log mean is rounded to this, so that it gives no case away


class ProcedureTime(Settings):
    """`doubt` is the variance of the log of the true mean. It is already counted in `sd`."""

    rows: int = Field(ge=0)
    mean: float = Field(gt=0)
    sd: float = Field(ge=0)
    doubt: float = Field(ge=0)


def fit_procedures(
    records: pd.DataFrame,
) -> tuple[dict[str, ProcedureTime], ProcedureTime, dict[str, ProcedureTime]]:
    """Forecasts: of each procedure, of an unseen one, and of an unseen one in each specialty."""
    codes, names = pd.factorize(records["procedure"], sort=True)
    durations = records["duration"].to_numpy()
    medians = pd.Series(durations).groupby(codes).transform("median").to_numpy()
    durations = np.minimum(durations, _WILD * medians)
    rows = np.bincount(codes)
    means = np.bincount(codes, durations) / rows
    variation, pooled = _variation(durations / means[codes], codes, rows)

    noise = np.log1p(variation / rows)
    seen = np.log(means) + noise / 2  # the log of an average falls short of the log of the mean
    centre, between = _across_procedures(seen, noise)
    unseen = _forecast(0, centre, between * (1 + 1 / len(rows)), pooled)

    specialties = records["specialty"].groupby(codes).max()
    offsets = _offsets(seen, specialties)
    own_offsets = specialties.map(offsets).fillna(0).to_numpy(float)
    centre, between = _across_procedures(seen - own_offsets, noise)
    sizes = specialties.value_counts()
    by_specialty = {
        name: _forecast(0, centre + offset, between * (1 + 1 / sizes[name]), pooled)
        for name, offset in offsets.items()
    }
    trust = between / (between + noise)
    log_means, doubts = trust * seen + (1 - trust) * (centre + own_offsets), trust * noise
    procedures = {
        str(name): _forecast(*figures)
        for name, *figures in zip(names, rows, log_means, doubts, variation, strict=True)
    }
    return procedures, unseen, by_specialty


def _offsets(seen: Floats, specialties: pd.Series) -> dict[str, float]:
    """How much longer each specialty's procedures are, in logs, if they differ beyond chance."""
    codes, names = pd.factorize(specialties, sort=True)
    groups = OneWayAnova.of(seen, codes)
    if not groups.differ:
        return {}
    offsets = groups.trust * (groups.means - seen.mean())
    return {name: offset for name, offset in zip(names, offsets.tolist(), strict=True) if name}


def _variation(ratios: Floats, codes: Ints, rows: Ints) -> tuple[Floats, float]:
    """The squared coefficient of variation of each procedure, and of a typical one."""
    freedom = rows - 1
    squares = (ratios - 1) ** 2 * (rows / np.maximum(freedom, 1))[codes]
    own = np.bincount(codes, squares) / rows
    say = np.minimum(freedom, 20)  # so that one common procedure does not speak for the rare ones
    pooled = float((say @ own + 2 * _USUAL_VARIATION) / (say.sum() + 2))

    common = rows[codes] >= RARE
    prior_rows = 20.0
    if common.any():
        groups = OneWayAnova.of(squares[common], pd.factorize(codes[common])[0])
        prior_rows = float(np.clip(groups.within / max(groups.between, 1e-12), 4, 40))
    trust = np.where(rows >= RARE, freedom / (freedom + prior_rows), 0)
    return trust * own + (1 - trust) * pooled, pooled


def _across_procedures(seen: Floats, noise: Floats) -> tuple[float, float]:
    """The mean and variance of the procedures' true log means, by expectation-maximisation."""
    between = _USUAL_BETWEEN
    for _ in range(20):
        trust = between / (between + noise)
        centre = float(np.average(seen, weights=trust))
        squares = (trust * (seen - centre)) ** 2 + trust * noise
        between = float((squares.sum() + 2 * _USUAL_BETWEEN) / (len(seen) + 1))
    return centre, between


def _forecast(rows: int, log_mean: float, doubt: float, variation: float) -> ProcedureTime:
    log_mean += doubt / 2
    if rows < RARE:
        log_mean, doubt = round(log_mean / _BAND) * _BAND, doubt + _BAND**2 / 12
    mean = np.exp(log_mean)
    sd = mean * np.sqrt((1 + variation) * np.exp(doubt) - 1)
    mean, sd, doubt = (float(f"{figure:.6g}") for figure in (mean, sd, doubt))
    return ProcedureTime(rows=int(rows), mean=mean, sd=sd, doubt=doubt)
