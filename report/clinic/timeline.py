"""A session as a timeline: each appointment's likely wait and visit, against the clock."""

from typing import Any

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clock import clock_minutes
from careops.report import charts

CAPTION = (
    "Each row is an appointment: its average wait, then its average visit. One wait in ten runs "
    "past the end of the thin line."
)
_LONG_WAIT, _SLOT = "Long wait (1 in 10)", "An equal share of the session"
_COLOURS = {
    "Average wait": charts.ORANGE,
    _LONG_WAIT: charts.RED,
    "Average visit": charts.PLAN,
    _SLOT: charts.PLAN,
    "Break": charts.GREY,
    "Fixed appointment": charts.GREEN,
}


def timeline(clinic: Clinic, waits: pd.DataFrame) -> Any:
    """`waits` is a run's `appointments`. Without any waits, each `visit` is drawn as a slot."""
    import altair as alt

    rows, played = _rows(waits), "wait" in waits
    spans = _spans(clinic, rows)
    if not played:
        spans = spans[spans["part"] != "Average wait"].replace({"part": {"Average visit": _SLOT}})
    end = max(clinic.minutes, spans["to"].max(), (rows["minute"] + rows["wait_high"]).max())
    x = {"scale": alt.Scale(domain=[0, end * 1.02], nice=False), "axis": _clock_axis(clinic, end)}
    order = list(spans.sort_values("place", kind="stable")["row"].unique())
    y = alt.Y(
        "row:N", sort=order, title=None, axis=alt.Axis(ticks=False, domain=False, labelPadding=6)
    )
    parts = [part for part in _COLOURS if part in {*spans["part"], _LONG_WAIT * played}]
    scale = alt.Scale(domain=parts, range=[_COLOURS[part] for part in parts])
    colour = alt.Color("part:N", scale=scale, legend=alt.Legend(title=None, orient="top"))
    bars = alt.Chart(spans).mark_bar(height={"band": 0.7})
    bars = bars.encode(
        alt.X("from:Q", **x),
        y,
        x2="to:Q",
        color=colour,
        tooltip=[
            alt.Tooltip("row:N", title="Booked"),
            "part:N",
            alt.Tooltip("minutes:Q", format=".0f"),
        ],
    )
    long_waits = rows.assign(until=rows["minute"] + rows["wait_high"])[["row", "minute", "until"]]
    whiskers = alt.Chart(long_waits.assign(part=_LONG_WAIT)).mark_rule(strokeWidth=1.5)
    whiskers = whiskers.encode(alt.X("minute:Q", **x), y, x2="until:Q", color=colour)
    close = alt.Chart(pd.DataFrame({"end": [clinic.minutes]}))
    close = close.mark_rule(color=charts.GREY, strokeDash=[4, 3]).encode(alt.X("end:Q", **x))
    height = int(np.clip(20 * len(order), 80, 900))
    return alt.layer(bars, whiskers, close).properties(height=height)


def _rows(waits: pd.DataFrame) -> pd.DataFrame:
    rows = waits.assign(**waits.reindex(columns=["wait", "wait_high"]).fillna(0.0))
    label = rows["time"] + " " + rows["type"]
    if "provider" in rows:
        label += ", " + rows["provider"]
    return rows.assign(row=[f"{at}. {text}" for at, text in enumerate(label, 1)])


def _spans(clinic: Clinic, rows: pd.DataFrame) -> pd.DataFrame:
    spans = []
    for row, minute, wait, visit in rows[["row", "minute", "wait", "visit"]].to_numpy():
        spans.append((row, minute, "Average wait", minute, wait))
        spans.append((row, minute, "Average visit", minute + wait, visit))
    for pause in clinic.breaks:
        minute, who = clinic.minute(pause.start), f", {pause.provider}" * bool(pause.provider)
        spans.append((f"{pause.start} break{who}", minute, "Break", minute, pause.minutes))
    for each in clinic.fixed:
        minute, length = (
            clinic.minute(each.time),
            clinic.typed(each.type).mean or rows["visit"].mean(),
        )
        who = f", {each.provider}" * bool(each.provider)
        spans.append((f"{each.time} {each.type}{who}", minute, "Fixed appointment", minute, length))
    frame = pd.DataFrame(spans, columns=["row", "place", "part", "from", "minutes"])
    return frame.assign(to=frame["from"] + frame["minutes"])


def _clock_axis(clinic: Clinic, end: float) -> Any:
    import altair as alt

    start = round(clock_minutes(clinic.start))
    step = next((each for each in (15, 30, 60, 120) if end / each <= 10), 60 * (end // 600 + 1))
    time = f"(datum.value + {start})"
    return alt.Axis(
        title="Time of day (the dashed line is the planned end)",
        values=np.arange(-start % step, end + 1, step).tolist(),
        labelExpr=f"format(floor({time} / 60) % 24, '02') + ':' + format({time} % 60, '02')",
    )
