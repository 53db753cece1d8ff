"""The beds filled on coming nights: tonight's patients who stay, and new ones who come.

Admissions vary far more than Poisson counts, and their level drifts. So ranges come from the errors
that the same forecast made from earlier nights, on a square-root scale, which steadies them.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import stdtr, stdtrit

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.period import Day
from careops.data.saved import SavedModel
from careops.data.settings import Settings
from careops.data.wards.admissions import ONE_WARD, Admissions, as_admissions, as_date
from careops.fitting.wards.stays import LONGEST, StayModel

FEWEST_DAYS = 28
_MEMORY = 364  # days: of weekday patterns, stays and past errors
_HALF_LIVES = (3, 10, 30, 100)  # days; the level of admissions is their average
_LATELY = 56  # nights; if errors were larger over these, they set the range
_EVEN_WEEK = 3  # admissions on each weekday that pull a small ward's pattern toward none
_THURSDAY = 3


class AdmissionStream(Settings):
    """One ward's planned or unplanned admissions: `level` a day, times a factor from Monday on."""

    ward: str
    planned: bool
    level: float = Field(ge=0)
    weekdays: tuple[float, ...] = Field(min_length=7, max_length=7)

    @property
    def group(self) -> str:
        return group_name(self.ward, self.planned)


class BedModel(SavedModel):
    """Admissions by ward and weekday, and how long each kind stays.

    >>> days = pd.date_range("2025-01-01", periods=70).repeat(4)
    >>> log = pd.DataFrame({"admitted": days, "discharged": days + pd.Timedelta(days=3)})
    >>> BedModel.fit(log).forecast(log, days=2).total["mean"].round().tolist()
    [12.0, 12.0]
    """

    KIND: ClassVar[str] = "beds"

    streams: tuple[AdmissionStream, ...]
    stays: StayModel

    @classmethod
    def fit(cls, log: pd.DataFrame | Admissions, *, end: Day = None) -> Self:
        """`log` has `admitted`, and `discharged` or `nights`; perhaps `ward` and `route`."""
        admissions = as_admissions(log, end)
        stays, last = admissions.stays, admissions.end
        if (days := last - stays["day"].min() + 1) < FEWEST_DAYS:
            raise InputError(
                f"{admissions.table.name} covers {days} days, and a forecast needs {FEWEST_DAYS}. "
                "Give a longer log."
            )
        recent = stays[stays["still_in"] | (stays["day"] > last - _MEMORY)]
        recent = recent.assign(group=list(map(group_name, recent["ward"], recent["planned"])))
        streams = []
        for (ward, planned), own in recent.groupby(["ward", "planned"]):
            first = min(max(admissions.opened[ward], last - _MEMORY + 1), last - 13)
            counts = _daily(own["day"], first, last)
            weekdays = _weekday_factors(counts, first)
            level = _levels(counts, weekdays[_weekdays(first, len(counts))])[-1]
            streams.append(
                AdmissionStream(
                    ward=ward, planned=bool(planned), level=level, weekdays=tuple(weekdays)
                )
            )
        return cls(streams=tuple(streams), stays=StayModel.fit(recent, "group"))

    @property
    def planned_a_day(self) -> dict[str, float]:
        wards = dict.fromkeys((each.ward for each in self.streams), 0.0)
        return wards | {each.ward: each.level for each in self.streams if each.planned}

    def forecast(
        self,
        log: pd.DataFrame | Admissions,
        days: int = 14,
        *,
        planned: pd.DataFrame | None = None,
        end: Day = None,
    ) -> "BedForecast":
        """From the patients who are in on the log's last night.

        `planned` has `ahead` (days after that night), `ward`, and `nights` where they are known.
        From its first day to its last, it replaces the planned admissions of the wards in it.
        """
        days, admissions = (
            check_count("days", days, most=limits.BED_NIGHTS),
            as_admissions(log, end),
        )
        filled = admissions.beds.iloc[-_MEMORY:]
        wards = list(self.planned_a_day)
        means, noise = (np.zeros((len(wards), len(filled), days)) for _ in range(2))
        extra, groups = np.zeros((len(wards), days)), admissions.stays.groupby(["ward", "planned"])
        for stream in self.streams:
            if (key := (stream.ward, stream.planned)) in groups.indices:
                at, own = wards.index(stream.ward), groups.get_group(key)
                mean, variance = self._from_each_night(stream, own, admissions, len(filled), days)
                means[at] += mean
                noise[at] += variance
        for ward, cases in () if planned is None else planned.groupby("ward"):
            extra[wards.index(ward)] = self._planned_change(str(ward), cases, admissions.end, days)
        actual = filled.reindex(columns=wards, fill_value=0).to_numpy(float).T
        parts = {
            ward: (means[at], noise[at], actual[at], extra[at]) for at, ward in enumerate(wards)
        }
        parts[ONE_WARD] = (means.sum(0), noise.sum(0), actual.sum(0), extra.sum(0))
        dates = as_date(admissions.end + 1 + np.arange(days))
        nights = [_ranges(*part).assign(ward=ward, date=dates) for ward, part in parts.items()]
        return BedForecast(pd.concat(nights, ignore_index=True), filled)

    def _from_each_night(
        self, stream: AdmissionStream, stays: pd.DataFrame, log: Admissions, nights: int, days: int
    ) -> tuple[Floats, Floats]:
        """The mean and the variance from chance alone, by night forecast from and days ahead."""
        curve = self.stays.survival(stream.group, LONGEST + days + 1)
        # Someone who has outstayed every known stay leaves at the average rate.
        rate = 1 / (1 + curve.sum())
        length = (stays["nights"] + stays["still_in"]).to_numpy()
        ages, ahead = np.arange(min(length.max() + 1, LONGEST)), np.arange(1, days + 1)
        staying = np.divide(
            curve[ages[:, None] + ahead],
            curve[ages, None],
            out=np.tile((1 - rate) ** ahead, (len(ages), 1)),
            where=curve[ages, None] > 0,
        )
        first, admitted = log.end - nights + 1, stays["day"].to_numpy()
        present = np.zeros((nights, len(ages)))
        for age in ages:
            present[:, age] = _daily(admitted[length > age] + age, first, log.end)
        begun = min(max(log.opened[stream.ward], first - _MEMORY), first)
        factors = np.array(stream.weekdays)[_weekdays(begun, log.end - begun + 1 + days)]
        levels = _levels(_daily(admitted, begun, log.end), factors[:-days])[-nights:]
        coming = np.lib.stride_tricks.sliding_window_view(factors[1:], days)[-nights:]
        new = (levels[:, None] * coming) @ _still_there(curve, days)
        return present @ staying + new, present @ (staying * (1 - staying)) + new

    def _planned_change(self, ward: str, cases: pd.DataFrame, end: int, days: int) -> Floats:
        curve = self.stays.survival(group_name(ward, True), days)
        usual, ahead = np.zeros(days), np.arange(1, days + 1)
        for stream in (each for each in self.streams if (each.ward, each.planned) == (ward, True)):
            covered = (ahead >= cases["ahead"].min()) & (ahead <= cases["ahead"].max())
            usual = stream.level * np.array(stream.weekdays)[_weekdays(end + 1, days)] * covered
        age = ahead - cases["ahead"].to_numpy()[:, None]
        nights = cases.reindex(columns=["nights"]).to_numpy(float)
        there = np.where(np.isnan(nights), curve[age.clip(0, days - 1)], (nights - age).clip(0, 1))
        return (there * (age >= 0)).sum(axis=0) - usual @ _still_there(curve, days)


