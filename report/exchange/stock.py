"""The report of a stock plan: what each site should hold, and promised against achieved."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.optimize.exchange.stock import STOCK_METHODS, StockLevels
from careops.report import charts
from careops.report.document import (
    Block,
    Chart,
    Document,
    Figures,
    Grid,
    Heading,
    Text,
    describe,
    versus,
)
from careops.report.exchange.supplies import in_words
from careops.report.privacy import (
    HIDDEN,
    SMALL_COUNT,
    hidden_note,
    hide_small_counts,
    small_rows,
    without_quiet_periods,
)
from careops.workflows.exchange.stock import StockPlan

_MOST_PERIODS = 104  # in the chart
_BROKEN = "That breaks the promise"
_IN_WORDS = {name: f"{method.label} ({name})" for name, method in STOCK_METHODS.items()}


@describe.register
def _stock_plan(result: StockPlan, small_count: int = SMALL_COUNT) -> Document:
    each = {item: _of_item(result, item) for item in result.items}
    (name, first), several = next(iter(each.items())), len(each) > 1
    blocks: list[Block] = [_headline(first, f" of {name}" * several)]
    blocks += [] if result.orders is None else [_orders(result.orders, result, small_count)]
    for item, own in each.items():
        blocks += [Heading(f"Stock of {item}"), _sites(own.sites, small_count)]
        if len(own.plans):
            blocks += [replace(block, detail=several) for block in _scores(own)]
            blocks += (
                _busiest_site(own.sites, own.replay, result.period, small_count, item)
                if own is first
                else ()
            )
    said = f"Stock of {name} is the mean use plus {result.safety:.2f} standard deviations."
    blocks.append(Text(said, detail=True))
    title = f"Stock for a period of {result.period:,} day{'s' * (result.period != 1)}"
    gain = _verdict(first).replace(", stock set", f", stock{f' of {name}' * several} set")
    if broken := [
        item for item, own in each.items() if own is not first and _BROKEN in _verdict(own)
    ]:
        gain += f" The promise was broken for {listing(broken)}."
    if result.orders is not None:
        return Document(title, _to_order(result.orders), blocks, gain, "Approve this order.")
    amounts = listing(
        f"{own.sites['stock'].sum():,.0f} {in_words(item)}" for item, own in each.items()
    )
    named = several or in_words(name) != "supplies"
    answer = _restock(first.sites["stock"], result.period, result.as_of, amounts * named)
    decision = (
        f"Approve this stock, which accepts running out in {100 * result.risk:.3g}% of periods."
    )
    return Document(title, answer, blocks, gain, decision)


def _of_item(result: StockPlan, item: str) -> StockPlan:
    sites, plans, replay = (
        t[t["item"] == item] for t in (result.sites, result.plans, result.replay)
    )
    return replace(result, sites=sites, plans=plans, replay=replay)


def _to_order(orders: pd.DataFrame) -> str:
    totals = orders.groupby("item", sort=False)["order"].sum()
    wanted = [f"{amount:,.0f} {in_words(str(item))}" for item, amount in totals.items() if amount]
    answer = f"Order {listing(wanted, 6)}." if wanted else "Order nothing this time."
    short = list(orders["item"][orders["runs_short"]].unique())
    return answer + f" Hurry, or borrow: {listing(short)} may run out before it comes." * bool(
        short
    )


def _orders(orders: pd.DataFrame, result: StockPlan, small_count: int) -> Grid:
    headers = {
        "item": "Item",
        "site": "Site",
        "order": "Order",
        "packs": "Packs",
        "needed": "Needed",
    }
    headers |= {"on_hand": "In hand", "on_order": "On order", "expiring": "Will expire unused"}
    table = orders[list(headers)].rename(columns=headers).astype(object)
    sites = result.sites[result.sites["item"] == result.items[0]]
    small = sites["site"][small_rows(sites[["recent_visits"]], small_count)]
    table.loc[orders["site"].isin(small), ["Order", "Packs", "Needed"]] = HIDDEN
    caption = "What is needed lasts from today until the delivery after this one."
    return Grid(table, dict.fromkeys(list(table)[2:], ",.0f"), caption)


def _headline(result: StockPlan, of: str) -> Block:
    """Beside today's stock if that is known, or else beside the usual rule."""
    if result.plans.empty:
        return Figures({"Stock to hold": f"{result.sites['stock'].sum():,.0f}"})
    plans = result.plans.set_index("name")
    rival = "today" if "today" in plans.index else "average use plus half"
    before, after = plans.loc[rival], plans.loc[result.method]
    rows = {
        "Periods in which a site ran out": (before["ran_out"].mean, after["ran_out"].mean, ".1%"),
        f"Stock{of} held in a past period": (before["stock"], after["stock"], ",.0f"),
        "Share of use not met": (before["unmet"], after["unmet"], ".2%"),
    }
    shown = {label: (format(a, spec), format(b, spec)) for label, (a, b, spec) in rows.items()}
    return versus(shown, rival.capitalize())


