"""The Coxian distribution: a sum of exponential stays, of which only the first few may happen.

With probability `start[i]` the time is the sum of stays with `rates[0]` to `rates[i]`, fastest
first. Picture a client who starts in phase `i` and moves down a phase at a time; leaving phase 0 is
the next visit. Every phase-type distribution without cycles can be written this way.

The closed form divides by differences of rates. The matrix exponential here only adds and
multiplies positive numbers, so it keeps its precision for equal rates and far into the tail.
"""

import math
import warnings
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from careops.data import limits
from careops.data.arrays import Bools, Floats
from careops.data.checks import check_count, check_seed
from careops.data.display import Displayable
from careops.data.errors import InputError, listing
from careops.data.notes import Parameter
from careops.data.settings import Settings
from careops.fitting.exchange.links import LINKS

_TAYLOR_TERMS = 14  # beyond the first term of an entry, for a step of half the fastest stay
_FAR = 1e15  # in slowest stays: past this only the exponent of the survival function matters


class Coxian(Settings, Displayable):
    """A Coxian distribution, typed or found by `fit`.

    `density`, `survival`, `cdf`, `hazard`, `log_density`, `log_survival` and `quantile` take a
    number or an array. It also has `mean`, `variance`, `moment`, `sample` and `generator`.
    `from_series` and `onward` convert to and from the form whose phases are passed in series.

    >>> gap = Coxian(start=[0.8, 0.2], rates=[0.05, 0.004])
    >>> round(gap.mean, 1)
    70.0
    """

    start: tuple[NonNegativeFloat, ...] = Field(min_length=1)
    rates: tuple[PositiveFloat, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.start) != len(self.rates):
            raise ValueError("start and rates need one figure each for every phase")
        if abs(sum(self.start) - 1) > 1e-3:
            raise ValueError(f"start adds up to {sum(self.start):.6g}. Make it add up to 1")
        if (np.diff(self.rates) > 0).any():
            raise ValueError("rates are out of order. List them fastest first")
        return self

    @classmethod
    def fit(
        cls,
        values: ArrayLike,
        *,
        phases: int | Literal["auto"] = "auto",
        observed: ArrayLike | None = None,
        seed: int = 0,
    ) -> "Coxian":
        """The likeliest Coxian for these exact times, in any unit.

        `observed` is False where a time is censored: the real one is longer. "auto" adds phases,
        up to four, while the Bayesian information criterion improves.

        >>> round(Coxian.fit([5, 10, 15], phases=1, observed=[True, True, False]).mean, 1)
        15.0
        """
        from careops.fitting.exchange.histories import Histories
        from careops.fitting.exchange.search import SearchOptions, fit_histories

        count = None if phases == "auto" else check_count("phases", phases, most=limits.PHASES)
        times, ended = _checked_times(values, observed)
        unit, size = times.mean(), len(times)
        spells = Histories(np.arange(size), times / unit, ended, np.zeros((size, 0)), exact=True)
        fit = fit_histories(
            spells, SearchOptions(count, 1, False, leaving=False), check_seed(seed)
        )[0]
        if not fit.converged:
            warnings.warn("The fit did not converge. Try fewer phases.", stacklevel=2)
        start, rates = LINKS["log"].parameters(fit.point.baselines[0])
        return Coxian(start=tuple(start), rates=tuple(rates / unit))

    @classmethod
    def from_series(cls, rates: ArrayLike, onward: ArrayLike) -> "Coxian":
        """From the other usual form, with its rates in any order.

        There everyone starts in the first phase, and goes on after phase `i` with probability
        `onward[i]`.
        """
        speeds, going = np.array(rates, float, ndmin=1), np.array(onward, float, ndmin=1)
        if len(going) != len(speeds) - 1 or not ((going >= 0) & (going <= 1)).all():
            raise InputError("onward needs a probability for every phase but the last.")
        if not (speeds > 0).all():
            raise InputError("Every rate must be above 0.")
        start = np.cumprod([1, *going]) * (1 - np.append(going, 0))
        for last in range(len(speeds) - 1, 0, -1):
            for i in range(last):
                if speeds[i] < speeds[i + 1]:
                    # A slow stay is a fast one that is sometimes followed by the slow one.
                    moved = start[i] * (1 - speeds[i] / speeds[i + 1])
                    start[i : i + 2] += [-moved, moved]
                    speeds[[i, i + 1]] = speeds[[i + 1, i]]
        return Coxian(start=tuple(start), rates=tuple(speeds))

    @property
    def onward(self) -> Floats:
        """With `rates`, the form that `from_series` takes."""
        reached = np.cumsum(self.start[::-1])[::-1]
        return reached[1:] / np.where(reached[:-1] > 0, reached[:-1], 1)

    @property
    def phases(self) -> int:
        return len(self.rates)

    @property
    def generator(self) -> Floats:
        """The matrix for which survival is `start @ expm(generator * time) @ ones`."""
        return np.diag(self.rates[1:], -1) - np.diag(self.rates)

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def variance(self) -> float:
        return self.moment(2) - self.mean**2

    def moment(self, order: int) -> float:
        """The mean of the time raised to this power."""
        start, rates = self._reached()
        moments = np.ones(len(rates))
        for power in range(1, check_count("order", order, least=0, most=100) + 1):
            moments = power * np.cumsum(moments / rates)
        return float(start @ moments)

    def density(self, time: ArrayLike) -> Any:
        return np.exp(self.log_density(time))

    def survival(self, time: ArrayLike) -> Any:
        return np.exp(self.log_survival(time))

    def cdf(self, time: ArrayLike) -> Any:
        start, rates = self._reached()
        times = np.clip(np.asarray(time, float), 0, _FAR / rates[-1])
        # A phase that is never left stands for the visit: 1 - survival would lose small values.
        ended = transition(np.append(0, rates), times, shift=0.0)[..., 1:, 0]
        return np.minimum(ended @ start, 1)[()]

    def log_density(self, time: ArrayLike) -> Any:
        weights, exponent = self._occupancy(time)
        with np.errstate(divide="ignore"):
            logs = np.log(self.rates[0] * weights[..., 0]) + exponent
        return np.where(np.less(time, 0), -np.inf, logs)[()]

    def log_survival(self, time: ArrayLike) -> Any:
        weights, exponent = self._occupancy(time)
        return np.minimum(np.log(weights.sum(-1)) + exponent, 0)[()]

    def hazard(self, time: ArrayLike) -> Any:
        weights, _ = self._occupancy(time)
        return np.where(np.less(time, 0), 0, self.rates[0] * weights[..., 0] / weights.sum(-1))[()]

    def quantile(self, level: ArrayLike) -> Any:
        levels = np.asarray(level, float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise InputError("A quantile's level must be from 0 to 1.")
        inner = np.where((levels > 0) & (levels < 1), levels, 0.5)
        low, high = _log_bracket(np.array(self.rates), inner)
        for _ in range(55):
            middle = (low + high) / 2
            short = self.log_survival(np.exp(middle)) > np.log1p(-inner)
            if (tiny := inner < 1e-3).any():
                short = np.where(tiny, self.cdf(np.exp(middle)) < inner, short)
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.select([levels == 0, levels == 1], [0, np.inf], np.exp(high))[()]

    def sample(self, size: int, seed: np.random.Generator | int = 0) -> Floats:
        start, rates = self._reached()
        shape = (size, len(rates))
        random = np.random.default_rng(seed)
        return draw_times(np.broadcast_to(start, shape), np.broadcast_to(rates, shape), random)

    def _reached(self) -> tuple[Floats, Floats]:
        """Without the slow phases in which nobody starts."""
        start = np.trim_zeros(np.array(self.start), "b")
        return start / start.sum(), np.array(self.rates[: len(start)])

    def _occupancy(self, time: ArrayLike) -> tuple[Floats, Floats]:
        """The chance of being in each phase, as weights times `exp(exponent)`."""
        start, rates = self._reached()
        times = np.maximum(np.asarray(time, float), 0)
        moves = transition(rates, np.minimum(times, _FAR / rates[-1]), shift=rates[-1])
        return start @ moves, -rates[-1] * times


def _checked_times(values: ArrayLike, observed: ArrayLike | None) -> tuple[Floats, Bools]:
    try:
        times = np.asarray(values, float)
    except (TypeError, ValueError):
        times = np.empty(())
    if times.ndim != 1:
        raise InputError(Parameter("values"), " should be one list or column of numbers.")
    flags = np.ones(len(times)) if observed is None else np.asarray(observed, object)
    if flags.shape != times.shape or not set(flags.tolist()) <= {0, 1}:
        raise InputError(Parameter("observed"), " needs True or False for each of the values.")
    ended = flags.astype(bool)
    if (bad := ~np.isfinite(times) | (times < 0) | (ended & (times == 0))).any():
        raise InputError(
            Parameter("values"),
            f" must be above 0, and none may be missing. Correct or drop those at positions "
            f"{listing(np.flatnonzero(bad))}.",
        )
    if not ended.any():
        raise InputError(Parameter("values"), " has no observed time to fit. Give one at least.")
    return times, ended


def transition(rates: Floats, times: ArrayLike, shift: ArrayLike) -> Floats:
    """The chance of going from phase `i` to `j` in each time, multiplied by `exp(shift * time)`.

    `rates[..., phase]`, `times` and `shift` broadcast; the answer is `[..., i, j]`. Shifting by the
    slowest rate keeps long times from underflowing.
    """
    phases = rates.shape[-1]
    shape = np.broadcast_shapes(rates.shape[:-1], np.shape(times))
    stays = np.moveaxis(np.broadcast_to(rates * np.expand_dims(times, -1), (*shape, phases)), -1, 0)
    longest = np.max(stays, initial=1, where=np.isfinite(stays))
    halvings = math.ceil(math.log2(longest)) + 1
    stays = np.ascontiguousarray(stays) / 2.0**halvings
    lift, fastest = np.multiply(shift, times) / 2.0**halvings, stays.max(0)
    identity = np.eye(phases).reshape(phases, phases, *[1] * len(shape))
    moves = identity * np.ones(shape)
    for order in range(phases + _TAYLOR_TERMS, 0, -1):
        product = (fastest - stays)[:, None] * moves
        product[1:] += stays[1:, None] * moves[:-1]
        moves = identity + product / order
    moves *= np.exp(lift - fastest)
    diagonal = np.arange(phases)
    for done in range(1, halvings + 1):
        moves = np.einsum("ij...,jk...->ik...", moves, moves)
        # Known exactly, which stops rounding errors from doubling at each squaring.
        moves[diagonal, diagonal] = np.exp((lift - stays) * 2.0**done)
    return np.moveaxis(moves, (0, 1), (-2, -1))


def log_quantiles(start: Floats, rates: Floats, level: float) -> Floats:
    """Of many distributions at once, to four digits. Rows of `start` need not add up to 1."""
    rates, start = np.maximum(rates, 1e-12), start + 1e-300
    low, high = _log_bracket(rates, level)
    if rates.shape[-1] == 1:
        return low
    while (high - low).max(initial=0) > 1e-4:
        middle = (low + high) / 2
        away = np.einsum("...i,...ij->...", start, transition(rates, np.exp(middle), shift=0.0))
        low, high = np.where(away > (1 - level) * start.sum(-1), (middle, high), (low, middle))
    return (low + high) / 2


def _log_bracket(rates: Floats, level: Floats | float) -> tuple[Floats, Floats]:
    """A quantile lies between that of one fastest stay and a slowest stay for every phase."""
    phases, stays = rates.shape[-1], -np.log1p(-level)
    return np.log(stays / rates[..., 0]), np.log(phases * (np.log(phases) + stays) / rates[..., -1])


def draw_choices(chances: Floats, random: np.random.Generator) -> Any:
    """A position along the last axis for each row of probabilities."""
    edges = np.cumsum(chances, -1)
    return (random.random(edges.shape[:-1])[..., None] * edges[..., -1:] >= edges[..., :-1]).sum(-1)


def draw_times(start: Floats, rates: Floats, random: np.random.Generator) -> Floats:
    """One time for each row of `start` and `rates`."""
    first = draw_choices(start, random)
    stays = random.standard_exponential(rates.shape) / rates
    times = stays[..., 0].copy()
    for phase in range(1, rates.shape[-1]):
        np.add(times, stays[..., phase], out=times, where=first >= phase)
    return times
