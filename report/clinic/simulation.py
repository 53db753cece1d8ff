"""The report of a simulated schedule."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.report import charts
from careops.report.clinic.timeline import CAPTION, timeline
from careops.report.document import Block, Chart, Document, Figures, Grid, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.workflows.clinic.simulation import ClinicSimulation

_FIGURES = {
    "seen": "Patients seen",
    "left_unseen": "Walk-ins who left unseen",
    "wait_per_patient": "Average wait, of all who came (min)",
    "waiting": "Waiting in all (min)",
    "idle": "Idle time (min)",
    "overtime": "Overtime (min)",
    "cost": "Cost",
    "bad_day_wait": "Bad day: average wait (min)",
    "bad_day_overtime": "Bad day: overtime (min)",
}
_APPOINTMENTS = {
    "time": "Time",
    "type": "Type",
    "provider": "Provider",
    "wait": "Average wait (min)",
    "wait_high": "One in ten waits over (min)",
}


@describe.register
def _(result: ClinicSimulation, small_count: int = SMALL_COUNT) -> Document:
    figures, features = result.figures, result.clinic.features
    headline = {"Average wait": f"{figures['booked_wait'].mean:.1f} min"}
    if result.others:
        headline[f"Wait of {result.others}"] = f"{figures['other_wait'].mean:.1f} min"
    headline |= {
        "Days that end late": f"{figures['late'].mean:.0%}",
        "Overtime a day": f"{figures['overtime'].mean:.1f} min",
        "Idle time a day": f"{figures['idle'].mean:.0f} min",
    }
    shown = [key for key in _FIGURES if key != "left_unseen" or figures[key].mean]
    day = pd.DataFrame([(_FIGURES[key], figures[key]) for key in shown])
    waits = result.appointments.filter(list(_APPOINTMENTS)).rename(columns=_APPOINTMENTS)
    blocks: list[Block] = [Figures(headline)]
    if features:
        blocks.append(Text(f"The simulated days have {listing(features, most=7)}."))
    blocks += [
        Chart(partial(timeline, result.clinic, result.appointments), CAPTION),
        Grid(
            day.set_axis(["In a day", "Estimate (95% interval)"], axis="columns"),
            caption="An average day. One day in ten is worse than the bad day.",
        ),
        Grid(waits, caption="What a patient who comes can expect."),
        Chart(
            partial(finish_chart, result), "The share of days finished by each time.", detail=True
        ),
    ]
    return Document("A schedule, simulated", result.summary, blocks)


def finish_chart(result: ClinicSimulation) -> Any:
    import altair as alt

    overrun = np.sort(result.daily["overrun"])
    minutes = np.linspace(0, max(np.quantile(overrun, 0.99), 10), 100)
    finished = np.searchsorted(overrun, minutes + 1e-6) / len(overrun)
    return (
        alt.Chart(pd.DataFrame({"minutes": minutes, "finished": finished}))
        .mark_line(color=charts.PLAN)
        .encode(
            alt.X("minutes:Q", title="Minutes after the planned end"),
            alt.Y("finished:Q", title="Days finished", axis=alt.Axis(format="%")),
        )
        .properties(height=220)
    )
