"""The report of how many patients can be booked."""

from typing import Any

import numpy as np
import pandas as pd

from careops.evaluate.clinic.capacity import CapacitySearch
from careops.evaluate.clinic.rivals import CURRENT
from careops.report import charts
from careops.report.clinic import comparison
from careops.report.clinic.comparison import FORMATS, UNITS, means
from careops.report.clinic.sentences import (
    days_tested,
    how_tested,
    label,
    on_time,
    target_verdict,
)
from careops.report.document import Block, Chart, Document, Grid, Heading, describe


@describe.register
def _(result: CapacitySearch, small_count: int) -> Document:
    numbers, marked = result.numbers, list(result.numbers["booked"]).index(result.largest)
    now = result.plans[result.plans["name"] == CURRENT].to_dict("records")
    now = now or numbers[numbers["booked"] == result.booked].to_dict("records")
    table = _table(numbers).assign(**{"Meets target": numbers["meets_target"]})
    rivals = _table(result.plans)
    rivals.insert(0, "Plan", result.plans["name"].map(label))
    about = (
        f"{UNITS} A number that misses the target at the clinic's costs is shown with a schedule "
        f"that meets it, if any does. "
    ) + how_tested(result.tested_on)
    if result.tested_on.real_days:
        about += " The schedules and the marked number were chosen on the earlier days alone."
    caption = "The average wait and overtime for each number booked. Blue points meet the target."
    blocks: list[Block] = [
        comparison.headline(dict(numbers.iloc[marked]), *now[:1]),
        Heading(f"On {days_tested(result.tested_on)}"),
        Grid(table, FORMATS, about, marked),
        Chart(lambda: numbers_chart(table), caption),
        Heading(f"The times for {result.largest}"),
        comparison.times_grid(result.plan.table()),
        Heading("Beside other ways to book"),
        Grid(rivals, FORMATS, _reweighted(result), marked=0),
        Heading("Every schedule", detail=True),
        *comparison.side_by_side(result.candidates, detail=True),
    ]
    count, change = result.largest, result.largest - result.booked
    answer = f"For {result.target}, book up to {count} patient{'s' * (count > 1)}."
    decision = "None: the number that is booked now stays."
    if change:
        decision = (
            f"Whether to book {abs(change)} {'more' if change > 0 else 'fewer'} in each session "
            f"than the {result.booked} booked now."
        )
    return Document("How many to book", answer, blocks, _gain(result), decision)


def _gain(result: CapacitySearch) -> str:
    rows = result.numbers.set_index("booked")
    best = dict(rows.loc[result.largest])
    parts = [on_time(best, days_tested(result.tested_on)), target_verdict(result.target, best)]
    meeting = rows.index[rows["meets_target"]]
    if meeting.empty:
        parts.append("No number shown meets it on these days.")
    elif meeting.max() != result.largest:
        parts.append(
            f"Of the numbers shown, {meeting.max()} is the most that meets it on these days."
        )
    if result.largest + 1 not in rows.index:
        parts.append("No larger number was tried.")
    return " ".join(filter(None, parts))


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


def _reweighted(result: CapacitySearch) -> str:
    """Otherwise the method would seem to score differently here than in other reports."""
    if not np.isnan(result.plan.objective):
        return ""
    weight = result.plans["weight"][0]
    return (
        f"To meet the target, the first plan counts a minute of overtime as {weight:g} of waiting."
    )


def _table(rows: pd.DataFrame) -> pd.DataFrame:
    counts = pd.DataFrame({"Booked": rows["booked"], "Seen": [each.mean for each in rows["seen"]]})
    return counts.join(
        means(rows, "wait_per_patient", "idle", "overtime", "late", "bad_day_overtime")
    )
