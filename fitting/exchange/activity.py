"""How busy each day is beside the usual one: its weekday, its season and a trend.

Each part is fitted to earlier days, and kept only if it then predicts later days better than chance
would. Seasons and the trend come from a Poisson regression on whole weeks, and are judged against
the spread that the counts really have.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from pydantic import Field, NonNegativeFloat

from careops.data.arrays import Bools, Floats, Ints
from careops.data.settings import Settings

YEAR = 365.25
_DAMPING = 180  # days over which a trend dies away beyond the records
_MOST_WAVES = 4  # in a year
_LEAST_TEST = 120  # days after a first whole year, before seasons can be tested
_LEAST_TREND = 270  # days
_MONTH = 28
PRICE = 7.0  # of a part, in deviance on the later days. Noise wins it back about once in 300
_PRICE_OF_WAVE = 1.0


class Activity(Settings):
    """A factor for each day. Days count from a Monday, and the records ran `first` to `last`.

    `seasons` has a cosine and a sine for one wave a year, then for two, and so on. `trend` is the
    change in the log each year. `error` is the factor's relative error, and `wander` how far a
    month strays from it beyond chance.
    """

    weekdays: tuple[NonNegativeFloat, ...] = Field(default=(1.0,) * 7, min_length=7, max_length=7)
    seasons: tuple[tuple[float, float], ...] = Field(default=(), max_length=_MOST_WAVES)
    trend: float = Field(default=0.0, ge=-100, le=100)
    first: int = 0
    last: int = 0
    scale: NonNegativeFloat = 1.0
    error: NonNegativeFloat = 0.0
    wander: NonNegativeFloat = 0.0

    def season(self, days: Ints | Floats) -> Floats:
        """The log of the season's part."""
        return _waves(days, len(self.seasons)) @ np.ravel(self.seasons)

    def slow(self, days: Ints | Floats) -> Floats:
        """Without the weekday."""
        logs = self.season(days) + self.trend * _years(days, self.first, self.last)
        return self.scale * np.exp(logs.clip(-5, 5))

    def daily(self, days: Ints) -> Floats:
        return self.slow(days) * np.array(self.weekdays)[days % 7]

    def doubt(self, days: Ints | Floats) -> Floats:
        """The squared relative error of a total over so many days."""
        return self.error**2 + self.wander**2 * np.minimum(1, _MONTH / days)


