"""Charts of surgery plans. A case is shown by its procedure and row, never by its identifier."""

from typing import Any

import pandas as pd

from careops.data.clock import clock_text
from careops.report import charts
from careops.report.surgery.tables import in_words

TIMELINE_CAPTION = (
    "The cases of each block if each takes its mean time. Blue and green only tell one case from "
    "the next; grey is turnover and spare time."
)
_ROW_HEIGHT = 20
_CLOCK = "utcFormat(datum.value * 60000, '%H:%M')"


def timeline(cases: pd.DataFrame, blocks: pd.DataFrame) -> Any:
    """Each block's hours, with its cases as they would run if each took its mean."""
    import altair as alt

    names = _with_days(blocks)
    cases, blocks = (each.assign(block=each["block"].map(names)) for each in (cases, blocks))
    hours = blocks[["block", "start"]].assign(end=blocks["start"] + blocks["minutes"])
    opens, closes = hours["start"].min(), max(hours["end"].max(), cases["ends"].max())
    bars = cases[["block", "begins", "ends", "procedure", "row"]].assign(
        label=cases["procedure"].where(cases["procedure"] != "", "row " + cases["row"].astype(str)),
        expected=cases["begins"].map(clock_text) + " to " + cases["ends"].map(clock_text),
        shade=cases["order"] % 2,
    )
    letters = ((bars["ends"] - bars["begins"]) / (closes - opens) * 115 - 1).astype(int)
    bars["label"] = list(map(_shortened, bars["label"], letters))
    step = 60 * int((closes - opens) // 900 + 1)
    ticks = list(range(int(opens // 60 * 60), int(closes) + step, step))
    time = {
        "title": "Time of day",
        "scale": alt.Scale(domain=[opens, closes], nice=False),
        "axis": alt.Axis(values=ticks, labelExpr=_CLOCK),
    }
    block = alt.Y("block:N", sort=list(blocks["block"]), title=None)
    open_hours = alt.Chart(hours).mark_bar(color=charts.GREY, opacity=0.25)
    running = alt.Chart(bars).encode(alt.X("begins:Q", **time), block)
    shades = alt.Scale(domain=[1, 0], range=[charts.PLAN, charts.GREEN])
    return alt.layer(
        open_hours.encode(alt.X("start:Q", **time), block, x2="end:Q"),
        running.mark_bar().encode(
            alt.Color("shade:N", scale=shades, legend=None),
            x2="ends:Q",
            tooltip=["procedure:N", "row:Q", "expected:N"],
        ),
        running.mark_text(align="left", dx=3, color="white", fontSize=10).encode(text="label:N"),
    ).properties(height=alt.Step(_ROW_HEIGHT))


def block_bars(blocks: pd.DataFrame) -> Any:
    """Each block's expected work and margin against its length, with its risk beside it."""
    import altair as alt

    frame = blocks[["block", "expected", "needed", "minutes"]].assign(
        risk=blocks["risk"].map("{:.1%}".format)
    )
    kinds = {"Expected work": charts.PLAN, "Safety margin": charts.SKY, "Free": "#8A8F9840"}
    edges = [frame["expected"] * 0, frame["expected"], frame["needed"], frame["minutes"]]
    parts = pd.concat(
        frame[["block"]].assign(part=kind, left=left, right=right)
        for kind, left, right in zip(kinds, edges, edges[1:], strict=False)
    )
    block = alt.Y("block:N", sort=list(blocks["block"]), title=None)
    colours = alt.Scale(domain=list(kinds), range=list(kinds.values()))
    scale = alt.Scale(domain=[0, frame["minutes"].max() * 1.1], nice=False)
    bars = alt.Chart(parts).mark_bar()
    labels = alt.Chart(frame).mark_text(align="left", dx=5, color=charts.GREY)
    return alt.layer(
        bars.encode(
            alt.X("left:Q", title="Minutes", scale=scale, axis=alt.Axis(tickCount=8)),
            block,
            alt.Color("part:N", scale=colours, legend=alt.Legend(title=None, orient="top")),
            x2="right:Q",
        ),
        labels.encode(alt.X("minutes:Q", title="Minutes"), block, text="risk:N"),
    ).properties(height=alt.Step(_ROW_HEIGHT))


def intervals(
    names: pd.Series, estimates: pd.Series, title: str, spec: str, marked: str | None = None
) -> Any:
    """A point and its 95% interval for each name."""
    import altair as alt

    frame = pd.DataFrame(map(vars, estimates)).assign(name=list(names))
    colour = alt.condition(
        alt.datum.name == marked if marked else "true",
        alt.value(charts.PLAN),
        alt.value(charts.OTHER),
    )
    base = alt.Chart(frame).encode(_names(names), color=colour)
    axis = {"title": title, "axis": alt.Axis(format=spec, tickCount=8)}
    return alt.layer(
        base.mark_rule(strokeWidth=2).encode(alt.X("low:Q", **axis), x2="high:Q"),
        base.mark_circle(size=80, opacity=1).encode(alt.X("mean:Q", **axis)),
    ).properties(height=alt.Step(_ROW_HEIGHT + 4))


def promised_and_achieved(plans: pd.DataFrame, marked: str) -> Any:
    import altair as alt

    names = in_words(plans)["name"] + plans["blocks"].map(": {:,} blocks".format)
    chosen = names[plans["name"] == marked].iloc[0]
    promises = pd.DataFrame({"name": names, "promised": plans["promised"]}).dropna()
    title = "Chance that a block overruns"
    ticks = alt.Chart(promises).mark_tick(color=charts.LIMIT, thickness=2, opacity=1)
    return intervals(names, plans["risk"], title, ".0%", chosen) + ticks.encode(
        alt.X("promised:Q", title=title), _names(names)
    )


def _names(names: pd.Series) -> Any:
    import altair as alt

    return alt.Y("name:N", sort=list(names), title=None, axis=alt.Axis(labelLimit=300))


def _with_days(blocks: pd.DataFrame) -> dict[str, str]:
    """Each block's name, after its day if there are several and the name does not say which."""
    several = blocks["day"].nunique() > 1
    return {
        block: f"{day}: {block}"
        if several and day.casefold() not in str(block).casefold()
        else str(block)
        for block, day in zip(blocks["block"], blocks["day"], strict=True)
    }


def _shortened(label: str, letters: int) -> str:
    return label if len(label) <= letters else label[: letters - 1] + "…" if letters > 3 else ""
