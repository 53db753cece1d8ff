"""When will the backlog clear?"""

from collections.abc import Iterator

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.downloads import downloads
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import upload
from careops.dashboard.waiting.records import ask_figures, ask_records, ask_service
from careops.data import limits
from careops.workflows.runs import Run
from careops.workflows.waiting.outlook import LEAN

_EXAMPLE = "waiting/list.csv"
_USUAL = {"waiting": 640, "referrals": 50, "capacity": 49}


def show_page(title: str) -> None:
    with Frame(open_page("waiting"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    frame.step("Your list")
    typed = fields.tick(state, "typed", "I have no file, and will type the figures", False)
    if typed:
        options = ask_figures(state, _USUAL)
        frame.banner(options == _USUAL, "These figures are a synthetic example.")
    else:
        log, options = ask_records(state, "waiting", _EXAMPLE)
        if frame.awaits("history"):
            return
        frame.banner(log.synthetic)
        if not log.sound:
            frame.answer(None, UNSETTLED)
            return
    frame.step("Your target")
    options |= ask_service(state, not typed)
    frame.step("Try a change")
    edits = PlanEdits(state, ["extra"])
    with fields.row():
        bounds = (-limits.WAITING_PATIENTS, limits.WAITING_PATIENTS)
        fields.number(state, "extra", "Extra slots a week", None, bounds, 1.0, hint="As proposed")
        fields.percent(
            state, "fewer", "Fewer referrals", 0.1, (0, 100), "For the table of what-ifs."
        )
    adopt = st.container()
    with st.expander("Take the capacity from clinic templates or a theatre timetable"):
        help = "As downloaded from either page. It takes the place of the extra slots."
        names = upload(state, "capacity_from", "The templates or the timetable", help)
        if names:
            label, hint = "Patients in a theatre block", "From the timetable"
            options["block_cases"] = fields.number(
                state, "block_cases", label, None, (0.1, 100), 0.5, hint=hint
            )
    options |= {"capacity_from": names[0]} if names else {"extra": state.get("extra")}
    frame.step("The outlook")
    plan = answer(state, "plan", state.run("waiting", "fewer", "seed", **options), "Simulating")
    frame.answer(plan, edits=edits)
    show(plan, main=True)
    if plan and not names:
        what_ifs = plan.result.what_ifs
        for slots in what_ifs.loc[what_ifs["name"] == LEAN, "extra"]:
            with adopt:
                what = f"chose {slots:,.0f} extra slots a week"
                label = f"Use just enough: {slots:,.0f} a week"
                edits.button(label, what, {"extra": float(slots)}, "enough")
    downloads(frame, plan, "Waiting list forecast", [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("waiting", history=_EXAMPLE)
