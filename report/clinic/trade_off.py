"""The report of the trade between waiting and overtime."""

from typing import Any

import pandas as pd

from careops.evaluate.clinic.planning import CURRENT, label
from careops.report import charts
from careops.report.clinic import comparison
from careops.report.clinic.comparison import FORMATS, UNITS, means
from careops.report.document import Block, Chart, Document, Grid, Heading, describe
from careops.workflows.clinic.trade_off import TradeOff


@describe.register
def _(result: TradeOff, small_count: int) -> Document:
    points = result.points
    marked = list(points["name"]).index(result.chosen)
    table = means(points).drop(columns="Cost")
    table.insert(0, "Schedule", points["name"].map(label))
    if result.target:
        met = points["meets_target"].map({True: "met", False: "missed"})
        table = table.drop(columns="Idle").assign(Target=met)
    caption = (
        f"Waiting against overtime on {result.basis.days}. Each letter is a schedule; nearer the "
        "lower left corner is better."
    )
    chosen_on = " The marked one was chosen on the earlier days alone." * bool(
        result.basis.real_days
    )
    blocks: list[Block] = [
        comparison.headline(dict(points.iloc[marked])),
        Chart(lambda: curve_chart(points, result.chosen), caption),
        Heading(f"On {result.basis.days}"),
        Grid(table, FORMATS, f"{UNITS} {result.basis.description}{chosen_on}", marked),
        Heading(f"The times to book: {label(result.chosen)}"),
        comparison.times_grid(result.schedules[result.chosen]),
        Heading("Every schedule on the curve"),
        *comparison.side_by_side({name: result.schedules[name] for name in result.curve["name"]}),
    ]
    return Document("Waiting against overtime", result.summary, blocks)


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
