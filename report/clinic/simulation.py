"""The report of a simulated schedule."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.report import charts
from careops.report.clinic.sentences import on_time
from careops.report.clinic.timeline import CAPTION, timeline
from careops.report.document import Block, Chart, Document, Figures, Grid, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.sim.clinic.run import ClinicRun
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
    return describe(result.run, small_count)


@describe.register
def _(run: ClinicRun, small_count: int = SMALL_COUNT) -> Document:
    figures, features = run.estimates | run.by_kind, run.clinic.features
    headline = {"Average wait for a patient": f"{figures['booked_wait'].mean:.1f} min"}
    if _others(run):
        headline[f"Wait of {_others(run)}"] = f"{figures['other_wait'].mean:.1f} min"
    headline |= {
        "Days that end late": f"{figures['late'].mean:.0%}",
        "Overtime a day": f"{figures['overtime'].mean:.1f} min",
        "Idle time a day": f"{figures['idle'].mean:.0f} min",
    }
    shown = [key for key in _FIGURES if key != "left_unseen" or figures[key].mean]
    day = pd.DataFrame([(_FIGURES[key], figures[key]) for key in shown])
    waits = run.appointments.filter(list(_APPOINTMENTS)).rename(columns=_APPOINTMENTS)
    blocks: list[Block] = [Figures(headline)]
    if features:
        blocks.append(Text(f"The simulated days have {listing(features, most=7)}."))
    blocks += [
        Chart(partial(timeline, run.clinic, run.appointments), CAPTION),
        Grid(
            day.set_axis(["In a day", "Estimate (95% interval)"], axis="columns"),
            caption="An average day. One day in ten is worse than the bad day.",
        ),
        Grid(waits, caption="What a patient who comes can expect."),
        Chart(partial(finish_chart, run), "The share of days finished by each time.", detail=True),
    ]
    days = f"{len(run.days):,} simulated day{'s' * (len(run.days) > 1)}"
    decision = "Whether these waits and this overtime are acceptable, or the times should change."
    return Document("A schedule, simulated", _answer(run), blocks, on_time(figures, days), decision)


def _others(run: ClinicRun) -> str:
    """The patients who are not on the schedule, in words; empty if there are none."""
    kinds = ("fixed appointments", "walk-ins")
    return " and ".join(name for name in run.clinic.features if name in kinds)


def _answer(run: ClinicRun) -> str:
    mean = {name: figure.mean for name, figure in (run.estimates | run.by_kind).items()}
    if not run.days["came"].any():
        return "With this schedule, nobody comes."
    who = "booked patients" if _others(run) else "patients"
    return (
        f"With this schedule, {who} wait {mean['booked_wait']:.1f} minutes on average, and "
        f"{mean['late']:.0%} of sessions end late."
    )


def finish_chart(run: ClinicRun) -> Any:
    import altair as alt

    overrun = np.sort(run.days["overrun"])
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
