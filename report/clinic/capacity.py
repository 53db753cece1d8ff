"""The report of how many patients can be booked."""

from typing import Any

import pandas as pd

from careops.evaluate.clinic.planning import label
from careops.report import charts
from careops.report.clinic import comparison
from careops.report.clinic.comparison import FORMATS, UNITS, means
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, describe
from careops.workflows.clinic.capacity import Capacity


@describe.register
def _(result: Capacity, small_count: int) -> Document:
    numbers, marked = result.numbers, list(result.numbers["booked"]).index(result.largest)
    figures = comparison.headline(dict(numbers.iloc[marked])).values
    table = _table(numbers).assign(**{"Meets target": numbers["meets_target"]})
    rivals = _table(result.plans)
    rivals.insert(0, "Plan", result.plans["name"].map(label))
    about = (
        f"{UNITS} A number that misses the target at the clinic's costs is shown with a schedule "
        f"that meets it, if any does. {result.basis.description}"
    )
    if result.basis.real_days:
        about += " The schedules and the marked number were chosen on the earlier days alone."
    caption = "The average wait and overtime for each number booked. Blue points meet the target."
    blocks: list[Block] = [
        Figures({"Patients to book": str(result.largest), **figures}),
        Heading(f"On {result.basis.days}"),
        Grid(table, FORMATS, about, marked),
        Chart(lambda: numbers_chart(table), caption),
        Heading(f"The times for {result.largest}"),
        comparison.times_grid(result.schedules[result.largest]),
        Heading("Beside other ways to book"),
        Grid(rivals, FORMATS, marked=0),
        Heading("Every schedule", detail=True),
        *comparison.side_by_side(result.schedules, detail=True),
    ]
    return Document("How many to book", result.summary, blocks)


def numbers_chart(table: pd.DataFrame) -> Any:
    import altair as alt

    frame = table.melt(["Booked", "Meets target"], ["Wait", "Overtime"], "Figure", "Minutes")
    ticks = alt.Axis(values=table["Booked"].tolist(), format="d")
    base = alt.Chart(frame, height=260).encode(
        alt.X(
            "Booked:Q", title="Patients booked", axis=ticks, scale=alt.Scale(zero=False, padding=30)
        ),
        alt.Y("Minutes:Q", title="Average minutes"),
    )
    dashes = alt.StrokeDash("Figure:N", title=None, legend=alt.Legend(orient="top"))
    meets = alt.condition("datum['Meets target']", alt.value(charts.PLAN), alt.value(charts.LIMIT))
    lines = base.mark_line(color=charts.OTHER).encode(dashes)
    return lines + base.mark_circle(size=90, opacity=1).encode(color=meets)


def _table(rows: pd.DataFrame) -> pd.DataFrame:
    counts = pd.DataFrame({"Booked": rows["booked"], "Seen": [each.mean for each in rows["seen"]]})
    return counts.join(
        means(rows, "wait_per_patient", "idle", "overtime", "late", "bad_day_overtime")
    )