@describe.register
def _stock_levels(plan: StockLevels, small_count: int = SMALL_COUNT) -> Document:
    if (problem := plan.problem) is None:
        table = plan.table.set_axis(["Site", "Hold"], axis=1)
        answer = f"Restock to {table['Hold'].sum():,.0f}."
        return Document("Stock", answer, [Grid(table, {"Hold": ",.0f"})])
    sites, replay = problem.sites(plan), problem.replay(plan)
    blocks = [
        _sites(sites, small_count),
        *_busiest_site(sites, replay, problem.period, small_count),
    ]
    return Document("Stock", _restock(sites["stock"], problem.period, problem.as_of), blocks)


def _restock(stock: pd.Series, period: int, as_of: str, amounts: str = "") -> str:
    every = {1: "day", 7: "week"}.get(period, f"{period} days")
    where = f" across {stock.count()} sites" * bool(stock.count() > 1)
    amounts = amounts or f"{stock.sum():,.0f}"
    return f"Restock to {amounts}{where} every {every}, going by use up to {as_of}."


def _verdict(result: StockPlan) -> str:
    if result.plans.empty:
        return "The log holds too little to test this on later periods."
    plans, risk = result.plans.set_index("name"), result.risk
    own = plans.loc[result.method]
    text = (
        f"On later periods, stock set this way ran out {own['ran_out']:.1%} of the time, "
        f"against the {100 * risk:.3g}% promised."
    )
    kept = plans[[each.mean <= risk for each in plans["ran_out"]]]
    leanest = kept["stock"].idxmin() if len(kept) else None
    if own["ran_out"].low > risk:
        advice = f"go by '{leanest}', which kept it" if leanest else "ask for a lower risk"
        return f"{text} {_BROKEN}: {advice}."
    if own["ran_out"].mean > risk:
        text += " So small an excess may be chance."
    if leanest and kept.loc[leanest, "stock"] < 0.99 * own["stock"]:
        saved = 1 - kept.loc[leanest, "stock"] / own["stock"]
        return f"{text} Going by '{leanest}' kept that promise with {saved:.0%} less stock."
    return text


def _sites(sites: pd.DataFrame, small_count: int) -> Grid:
    counts = sites[["recent_visits"]]
    headers = {
        "site": "Site",
        "stock": "Hold",
        "mean": "Average use",
        "sd": "Varies by",
        "busiest": "Busiest",
        "periods_tested": "Later periods",
        "periods_short": "Ran out in",
    }
    table, hidden = sites[list(headers)].rename(columns=headers), hidden_note(counts, small_count)
    return Grid(
        hide_small_counts(table, counts, ["Site"], small_count),
        {"Hold": ",.0f", "Average use": ",.1f", "Varies by": ",.1f", "Busiest": ",.0f"},
        f"Top each site up to 'Hold' at the start of a period. {hidden}".strip(),
    )


def replay_chart(replay: pd.DataFrame, period: int) -> Any:
    import altair as alt

    frame = replay.assign(day=-period * replay["periods_ago"])[["day", "use", "stock"]]
    frame["state"] = (frame["use"] > frame["stock"]).map({False: "Used", True: "Ran out"})
    colours = {"Used": charts.OTHER, "Ran out": charts.LIMIT, "Stock": charts.PLAN}
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    colour = alt.Color("state:N", title=None, scale=scale, legend=alt.Legend(orient="top"))
    x = alt.X("day:Q", title="Days from the end of the log", axis=alt.Axis(tickCount=8))
    use = alt.Chart(frame).mark_circle(size=45, opacity=1).encode(x=x, y="use:Q", color=colour)
    held = alt.Chart(frame.assign(state="Stock")).mark_line(interpolate="step")
    return held.encode(x=x, y=alt.Y("stock:Q", title="Supplies in a period"), color=colour) + use


def _scores(result: StockPlan) -> Iterator[Block]:
    plans = result.plans
    yield Heading("Promised against achieved, on the later half of the log")
    table = {
        "Set by": plans["name"].replace(_IN_WORDS).str.capitalize(),
        "Promised": plans["name"].isin(list(STOCK_METHODS)).map({True: result.risk, False: None}),
        "Ran out": plans["ran_out"],
        "Stock held": plans["stock"],
        "Use not met": plans["unmet"],
    }
    yield Grid(
        pd.DataFrame(table),
        {"Promised": ".1%", "Ran out": ".1%", "Stock held": ",.0f", "Use not met": ".2%"},
        "Each period's stock was set from earlier periods alone.",
        marked=0,
    )


def _busiest_site(
    sites: pd.DataFrame, replay: pd.DataFrame, period: int, small_count: int, item: str = ""
) -> Iterator[Block]:
    shown = sites[~small_rows(sites[["recent_visits"]], small_count)]
    if len(shown := shown[shown["periods_tested"] > 0]):
        busiest = shown.loc[shown["recent_visits"].idxmax(), "site"]
        replay = replay[replay["site"] == busiest].tail(_MOST_PERIODS)
        replay, quiet = without_quiet_periods(replay, "Periods", small_count)
        if len(replay):
            where = f" at {busiest}, the busiest site" * (len(sites) > 1)
            caption = f"Use and stock{f' of {item}' * bool(item)}{where}. {quiet}".strip()
            yield Chart(partial(replay_chart, replay, period), caption)
