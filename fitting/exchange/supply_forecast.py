"""The supplies that each site will give out, with 95% ranges.

Given a forecast of visits, each site keeps its recent share of them and its recent amount for a
visit. Without one, as for a table of totals, an item's own seasons and trend are carried forward.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from careops.data import limits
from careops.data.checks import check_count
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.items import supply_items, with_quantity
from careops.data.exchange.supplies import SupplyUse, usable_amounts, use_by_period
from careops.data.exchange.visits import End, VisitLog, as_supply_log
from careops.data.notes import Parameter
from careops.fitting.exchange.activity import Activity, fit_activity
from careops.fitting.exchange.seasonal_use import period_days

_RECENT, _LATELY = 182, 91  # days behind the amount for a visit, and behind a site's share
_LEAST_PERIODS = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SupplyOutlook(Displayable):
    """`items` has the `quantity` of each `item` at each `site` in the `days` after `as_of`.

    `item_totals` has the same for all sites together. Both have the `recent` use for as many days,
    and `items` the `recent_visits` behind it.
    """

    days: int
    as_of: str
    items: pd.DataFrame
    item_totals: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def forecast_supplies(
    visits: pd.DataFrame | VisitLog,
    *,
    days: int,
    items: Sequence[str] = (),
    expected: Estimate | None = None,
    end: End = None,
) -> SupplyOutlook:
    """`visits` is a log, or totals with a date, perhaps a site, and a column for each item.

    `expected` are the visits in those days, such as the `total` of a model's `outlook`.

    >>> weeks = pd.date_range("2025-01-06", periods=20, freq="7D")
    >>> totals = pd.DataFrame({"date": weeks, "syringes": [650, 750] * 10})
    >>> round(forecast_supplies(totals, days=28).items["quantity"][0].mean)
    2800
    """
    days, log = check_count("days", days, most=limits.FORECAST_DAYS), as_supply_log(visits, end)
    amounts, _, about = supply_items(log, items)
    if amounts.columns.empty and expected is None:
        said = f"{log.every_row.name} has no column of supplies. Name them with "
        raise InputError(said, Parameter("items", "A,B"), ".")
    rows, notes = [], list(about)
    for item, own in amounts.items():
        one = with_quantity(log, own)
        found = (
            _by_itself(one, days, notes)
            if expected is None
            else _by_visit(one, days, expected, notes)
        )
        rows += [{"item": item, **row} for row in found]
    columns = ["item", "site", "quantity", "recent", "recent_visits", "recent_people"]
    frame = pd.DataFrame(rows, columns=columns)
    frame["recent_people"] = frame["recent_people"].astype(float).fillna(frame["recent_visits"])
    whole = frame["site"].isna()
    return SupplyOutlook(
        days=days,
        as_of=log.as_of,
        items=frame[~whole].reset_index(drop=True),
        item_totals=frame[whole].drop(columns="site").reset_index(drop=True),
        notes=tuple(dict.fromkeys(notes)),
    )


def _by_visit(
    log: VisitLog, days: int, expected: Estimate, notes: list[str]
) -> list[dict[str, object]]:
    rows, about = usable_amounts(log)
    notes += about
    ago = rows["day"].max() - rows["day"]  # a closure at the end leaves the shares as they were
    recent, lately = rows[ago < _RECENT], rows[ago < _LATELY]
    daily = rows.groupby("day")[["amount", "visit"]].sum()
    given, made = daily.to_numpy(float).T
    season = fit_activity(log.day_zero + daily.index.to_numpy(), given, made, trend=False)
    ahead = season.slow(log.day_zero + log.end + np.arange(1, days + 1)).mean()
    change = ahead / (season.slow(log.day_zero + recent["day"].to_numpy()).mean() or 1)
    spread = ((expected.high - expected.low) / 3.92) ** 2
    # A client keeps to a site and an amount, so their visits do not vary independently.
    person = pd.factorize(recent["client"])[0]
    person = np.where(person < 0, person.max() + 1 + np.arange(len(person)), person)
    visits, covered = recent["visit"].sum(), min(_LATELY, ago.max() + 1)
    share, seen = (each.groupby("site")["visit"].sum() for each in (lately, recent))
    each_visit = recent.groupby("site")["amount"].sum() / seen * share / share.sum()
    found = []
    for site in [*share.index, None]:
        mean = each_visit.sum() if site is None else each_visit[site]
        here = (site is None) | (recent["site"] == site)
        amounts = recent["amount"] * here
        varied = (np.bincount(person, amounts - mean * recent["visit"]) ** 2).sum() / visits
        varied *= expected.mean * (1 + expected.mean / visits) * min(1, (days / _RECENT) ** 0.5)
        used = lately["amount"][(site is None) | (lately["site"] == site)].sum()
        quantity = _range(change * mean * expected.mean, change**2 * (spread * mean**2 + varied))
        behind = visits if site is None else seen[site]
        found.append(
            {
                "site": site,
                "quantity": quantity,
                "recent": used * days / covered,
                "recent_visits": behind,
                "recent_people": len(set(person[(ago[recent.index] < _LATELY) & here])),
            }
        )
    return found


def _by_itself(log: VisitLog, days: int, notes: list[str]) -> list[dict[str, object]]:
    period = log.grain or 7
    use: SupplyUse = use_by_period(log, round(period), keep_large=None)
    notes += use.notes
    if len(use.supplies) < _LEAST_PERIODS:
        raise InputError(
            f"{log.every_row.name} has too few totals. A forecast needs {_LEAST_PERIODS}."
        )
    when, total = period_days(log, len(use.supplies), period), use.supplies.sum(axis=1).to_numpy()
    lengths = log.period_lengths(len(total))
    activity: Activity = fit_activity(when, total, lengths)
    usual, count = (
        activity.slow(when) * lengths + 1e-9,
        max(_LEAST_PERIODS, round(_RECENT / period)),
    )
    ahead = activity.slow(log.day_zero + log.end + np.arange(1, days + 1)).sum()
    found = []
    for site, used in [*use.supplies.items(), (None, pd.Series(total))]:
        used = used.dropna()
        if not len(used):
            continue
        own, ratios = usual[-len(used) :], used.to_numpy() / usual[-len(used) :]
        level = used.tail(count).sum() / own[-count:].sum()
        # How far past stretches of this length fell from the level before each of them.
        span = max(1, round(days / period))
        before = pd.Series(ratios).rolling(count, min_periods=1).mean().shift(span)
        misses = (pd.Series(ratios).rolling(span).mean() - before).dropna()
        chance = ratios.var() * (period / days + 1 / min(count, len(used)))
        spread = (
            max(chance, (misses**2).mean() if len(misses) else 0) + (level * activity.error) ** 2
        )
        row = {"site": site, "quantity": _range(level * ahead, spread * ahead**2)}
        lately = max(1, round(_LATELY / period))
        visits = use.visits.tail(count).sum()
        recent = used.tail(lately).sum() * days / lengths[-min(lately, len(used)) :].sum()
        found.append(
            row
            | {"recent": recent, "recent_visits": visits.sum() if site is None else visits[site]}
        )
    return found


def _range(mean: float, variance: float) -> Estimate:
    if not (mean > 0 and variance > 0):
        return Estimate(float(mean), float(mean), float(mean))
    low, high = gammaincinv(mean**2 / variance, [0.025, 0.975]) * variance / mean
    return Estimate(float(mean), float(min(low, mean)), float(max(high, mean)))
