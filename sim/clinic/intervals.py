"""Intervals for figures of simulated days that were drawn from only a few real ones.

Ten thousand days drawn from twelve real days are little more evidence than twelve. So the error of
a mean is clustered by real day, and Student's interval gets as many degrees of freedom as there are
real days. With two logs, each adds its own part.
"""

import numpy as np
from numpy.typing import ArrayLike

from careops.data.arrays import Floats, Ints
from careops.data.estimate import Estimate

_BAD_DAY = 0.9
_ENOUGH_DAYS = 20  # with fewer, skewed costs make the intervals cover too seldom


def estimate(values: ArrayLike, origins: Ints) -> Estimate:
    """The mean of a figure that each day has. `origins` is that of `Draws`."""
    values = np.asarray(values, dtype=float)
    return Estimate.around(values.mean(), *_error(values - values.mean(), origins))


def amount(values: ArrayLike, origins: Ints) -> Estimate:
    """As `estimate`, for a figure that cannot be negative."""
    return _floored(estimate(values, origins))


def ratio(top: Floats, bottom: Floats, origins: Ints) -> Estimate:
    """One total over another, such as the minutes waited for each patient seen."""
    if not bottom.any():
        return Estimate(0.0, 0.0, 0.0)
    mean = top.sum() / bottom.sum()
    return _floored(Estimate.around(mean, *_error((top - mean * bottom) / bottom.mean(), origins)))


def saving(ours: Floats, theirs: Floats, origins: Ints) -> Estimate:
    """The share of their total that ours is below it; unknown if theirs is nothing."""
    if not theirs.any():
        return Estimate(*[np.nan if ours.any() else 0.0] * 3)
    left = ratio(ours, theirs, origins)
    return Estimate(1 - left.mean, 1 - left.high, 1 - left.low)


def chance(happened: ArrayLike, origins: Ints) -> Estimate:
    """Wilson's interval, for as many independent days as would give the clustered error."""
    values = np.asarray(happened, dtype=float)
    share, plain = values.mean(), estimate(values, origins)
    if np.isnan(plain.low):
        return plain
    if plain.high == plain.low:
        days: float = real_days(origins) or len(values)
    else:
        days = share * (1 - share) * (2 * 1.96 / (plain.high - plain.low)) ** 2
    bounds = Estimate.share(share * days, days)
    return Estimate(float(share), min(bounds.low, float(share)), max(bounds.high, float(share)))


def bad_day(values: Floats, origins: Ints) -> Estimate:
    """What one day in ten exceeds. Woodruff's interval: that of the share above it, read back."""
    point = float(np.quantile(values, _BAD_DAY))
    above = estimate(values > point, origins)
    if np.isnan(above.low):
        return Estimate(point, np.nan, np.nan)
    reach = above.high - above.mean
    low, high = np.quantile(values, np.clip([_BAD_DAY - reach, _BAD_DAY + reach], 0, 1))
    return Estimate(point, float(low), float(high))


def real_days(origins: Ints) -> int:
    """How many real days stand behind these; with two logs, in the one that has fewer."""
    return min((len(np.unique(column)) for column in origins.T), default=0)


def few_days_note(days: int) -> tuple[str, ...]:
    if not 0 < days < _ENOUGH_DAYS:
        return ()
    return (
        f"These figures rest on only {days} day{'s' * (days > 1)} of records, so the 95% intervals "
        "are too narrow, and a small gain may be chance. A longer history would settle it.",
    )


def _error(residuals: Floats, origins: Ints) -> tuple[float, float]:
    """The standard error of a mean, and Satterthwaite's degrees of freedom for it."""
    count = len(residuals)
    plain = (residuals**2).sum() / (count * (count - 1)) if count > 1 else np.nan
    parts = [_clustered(residuals, column) for column in origins.T] or [(plain, count - 1)]
    variances, freedoms = np.array(parts).T
    if np.isnan(variances).any():
        return np.nan, 1
    if not variances.any():
        return 0.0, 1
    # Each log's part includes the simulation's own noise, which must be counted only once.
    variance = max(variances.sum() - (len(parts) - 1) * plain, variances.max())
    return float(np.sqrt(variance)), float(variances.sum() ** 2 / (variances**2 / freedoms).sum())


def _clustered(residuals: Floats, days: Ints) -> tuple[float, float]:
    """Bell and McCaffrey's correction, since a large day pulls the mean toward itself."""
    sizes = np.bincount(days)
    shares, totals = sizes[sizes > 0] / len(days), np.bincount(days, residuals)[sizes > 0]
    if len(shares) < 2:
        return np.nan, 1
    variance = (totals**2 / (1 - shares)).sum() / len(days) ** 2
    return float(variance), max(1 / float((shares**2).sum()) - 1, 1)


def _floored(figure: Estimate) -> Estimate:
    return Estimate(figure.mean, float(np.maximum(figure.low, 0)), figure.high)
