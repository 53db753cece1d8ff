"""How much should each site hold at the start of a restocking period?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.exchange.places import read_plan
from careops.data.exchange.supplies import read_stock
from careops.data.exchange.visits import End, read_visits
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.evaluate.comparison import compare
from careops.evaluate.exchange.stock import FIGURES
from careops.optimize.exchange.stock import (
    STOCK_METHODS,
    AverageUse,
    BusiestPeriod,
    StockLevels,
    StockMethod,
    StockProblem,
)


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
    method: str = "calibrated",
    gamma: Sequence[float] | None = None,
    recent: int = 26,
    per_visit: float | None = None,
    keep_large: bool = False,
    plan: TableSource | None = None,
    current: TableSource | None = None,
    end: End = None,
    read: ReadOptions | None = None,
) -> StockPlan:
    """The stock that runs out in no more than `risk` of periods, each of `period` days.

    Use is measured over the `recent` periods. `per_visit` stands in for the log's quantities,
    `keep_large` believes outlying ones, and `current` is a table of what each site holds today.
    With a `plan` from `site`, the sites stocked are the plan's.
    """
    chosen = STOCK_METHODS.make(method, risk=risk, gamma=gamma)
    methods: dict[str, StockMethod] = {method: chosen}
    methods |= STOCK_METHODS.make_each(["calibrated", "normal", "moments"], risk=risk)
    methods |= {"average use": AverageUse(), "average use plus half": AverageUse(1.5)}
    methods |= {BusiestPeriod.label: BusiestPeriod()}
    log = read_visits(visits, read, end=end)
    held = None if current is None else read_stock(current, read)
    sites = None if plan is None else read_plan(plan, read)
    readings = settle(read, log.every_row, held, sites)

    problem = StockProblem(
        log, period=period, recent=recent, per_visit=per_visit, keep_large=keep_large, plan=sites
    )
    plans = {name: problem.solve(each) for name, each in methods.items()}
    plans |= {"today": StockLevels.load(held)} if held else {}
    replay, scores = problem.replay(plans[method]), pd.DataFrame(columns=["name", *FIGURES])
    if len(replay):
        scores = compare(plans, on=problem).estimates.reset_index()
    return StockPlan(
        method=method,
        risk=float(chosen.risk),
        period=problem.period,
        safety=plans[method].safety or 0.0,
        as_of=problem.as_of,
        sites=problem.sites(plans[method]),
        plans=scores,
        replay=replay,
        readings=readings,
        notes=problem.notes,
    )
