"""Supplies used, by site and restocking period, and the table of what each site holds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.errors import InputError, listing
from careops.data.exchange.program import LARGEST
from careops.data.exchange.visits import VisitLog
from careops.data.labels import BLANK
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.reading.visit_roles import ITEM

ALL_SITES = "All sites"
STOCK_ROLES = (
    Role("site", "label", names("site name, location, name"), required=True),
    Role("stock", "number", names("hold, held, level, par, par level, quantity"), required=True),
    ITEM,
)
_QUIET_DAYS = 14
_MOST_LATE = 3  # totals missing at the end, after which a site is taken to have closed


class SupplyUse(NamedTuple):
    """A row for each whole period, the latest last, and a column for each site.

    `supplies` is NaN until a site has been open for a whole period.
    """

    supplies: pd.DataFrame
    visits: pd.DataFrame
    notes: tuple[str, ...]


def use_by_period(
    log: VisitLog, period: int, per_visit: float | None = None, keep_large: bool | None = False
) -> SupplyUse:
    """Periods are counted back from the log's end, so only the first can be cut short."""
    table = log.every_row  # not the merged visits: a client may use two sites on one day
    rows, site, visit = table.frame, _sites(table), _starts_a_visit(table)
    if site.nunique() > limits.SITES:
        raise InputError(
            f"{table.name} names {site.nunique():,} sites, and the limit is {limits.SITES}. Name "
            "the right column with ",
            Parameter("columns", {"site": "HEADER"}),
            ", or keep some with ",
            Parameter("where"),
            ".",
        )
    ago, each = log.end - rows["day"], period
    if log.grain:  # totals cannot be cut, so a period is a whole number of them
        ago, each = (ago / log.grain).round().astype(int), max(1, round(period / log.grain))
    periods = (int(ago.max()) + 1) // each
    number = periods - 1 - ago // each
    quantity, notes = _supplies(table, visit, per_visit, keep_large)
    absent = _absent_totals(ago, site, quantity, notes) if log.grain > 1 else {}
    supplies, visits = (
        each.groupby([number, site])
        .sum()
        .unstack(fill_value=0)
        .reindex(range(periods), fill_value=0)
        for each in (quantity, visit & (not log.grain))
    )
    supplies = supplies.astype(float)
    for (name, back), usual in absent.items():
        if (at := periods - 1 - back // each) >= 0:
            supplies.loc[at, name] += usual
    opened = number.groupby(site).min()
    running = np.arange(periods)[:, None] > opened.where(opened > 0, -1).to_numpy()
    if early := int((number < 0).sum()):
        notes.append(f"Rows left out for falling before the log's first whole period: {early:,}.")
    if nameless := int(rows["client"].isna().sum()) * (not log.grain):
        notes.append(f"Rows with no client: {nameless:,}. Each counts as a visit.")
    return SupplyUse(supplies.where(running), visits, (*notes, *quiet_sites(log)))


def usable_amounts(log: VisitLog) -> tuple[pd.DataFrame, list[str]]:
    """Each row's client, day, site and `amount`, and whether it starts a `visit`."""
    table = log.every_row
    amount, notes = _supplies(table, _starts_a_visit(table), None, None)
    rows = table.frame[["client", "day"]].assign(site=_sites(table), amount=amount)
    rows["visit"] = ~rows.duplicated(["client", "day"]) | rows["client"].isna()
    return rows, notes


def outlier_notes(log: VisitLog) -> list[str]:
    """For a report, which counts every quantity as it stands."""
    return _without_outliers(log.every_row, " if it is wrong", "and counts as it stands")[1]


def supplies_per_visit(log: VisitLog) -> tuple[float | None, list[str]]:
    """The average over the visits whose quantity is known, with notes on it."""
    rows = log.every_row.frame
    if "quantity" not in rows or not rows["quantity"].count():
        return None, []
    quantity, notes = _without_outliers(log.every_row, remedy="")
    named = rows["client"].notna()
    visits = quantity[named].groupby([rows["client"], rows["day"]]).sum(min_count=1)
    mean = round(float(pd.concat([visits, quantity[~named]]).mean()), 2)
    return mean, [*notes, f"A visit takes {mean:,.1f} supplies, the average in the log."]


def quiet_sites(log: VisitLog) -> Iterator[Note]:
    """A warning for the sites whose visits stop long before the log's, by their own rhythm."""
    rows = log.every_row.frame
    quiet, latest = [], rows["day"].max()
    for site, days in rows.groupby("site")["day"] if "site" in rows else ():
        gaps = np.diff(np.unique(days))
        if latest - days.max() > max(_QUIET_DAYS, 3 * np.quantile([*gaps, 0], 0.9)):
            quiet.append(f"{site} since {log.day_text(days.max())}")
    if quiet:
        yield Note(
            f"The log has no visit at {listing(quiet)}. If a site has closed, it needs no "
            "supplies and its clients may seem overdue. If its records are missing or under "
            "another name, the figures are too low.",
            kind="quiet-site",
            column=log.every_row.reading.columns["site"],
            warning=True,
        )


def read_stock(source: TableSource, options: ReadOptions | None = None) -> Table:
    table = read_table(source, STOCK_ROLES, options, what="table of stock")
    if (twice := table.frame.drop(columns="stock").duplicated(keep=False)).any():
        raise table.fault("site", twice, "the same site is listed twice", "Keep one row for each.")
    if (bad := ~table.frame["stock"].between(0, LARGEST**2)).any():
        raise table.fault("stock", bad, "this is out of range", "Give the amount held, 0 or more.")
    return table


def _absent_totals(
    ago: pd.Series, site: pd.Series, quantity: pd.Series, notes: list[str]
) -> dict[tuple[str, int], float]:
    """A site's average, for each period that others have reported and it has not.

    A site that often has no row is taken to open only now and then.
    """
    found: dict[tuple[str, int], float] = {}
    reported = ago.unique()
    for name, own in quantity.groupby(site):
        totals = own.groupby(ago[own.index]).sum()
        absent = np.setdiff1d(reported[reported < totals.index.max()], totals.index)
        if not len(absent):
            continue
        if totals.index.min() <= _MOST_LATE and 3 * len(absent) <= len(totals):
            found |= {(str(name), int(back)): float(totals.mean()) for back in absent}
            done = "the site's average. If it was shut, add rows of 0, or remove a closed site"
        else:
            done = "no use. If the records are missing, add them"
        said = f"{name} has no row for {len(absent):,} of the periods. Each counts as {done}."
        notes.append(Note(said, kind="missing-totals", warning=True))
    return found


def _sites(table: Table) -> pd.Series:
    rows = table.frame
    return rows["site"].fillna(BLANK) if "site" in rows else pd.Series(ALL_SITES, rows.index)


def _starts_a_visit(table: Table) -> pd.Series:
    """A visit may have a row for each item, but rows with no client cannot be told to be one."""
    rows = table.frame.assign(site=_sites(table))
    return ~rows.duplicated(["client", "day", "site"]) | rows["client"].isna()


def _supplies(
    table: Table, visit: pd.Series, per_visit: float | None, keep_large: bool | None
) -> tuple[pd.Series, list[str]]:
    """Supplies in each row. `visit` marks each visit's first. `keep_large` is None if no option."""
    recorded = table.has("quantity") and bool(table.frame["quantity"].count())
    if per_visit is not None:
        note = Note(Parameter("per_visit"), " is used in place of the log's own quantities.")
        return per_visit * visit, [note] if recorded else []
    if not recorded:
        note = Note(
            f"{table.name} has no quantities, so stock is counted in visits' worth. Give ",
            Parameter("per_visit", "N"),
            ", or name the column with ",
            Parameter("columns", {"quantity": "HEADER"}),
            ".",
        )
        return 1.0 * visit, [note]
    quantity, notes = table.frame["quantity"], list[str]()
    if (huge := quantity > LARGEST).any():
        raise table.fault("quantity", huge, "this is out of range", "Correct it or leave it blank.")
    blank = int(quantity.isna().sum())
    if not keep_large:
        remedy = Note(", or give ", Parameter("keep_large", True), " if it is right")
        quantity, notes = _without_outliers(table, "" if keep_large is None else remedy)
    if blank:
        notes.append(f"{blank:,} rows have no quantity. Each is counted at its site's average.")
    usual = quantity.groupby(_sites(table)).transform("mean").fillna(quantity.mean())
    return quantity.fillna(usual), notes


def _without_outliers(
    table: Table, remedy: str, done: str = "so the average is counted instead"
) -> tuple[pd.Series, list[str]]:
    """The quantities, with NaN for the few that stand far above all others at their site."""
    quantity, site = table.frame["quantity"], _sites(table)
    given = quantity[quantity > 0]
    if given.max() <= 10 * given.min():  # which saves sorting a long column of ones
        return quantity, []
    ceilings = {
        name: _ceiling(each if len(each) >= 8 else given) for name, each in given.groupby(site)
    }
    if not (far := quantity > site.map(ceilings)).any():
        return quantity, []
    rows, header = quantity.index[far].to_numpy(), table.reading.columns["quantity"]
    warning = Note(
        f"{table.name}, column '{header}', {rows_text(rows)}: "
        f"{listing(map('{:,.10g}'.format, quantity[far]))} {'is' if len(rows) == 1 else 'are'} far "
        f"above the site's other quantities, {done}. Correct the file",
        remedy,
        ".",
        kind="outlying-quantity",
        column=header,
        rows=rows,
        warning=True,
    )
    return quantity.mask(far), [warning]


def _ceiling(quantities: pd.Series) -> float:
    """The largest quantity to believe.

    Real quantities have a long tail, and bulk orders recur. So an outlier is one of only a few that
    are over twice all the rest, and over ten times the 99th percentile.
    """
    top, count = np.sort(quantities)[::-1], len(quantities)
    few = min(count // 4, max(3, min(count // 50, 5 + count // 2_000)))
    for rank in range(few, 0, -1):
        if top[rank - 1] > max(2 * top[rank], 10 * top[max(few, count // 100)]):
            return float(top[rank])
    return np.inf
