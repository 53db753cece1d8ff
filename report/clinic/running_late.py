"""The report of the rest of a day."""

from typing import Any

import pandas as pd

from careops.data.clock import clock_text
from careops.data.estimate import Estimate
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, describe, versus
from careops.sim.clinic.rest_of_day import DayOutlook


@describe.register
def _(day: DayOutlook, small_count: int) -> Document:
    rows, providers = day.patients, day.providers
    waits = pd.DataFrame({"before": [each.mean for each in rows["wait"]]})
    waits["after"] = rows["wait_with_offers"].to_numpy()
    ends = [
        max(providers[key], key=lambda each: each.mean) for key in ("finish", "finish_with_offers")
    ]

    def clock(minutes: float) -> str:
        return clock_text(day.now + minutes)

    def between(end: Estimate) -> str:
        return f"between {clock(end.low)} and {clock(end.high)}"

    figures: dict[str, Any] = {
        "Average wait of a patient still to be seen": tuple(
            f"{each:.0f} min" for each in waits.mean()
        ),
        f"Patients likely to wait over {day.most_wait:g} minutes": tuple(
            map(str, (waits > day.most_wait).sum())
        ),
        "The last visit ends at": tuple(clock(end.mean) for end in ends),
    }
    if (offered := (rows["offer"] != "").to_numpy()).any():
        theirs = tuple(f"{each:.0f} min" for each in waits[offered].mean())
        figures = {"Average wait of a patient who is offered a later time": theirs} | figures
    finishes = pd.DataFrame(
        {
            "Provider": providers["provider"],
            "Patients left": providers["left"],
            "Likely finish": [clock(end.mean) for end in providers["finish"]],
            "Eight days in ten": list(map(between, providers["finish"])),
        }
    )
    caption = (
        "The wait to expect at each appointment, counted from the time that the patient is given."
    )
    blocks: list[Block] = [
        versus(figures, "As booked", "With later times"),
        Chart(lambda: waits_chart(rows, waits), caption),
        Heading("Who is still to be seen"),
        _patients(rows),
        Grid(finishes if providers["provider"].any() else finishes.drop(columns="Provider")),
    ]
    offers, finish = int((rows["offer"] != "").sum()), f"finish at about {clock(ends[1].mean)}"
    answer = f"Offer nobody a later time, and expect to {finish}."
    decision = "None, unless that finish is too late: then someone has to be rebooked."
    if offers:
        answer = f"Offer {offers} patient{'s' * (offers > 1)} a later time, and expect to {finish}."
        decision = "Who rings the patients, and whether that finish is acceptable."
    gain = f"On eight days in ten like this one, the last visit ends {between(ends[1])}."
    return Document(f"The rest of the day, from {clock(0)}", answer, blocks, gain, decision)


def _patients(rows: pd.DataFrame) -> Grid:
    shown = rows.filter(["time", "client", "provider", "state"]).rename(
        columns={"client": "patient"}
    )
    shown = shown.loc[:, (shown != "").any()].rename(columns=str.capitalize)
    shown = shown.assign(Wait=rows["wait"], Offer=rows["offer"])
    caption = "Minutes from the appointment, with the range that holds eight days in ten."
    return Grid(shown, {"Wait": ".0f"}, caption, private=True)


def waits_chart(rows: pd.DataFrame, waits: pd.DataFrame) -> Any:
    import altair as alt

    labels = (rows["time"] + " " + rows["provider"]).str.strip()
    frame = waits.assign(row=[f"{at}. {label}" for at, label in enumerate(labels, 1)]).round(1)
    names = {"before": "As booked", "after": "With later times"}
    scale = alt.Scale(domain=list(names.values()), range=[charts.TODAY, charts.PLAN])
    y = alt.Y("row:N", title=None, sort=list(frame["row"]), axis=alt.Axis(labelLimit=240))
    spans = alt.Chart(frame).mark_rule(color=charts.OTHER).encode(y, x="after:Q", x2="before:Q")
    points = alt.Chart(frame.rename(columns=names).melt("row")).mark_circle(size=90, opacity=1)
    points = points.encode(
        y,
        alt.X("value:Q", title="Average wait (minutes)"),
        alt.Color(
            "variable:N", title=None, scale=scale, legend=alt.Legend(orient="top", columns=1)
        ),
    )
    spans = spans.encode(alt.X("after:Q", title="Average wait (minutes)"))
    return (spans + points).properties(height=min(max(20 * len(frame), 80), 900))