@dataclass(frozen=True, eq=False, repr=False)
class BedForecast(Displayable):
    """`nights` has a row for each ward and date, with the `mean` and its 95% range.

    `error` and `plain_error` are the mean misses of this forecast, and of "the same as tonight",
    from the log's earlier nights. `past` has the beds that were filled on those nights.
    """

    nights: pd.DataFrame
    past: pd.DataFrame

    @property
    def total(self) -> pd.DataFrame:
        return self.nights[self.nights["ward"] == ONE_WARD].reset_index(drop=True)

    def chance_over(self, beds: Mapping[str, int]) -> pd.Series:
        """For each row of `nights`, the chance that its ward needs more beds than it has."""
        nights = self.nights
        gap = _root(nights["mean"]) - _root(nights["ward"].map(dict(beds)).astype(float) + 0.5)
        return stdtr(nights["freedom"], gap / nights["spread"].clip(lower=1e-9))


def group_name(ward: str, planned: bool) -> str:
    return f"{ward}, {'planned' if planned else 'unplanned'}"


def _ranges(means: Floats, noise: Floats, actual: Floats, extra: Floats) -> pd.DataFrame:
    """The last row of `means` is the forecast, and the others are checked against `actual`."""
    rows = []
    for at, mean in enumerate((means[-1] + extra).clip(0)):
        said, came, tonight = means[: -at - 1, at], actual[at + 1 :], actual[: -at - 1]
        # Forecasts from neighbouring nights miss together, so they count as far fewer.
        worth = len(came) / (2 * at + 7)
        chance = noise[-1, at] / (4 * means[-1, at] + 1.5)
        squares = (_root(came) - _root(said)) ** 2
        missed = max(squares.mean(), squares[-_LATELY:].mean()) if len(came) else 0.0
        spread = np.sqrt(max((worth * missed + 2 * 2 * chance) / (worth + 2), chance))
        reach = stdtrit(worth + 2, 0.975) * spread
        low, high = (np.maximum(_root(mean) + end, 0) ** 2 - 3 / 8 for end in (-reach, reach))
        errors = [np.abs(came - each).mean() if len(came) else np.nan for each in (said, tonight)]
        rows.append(
            (mean, np.floor(max(low, 0) + 0.5), np.ceil(high - 0.5), spread, worth + 2, *errors)
        )
    columns = ["mean", "low", "high", "spread", "freedom", "error", "plain_error"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(
        low=table[["low", "mean"]].min(axis=1), high=table[["high", "mean"]].max(axis=1)
    )


def _root(beds: Floats) -> Floats:
    return np.sqrt(beds + 3 / 8)


def _still_there(curve: Floats, days: int) -> Floats:
    """By day of admission and night: the chance of being in."""
    age = np.arange(days) - np.arange(days)[:, None]
    return np.where(age >= 0, curve[age.clip(0)], 0)


def _daily(days: pd.Series, first: int, last: int) -> np.ndarray:
    days = np.asarray(days)
    return np.bincount(days[(days >= first) & (days <= last)] - first, None, last - first + 1)


def _weekdays(first: int, days: int) -> np.ndarray:
    return (first + _THURSDAY + np.arange(days)) % 7


def _weekday_factors(counts: Floats, first: int) -> Floats:
    """Poisson regression on the weekday, around the level of the surrounding four weeks."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    level = pd.Series(counts).rolling(28, center=True, min_periods=14).mean().to_numpy()
    busy = level > 0
    design = np.eye(7)[[*_weekdays(first, len(counts))[busy], *range(7)]]
    counts, level = (np.append(each[busy], [_EVEN_WEEK] * 7) for each in (counts, level))
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):  # a perfect fit
        factors = np.exp(GLM(counts, design, Poisson(), exposure=level).fit().params)
    return factors / factors.mean()


def _levels(counts: Floats, factors: Floats) -> Floats:
    """The level as it looked on each day. Short and long memories are averaged."""
    both = pd.DataFrame({"counts": counts, "factors": factors})
    smoothed = (both.ewm(halflife=days).mean() for days in _HALF_LIVES)
    return np.mean([each["counts"] / each["factors"] for each in smoothed], axis=0)
