"""When should we book patients?"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits, show_state
from careops.dashboard.clinic.records import ClinicUploads, ask_records
from careops.dashboard.clinic.session import ask_session
from careops.dashboard.downloads import downloads, offer
from careops.dashboard.drawing import draw_blocks, plain
from careops.dashboard.editing import edit
from careops.dashboard.examples import example_settings
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.data.sheets import csv_bytes
from careops.optimize.clinic.methods import METHODS
from careops.report.document import Chart, Figures
from careops.workflows.runs import Run


class _Pick(NamedTuple):
    """A point on the curve, and the clinic's costs before and after it was picked."""

    point: str
    before: dict[str, float]
    after: dict[str, float]


def show_page(title: str) -> None:
    with Frame(open_page("appointments"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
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
    options = ask_session(frame, records)
    frame.step("The plan", ", tested on unseen days")
    run = state.run("schedule", "method", "seed", *sorted(_takes(state)), **options)
    plan = answer(state, "plan", run, "Making the schedule")
    frame.answer(plan)
    show(plan, main=True)
    if plan:
        _by_hand(state, plan, options)
    frame.step("Look further")
    others = _further(state, options, records)
    fits = records.whole_fits
    downloads(frame, plan, "Template", [*others, *fits.values()], fits)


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


def _by_hand(state: PageState, plan: Answer, options: dict[str, Any]) -> None:
    with st.expander("Change the plan by hand"):
        table = plan.result.appointments.drop(columns="minute").astype(str)
        edited = edit(state, "plan", table, choices={"type": sorted(set(table["type"]))})
        if edited is None:
            st.caption(
                "Double-click a cell to change it, or add or remove a row. It is simulated at once."
            )
            return
        given = {key: value for key, value in options.items() if key != "current"}
        st.caption(
            "Both plans are tried on the same days, drawn from the whole of the records, so these "
            "figures differ a little from the test above."
        )
        for name, rows in (("Your plan", edited), ("The plan above", table)):
            run = state.run("simulate clinic", "seed", schedule=rows.to_dict("records"), **given)
            found = answer(state, name, run, "Simulating")
            show_state(found)
            if not found:
                return
            st.markdown(f"**{name}.** {plain(found.result.summary)}")
            if rows is edited:
                draw_blocks(b for b in found.document.blocks if isinstance(b, Chart | Figures))
        offer(state, "Your plan (CSV)", "edited-template.csv", lambda: csv_bytes(edited))


def _further(state: PageState, options: dict[str, Any], records: ClinicUploads) -> list[Answer]:
    curve, methods, number, trust = st.tabs(
        [
            "Waiting against overtime",
            "Compare every method",
            "How many to book",
            "Check the simulator",
        ]
    )
    with curve:
        found = [_trade_off(state, options)]
    with methods:
        st.caption("Every method and today's template, on the same later days and under stress.")
        run = state.run("evaluate clinic", "seed", **options)
        found.append(answer(state, "methods", run, "Comparing", "Compare every method"))
        show(found[-1])
    with number:
        with fields.row():
            share = fields.percent(
                state, "booking.on_time", "Days that finish on time", 0.8, (1, 99)
            )
            wait = fields.number(
                state, "booking.wait", "Longest average wait (minutes)", 20, (1, 240)
            )
        run = state.run("capacity", *_method(state), on_time=share, most_wait=wait, **options)
        found.append(answer(state, "capacity", run, "Trying each number", "Find how many to book"))
        show(found[-1])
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


def _trade_off(state: PageState, options: dict[str, Any]) -> Answer:
    help = "Leave it blank to see the whole curve and pick a point."
    label = "Target: days that finish on time"
    share = fields.percent(state, "on_time", label, None, (1, 99), help, "No target")
    # Picking a point sets the price of overtime. The curve keeps the price that it was drawn for.
    costs = options["clinic"]["costs"]
    picked: Any = state.kept.get("picked")
    following = picked is not None and costs == picked.after
    costs = picked.before if following else costs
    clinic = options["clinic"] | {"costs": costs}
    run = state.run("trade-off", *_method(state), on_time=share, **options | {"clinic": clinic})
    found = answer(state, "trade-off", run, "Tracing the curve", "Draw the curve")
    if found and not found.stale:
        weights = dict(found.result.curve[["name", "weight"]].to_numpy())
        key = state.key(f"point {found.fingerprint}")

        def pick() -> None:
            if point := st.session_state[key]:
                waiting = costs.get("waiting", 1) + costs.get("slot_waiting", 0)
                state.set("clinic.costs.overtime", round(weights[point] * waiting, 4))
                state.kept["picked"] = _Pick(point, costs, dict(state.get("clinic.costs")))

        st.pills("Pick a point, and the plan is made for it", weights, key=key, on_change=pick)
        if following:
            st.success(f"[The plan](#step-4) and its downloads follow point {picked.point}.")
    show(found)
    return found


def first_runs(state: PageState) -> Iterator[Run]:
    log, clinic = "clinic/appointments.csv", example_settings("clinic/clinic.toml")
    yield state.run("fit no-shows", log=log)
    yield state.run("fit durations", log=log)
    yield state.run("schedule", clinic=clinic, history=[log], current="clinic/current.csv")
