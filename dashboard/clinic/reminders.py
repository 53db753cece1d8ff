"""Whom should we call today?"""

from collections.abc import Iterator

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.clinic.shared_log import EXAMPLE, ask_week_log
from careops.dashboard.downloads import downloads
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import confirm, options_for, upload
from careops.data import limits
from careops.data.clinic.coming import COMING_ROLES
from careops.data.reading.preview import Preview
from careops.workflows.runs import Run

_EXAMPLE_BOOKINGS, _USUAL_CALLS = "clinic/coming.csv", 20


def show_page(title: str) -> None:
    with Frame(state := open_page("reminders"), title) as frame:
        if (log := ask_week_log(frame, "remind", ["booked"])) is None:
            return
        frame.step("The coming bookings")
        help = "One row for each booking, with its patient and date, and any contact details."
        names = upload(state, "bookings", "An export of the coming bookings", help)
        if not (names or log.synthetic):
            frame.answer(None, "Upload the coming bookings in [step 2](#step-2).")
            return
        if names and log.synthetic:
            frame.answer(None, "Upload your own past appointments too, in [step 1](#step-1).")
            return
        name, past = (names or [_EXAMPLE_BOOKINGS])[0], log.previews[log.names[0]]
        with st.expander("How the bookings were read", expanded=bool(names)):
            coming = confirm(state, name, COMING_ROLES, ("client", "date", "booked"))
        if coming is None:
            frame.answer(None, UNSETTLED.replace("1", "2"))
            return
        frame.step("The calls")
        read = options_for(state, [past, coming])
        options = _ask_calls(state, past, coming)
        if consent := _ask_consent(state, past, coming):
            read["where"] = read.get("where", {}) | consent
        run = state.run("remind", bookings=name, history=log.names[0], read=read, **options)
        frame.step("The list")
        plan = answer(state, "plan", run, "Ranking the bookings")
        frame.answer(plan)
        show(plan, main=True)
        downloads(frame, plan, "Call list", [], {})


def _ask_calls(state: PageState, past: Preview, coming: Preview) -> dict[str, object]:
    spare = [header for header in coming.headers if header not in coming.columns.values()]
    help = "From a trial of your own, or a published one. The log cannot say."
    with fields.row():
        options = {
            "calls": fields.number(state, "calls", "Calls to make", _USUAL_CALLS, (1, limits.ROWS)),
            "today": fields.date(
                state, "today", "Day of the calls", "If blank, the first booking's."
            ),
            "effect": fields.percent(
                state, "effect", "No-shows that a call prevents", None, (0, 100), help, "Not known"
            ),
        }
    both = [header for header in spare if header in past.headers]
    return options | {
        "contact": fields.several(state, "contact", "Contact columns for the list", spare),
        "covariates": fields.several(state, "covariates", "More columns that predict risk", both),
    }


def _ask_consent(state: PageState, past: Preview, coming: Preview) -> dict[str, str]:
    spare = {
        h: h for each in (coming, past) for h in each.headers if h not in each.columns.values()
    }
    if state.get("consent") not in spare:
        state.set("consent", None)
    with fields.row():
        header = fields.choice(state, "consent", "Column of consent", {None: "None"} | spare)
        agreed = fields.text(state, "agreed", "Its word for agreeing", "yes")
    state.name_box("where", "Column of consent")
    return {header: agreed} if header else {}


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("remind", bookings=_EXAMPLE_BOOKINGS, history=EXAMPLE, calls=_USUAL_CALLS)
