"""A waiting list week by week, with its range."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from careops.report import charts

SIZE = "Patients waiting"


def fan_chart(
    lines: Mapping[str, tuple[pd.DataFrame, str]],
    key: str = "size",
    title: str = SIZE,
    target: tuple[str, float] | None = None,
) -> Any:
    """`lines` has, by label, a table with `week`, `key` and any range, and a colour."""
    import altair as alt

    ends = {key: "value", f"{key}_low": "low", f"{key}_high": "high"}
    frame = pd.concat(
        rows.filter(["week", *ends]).rename(columns=ends).assign(line=label)
        for label, (rows, _) in lines.items()
    )
    colours = {label: colour for label, (_, colour) in lines.items()}
    colours |= {target[0]: charts.LIMIT} if target else {}
    colour = coloured(colours)
    weeks = alt.Scale(domain=[frame["week"].min(), frame["week"].max()], nice=False)
    x = alt.X("week:Q", title="Weeks from now", scale=weeks, axis=alt.Axis(tickCount=8, format="d"))
    axis = alt.Axis(format=",.0f" if key == "size" else ".0%", tickCount=6)
    base = alt.Chart(frame).encode(x=x, color=colour)
    chart = base.mark_line(strokeWidth=2.5).encode(y=alt.Y("value:Q", title=title, axis=axis))
    if "low" in frame:
        chart += base.mark_area(opacity=0.15).encode(y="low:Q", y2="high:Q")
    if target:
        rule = alt.Chart(pd.DataFrame({"value": [target[1]], "line": [target[0]]}))
        chart += rule.mark_rule(strokeDash=[6, 4], strokeWidth=1.5).encode(
            y="value:Q", color=colour
        )
    return chart


def coloured(colours: Mapping[str, str]) -> Any:
    import altair as alt

    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    legend = alt.Legend(orient="top", columns=2, labelLimit=0, symbolOpacity=1)
    return alt.Color("line:N", title=None, scale=scale, legend=legend)


def from_today(weeks: pd.DataFrame, size: float) -> pd.DataFrame:
    start = {"week": 0, "size": size, "size_low": size, "size_high": size}
    return pd.concat([pd.DataFrame([start]), weeks[list(start)]], ignore_index=True)
