"""Stock for a period: the mean use in recent periods, plus a safety factor times its sd.

A method's table has a row for each period and one more for the period to come, and each row rests
on earlier periods alone. So the last row is the advice, and the others say how it would have done.
"""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count, check_number
from careops.data.display import Displayable
from careops.data.errors import InputError, listing
from careops.data.exchange.places import read_plan
from careops.data.exchange.planned_use import use_under_plan
from careops.data.exchange.program import LARGEST
from careops.data.exchange.supplies import read_stock, use_by_period
from careops.data.exchange.visits import End, VisitLog, as_supply_log, warn
from careops.data.labels import find_label
from careops.data.notes import Note, Parameter
from careops.data.output import write_whole
from careops.data.reading.table import Table, TableSource
from careops.data.sheets import csv_bytes
from careops.fitting.exchange.activity import Activity
from careops.fitting.exchange.seasonal_use import period_days, seasons_by_period
from careops.optimize.method import Method, Registry
from careops.optimize.safety import DEFAULT_GAMMA, check_gamma, safety_factor

LEAST_PERIODS = 4
_MEMORY = 4  # times the recent periods, over which past errors are remembered


@dataclass(frozen=True)
class StockLevels(Displayable):
    """What each site holds at the start of a period. Edit it with `dataclasses.replace`.

    A solved plan also has its `problem`, its `safety` factor if it uses one, and the levels that
    its method would have set in the `past`.

    >>> StockLevels({"Main Street": 1200, "Van": 400}).table["stock"].sum().item()
    1600.0
    """

    levels: Mapping[str, float]
    problem: "StockProblem | None" = field(default=None, compare=False, repr=False, kw_only=True)
    safety: float | None = field(default=None, compare=False, repr=False, init=False)
    past: pd.DataFrame | None = field(default=None, compare=False, repr=False, init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.levels, Mapping | pd.Series):
            raise InputError('Give the stock by site, such as {"Main Street": 1200}.')
        levels = {
            str(site): check_number(f"The stock at '{site}'", level, least=0)
            for site, level in self.levels.items()
        }
        object.__setattr__(self, "levels", levels)

    @classmethod
    def load(cls, source: TableSource | Table) -> Self:
        """From a file that `save` wrote, or from a DataFrame like `table`."""
        rows = (source if isinstance(source, Table) else read_stock(source)).frame
        return cls(dict(zip(rows["site"], rows["stock"], strict=True)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as CSV."""
        write_whole(path, csv_bytes(self.table))

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.levels.items(), columns=["site", "stock"])


class StockProblem:
    """What each site should hold for a `period` of days, going by its `recent` periods.

    `visits` has client, which may be blank, and date; and site and quantity if they are known.
    Without client, its rows are totals for a day, a week or a month.
    `per_visit` stands in for the quantities. A few that are far above all the others are taken for
    mistakes, unless `keep_large`. `use` has the supplies used, by period and site. With a `plan`
    of sites, as `site` writes it, that is what its sites would have used.

    >>> visits = pd.DataFrame({"client": "A", "date": range(56), "quantity": [10, 30] * 28})
    >>> StockProblem(visits, period=7).solve(NormalStock(risk=0.05)).levels
    {'All sites': 158.0}
    """

    def __init__(
        self,
        visits: pd.DataFrame | VisitLog,
        *,
        period: int = 7,
        recent: int = 26,
        per_visit: float | None = None,
        keep_large: bool = False,
        plan: pd.DataFrame | Table | None = None,
        end: End = None,
    ) -> None:
        self.period = check_count("period", period, most=limits.FORECAST_DAYS)
        self.recent = check_count("recent", recent, least=LEAST_PERIODS, most=limits.FORECAST_DAYS)
        if per_visit is not None:
            per_visit = check_number("per_visit", per_visit, above=0, most=LARGEST)
        self._log = log = as_supply_log(visits, end=end)
        coarser: list[str] = []
        if (
            log.grain
            and (whole := round(log.grain * np.ceil(period / log.grain - 0.1).clip(1))) != period
        ):
            said = (
                f"The totals cannot show use over {period:,} days, so the stock is for {whole:,}."
            )
            coarser, self.period = [Note(said, kind="period-of-totals", warning=True)], whole
        use = use_by_period(log, self.period, per_visit, keep_large)
        if (periods := len(use.supplies)) < LEAST_PERIODS:
            raise InputError(
                f"{log.every_row.name} covers {periods} whole period{'s' * (periods != 1)} of "
                f"{self.period:,} days, and {LEAST_PERIODS} are needed to see how use varies. Give "
                "a longer log, or a shorter ",
                Parameter("period"),
                ".",
            )
        if plan is not None:
            use = use_under_plan(use, read_plan(plan), self.period, self.recent)
        self.use, self.visits, notes = use
        self.as_of, self.notes = log.as_of, (*coarser, *notes, *self._unstocked())
        if isinstance(visits, pd.DataFrame):
            warn(self.notes)

    def solve(self, method: "StockMethod | Callable[[StockProblem], Any]") -> StockLevels:
        """A function of your own is given this problem, and returns the stock by site.

        It is also given the problem as it stood before each later period, to be tested fairly.
        """
        safety = None
        if isinstance(method, StockMethod):
            levels, safety = method.levels(self)
            levels = levels.round(4).apply(np.ceil)
        elif callable(method) and not isinstance(method, type):
            moments = [*self.later.index, len(self.use)]
            rows = [self._typed(method(self._before(now))) for now in moments]
            levels = pd.DataFrame(rows, moments)
        else:
            raise InputError("Give ", Parameter("method"), " as CalibratedStock() or a function.")
        plan = StockLevels(levels.iloc[-1].dropna().to_dict(), problem=self)
        vars(plan).update(safety=safety, past=levels.iloc[:-1])
        return plan

    def check(self, plan: StockLevels) -> list[Note]:
        """What is wrong with the plan: sites in use that it leaves without stock."""
        lacking = self._typed(plan).isna() & (self.before_each("mean").iloc[-1] > 0)
        return [
            Note(f"{site} is in use, and the plan has no stock for it.", warning=True)
            for site in self.use.columns[lacking]
        ]

    def replay(self, plan: StockLevels, use: pd.DataFrame | None = None) -> pd.DataFrame:
        """The `visits`, `use` and `stock` of each site in each later period, or in those of `use`.

        A plan that was solved here holds what its method would have set then; any other, its own.
        """
        use = self.later if use is None else use
        if plan.problem is self and plan.past is not None:
            held = plan.past.loc[use.index]
        else:
            held = use * 0 + self._typed(plan)
        period, site = np.nonzero(use.notna().to_numpy())
        tables = {"visits": self.visits.loc[use.index], "use": use, "stock": held}
        return pd.DataFrame(
            {"site": use.columns[site], "periods_ago": len(self.use) - use.index[period]}
            | {name: each.to_numpy()[period, site] for name, each in tables.items()}
        )

    @property
    def later(self) -> pd.DataFrame:
        """The use that methods are tested on: the later half, at sites that were then in use."""
        in_use = self.before_each("mean").iloc[:-1] > 0
        return self.use.where(in_use).iloc[max(LEAST_PERIODS, len(self.use) // 2) :]

    def sites(self, plan: StockLevels) -> pd.DataFrame:
        """For each site: the plan's stock, the recent use, and the later periods that ran short."""
        replay, stock = self.replay(plan), self._typed(plan)
        short = (replay["use"] > replay["stock"].fillna(0)).groupby(replay["site"])
        statistics = {"mean": "mean", "sd": "std", "busiest": "max"}
        columns = {
            "stock": stock.convert_dtypes(),
            **{name: self.before_each(each).iloc[-1] for name, each in statistics.items()},
            "recent_visits": self.visits.tail(self.recent).sum(),
            "periods_tested": self.later.count(),
            "periods_short": short.sum().reindex(self.use.columns, fill_value=0),
        }
        return pd.DataFrame(columns).rename_axis("site").reset_index()

    def before_each(self, statistic: str, seasonal: bool = False) -> pd.DataFrame:
        """The "mean", "std" or "max" of the periods just before each period.

        If `seasonal`, they are first brought to that period's season, as far as it was then known.
        """
        use = self.use.reindex(range(len(self.use) + 1))

        def rolled(use: pd.DataFrame) -> pd.DataFrame:
            return use.shift().rolling(self.recent, min_periods=LEAST_PERIODS).agg(statistic)

        found = rolled(use)
        for known, season in self.seasons.items() if seasonal else ():
            factors = season.slow(self._days[: len(use)])
            found.iloc[known:] = rolled(use.div(factors, axis=0)).mul(factors, axis=0).iloc[known:]
        return found

    @cached_property
    def seasons(self) -> dict[int, Activity]:
        """Those of the whole program's use, by the period before which each was found."""
        total = self.use.sum(axis=1).to_numpy()
        return seasons_by_period(self._days[: len(total)], total, self.period)

    def season_ahead(self, days: float) -> float:
        """A day's use over the next so many days, against that in the next period."""
        if not self.seasons:
            return 1.0
        season, today = self.seasons[len(self.use)], self._log.day_zero + self._log.end
        return float(
            season.slow(today + np.arange(1, days + 1)).mean() / season.slow(self._days)[-1]
        )

    def days_until(self, dates: pd.Series) -> pd.Series:
        """From the log's last day. A blank is never."""
        if dates.isna().all():
            return pd.Series(np.inf, dates.index)
        if self._log.origin is None:
            raise InputError(f"Expiry dates need a log with dates, and it runs to {self.as_of}.")
        return (dates - pd.Timestamp(self.as_of)).dt.days.fillna(np.inf)

    @cached_property
    def _days(self) -> Floats:
        """The middle of each period, and of the next."""
        grain = self._log.grain or 1
        length = grain * round(self.period / grain)
        return period_days(self._log, len(self.use) + 1, length) + length

    def _before(self, period: int) -> Self:
        earlier = copy(self)
        for cached in ("seasons", "_days"):
            vars(earlier).pop(cached, None)
        earlier._log = replace(
            self._log, end=self._log.end - self.period * (len(self.use) - period)
        )
        earlier.use, earlier.visits = self.use.iloc[:period], self.visits.iloc[:period]
        return earlier

    def _typed(self, plan: Any) -> pd.Series:
        if not isinstance(plan, StockLevels):
            plan = StockLevels(plan.dropna() if isinstance(plan, pd.Series) else plan)
        return pd.Series({site: find_label(site, plan.levels) for site in self.use}, dtype=float)

    def _unstocked(self) -> list[str]:
        mean = self.before_each("mean").iloc[-1]
        causes = {
            f"Open for under {LEAST_PERIODS} whole periods, too few to set stock": mean.isna(),
            f"Nothing was used in the last {self.recent:,} periods, so no stock is set": mean == 0,
        }
        return [f"{why}: {listing(mean.index[at])}." for why, at in causes.items() if at.any()]


@dataclass(frozen=True)
class StockMethod(Method):
    def levels(self, problem: StockProblem) -> tuple[pd.DataFrame, float | None]:
        """The stock by period and site, and the last period's safety factor."""
        raise NotImplementedError


@dataclass(frozen=True)
class SafetyStock(StockMethod):
    """The mean plus enough standard deviations to run out in no more than `risk` of periods."""

    risk: float = 0.05

    def __post_init__(self) -> None:
        check_number("risk", self.risk, least=1e-6, most=0.5)

    def factors(self, problem: StockProblem) -> Floats | float:
        return safety_factor(self.name, self.risk)

    def levels(self, problem: StockProblem) -> tuple[pd.DataFrame, float]:
        factors = np.broadcast_to(self.factors(problem), len(problem.use) + 1)
        margin = problem.before_each("std", seasonal=True).mul(factors, axis=0)
        return problem.before_each("mean", seasonal=True) + margin, float(factors[-1])


@dataclass(frozen=True)
class CalibratedStock(SafetyStock):
    """The least safety factor that would have kept to `risk` in earlier periods.

    >>> CalibratedStock(risk=0.01).risk
    0.01
    """

    name, label = "calibrated", "past surprises"

    def factors(self, problem: StockProblem) -> Floats:
        mean, sd = (problem.before_each(each, seasonal=True) for each in ("mean", "std"))
        errors, memory = ((problem.use - mean) / sd.clip(lower=1e-9)).to_numpy(), problem.recent
        remembered = (errors[max(0, now - _MEMORY * memory) : now] for now in range(len(errors)))
        return np.array([self._exceeded(each[~np.isnan(each)]) for each in remembered])

    def _exceeded(self, errors: Floats) -> float:
        """The error that one more like these exceeds with probability at most `risk`."""
        rank = math.ceil((len(errors) + 1) * (1 - self.risk) - 1e-9)
        if rank > len(errors):  # too few to see such a risk
            factor = errors.max(initial=safety_factor("normal", self.risk))
        else:
            factor = np.partition(errors, rank - 1)[rank - 1]
        return float(np.clip(factor, 0, safety_factor("moments", self.risk)))


@dataclass(frozen=True)
class NormalStock(SafetyStock):
    """Keeps to `risk` if a period's use is normal.

    >>> NormalStock(risk=0.1).name
    'normal'
    """

    name, label = "normal", "a bell curve"


@dataclass(frozen=True)
class MomentStock(SafetyStock):
    """Keeps to `risk` for any distribution of use with the recent mean and sd.

    >>> MomentStock(risk=0.1).name
    'moments'
    """

    name, label = "moments", "the worst case"


@dataclass(frozen=True)
class UncertainMomentStock(SafetyStock):
    """As `MomentStock`, when the mean and sd may be wrong by `gamma`, as in `safety_factor`.

    >>> UncertainMomentStock(risk=0.1, gamma=(0.5, 2)).gamma
    (0.5, 2.0)
    """

    name, label = "uncertain-moments", "extra caution"
    gamma: Sequence[float] = DEFAULT_GAMMA

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "gamma", check_gamma(self.gamma))

    def factors(self, problem: StockProblem) -> float:
        return safety_factor(self.name, self.risk, self.gamma)


@dataclass(frozen=True)
class AverageUse(StockMethod):
    """The simple rule: so many `times` the mean use in recent periods.

    >>> AverageUse(times=1.5).times
    1.5
    """

    name, label = "average-use", "average use"
    times: float = 1.0

    def __post_init__(self) -> None:
        check_number("times", self.times, above=0, most=100)

    def levels(self, problem: StockProblem) -> tuple[pd.DataFrame, None]:
        return self.times * problem.before_each("mean"), None


@dataclass(frozen=True)
class BusiestPeriod(StockMethod):
    """The simple rule: the use in the busiest recent period.

    >>> BusiestPeriod().label
    'busiest recent period'
    """

    name, label = "busiest-period", "busiest recent period"

    def levels(self, problem: StockProblem) -> tuple[pd.DataFrame, None]:
        return problem.before_each("max"), None


STOCK_METHODS = Registry[SafetyStock](
    CalibratedStock, NormalStock, MomentStock, UncertainMomentStock
)
