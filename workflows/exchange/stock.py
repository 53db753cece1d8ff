"""How much should each site hold at the start of a restocking period?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.exchange.items import supply_items, with_quantity
from careops.data.exchange.on_hand import read_on_hand
from careops.data.exchange.places import read_plan
from careops.data.exchange.supplies import read_stock
from careops.data.exchange.visits import End, VisitLog, read_supplies
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.evaluate.comparison import compare
from careops.evaluate.exchange.stock import FIGURES
from careops.optimize.exchange.orders import plan_orders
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

    `replay` has the `visits`, `use` and `stock` of each site in each of those periods. All three
    name the `item`, and `safety` is that of the first. `orders` needs the stock in hand.
    """

    method: str
    risk: float
    period: int
    safety: float
    as_of: str
    sites: pd.DataFrame
    plans: pd.DataFrame
    replay: pd.DataFrame
    orders: pd.DataFrame | None = None

    @property
    def items(self) -> list[str]:
        return list(self.sites["item"].unique())

    def to_dict(self) -> dict[str, Any]:
        keys = ("method", "risk", "period", "safety", "as_of", "items", "sites", "plans", "orders")
        return {key: getattr(self, key) for key in keys}

    def tables(self) -> dict[str, pd.DataFrame]:
        orders = {} if self.orders is None else {"Orders": self.orders}
        return orders | {"Stock": self.sites.dropna(subset="stock"), "Plans": self.plans}


def stock(
    visits: TableSource,
    *,
    items: Sequence[str] = (),
    period: int = 7,
    risk: float = 0.05,
    method: str = "calibrated",
    gamma: Sequence[float] | None = None,
    recent: int = 26,
    per_visit: float | None = None,
    keep_large: bool = False,
    plan: TableSource | None = None,
    current: TableSource | None = None,
    on_hand: TableSource | None = None,
    lead_time: float | None = None,
    pack: float | None = None,
    end: End = None,
    read: ReadOptions | None = None,
) -> StockPlan:
    """The stock of each item that runs out in no more than `risk` of periods of `period` days.

    `visits` is a log or a table of totals. Use is measured over the `recent` periods. `per_visit`
    stands in for the log's quantities, `keep_large` believes outlying ones, and `current` has the
    levels kept today. With a `plan` from `site`, the sites stocked are the plan's. With the
    stock `on_hand` there are orders, for which `lead_time` and `pack` fill that table's blanks.
    """
    chosen = STOCK_METHODS.make(method, risk=risk, gamma=gamma)
    methods: dict[str, StockMethod] = {method: chosen}
    methods |= STOCK_METHODS.make_each(["calibrated", "normal", "moments"], risk=risk)
    methods |= {"average use": AverageUse(), "average use plus half": AverageUse(1.5)}
    methods |= {BusiestPeriod.label: BusiestPeriod()}
    terms = {k: v for k, v in (("lead_time", lead_time), ("pack", pack)) if v is not None}
    if terms and on_hand is None:
        raise InputError(
            Parameter(next(iter(terms))), " is for orders. Give ", Parameter("on_hand"), " too."
        )
    log = read_supplies(visits, read, end=end)
    levels = None if current is None else read_stock(current, read)
    sites = None if plan is None else read_plan(plan, read)
    held = None if on_hand is None else read_on_hand(on_hand, read)
    readings = settle(read, log.every_row, levels, sites, held)

    logs, notes = _by_item(log, items, per_visit)
    solved, tables = dict[str, StockLevels](), []
    for item, own in logs.items():
        options: dict[str, Any] = {"per_visit": per_visit, "keep_large": keep_large, "plan": sites}
        problem = StockProblem(own, period=period, recent=recent, **options)
        plans = {name: problem.solve(each) for name, each in methods.items()}
        plans |= _today(levels, item, first=not solved)
        solved[item], notes = plans[method], [*notes, *problem.notes]
        replay, scores = problem.replay(plans[method]), pd.DataFrame(columns=["name", *FIGURES])
        if len(replay):
            scores = compare(plans, on=problem).estimates.reset_index()
        tables.append([t.assign(item=item) for t in (problem.sites(plans[method]), scores, replay)])
    orders, about_orders = plan_orders(solved, held, **terms) if held else (None, [])
    by_site, scores, replay = (
        pd.concat([t for t in each if len(t)] or each[:1], ignore_index=True)
        for each in zip(*tables, strict=True)
    )
    return StockPlan(
        method=method,
        risk=float(chosen.risk),
        period=problem.period,
        safety=next(iter(solved.values())).safety or 0.0,
        as_of=problem.as_of,
        sites=by_site,
        plans=scores,
        replay=replay,
        orders=orders,
        readings=readings,
        notes=tuple(dict.fromkeys([*notes, *about_orders])),
    )


def _by_item(
    log: VisitLog, items: Sequence[str], per_visit: float | None
) -> tuple[dict[str, VisitLog], list[str]]:
    if per_visit is not None and (items or log.grain):
        said = " stands in for a visit's quantity, so it goes with neither totals nor "
        raise InputError(Parameter("per_visit"), said, Parameter("items"), ". Leave it out.")
    if per_visit is not None:
        return {"supplies": log}, []
    amounts, _, notes = supply_items(log, items)
    if log.grain and amounts.columns.empty:
        said = (
            f"{log.every_row.name} has no column of clients, and none of supplies. Name one with "
        )
        raise InputError(
            said, Parameter("columns", {"client": "HEADER"}), " or ", Parameter("items", "A,B"), "."
        )
    logs = {str(item): with_quantity(log, own) for item, own in amounts.items()}
    return logs or {"supplies": log}, list(notes)


def _today(levels: Table | None, item: str, first: bool) -> dict[str, StockLevels]:
    """Levels that name no item are those of the first."""
    if levels is None:
        return {}
    rows = levels.frame
    rows = (
        rows[rows["item"].map(label_key) == label_key(item)]
        if "item" in rows
        else rows[: len(rows) * first]
    )
    return {"today": StockLevels(rows.set_index("site")["stock"])} if len(rows) else {}
