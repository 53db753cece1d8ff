"""The supplies that the sites of a plan would have used, had it been in place all along."""

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.exchange.places import PARTNER
from careops.data.exchange.site_layout import KINDS
from careops.data.exchange.supplies import ALL_SITES, SupplyUse
from careops.data.labels import label_key
from careops.data.notes import Command, Note
from careops.data.reading.table import Table


def use_under_plan(use: SupplyUse, plan: Table, period: int, recent: int) -> SupplyUse:
    """A site of the log keeps its own record, scaled by the change in the visits that it serves.

    Any other takes a part of the whole program's, by the visits that it would serve.
    """
    served = ["share_served", "share_served_today", "visits_served"]
    rows = plan.frame.set_index("site").reindex(columns=[*KINDS, *served])
    rows = rows.drop(PARTNER, errors="ignore")
    logged = {label_key(site): site for site in use.supplies if site != ALL_SITES}
    active = use.visits.tail(recent).sum()
    weekly = 7 / period * use.visits.tail(recent).sum(axis=1).mean()
    whole = use.supplies.sum(axis=1), use.visits.sum(axis=1)
    supplies, visits, new, dropped = {}, {}, [], []
    for site, row in rows.iterrows():
        own = logged.pop(label_key(site), None)
        if not row[list(KINDS)].sum():
            dropped += [site] * bool(own and active[own])
            continue
        if own and active[own]:
            share, today = row["share_served"], row["share_served_today"]
            record = use.supplies[own], use.visits[own]
            part = share / today if share > 0 and today > 0 else 1.0
        else:
            record, part = whole, row["visits_served"] / (weekly or np.nan)
            if np.isnan(part := row["share_served"] if np.isnan(part) else part):
                raise InputError(
                    f"{plan.name} uses {site}, which has no recent visit in the log, and does not "
                    "say how many it would serve. Add a column 'visits_served', with the visits a "
                    "week, or use a plan saved from ",
                    Command("site"),
                    ".",
                )
            new.append(site)
        supplies[site], visits[site] = _part_of(record[0], part, recent), record[1] * part
    for site in logged.values():
        supplies[site], visits[site] = use.supplies[site], use.visits[site]
    if not supplies:
        raise InputError(f"{plan.name} has no storefront and no van-day, so nothing needs stock.")
    said = {
        "The log has no recent use for {}, so it is estimated from the visits that the plan "
        "would serve there. Check it after a few weeks.": new,
        "The plan does not list {}, so stock there goes by the log alone. If that is another name "
        "for one of the plan's sites, make the names agree.": list(logged.values()),
    }
    notes = [Note(text.format(listing(at, 8)), warning=True) for text, at in said.items() if at]
    notes += [
        Note(f"The plan does not use {listing(dropped, 8)}, so no stock is set there.")
    ] * bool(dropped)
    return SupplyUse(pd.DataFrame(supplies), pd.DataFrame(visits).round(), (*use.notes, *notes))


def _part_of(use: pd.Series, part: float, recent: int) -> pd.Series:
    """Chance shrinks only with the root of the visits, so a small part varies more for its size."""
    level = use.rolling(recent, min_periods=1).mean()
    return (part * level + max(part, np.sqrt(part)) * (use - level)).clip(lower=0).round(6)
