"""The page's one plan, with the times that the planner has adopted or changed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer
from careops.dashboard.plan_edits import PlanEdits
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.mix import by_type
from careops.data.clinic.schedule_table import read_schedule
from careops.data.errors import CareopsError
from careops.data.notes import Note
from careops.sim.clinic.plan import AppointmentPlan
from careops.workflows.runs import Run

KEYS = ("times", "pins")


def one_plan(edits: PlanEdits, run: Run, clinic: Clinic | None) -> Answer:
    """The run with the edits as its options. A pin reuses the plan beneath it, and so is quick."""
    state = edits.state
    aim = (state.get("on_time"), state.get("method"))
    before = state.kept.get(key := state.key("aim"), aim)  # loaded settings have a new key
    if state.get("times") and before != aim:
        edits.change("chose a new target or method, in place of the adopted times", {"times": None})
    state.kept[key] = aim
    times, pins = state.get("times"), state.get("pins")
    misfit = _misfit(times, clinic) if times and clinic else ""
    if times and not misfit:
        run = run.replace(options=run.options | {"times": times})
    found = answer(state, "plan", run, "Making the schedule")
    if not (found and (pins or misfit)):
        return found
    wanted = repr((found.fingerprint, pins, misfit))
    if state.kept.get("changed plan", [None])[0] != wanted:
        state.kept["changed plan"] = (wanted, _changed(found, pins, misfit))
    return state.kept["changed plan"][1]


def _changed(found: Answer, pins: Any, misfit: str) -> Answer:
    run, result = found.run, found.result
    if pins:
        run = run.replace(options=run.options | {"pins": pins})
        try:
            result = result.pinned(pd.DataFrame(pins))
        except CareopsError as error:
            return Answer(run, "", error=error.note)
    if misfit:
        result = replace(result, notes=(Note(misfit, warning=True), *result.notes))
    return Answer(run, f"{found.fingerprint} {pins}", result, uploads=found.uploads)


def _misfit(times: Any, clinic: Clinic) -> str:
    said = "The times that you adopted cannot be kept, since {}. This is a new plan."
    try:
        schedule = read_schedule(pd.DataFrame(times), clinic)[0]
    except CareopsError:
        return said.format("they do not fit this session")
    if by_type(schedule.types) != by_type(clinic.patient_types):
        return said.format("they book other patients")
    return ""


def adoption(edits: PlanEdits, what: str, plan: AppointmentPlan) -> tuple[str, dict[str, Any]]:
    """The change that makes exactly this the page's plan."""
    replaced = ", in place of the times that you had changed" * bool(edits.state.get("pins"))
    return f"adopted {what}{replaced}", {"times": plan.table().to_dict("records"), "pins": None}


def change_times(edits: PlanEdits, plan: AppointmentPlan) -> None:
    state, clinic, table = edits.state, plan.clinic, plan.table().drop(columns="minute")
    steps = np.arange(0, clinic.minutes + 1e-6, max(clinic.grid or 5, 1))
    times = sorted({*map(clinic.clock, steps), *table["time"]}, key=clinic.minute)
    rows = table.to_dict("records")

    def move(at: int, _header: str, time: str) -> None:
        row, pins = rows[at], list(state.get("pins", []))
        if time == row["time"]:
            return
        again = next((pin for pin in pins if all(pin.get(k) == row[k] for k in row)), None)
        pin = row | {"time": time, "was": again.get("was", time) if again else row["time"]}
        pins = [pin if each is again else each for each in pins] if again else [*pins, pin]
        edits.change(f"moved the {row['time']} appointment to {time}", {"pins": pins})

    st.markdown("##### Change a time")
    st.caption("Nobody else moves, and the time that you set is kept through later changes.")
    names = [f"{at}. {', '.join(row.values())}" for at, row in enumerate(rows, 1)]
    which, when = state.key("move which"), state.key("move when")

    def take() -> None:
        move(names.index(st.session_state[which]), "", st.session_state[when])

    with fields.row():
        st.selectbox("Appointment to move", names, key=which, width=fields.WIDTH)
        st.selectbox("New time", times, key=when, width=fields.WIDTH)
        st.button("Move it", key=state.key("move"), on_click=take)
    grid = st.expander("Or change times in a table", key=state.key("grid"), on_change="rerun")
    if grid.open:
        with grid:
            edits.table(table.rename(columns=str.capitalize), {"Time": times}, move)
