"""The charts of return models, and those that check one against the records."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from careops.fitting.exchange.coxian import Coxian
from careops.report import charts

_SOURCES = {"records": "Records", "model": "Model"}
_ROUND_DAYS = (0.01, 0.1, 0.5, 1, 2, 3, 7, 14, 30, 60, 90, 180, 365, 730, 1095, 1825, 3650, 7300)


def gap_curves(gaps: Mapping[str, Coxian], title: str) -> Any:
    """The share of times that are over by each length, for each distribution."""
    import altair as alt

    times = max(each.quantile(0.95) for each in gaps.values()) * np.linspace(0, 1, 100) ** 2
    lines = pd.concat(
        pd.DataFrame({"time": times, "share": each.cdf(times), "name": name})
        for name, each in gaps.items()
    )
    legend = alt.Legend() if len(gaps) > 1 else None
    return (
        alt.Chart(lines)
        .mark_line()
        .encode(
            alt.X("time:Q", title=title),
            alt.Y("share:Q", title="Share that are shorter", axis=alt.Axis(format="%")),
            alt.Color("name:N", title=None, scale=alt.Scale(range=charts.SERIES), legend=legend),
        )
    )


def return_curve(curves: pd.DataFrame) -> Any:
    import altair as alt

    lines = _by_source(curves, "days")
    days = {
        "title": "Days since the visit (the first days are stretched)",
        "scale": alt.Scale(type="sqrt", nice=False),
        "axis": alt.Axis(values=_stretched_ticks(curves["days"].max()), format=",~f"),
    }
    return (
        alt.Chart(lines.assign(share=1 - lines["share"]))
        .mark_line()
        .encode(
            alt.X("days:Q", **days),
            alt.Y("share:Q", title="Share who have come back", axis=alt.Axis(format="%")),
            _colour(),
            strokeDash=alt.condition(alt.datum.source == "Model", alt.value([4, 2]), alt.value([])),
        )
    )


def gap_lengths(lengths: pd.DataFrame) -> Any:
    import altair as alt

    shares, log = _by_source(lengths, "days").query("share > 0"), alt.Scale(type="log", nice=False)
    base = alt.Chart(shares).encode(
        alt.X("days:Q", title="Length of the gap (days)", scale=log),
        alt.Y("share:Q", title="Share of gaps, per day of length", scale=log),
        _colour(),
    )
    line = base.transform_filter("datum.source == 'Model'").mark_line()
    return line + base.transform_filter("datum.source == 'Records'").mark_circle(size=40, opacity=1)


def calibration_chart(points: pd.DataFrame) -> Any:
    import altair as alt

    percent, whole = alt.Axis(format="%"), alt.Scale(domain=[0, 1])
    x = alt.X("forecast:Q", title="Forecast chance of coming", axis=percent, scale=whole)
    y = alt.Y("came:Q", title="Share who came", axis=percent, scale=whole)
    ideal = alt.Chart(pd.DataFrame({"forecast": [0, 1], "came": [0, 1]}))
    models = alt.Scale(domain=list(points["name"].unique()), range=charts.SERIES)
    lines = alt.Chart(points[["name", "forecast", "came"]]).mark_line(point=True)
    colour = alt.Color("name:N", title=None, scale=models, legend=alt.Legend(labelLimit=250))
    diagonal = ideal.mark_line(color=charts.GREY, strokeDash=[4, 4]).encode(x, y)
    # The first model is ours. Its line is wider, so it shows even under a rival's equal one.
    ours = alt.datum.name == points["name"].iloc[0]
    width = alt.condition(ours, alt.value(5), alt.value(1.5))
    return diagonal + lines.encode(x, y, colour, strokeWidth=width)


def _stretched_ticks(longest: float) -> list[float]:
    """Even steps of days would leave the first weeks, where most returns are, with no label."""
    ticks: list[float] = [0]
    for days in _ROUND_DAYS:
        if days <= longest and days**0.5 - ticks[-1] ** 0.5 >= 0.06 * longest**0.5:
            ticks.append(days)
    return ticks


def _by_source(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    return frame.rename(columns=_SOURCES).melt(key, list(_SOURCES.values()), "source", "share")


def _colour() -> Any:
    import altair as alt

    scale = alt.Scale(domain=list(_SOURCES.values()), range=[charts.TODAY, charts.PLAN])
    return alt.Color("source:N", title=None, scale=scale)