def fit_weekdays(days: Ints, counts: Floats, closed: tuple[int, ...]) -> tuple[float, ...]:
    """Factors that average 1, from the counts of open days."""
    is_open = ~np.isin(np.arange(7), closed)

    def factors(part: Bools) -> Floats:
        seen = np.bincount(days[part] % 7, counts[part], 7) + 0.5
        means = is_open * seen / np.maximum(np.bincount(days[part] % 7, minlength=7), 1)
        return 7 * means / means.sum()

    flat = 7 * is_open / is_open.sum()
    if len(days) >= 4 * 7 and counts[later := days > np.quantile(days, 2 / 3)].sum():
        weekday, seen = days[later] % 7, counts[later]
        plain, own = (each[weekday] for each in (flat, factors(~later)))
        week = np.unique(days[later] // 7, return_inverse=True)[1]
        means = [f * (np.bincount(week, seen) / np.bincount(week, f))[week] for f in (plain, own)]
        spread = max(1.0, _pearson(seen, means[1]) / max(len(seen) - week.max() - 1, 1))
        if _deviance(seen, means[0]) - _deviance(seen, means[1]) > PRICE * spread:
            return tuple(factors(days == days).tolist())
    return tuple(flat.tolist())


def fit_activity(
    days: Ints | Floats,
    counts: Floats,
    usual: Floats,
    like: Activity | None = None,
    trend: bool = True,
) -> Activity:
    """The seasons and trend of `counts`, which but for them would be `usual`.

    The seasons of a busier series, `like`, are tried too, since they cost only one figure.
    """
    weeks = _Periods.of(days, counts, usual, 7)
    if not weeks.counts.sum():
        return Activity(scale=0)
    first, last = int(np.min(days)), int(np.max(days))
    shapes, spread = [_Shape()], weeks.spread(_Shape())
    if last - first >= _LEAST_TREND and np.count_nonzero(weeks.counts) >= 9:
        seasonal = last - first >= YEAR + _LEAST_TEST
        spread = weeks.spread(_Shape(_MOST_WAVES // 2 * seasonal, trend=True))
        if seasonal:
            shapes += [_Shape(waves) for waves in range(1, _MOST_WAVES + 1)]
            shapes += [_Shape(like=like)] if like and like.seasons else []
            spread = min(spread, weeks.spread(_Shape(_MOST_WAVES, trend=True)))
        shapes = [weeks.choose(shapes, max(first + YEAR, last - YEAR), spread)]
        if trend:
            shapes = [weeks.with_trend_if_better(shapes[0], spread)]
    (shape,), whole = shapes, weeks.days == weeks.days
    found = weeks.fit(shape, whole)
    spread, month = weeks.spread(shape), weeks.counts.sum() * _MONTH / (last - first + 1)
    # A trend is least sure at its end, which is where forecasts start.
    figures = 1 + shape.figures + 4 * shape.trend
    return found.replace(
        error=min(1.0, np.sqrt(spread * figures / weeks.counts.sum())),
        wander=min(1.0, np.sqrt((spread - 1) / month)),
    )


def coefficients(columns: Floats, counts: Floats, usual: Floats) -> Floats:
    """Of a Poisson regression with an intercept, which comes first."""
    level = np.log(max(counts.sum(), 1e-9) / usual.sum())
    plain = np.append(level, np.zeros(columns.shape[1]))
    if not columns.shape[1] or np.count_nonzero(counts) <= columns.shape[1] + 1:
        return plain
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    design = np.column_stack([np.ones(len(counts)), columns])
    with warnings.catch_warnings(action="ignore"):
        try:
            found = GLM(counts, design, Poisson(), offset=np.log(usual)).fit(plain, 25).params
        except (ValueError, np.linalg.LinAlgError):
            return plain
    return np.asarray(found) if np.abs(found - plain).max() < 20 else plain


@dataclass(frozen=True)
class _Shape:
    waves: int = 0
    trend: bool = False
    like: Activity | None = None

    @property
    def figures(self) -> int:
        return 2 * self.waves + bool(self.like)

    @property
    def price(self) -> float:
        return PRICE * bool(self.figures) + _PRICE_OF_WAVE * self.waves


@dataclass(frozen=True, eq=False)
class _Periods:
    """Totals over equal periods, each at its middle day."""

    days: Floats
    counts: Floats
    usual: Floats

    @classmethod
    def of(cls, days: Ints | Floats, counts: Floats, usual: Floats, length: int) -> "_Periods":
        period = np.floor((float(np.max(days)) - days) / length).astype(np.int64)
        total, weighted, seen = (
            np.bincount(period, each) for each in (usual, usual * days, counts)
        )
        used = total > 1e-9
        return cls(
            weighted[used] / total[used], seen[used].astype(float), total[used].astype(float)
        )

    def fit(self, shape: _Shape, part: Bools) -> Activity:
        days = self.days[part]
        first, last = int(days.min()), int(days.max())
        columns = [_waves(days, shape.waves)]
        columns += [shape.like.season(days)[:, None]] if shape.like else []
        columns += [_years(days, first, last)[:, None]] if shape.trend else []
        level, *found = coefficients(np.hstack(columns), self.counts[part], self.usual[part])
        trend = found.pop() if shape.trend else 0.0
        seasons = found[0] * np.array(shape.like.seasons) if shape.like else np.array(found)
        waves = seasons.reshape(-1, 2).tolist()
        return Activity(seasons=waves, trend=trend, first=first, last=last, scale=np.exp(level))

    def spread(self, shape: _Shape) -> float:
        """The variance of a month's count over its mean, which is 1 for chance alone."""
        means = self.usual * self.fit(shape, self.days == self.days).slow(self.days)
        months = _Periods.of(self.days, self.counts, means, _MONTH)
        freedom = len(months.days) - 1 - shape.figures - shape.trend
        return max(1.0, _pearson(months.counts, months.usual) / max(freedom, 1))

    def choose(self, shapes: list[_Shape], cut: float, spread: float) -> _Shape:
        """By the shape of the later days alone, so that a change of level is not a season."""
        if len(shapes) == 1 or (later := self.days > cut).all() or not later.any():
            return shapes[0]

        def loss(shape: _Shape) -> float:
            options = (_Shape(shape.waves, trend, shape.like) for trend in (False, True))
            means = (self._later(each, later) for each in options)
            seen = self.counts[later]
            return min(_deviance(seen, each * seen.sum() / each.sum()) for each in means)

        return min(shapes, key=lambda shape: loss(shape) / spread + shape.price)

    def with_trend_if_better(self, shape: _Shape, spread: float) -> _Shape:
        first, last = self.days.min(), self.days.max()
        cut = max(last - min(YEAR, (last - first) / 3), first + YEAR * bool(shape.figures))
        later, trending = self.days > cut, _Shape(shape.waves, True, shape.like)
        if later.all() or not later.any():
            return shape
        flat, sloped = (
            _deviance(self.counts[later], self._later(each, later)) for each in (shape, trending)
        )
        return trending if flat - sloped > PRICE * spread else shape

    def _later(self, shape: _Shape, later: Bools) -> Floats:
        return self.usual[later] * self.fit(shape, ~later).slow(self.days[later]) + 1e-12


def _waves(days: Ints | Floats, count: int) -> Floats:
    angles = 2 * np.pi / YEAR * np.multiply.outer(days, np.arange(1, count + 1))
    return np.stack([np.cos(angles), np.sin(angles)], -1).reshape(len(days), 2 * count)


def _years(days: Ints | Floats, first: int, last: int) -> Floats:
    """From the middle of the records."""
    beyond = -_DAMPING * np.expm1(-np.maximum(days - last, 0) / _DAMPING)
    return (np.clip(days, first, last) + beyond - (first + last) / 2) / YEAR


def _deviance(seen: Floats, means: Floats) -> float:
    ratio = np.maximum(seen, 1e-300) / np.maximum(means, 1e-12)
    return float(2 * (seen * np.log(ratio) - seen + means).sum())


def _pearson(seen: Floats, means: Floats) -> float:
    return float(((seen - means) ** 2 / np.maximum(means, 0.5)).sum())
