"""The report of a stock plan: what each site should hold, and promised against achieved."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from careops.optimize.exchange.stock import METHODS
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.privacy import (
    SMALL_COUNT,
    hidden_note,
    hide_small_counts,
    small_rows,
    without_quiet_periods,
)
from careops.workflows.exchange.stock import StockPlan

_MOST_PERIODS = 104  # in the chart
_IN_WORDS = {
    "calibrated": "past surprises (calibrated)",
    "normal": "a bell curve (normal)",
    "moments": "the worst case (moments)",
    "uncertain-moments": "extra caution (uncertain-moments)",
}


@describe.register
def _stock_plan(result: StockPlan, small_count: int = SMALL_COUNT) -> Document:
    sites, counts = result.sites, result.sites[["recent_visits"]]
    table = {
        "Site": sites["site"],
        "Hold": sites["stock"],
        "Average use": sites["mean"],
        "Varies by": sites["sd"],
        "Busiest": sites["busiest"],
        "Later periods": sites["periods_tested"],
        "Ran out in": sites["periods_short"],
    }
    hidden = hidden_note(counts, small_count)
    blocks: list[Block] = [
        Grid(
            hide_small_counts(pd.DataFrame(table), counts, ["Site"], small_count),
            {"Hold": ",.0f", "Average use": ",.1f", "Varies by": ",.1f", "Busiest": ",.0f"},
            f"Top each site up to 'Hold' at the start of a period. {hidden}".strip(),
        ),
        Text(f"Stock is the mean use plus {result.safety:.2f} standard deviations.", detail=True),
    ]
    if len(result.plans):
        blocks += _scores(result, sites[~small_rows(counts, small_count)], small_count)
    title = f"Stock for a period of {result.period:,} day{'s' * (result.period != 1)}"
    return Document(title, result.summary, blocks)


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


def _scores(result: StockPlan, shown: pd.DataFrame, small_count: int) -> Iterator[Block]:
    plans = result.plans
    yield Heading("Promised against achieved, on the later half of the log")
    table = {
        "Set by": plans["name"].replace(_IN_WORDS).str.capitalize(),
        "Promised": plans["name"].isin(METHODS).map({True: result.risk, False: None}),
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
    if len(shown := shown[shown["periods_tested"] > 0]):
        busiest = shown.loc[shown["recent_visits"].idxmax(), "site"]
        replay = result.replay[result.replay["site"] == busiest].tail(_MOST_PERIODS)
        replay, quiet = without_quiet_periods(replay, "Periods", small_count)
        if len(replay):
            where = f" at {busiest}, the busiest site" * (len(result.sites) > 1)
            caption = f"Use and stock{where}. {quiet}".strip()
            yield Chart(partial(replay_chart, replay, result.period), caption)
