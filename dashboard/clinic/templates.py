"""What should the week's templates be?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show, show_state
from careops.dashboard.clinic.shared_log import EXAMPLE, ask_week_log
from careops.dashboard.downloads import downloads
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.logs import ConfirmedLog
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import options_for
from careops.data import limits
from careops.data.clinic.costs import Costs
from careops.data.clinic.roster import ROSTER_ROLES, TEMPLATE_ROLES
from careops.data.reading.roles import Role
from careops.workflows.runs import Run

_EXAMPLE_ROSTER = "clinic/roster.csv"
_TODAY = Listed("current", "Today's templates, if you have them", TEMPLATE_ROLES, ("time", "type"))
_TARGET = ("on_time", "most_wait")
_WHOLE_DAY = {"minutes": 1440, "patients": 1}  # the roster has the real ones


def show_page(title: str) -> None:
    with Frame(state := open_page("templates"), title) as frame:
        if (log := ask_week_log(frame, "templates")) is None:
            return
        read = options_for(state, [log.previews[log.names[0]]])
        frame.step("The roster")
        roster, current = _ask_roster(frame, log, read)
        frame.step("What you want")
        clinic = _ask_wishes(state)
        frame.step("The templates", ", tested on later weeks")
        if not roster:
            frame.answer(None, "The log shows no regular sessions. Give the roster in step 2.")
            return
        files = {"roster": roster, "current": current, "history": log.names[0], "read": read}
        run = state.run("templates", *_TARGET, "rooms", "seed", clinic=clinic, **files)
        plan = answer(state, "plan", run, "Making the templates")
        frame.answer(plan)
        show(plan, main=True)
        downloads(frame, plan, "Templates", [], {})


def _ask_roster(frame: Frame, log: ConfirmedLog, read: dict[str, Any]) -> tuple[Any, Any]:
    state = frame.state
    run = state.run("review clinic", log=log.names[0], read=read)
    review = answer(state, "review", run, "Finding the usual sessions")
    show_state(review)
    found = review.result if review else None
    usual = found.roster.astype(str) if found and len(found.roster) else None
    types = found.groups.query("by == 'type'")["group"] if found else pd.Series()
    # The counts of each type must outlast an edit, as only columns with a role do.
    taken = {role.name for role in ROSTER_ROLES}
    roles = (*ROSTER_ROLES, *(Role(name, "number") for name in types if name not in taken))
    listed = Listed("roster", "The roster, if you have it as a file", roles, sorted(taken))
    st.caption("A row for each session of a week. Change any cell, or add or remove a row.")
    roster = listed.ask(state, _EXAMPLE_ROSTER if log.synthetic else usual)
    if roster and not log.synthetic and listed.untouched(state):
        frame.guess(
            "roster", f"The roster of {len(roster)} sessions is a guess from the log.", roster
        )
    with st.expander("Today's templates"):
        st.caption("Without a file, they are the times that the log usually has.")
        return roster, _TODAY.ask(state, None)


def _ask_wishes(state: PageState) -> dict[str, Any] | None:
    st.caption("With a target, each session books the most patients that meet it.")
    with fields.row():
        label = "Target: sessions that finish on time"
        fields.percent(state, "on_time", label, None, (1, 99), hint="No target")
        label = "Target: longest average wait (minutes)"
        fields.number(state, "most_wait", label, None, (1, 240), hint="No target")
        fields.number(state, "rooms", "Rooms to share", None, (1, limits.SESSIONS), hint="No limit")
    with st.expander("Costs and booking rules"), fields.row():
        label = "A minute of overtime is as bad as (minutes of one patient's wait)"
        fields.number(state, "clinic.costs.overtime", label, Costs().overtime, (0, 1000), 1.0)
        fields.number(state, "clinic.grid", "Times fall on multiples of (minutes)", 5, (0, 60))
        label = "Most patients at one time"
        fields.number(state, "clinic.booking.most_at_once", label, None, (1, 20), hint="No limit")
    return _WHOLE_DAY | settings if (settings := state.get("clinic")) else None


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("review clinic", log=EXAMPLE)
    yield state.run("templates", roster=_EXAMPLE_ROSTER, history=EXAMPLE)
