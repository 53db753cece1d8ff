"""When should we book patients?"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.clinic.by_hand import KEYS, adoption, change_times, one_plan
from careops.dashboard.clinic.guesses import EXAMPLE_CLINIC, EXAMPLE_TEMPLATE
from careops.dashboard.clinic.records import EXAMPLE, ClinicUploads, ask_records
from careops.dashboard.clinic.session import ask_session
from careops.dashboard.downloads import downloads
from careops.dashboard.drawing import plain
from careops.dashboard.examples import example_settings
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.optimize.clinic.methods import METHODS
from careops.report.clinic.sentences import label
from careops.workflows.runs import Run


def show_page(title: str) -> None:
    with Frame(open_page("appointments"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    edits = PlanEdits(state, KEYS)
    frame.step("Your records")
    records = ask_records(state)
    if frame.awaits("history", "model"):
        return
    frame.banner(records.synthetic)
    if not records.sound:
        frame.answer(None, UNSETTLED)
        return
    frame.step("What the records say")
    _what_they_say(records)
    frame.step("Your session")
    options, clinic = ask_session(frame, records)
    frame.step("The plan", ", tested on unseen days")
    run = state.run("schedule", "method", "seed", "on_time", *sorted(_takes(state)), **options)
    plan = one_plan(edits, run, clinic)
    frame.answer(plan, edits=edits)
    with st.container():
        if plan:
            change_times(edits, plan.result.plan)
    with st.container():
        show(plan, main=True)
    frame.step("Look further")
    others = _further(edits, options, records)
    # A suggestion that was not adopted would put a second plan in the report.
    others = [each for each in others if plan and each and _agrees(each, plan)]
    fits = records.whole_fits
    downloads(frame, plan, "Template", [*others, *fits.values()], fits)


def _agrees(other: Answer, plan: Answer) -> bool:
    suggested = getattr(other.result, "plan", plan.result.plan)
    return suggested.table().equals(plan.result.plan.table())


def _what_they_say(records: ClinicUploads) -> None:
    for kind in records.fits:
        for fit in records.fitted[kind]:
            if kind not in records.whole_fits:
                st.caption(plain(f"In {fit.run.options['log']} alone; the plan uses every log:"))
            show_fits([fit])
    if records.saved:
        st.caption(f"Your saved model gives the {' and the '.join(records.saved)}.")
    if not records.model("no-shows"):
        st.markdown("The records do not say who missed, so everyone is taken to come.")


def _takes(state: PageState) -> frozenset[str]:
    """The options of the chosen method. The plan reports a method that does not exist."""
    method = METHODS.get(state.get("method", "robust"))
    return frozenset(method.options()) if method else frozenset()


def _method(state: PageState) -> list[str]:
    """The keys that make the curve's and the numbers' schedules as the plan is made."""
    return ["method", "seed", *sorted(_takes(state) & {"caution", "gamma", "max_no_show_run"})]


def _further(edits: PlanEdits, options: dict[str, Any], records: ClinicUploads) -> list[Answer]:
    state = edits.state
    names = ["Waiting against overtime", "Compare every method", "How many to book"]
    curve, methods, number, trust = st.tabs([*names, "Check the simulator"])
    with curve:
        st.caption("Schedules from least waiting to least overtime. Any of them can be the plan.")
        run = state.run("trade-off", *_method(state), "on_time", **options)
        found = [answer(state, "trade-off", run, "Tracing the curve", "Draw the curve")]
        _suggest(edits, found[-1], "Point on the curve", "Use this point")
    with methods:
        st.caption("Every method and today's template, on the same later days and under stress.")
        run = state.run("evaluate clinic", "seed", **options)
        found.append(answer(state, "methods", run, "Comparing", "Compare every method"))
        _suggest(edits, found[-1], "Way to book", "Use this way")
    with number:
        with fields.row():
            usual, words = state.get("on_time", 0.8), "Days that finish on time"
            share = fields.percent(state, "booking.on_time", words, usual, (1, 99))
            words = "Longest average wait (minutes)"
            wait = fields.number(state, "booking.wait", words, 20, (1, 240))
        run = state.run("capacity", *_method(state), on_time=share, most_wait=wait, **options)
        found.append(answer(state, "capacity", run, "Trying each number", "Find how many to book"))
        _suggest(edits, found[-1], "Number to book", "Use this number")
    with trust:
        st.caption(
            "Your own days, simulated as they were booked, beside the waits that you recorded."
        )
        if not (timed := records.fits.get("durations")):
            st.caption("This needs a log with the times of visits, in step 1.")
        else:
            run = state.run("replay", **timed.run.options)
            found.append(answer(state, "replay", run, "Replaying", "Replay the records"))
            show(found[-1])
    return found


def _suggest(edits: PlanEdits, found: Answer, box: str, button: str) -> None:
    """Any of an answer's plans can become the page's. The recommended one is offered first."""
    with fields.row():
        if found and not found.stale:
            plans = {label(str(name)): plan for name, plan in found.result.candidates.items()}
            first = next(at for at, plan in enumerate(plans.values()) if plan is found.result.plan)
            key = edits.state.key(f"{box} {found.fingerprint}")
            name = st.selectbox(box, list(plans), first, key=key, width=fields.WIDTH)
            what = f"the times for {name} patients" if name.isdecimal() else f"the times of {name}"
            what, values = adoption(edits, what, plans[name])
            booked, types = found.run.options["clinic"]["patients"], plans[name].types
            if Counter(types) != +Counter(booked):
                counts = dict.fromkeys(booked, 0) | Counter(types)
                values["clinic.patients"] = counts if isinstance(booked, dict) else list(types)
            edits.button(button, what, values)
    show(found)


def first_runs(state: PageState) -> Iterator[Run]:
    clinic = example_settings(EXAMPLE_CLINIC)
    yield state.run("fit no-shows", log=EXAMPLE)
    yield state.run("fit durations", log=EXAMPLE)
    yield state.run("schedule", clinic=clinic, history=[EXAMPLE], current=EXAMPLE_TEMPLATE)
