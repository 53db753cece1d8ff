"""We are running late: what now?"""

from collections.abc import Iterator

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.clinic.shared_log import EXAMPLE, ask_week_log
from careops.dashboard.downloads import downloads
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState, open_page
from careops.data.clinic.day_list import DAY_ROLES
from careops.workflows.runs import Run

_EXAMPLE_DAY, _EXAMPLE_TIME = "clinic/today.csv", "15:00"
_DAY = Listed("day", "Today's appointments", DAY_ROLES, ("time", "status", "provider"), True)


def show_page(title: str) -> None:
    with Frame(state := open_page("running-late"), title) as frame:
        if (log := ask_week_log(frame, "running-late")) is None:
            return
        frame.step("Today so far")
        st.caption("Give each status as seen, with provider, waiting or missed, or leave it blank.")
        day = _DAY.ask(state, _EXAMPLE_DAY if log.synthetic else None)
        example = log.synthetic and not state.first("day")
        with fields.row():
            now = fields.text(
                state, "now", "The time now", _EXAMPLE_TIME * example, hint="10:20, say"
            )
            fields.number(state, "most_wait", "Offer a later time past a wait of", 20, (0, 240), 5)
            fields.number(state, "notice", "Least warning (minutes)", 20, (0, 240), 5)
        if not (day and now):
            frame.answer(None, "Give today's appointments and the time in [step 2](#step-2).")
            return
        files = {"day": day, "history": log.names[:1], "read": log.read}
        run = state.run("running-late", "most_wait", "notice", "seed", now=now, **files)
        frame.step("The rest of the day")
        plan = answer(state, "plan", run, "Playing the rest of the day")
        frame.answer(plan)
        show(plan, main=True)
        downloads(frame, plan, "Rest of the day", [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("running-late", day=_EXAMPLE_DAY, history=[EXAMPLE], now=_EXAMPLE_TIME)
