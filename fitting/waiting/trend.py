"""Where a list is heading, and how far out that may be, from its own past sizes.

A list's growth seldom carries on, since services react to it. So the past year's growth is carried
on only as far as it was steady, and only if doing so beat "the same as today" on earlier dates.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from careops.data.arrays import Floats
from careops.data.settings import Settings

YEAR, HALF_YEAR = 52, 26  # weeks
USUAL_DRIFT = 0.05  # of referrals and of capacity over half a year, where records cannot say
_STEADY = 4.0  # the squared t-statistic below which growth is taken for chance
_FEWEST_TESTS = 4
_CLEARLY = 0.9  # the trend's error, as a share of that of no change, below which it wins
_WIDER = 1.15  # when "the same as today" wins
_POWER = 0.5  # errors are about equally large on this power of the size
_GROWS = 0.7  # errors grow with this power of the weeks ahead


class ListTrend(Settings):
    """`growth` is the past year's, in patients a week, and `carried` the part that goes on.

    `reach` is half the 95% range in half a year, on a power of the size. `flat_won` says whether
    "the same as today" did as well on earlier dates; None if there were too few.
    """

    size: float
    growth: float
    carried: float
    reach: float
    flat_won: bool | None = None

    def ahead(self, weeks: ArrayLike) -> Floats:
        """Three rows: the size to expect after these weeks, and the ends of its 95% range."""
        after = np.asarray(weeks, float)
        middle = np.maximum(self.size + self.carried * after, 0)
        reach = self.reach * (after / HALF_YEAR) ** _GROWS
        unchecked = np.maximum(self.size + self.growth * after, 0)  # the range always holds this
        low = np.minimum(_unscaled(_scaled(middle) - reach), unchecked)
        high = np.maximum(_unscaled(_scaled(middle) + reach), unchecked)
        return np.array([middle, low, high])


def fit_trend(sizes: Floats, step: float, referrals: float) -> ListTrend:
    """`sizes` are `step` weeks apart, NaN where unknown. `referrals` are a week's."""
    known = np.flatnonzero(np.isfinite(sizes))
    sizes = sizes[known[0] : known[-1] + 1]
    filled = np.interp(np.arange(len(sizes)), known - known[0], sizes[known - known[0]])
    year, half = max(round(YEAR / step), 1), max(round(HALF_YEAR / step), 1)
    changes = pd.Series(np.diff(filled, prepend=np.nan)).rolling(year, min_periods=1)
    growth, count = changes.mean().fillna(0).to_numpy(), changes.count().to_numpy()
    chance = _STEADY * changes.var().fillna(np.inf).to_numpy() / np.maximum(count, 1)
    steady = growth * np.clip(1 - chance / np.maximum(growth**2, 1e-12), 0, 1)

    # Each earlier date's forecast, against what came half a year later.
    then, later = sizes[half:-half], sizes[2 * half :]
    tested = np.isfinite(then + later)
    then, later = then[tested], later[tested]
    guesses = [np.maximum(then + half * rate[half:-half][tested], 0) for rate in (steady, growth)]
    missed = [abs(later - guess).sum() for guess in (*guesses, then)]
    flat_won, guess, carried = None, guesses[0], steady[-1]
    if len(then) >= _FEWEST_TESTS:
        if flat_won := bool(missed[0] >= _CLEARLY * missed[2]):
            guess, carried = then, 0.0
        elif missed[1] < missed[0] and carried:
            guess, carried = guesses[1], growth[-1]

    errors = _scaled(later) - _scaled(guess)
    moves = (_scaled(filled[1:]) - _scaled(filled[:-1] + carried))[-year:]
    usual = np.sqrt(2 * (USUAL_DRIFT * referrals * HALF_YEAR) ** 2 + referrals * HALF_YEAR)
    # Three opinions of the error, each weighted by the half years that it rests on.
    weights = np.array([1.0, len(moves) / half, len(errors) / half])
    squares = [
        (_scaled(filled[-1] + usual) - _scaled(filled[-1])) ** 2,
        np.mean(moves**2) * (HALF_YEAR / step) ** (2 * _GROWS) if len(moves) else 0,
        np.mean(errors**2) if len(errors) else 0,
    ]
    sd = np.sqrt(np.average(np.array(squares), weights=weights))
    return ListTrend(
        size=filled[-1],
        growth=growth[-1] / step,
        carried=carried / step,
        reach=stdtrit(weights.sum() + 2, 0.975) * sd * (_WIDER if flat_won else 1),
        flat_won=flat_won,
    )


def _scaled(size: ArrayLike) -> Floats:
    return (np.maximum(size, 0) + 5.0) ** _POWER


def _unscaled(value: Floats) -> Floats:
    return np.maximum(np.maximum(value, 0) ** (1 / _POWER) - 5.0, 0)
