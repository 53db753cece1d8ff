"""A clinic's model, and an appointment plan, as a notebook shows them."""

from typing import Any

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.errors import InputError
from careops.data.labels import BLANK, label_key
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.visit_figures import FigureSources
from careops.report import charts
from careops.report.clinic.comparison import times_grid
from careops.report.clinic.timeline import CAPTION, timeline
from careops.report.document import Block, Chart, Document, Grid, Text, describe
from careops.report.privacy import is_small
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.run import run_clinic

_LEVELS = np.linspace(0.01, 0.99, 99)


def booking_sentence(plan: AppointmentPlan) -> str:
    first, last = map(plan.clinic.clock, plan.minutes[[0, -1]])
    if len(plan.types) == 1:
        return f"Book the one patient at {first}."
    return f"Book the {len(plan.types)} patients at the times listed, from {first} to {last}."


@describe.register
def _(plan: AppointmentPlan, small_count: int = 0) -> Document:
    warnings = [Text(note, warning=True) for note in plan.check()]
    blocks = [*warnings, times_grid(plan.table()), Chart(lambda: _plan_chart(plan), CAPTION)]
    return Document("Appointment plan", booking_sentence(plan), blocks)


def _plan_chart(plan: AppointmentPlan) -> Any:
    try:
        waits = run_clinic(plan, days=1_000).appointments
    except InputError:  # nothing says how long visits take, so each is drawn as an equal share
        share = plan.clinic.minutes * len(plan.clinic.providers) / len(plan.types)
        return timeline(plan.clinic, plan.table().assign(visit=share))
    return timeline(plan.clinic, waits)


@describe.register
def _(model: ClinicModel, small_count: int = 0) -> Document:
    sources = FigureSources(model, Clinic(minutes=60, patients=1))
    fitted = [name for _, each in sources.durations for name in each.groups]
    fitted += [name for _, each in sources.shows for name in each.groups]
    names = {
        label_key(name): name for name in (*fitted, *model.show, *model.durations) if name != BLANK
    }
    rows, phrases, shapes = [], [], dict[str, Any]()
    for name in names.values() or [ANY_TYPE]:
        shape, show = sources.minutes_of(name)[1], sources.show_of(name)[1]
        if shape and is_small(shape.rows, small_count):
            continue
        rows.append((name, show, *((shape.mean, shape.sd) if shape else (np.nan, np.nan))))
        shapes |= {name: shape.quantile(_LEVELS)} if shape else {}
        takes = f"take {shape.mean:.1f} minutes, and " if shape else ""
        visits = "visits" if name == ANY_TYPE else f"'{name}' visits"
        phrases.append(
            f"{visits} {takes}{show:.0%} are attended"
            if shape
            else f"{show:.0%} of {visits} are attended"
        )
    table = pd.DataFrame(rows, columns=["Type", "Comes", "Mean minutes", "SD"])
    hidden = f"Types with up to {small_count} visits are not shown." * (len(rows) < len(names))
    blocks: list[Block] = [Grid(table, {"Comes": ".0%"}, hidden)]
    if len(paces := model.pace or model.history.pace.overall) > 1:
        frame = pd.DataFrame(paces.items(), columns=["Provider", "Pace"])
        blocks.append(Grid(frame, {"Pace": ".2f"}, "As a multiple of the usual visit."))
    if shapes:
        caption = "The share of visits that are over within each number of minutes."
        blocks.append(Chart(lambda: _lengths_chart(pd.DataFrame(shapes)), caption))
    answer = f"On average, {'; '.join(phrases[:4])}." if phrases else "It rests on too few visits."
    return Document("Clinic model", answer, blocks)


def _lengths_chart(quantiles: pd.DataFrame) -> Any:
    import altair as alt

    points = quantiles.set_axis(_LEVELS).rename_axis(columns="type").stack().rename("minutes")
    frame = points.rename_axis(["share", "type"]).reset_index()
    scale = alt.Scale(range=[charts.PLAN, charts.ORANGE, charts.GREEN, charts.RED, charts.GREY])
    return (
        alt.Chart(frame, height=240)
        .mark_line()
        .encode(
            alt.X("minutes:Q", title="Minutes"),
            alt.Y("share:Q", title="Visits finished", axis=alt.Axis(format="%")),
            alt.Color("type:N", title=None, scale=scale, legend=alt.Legend(orient="top")),
            order="share:Q",
        )
    )
