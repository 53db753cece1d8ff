"""Will we have enough beds?"""

from collections.abc import Iterator
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.downloads import downloads
from careops.dashboard.frame import Frame
from careops.dashboard.logs import ConfirmedLog
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import upload
from careops.dashboard.wards.admissions import EXAMPLE, ask_admissions
from careops.data import limits
from careops.workflows.runs import Run

_EXAMPLE_BEDS = "wards/beds.csv"


def show_page(title: str) -> None:
    with Frame(open_page("beds"), title) as frame:
        if log := ask_admissions(frame, "beds"):
            frame.step("Your wards")
            run = _ask(frame.state, log)
            frame.step("The forecast")
            plan = answer(frame.state, "plan", run, "Forecasting the beds")
            frame.answer(plan)
            show(plan, main=True)
            downloads(frame, plan, "Bed forecast", [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("beds", log=EXAMPLE, ward_beds=_EXAMPLE_BEDS)


def _ask(state: PageState, log: ConfirmedLog) -> Run:
    with fields.row():
        hint = "As in the example" if log.synthetic else "Not given"
        total = fields.number(state, "beds", "Beds in all wards", None, (1, 100_000), hint=hint)
        fields.number(state, "days", "Nights ahead", 14, (1, limits.BED_NIGHTS))
        fields.percent(state, "enough", "Nights that the beds should cover", 0.95, (50, 99.9))
        fields.date(state, "end", "As of", "The last night that the log covers, if not its last.")
    with st.expander("Each ward's beds, and a theatre plan"):
        upload(state, "ward_beds", "Each ward's beds", "A column of wards, and a column of beds.")
        sent = {"elsewhere": "go to another ward", "away": "are turned away"}
        fields.choice(state, "overflow", "Patients who find their ward full", sent, "elsewhere")
        help = (
            "The CSV from the theatre page, or any list with a day and perhaps a ward and nights."
        )
        upload(state, "planned", "Planned admissions", help)
    by_ward = state.first("ward_beds") or (_EXAMPLE_BEDS if log.synthetic and not total else None)
    files: dict[str, Any] = {
        "log": log.names[0],
        "planned": state.first("planned"),
        "ward_beds": by_ward,
    }
    return state.run("beds", "beds", "days", "enough", "end", "overflow", read=log.read, **files)
