"""What to order: enough to last until the delivery after next, less what will still be good."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_number
from careops.data.errors import InputError, listing, suggestion
from careops.data.exchange.on_hand import read_on_hand
from careops.data.exchange.program import LARGEST
from careops.data.exchange.supplies import ALL_SITES
from careops.data.labels import find_label, label_key
from careops.data.notes import Note
from careops.data.reading.table import Table
from careops.optimize.exchange.stock import StockLevels

COLUMNS = [
    "item",
    "site",
    "order",
    "packs",
    "on_hand",
    "on_order",
    "expiring",
    "needed",
    "runs_short",
]


def plan_orders(
    plans: Mapping[str, StockLevels],
    on_hand: pd.DataFrame | Table,
    *,
    lead_time: float = 0,
    pack: float = 1,
) -> tuple[pd.DataFrame, list[str]]:
    """An order for each item and site, and notes. `plans` has each item's solved stock.

    `on_hand` has a row for each batch: item, on_hand, and perhaps site, on_order, pack, lead_time
    (in days) and expiry. Without sites it is one store for them all. `expiring` will go out of date
    before it is used, and `runs_short` marks stock that will not last until the order comes.

    >>> from careops.optimize.exchange.stock import NormalStock, StockProblem
    >>> visits = pd.DataFrame({"client": "A", "date": range(56), "quantity": 10})
    >>> plans = {"syringes": StockProblem(visits).solve(NormalStock())}
    >>> held = pd.DataFrame({"item": ["syringes"], "on_hand": [30]})
    >>> plan_orders(plans, held, lead_time=7, pack=50)[0]["order"].tolist()
    [150.0]
    """
    usual = {
        "lead_time": check_number("lead_time", lead_time, least=0, most=limits.FORECAST_DAYS),
        "pack": check_number("pack", pack, above=0, most=LARGEST),
    }
    table = read_on_hand(on_hand)
    held, rows, absent = _batches(table, plans), [], []
    for item, plan in plans.items():
        if (problem := plan.problem) is None:
            raise InputError(f"The stock of {item} was typed. An order needs a solved plan.")
        own = held[held["item"] == item]
        terms = {key: own[key].max() if own[key].count() else value for key, value in usual.items()}
        means = problem.before_each("mean", seasonal=True).iloc[-1][list(plan.levels)]
        margins = (pd.Series(plan.levels, dtype=float) - means).clip(lower=0)
        if not table.has("site"):
            means, margins = (pd.Series({ALL_SITES: each.sum()}) for each in (means, margins))
        if strays := [s for s in own["site"].unique() if find_label(s, dict(means)) is None]:
            said = (
                f"{table.name} has {item} at {listing(strays)}, where the log shows no recent use."
            )
            absent.append(Note(said, " It is not counted.", warning=True))
        days = problem.period + terms["lead_time"]
        periods = days / problem.period
        for site, mean in means.items():
            batches = own[own["site"].map(label_key) == label_key(site)]
            if batches.empty:
                absent.append(
                    Note(
                        f"{table.name} lists no {item} at {site}, so none is counted.", warning=True
                    )
                )
            daily = mean * problem.season_ahead(days) / problem.period
            usable, expiring = _usable(batches, problem.days_until(batches["expiry"]), daily, days)
            needed = np.ceil(round(daily * days + margins[site] * np.sqrt(periods), 4))
            coming = batches["on_order"].sum()
            packs = np.ceil(max(needed - usable - coming, 0) / terms["pack"] - 1e-9) + 0.0
            short = usable + coming < daily * terms["lead_time"]
            figures = packs * terms["pack"], int(packs), batches["on_hand"].sum(), coming
            rows.append((item, site, *figures, round(expiring), needed, bool(short)))
    return pd.DataFrame(rows, columns=COLUMNS), list(absent)


def _batches(table: Table, plans: Mapping[str, StockLevels]) -> pd.DataFrame:
    held = table.frame.reindex(
        columns=["item", "site", "on_hand", "on_order", "pack", "lead_time", "expiry"]
    )
    if not table.has("item") and len(plans) > 1:
        raise InputError(
            f"{table.name} has no column 'item'. Add one, to tell {listing(plans)} apart."
        )
    names = {name: name for name in plans}
    items = (
        held["item"].map(lambda n: find_label(n, names))
        if table.has("item")
        else pd.Series(next(iter(plans)), held.index)
    )
    if (unknown := items.isna()).any():
        hint = suggestion(str(held["item"][unknown].iloc[0]), list(plans))
        raise table.fault("item", unknown, "this item is not among those counted in the log", hint)
    return held.assign(item=items, site=held["site"] if table.has("site") else ALL_SITES)


def _usable(
    batches: pd.DataFrame, lasts: pd.Series, daily: float, days: float
) -> tuple[float, float]:
    """Soonest to expire is used first. What is good for all of `days`, and what will be wasted."""
    usable = used = 0.0
    for life, amount in sorted(zip(lasts, batches["on_hand"], strict=True)):
        taken = amount if np.isinf(life) else float(np.clip(daily * life - used, 0, amount))
        used += taken
        usable += amount if life >= days else taken
    return usable, batches["on_hand"].sum() - used
