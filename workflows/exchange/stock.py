"""How much should each site hold at the start of a restocking period?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_choice, check_count, check_number
from careops.data.errors import InputError, listing
from careops.data.exchange.program import LARGEST
from careops.data.exchange.supplies import SupplyUse, read_stock, use_by_period
from careops.data.exchange.visits import End, read_visits
from careops.data.labels import find_label
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.evaluate.exchange.stock import later_periods, score_levels, shortfalls, simple_rules
from careops.optimize.exchange.stock import (
    CALIBRATED,
    LEAST_PERIODS,
    METHODS,
    before_each,
    safety_factors,
    stock_levels,
)
from careops.optimize.safety import DEFAULT_GAMMA

TODAY = "today"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StockPlan(Result):
    """`sites` has the `stock` to hold. `plans` scores each way of setting it on later periods.

    `replay` has the `visits`, `use` and `stock` of each site in each of those periods.
    """

    method: str
    risk: float
    period: int
    safety: float
    as_of: str
    sites: pd.DataFrame
    plans: pd.DataFrame
    replay: pd.DataFrame

    @property
    def summary(self) -> str:
        every = {1: "day", 7: "week"}.get(self.period, f"{self.period} days")
        count = self.sites["stock"].count()
        where = f" across {count} sites" * bool(count > 1)
        text = f"Restock to {self.sites['stock'].sum():,.0f}{where} every {every}"
        text += f", going by use up to {self.as_of}."
        if self.plans.empty:
            return f"{text} The log holds too little to test this on later periods."
        plans = self.plans.set_index("name")
        own = plans.loc[self.method]
        text += (
            f" On later periods, stock set this way ran out {own['ran_out'].mean:.1%} of the time, "
            f"against the {100 * self.risk:.3g}% promised."
        )
        kept = plans[[each.mean <= self.risk for each in plans["ran_out"]]]
        leanest = kept["stock"].idxmin() if len(kept) else None
        if own["ran_out"].low > self.risk:
            advice = f"go by '{leanest}', which kept it" if leanest else "lower --risk"
            return f"{text} That breaks the promise: {advice}."
        if own["ran_out"].mean > self.risk:
            text += " So small an excess may be chance."
        if leanest and kept.loc[leanest, "stock"] < 0.99 * own["stock"]:
            saved = 1 - kept.loc[leanest, "stock"] / own["stock"]
            return f"{text} Going by '{leanest}' kept that promise with {saved:.0%} less stock."
        return text

    def to_dict(self) -> dict[str, Any]:
        keys = ("method", "risk", "period", "safety", "as_of", "sites", "plans")
        return {key: getattr(self, key) for key in keys}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Stock": self.sites.dropna(subset="stock"), "Plans": self.plans}


def stock(
    visits: TableSource,
    *,
    period: int = 7,
    risk: float = 0.05,
    method: str = CALIBRATED,
    gamma: Sequence[float] | None = None,
    recent: int = 26,
    per_visit: float | None = None,
    keep_large: bool = False,
    current: TableSource | None = None,
    end: End = None,
    read: ReadOptions | None = None,
) -> StockPlan:
    """The stock that runs out in no more than `risk` of periods, each of `period` days.

    Use is measured over the `recent` periods. `per_visit` stands in for the log's quantities, and
    `current` is a table of what each site holds today.
    """
    period = check_count("--period", period, most=limits.FORECAST_DAYS)
    risk = check_number("--risk", risk, least=1e-6, most=0.5)
    recent = check_count("--recent", recent, least=LEAST_PERIODS, most=limits.FORECAST_DAYS)
    if check_choice("--method", method, METHODS) != "uncertain-moments" and gamma is not None:
        raise InputError("--gamma is for --method uncertain-moments. Leave it out, or use that.")
    if per_visit is not None:
        per_visit = check_number("--per-visit", per_visit, above=0, most=LARGEST)
    log, held = (
        read_visits(visits, read, end=end),
        None if current is None else read_stock(current, read),
    )
    readings = settle(read, log.every_row, held)
    use = use_by_period(log, period, per_visit, keep_large)
    _check_length(use, log.every_row.name, period)
    factors = {
        name: safety_factors(
            use.supplies, recent, risk, name, DEFAULT_GAMMA if gamma is None else gamma
        )
        for name in dict.fromkeys([method, CALIBRATED, "normal", "moments"])
    }
    levels = {name: stock_levels(use.supplies, recent, each) for name, each in factors.items()}
    levels |= simple_rules(use.supplies, recent)
    later = later_periods(use.supplies, recent)
    if held:
        levels[TODAY] = _todays_levels(held, levels[method], later)
    sites = _sites(use, recent, later, levels[method])
    return StockPlan(
        method=method,
        risk=risk,
        period=period,
        safety=float(factors[method][-1]),
        as_of=log.as_of,
        sites=sites,
        plans=score_levels(later, levels),
        replay=_replay(use, later, levels[method]),
        readings=readings,
        notes=use.notes + _cautions(sites, recent),
    )


def _check_length(use: SupplyUse, name: str, period: int) -> None:
    if (periods := len(use.supplies)) < LEAST_PERIODS:
        raise InputError(
            f"{name} covers {periods} whole period{'s' * (periods != 1)} of {period:,} days, and "
            f"{LEAST_PERIODS} are needed to see how use varies. Give a longer log, or a shorter "
            "--period."
        )


def _todays_levels(held: Table, like: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    amounts = dict(zip(held.frame["site"], held.frame["stock"], strict=True))
    today = pd.Series({site: find_label(site, amounts) for site in like}, dtype=float)
    if (missing := today.isna() & later.notna().any()).any():
        raise InputError(
            f"{held.name} has no stock for {listing(map(repr, today.index[missing]))}. Add a row "
            "for each site in the log, or keep some sites with --where."
        )
    return like * 0 + today


def _sites(use: SupplyUse, recent: int, later: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "stock": levels.iloc[-1].astype("Int64"),
        "mean": before_each(use.supplies, recent, "mean").iloc[-1],
        "sd": before_each(use.supplies, recent, "std").iloc[-1],
        "busiest": before_each(use.supplies, recent, "max").iloc[-1],
        "recent_visits": use.visits.tail(recent).sum(),
        "periods_tested": later.count(),
        "periods_short": (shortfalls(later, levels) > 0).sum(),
    }
    return pd.DataFrame(columns).rename_axis("site").reset_index()


def _replay(use: SupplyUse, later: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    period, site = np.nonzero(later.notna().to_numpy())
    return pd.DataFrame(
        {
            "site": later.columns[site],
            "periods_ago": len(use.supplies) - later.index[period],
            "visits": use.visits.loc[later.index].to_numpy()[period, site],
            "use": later.to_numpy()[period, site],
            "stock": levels.loc[later.index].to_numpy()[period, site],
        }
    )


def _cautions(sites: pd.DataFrame, recent: int) -> tuple[str, ...]:
    causes = {
        f"Open for under {LEAST_PERIODS} whole periods, too few to set stock": sites["mean"].isna(),
        f"Nothing was used in the last {recent:,} periods, so no stock is set": sites["mean"] == 0,
    }
    return tuple(
        f"{cause}: {listing(sites['site'][which])}."
        for cause, which in causes.items()
        if which.any()
    )
