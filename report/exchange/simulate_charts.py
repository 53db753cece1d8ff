"""Charts of a simulated exchange program."""

from typing import Any

import pandas as pd

from careops.evaluate.exchange.validation import LogCheck
from careops.report import charts
from careops.sim.exchange.program import ProgramRuns
from careops.sim.exchange.runs import NO_VAN, VanEffect


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def course_chart(result: ProgramRuns) -> Any:
    import altair as alt

    course = result.course
    series = {"Without the van": course[course["rule"] == NO_VAN]}
    if result.van:
        rule, rate = result.van.advised[["rule", "success"]]
        chosen = (course["rule"] == rule) & (course["success"] == rate)
        series[f"With it, at {percent(rate)} success"] = course[chosen]
    spread = {
        name: each.groupby("day")["visits_per_day"].agg(["mean", "min", "max"])
        for name, each in series.items()
    }
    since = result.as_of if result.from_today else "the warm-up"
    base = alt.Chart(pd.concat(spread, names=["series"]).reset_index()).encode(
        x=alt.X("day:Q", title=f"Days after {since}"),
        color=_colours("series", list(series), [charts.TODAY, charts.PLAN]),
    )
    band = base.mark_area(opacity=0.15).encode(y="min:Q", y2="max:Q")
    return band + base.mark_line(point=True).encode(y=alt.Y("mean:Q", title="Visits a day"))


def van_chart(van: VanEffect, rules: dict[str, str]) -> Any:
    import altair as alt

    extra = 7 * pd.DataFrame([vars(each) for each in van.figures["extra_visits_per_day"]])
    frame = extra.assign(success=van.figures["success"], rule=van.figures["rule"].map(rules))
    base = alt.Chart(frame).encode(
        x=alt.X("success:Q", title="Success rate of a message", axis=alt.Axis(format="~%")),
        color=_colours("rule", list(rules.values()), [charts.PLAN, charts.OTHER]),
    )
    band = base.mark_area(opacity=0.15).encode(y="low:Q", y2="high:Q")
    return band + base.mark_line(point=True).encode(y=alt.Y("mean:Q", title="Extra visits a week"))


def check_chart(check: LogCheck, cells: pd.DataFrame) -> Any:
    import altair as alt

    sources = {"observed": "Your log", "simulated": "Simulated"}
    frame = cells.rename(columns=sources).melt("label", list(sources.values()), "source", "count")
    return (
        alt.Chart(frame)
        .mark_bar()
        .encode(
            x=alt.X("label:N", title=check.cells_are, sort=None, axis=alt.Axis(labelAngle=-30)),
            xOffset=alt.XOffset("source:N", sort=list(sources.values())),
            y=alt.Y("count:Q", title=check.counts_are),
            color=_colours("source", list(sources.values()), [charts.TODAY, charts.PLAN]),
        )
    )


def _colours(field: str, names: list[str], colours: list[str]) -> Any:
    import altair as alt

    scale = alt.Scale(domain=names, range=colours[: len(names)])
    legend = alt.Legend(orient="top", symbolOpacity=1, labelLimit=0) if len(names) > 1 else None
    return alt.Color(f"{field}:N", title=None, scale=scale, legend=legend)
