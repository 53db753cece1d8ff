"""The report of the trade between waiting and overtime."""

from typing import Any

import pandas as pd

from careops.evaluate.clinic.rivals import CURRENT
from careops.evaluate.clinic.trade_off import TradeOffCurve
from careops.optimize.clinic.methods import simple_rules
from careops.report import charts
from careops.report.clinic import comparison
from careops.report.clinic.comparison import FORMATS, UNITS, means
from careops.report.clinic.sentences import (
    days_tested,
    how_tested,
    label,
    on_time,
    spoken,
    target_verdict,
)
from careops.report.document import Block, Chart, Document, Grid, Heading, describe


@describe.register
def _(result: TradeOffCurve, small_count: int) -> Document:
    points = result.points
    marked = list(points["name"]).index(result.chosen)
    table = means(points).drop(columns="Cost")
    table.insert(0, "Schedule", points["name"].map(label))
    if result.target:
        met = points["meets_target"].map({True: "met", False: "missed"})
        table = table.drop(columns="Idle").assign(Target=met)
    caption = (
        f"Waiting against overtime on {days_tested(result.tested_on)}. Each letter is a "
        "schedule; nearer the lower left corner is better."
    )
    chosen_on = " The marked one was chosen on the earlier days alone." * bool(
        result.tested_on.real_days
    )
    measures = {row["name"]: row for row in points.to_dict("records")}
    today = None if result.chosen == CURRENT else measures.get(CURRENT)
    blocks: list[Block] = [
        comparison.headline(measures[result.chosen], today),
        Chart(lambda: curve_chart(points, result.chosen), caption),
        Heading(f"On {days_tested(result.tested_on)}"),
        Grid(table, FORMATS, f"{UNITS} " + how_tested(result.tested_on) + chosen_on, marked),
        Heading(f"The times of {_named(result.chosen)}"),
        comparison.times_grid(result.plan.table()),
        Heading("Every schedule on the curve"),
        *comparison.side_by_side({name: result.candidates[name] for name in result.curve["name"]}),
    ]
    name = _named(result.chosen)
    name += ", which no schedule on the curve improved on" * _is_simple(result.chosen)
    aim = f"For {result.target}" if result.target else "At the clinic's costs"
    decision = "How much waiting to accept, so that staff finish on time more often."
    gain = _gain(result, measures[result.chosen])
    return Document("Waiting against overtime", f"{aim}, use {name}.", blocks, gain, decision)


def _gain(result: TradeOffCurve, chosen: Any) -> str:
    parts = [
        on_time(chosen, days_tested(result.tested_on)),
        target_verdict(result.target, chosen),
        _hindsight(result, missed=bool(result.target.missed(chosen))),
    ]
    if CURRENT in result.candidates:
        today, ours = (len(result.candidates[each].types) for each in (CURRENT, result.chosen))
        parts.append(f"Today's template books {today} patients and not {ours}." * (today != ours))
    return " ".join(filter(None, parts))


def _hindsight(result: TradeOffCurve, missed: bool) -> str:
    if result.in_hindsight is None:
        return "No schedule meets it on these days."
    if missed:
        return f"The best that meets it on these days is {_named(result.in_hindsight)}."
    if _is_simple(result.in_hindsight) and result.in_hindsight != result.chosen:
        return f"On these days {spoken(result.in_hindsight)} did at least as well."
    return ""


def _is_simple(name: str) -> bool:
    return name in (CURRENT, *simple_rules())


def _named(name: str) -> str:
    return spoken(name) if _is_simple(name) else f"schedule {name}"


def curve_chart(points: pd.DataFrame, chosen: str) -> Any:
    import altair as alt

    frame = means(points, "wait_per_patient", "overtime", "late").assign(
        name=points["name"].map(label), weight=points["weight"]
    )
    on_curve = points["weight"].notna()
    frame["colour"] = on_curve.map({True: charts.PLAN, False: charts.OTHER})
    frame.loc[points["name"] == CURRENT, "colour"] = charts.TODAY
    frame["label_at"] = _label_heights(frame, ~on_curve)
    across = alt.X(
        "Wait:Q", title="Average wait (minutes)", scale=alt.Scale(zero=False, padding=30)
    )
    height = "Average overtime (minutes)"
    up = alt.Y("Overtime:Q", title=height)

    def layer(rows: pd.Series) -> Any:
        return alt.Chart(frame[rows]).encode(across, up)

    everyone = pd.Series(True, frame.index)
    tips = ["name:N", alt.Tooltip("Ends late:Q", format=".0%")]
    line = layer(on_curve).mark_line(color=charts.PLAN).encode(order="weight:Q")
    dots = layer(everyone).mark_circle(size=90, opacity=1)
    ring = layer(points["name"] == chosen).mark_point(size=320, color=charts.PLAN, strokeWidth=2)
    colour = alt.Color("colour:N", scale=None)
    letters = layer(on_curve).mark_text(align="right", dx=-9, dy=11, color=charts.PLAN)
    names = layer(~on_curve).mark_text(align="left", dx=9, dy=-7)
    names = names.encode(colour, y=alt.Y("label_at:Q", title=height))
    words = [each.encode(text="name:N") for each in (letters, names)]
    return alt.layer(line, ring, dots.encode(colour, tooltip=tips), *words, height=320)


def _label_heights(frame: pd.DataFrame, named: pd.Series) -> pd.Series:
    """A name runs to the right of its point, so it is lifted over any name in its way."""
    waits = frame["Wait"]
    line, width = 0.045 * frame["Overtime"].max(), 0.35 * (waits.max() - waits.min())
    heights: dict[int, float] = {}
    for row in waits[named].sort_values(ascending=False).index:
        height = frame["Overtime"][row]
        for taken in sorted(
            at for other, at in heights.items() if waits[other] - waits[row] <= width
        ):
            height = taken + line if abs(taken - height) < line else height
        heights[row] = height
    return pd.Series(heights, dtype=float)
