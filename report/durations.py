"""The report of a fit of durations."""

from typing import Any

import numpy as np
import pandas as pd

from careops.fitting.durations import DurationModel, duration_bins
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Text, describe
from careops.report.privacy import UNNAMED, hidden_note, hide_small_counts, unnamed
from careops.workflows.durations import DurationFit

_HEADERS = {
    "rows": "Count",
    "mean": "Mean",
    "sd": "Sd",
    "shortest": "Shortest",
    "p5": "5%",
    "median": "Median",
    "p95": "95%",
    "longest": "Longest",
    "correlation": "Same-day link",
}
_NOTICEABLE = 0.05


@describe.register
def _(fit: DurationFit, small_count: int) -> Document:
    whole, things = fit.overall.iloc[0], "Cases" if fit.model.cases else "Visits"
    blocks: list[Block] = [
        Figures(
            {
                f"{things} timed": f"{whole['rows']:,}",
                "Average": f"{fit.mean:.1f} min",
                "One in twenty is over": f"{whole['p95']:.0f} min",
            }
        ),
        Chart(lambda: histogram(fit.histogram, whole["mean"], things), "The line is the average."),
        _table(fit, small_count),
    ]
    if (link := fit.model.correlation) is not None:
        verdict = "tend to" if link >= _NOTICEABLE else "hardly"
        blocks.append(
            Text(f"{things} on one day {verdict} run long together (correlation {link:z.2f}).")
        )
    answer = _answer(things, whole["mean"], whole["p5"], whole["p95"])
    return Document(f"How long {things.lower()} take", answer, blocks)


@describe.register
def _(model: DurationModel, small_count: int) -> Document:
    things, each = "Cases" if model.cases else "Visits", {"All": model.overall} | model.groups
    rows = [(name, of.rows, of.mean, of.sd) for name, of in each.items()]
    table = pd.DataFrame(rows, columns=["Group", "Count", "Mean", "Sd"])
    shown = hide_small_counts(table[1:], table[1:][["Count"]], ["Group"], small_count)
    minutes = pd.Series(model.overall.quantile((np.arange(2000) + 0.5) / 2000))
    blocks = [
        Grid(pd.concat([table[:1].astype(object), shown]), caption="Minutes."),
        Chart(lambda: histogram(duration_bins(minutes), model.overall.mean, things)),
    ]
    answer = _answer(things, model.overall.mean, *model.overall.quantile([0.05, 0.95]))
    return Document(f"How long {things.lower()} take", answer, blocks)


def _answer(things: str, mean: float, low: float, high: float) -> str:
    days = f" ({mean / 1440:.2f} days)" * bool(mean >= 1440)
    return (
        f"{things} take {mean:,.1f} minutes{days} on average. Nine in ten take between {low:,.0f} "
        f"and {high:,.0f} minutes."
    )


def histogram(bins: pd.DataFrame, mean: float, things: str) -> Any:
    import altair as alt

    bars = (
        alt.Chart(bins.assign(share=bins["rows"] / bins["rows"].sum()).drop(columns="rows"))
        .mark_bar(color=charts.TODAY)
        .encode(
            alt.X("from:Q", bin="binned", title="Duration (minutes)"),
            alt.X2("to:Q"),
            alt.Y("share:Q", title=f"Share of {things.lower()}", axis=alt.Axis(format="%")),
        )
    )
    line = alt.Chart(pd.DataFrame({"from": [mean]})).mark_rule(color=charts.PLAN, size=2)
    return bars + line.encode(x="from:Q")


def _table(fit: DurationFit, small_count: int) -> Grid:
    counts = fit.groups[["rows"]]
    groups = hide_small_counts(fit.groups, counts, ["group"], small_count)
    lone = unnamed(fit.groups, fit.model.groups, small_count)
    groups = groups[~lone]
    frame = pd.concat([fit.overall.astype(object), groups])[["group", *_HEADERS]]
    frame = frame.rename(columns=_HEADERS | {"group": "Group"}).dropna(axis=1, how="all")
    by = f", by {fit.model.by}" if fit.model.by else ""
    caption = f"Minutes{by}. {hidden_note(counts, small_count)}".strip()
    caption += UNNAMED * bool(lone.any())
    return Grid(frame, {"Same-day link": "z.2f"}, caption)
