"""Supplies used, by site and restocking period, and the table of what each site holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.errors import InputError
from careops.data.exchange.program import LARGEST
from careops.data.exchange.visits import VisitLog
from careops.data.labels import BLANK
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

ALL_SITES = "All sites"
STOCK_ROLES = (
    Role("site", "label", names("site name, location, name"), required=True),
    Role("stock", "number", names("hold, held, level, par, par level, quantity"), required=True),
)


@dataclass(frozen=True, eq=False, repr=False)
class Use:
    """A row for each whole period, the latest last, and a column for each site.

    `supplies` is NaN until a site has been open for a whole period.
    """

    supplies: pd.DataFrame
    visits: pd.DataFrame
    notes: tuple[str, ...]


def use_by_period(log: VisitLog, period: int, per_visit: float | None) -> Use:
    """Periods are counted back from the log's end, so only the first can be cut short."""
    rows = log.table.frame  # not the merged visits: a client may use two sites on one day
    site = rows["site"].fillna(BLANK) if "site" in rows else pd.Series(ALL_SITES, rows.index)
    if site.nunique() > limits.SITES:
        raise InputError(
            f"{log.table.name} names {site.nunique():,} sites, and the limit is {limits.SITES}. "
            "Name the right column with --column site=HEADER, or keep some with --where."
        )
    periods = (log.end - int(rows["day"].min()) + 1) // period
    number = periods - 1 - (log.end - rows["day"]) // period
    visit = ~rows.assign(site=site).duplicated(["client", "day", "site"])  # a row for each item
    quantity, notes = _quantities(log.table, site, visit, per_visit)
    supplies, visits = (
        each.groupby([number, site])
        .sum()
        .unstack(fill_value=0)
        .reindex(range(periods), fill_value=0)
        for each in (quantity, visit)
    )
    opened = number.groupby(site).min()
    running = np.arange(periods)[:, None] > opened.where(opened > 0, -1).to_numpy()
    if early := int((number < 0).sum()):
        notes += (f"Rows left out for falling before the log's first whole period: {early:,}.",)
    if nameless := log.table.reading.reasons.get("no client"):
        notes += (
            f"Supplies in the rows with no client ({nameless:,}) are not counted, so stock may be "
            "too low. Give those rows any made-up client to count them.",
        )
    return Use(supplies.astype(float).where(running), visits, notes)


def read_stock(source: TableSource, options: ReadOptions | None = None) -> Table:
    table = read_table(source, STOCK_ROLES, options, what="table of stock")
    if (twice := table.frame["site"].duplicated(keep=False)).any():
        raise table.fault("site", twice, "the same site is listed twice", "Keep one row for each.")
    if (bad := ~table.frame["stock"].between(0, LARGEST**2)).any():
        raise table.fault("stock", bad, "this is out of range", "Give the amount held, 0 or more.")
    return table


def _quantities(
    table: Table, site: pd.Series, visit: pd.Series, per_visit: float | None
) -> tuple[pd.Series, tuple[str, ...]]:
    """Supplies in each row. `visit` marks the first row of each visit."""
    recorded = table.has("quantity") and table.frame["quantity"].notna().any()
    if per_visit is not None:
        note = "--per-visit is used in place of the log's own quantities."
        return per_visit * visit, (note,) * bool(recorded)
    if not recorded:
        return 1.0 * visit, (
            f"{table.name} has no quantities, so stock is counted in visits' worth. Give "
            "--per-visit N, or name the column with --column quantity=HEADER.",
        )
    quantity = table.frame["quantity"]
    if (huge := quantity > LARGEST).any():
        raise table.fault("quantity", huge, "this is out of range", "Correct it or leave it blank.")
    blank = int(quantity.isna().sum())
    note = f"{blank:,} rows have no quantity. Each is counted at its site's average."
    usual = quantity.groupby(site).transform("mean").fillna(quantity.mean())
    return quantity.fillna(usual), (note,) * bool(blank)
