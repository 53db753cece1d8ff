"""When should we book patients?"""

from typing import Any, NamedTuple

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits, show_state
from careops.dashboard.clinic.records import Records, ask_records
from careops.dashboard.clinic.session import ask_session
from careops.dashboard.desk import Desk, open_desk
from careops.dashboard.downloads import downloads, offer
from careops.dashboard.drawing import draw_blocks, plain
from careops.dashboard.editing import edit
from careops.dashboard.frame import UNSETTLED, Frame
from careops.data.sheets import csv_bytes
from careops.optimize.clinic.methods import METHODS
from careops.report.document import Chart, Figures


class _Pick(NamedTuple):
    """A point on the curve, and the clinic's costs before and after it was picked."""

    point: str
    before: dict[str, float]
    after: dict[str, float]


def show_page(title: str) -> None:
    with Frame(open_desk("appointments"), title) as frame:
        _steps(frame, frame.desk)


def _steps(frame: Frame, desk: Desk) -> None:
    frame.step("Your records")
    records = ask_records(desk)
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
    run = desk.run("schedule", "method", "seed", *sorted(_takes(desk)), **options)
    plan = answer(desk, "plan", run, "Making the schedule")
    frame.answer(plan)
    show(plan, main=True)
    if plan:
        _by_hand(desk, plan, options)
    frame.step("Look further")
    others = _further(desk, options, records)
    fits = records.whole_fits
    downloads(frame, plan, "Template", [*others, *fits.values()], fits)


def _what_they_say(records: Records) -> None:
    for kind in records.fits:
        for fit in records.fitted[kind]:
            if kind not in records.whole_fits:
                st.caption(plain(f"In {fit.run.options['log']} alone; the plan uses every log:"))
            show_fits([fit])
    if records.saved:
        st.caption(f"Your saved model gives the {' and the '.join(records.saved)}.")
    if not records.model("no-shows"):
        st.markdown("The records do not say who missed, so everyone is taken to come.")


def _takes(desk: Desk) -> frozenset[str]:
    """The options of the chosen method. The plan reports a method that does not exist."""
    method = METHODS.get(desk.get("method", "robust"))
    return method.takes if method else frozenset()


def _method(desk: Desk) -> list[str]:
    """The keys that make the curve's and the numbers' schedules as the plan is made."""
    return ["method", "seed", *sorted(_takes(desk) & {"caution", "gamma", "max_no_show_run"})]


def _by_hand(desk: Desk, plan: Answer, options: dict[str, Any]) -> None:
    with st.expander("Change the plan by hand"):
        table = plan.result.appointments.drop(columns="minute").astype(str)
        edited = edit(desk, "plan", table, choices={"type": sorted(set(table["type"]))})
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
            run = desk.run("simulate clinic", "seed", schedule=rows.to_dict("records"), **given)
            found = answer(desk, name, run, "Simulating")
            show_state(found)
            if not found:
                return
            st.markdown(f"**{name}.** {plain(found.result.summary)}")
            if rows is edited:
                draw_blocks(b for b in found.document.blocks if isinstance(b, Chart | Figures))
        offer(desk, "Your plan (CSV)", "edited-template.csv", lambda: csv_bytes(edited))


def _further(desk: Desk, options: dict[str, Any], records: Records) -> list[Answer]:
    curve, methods, number, trust = st.tabs(
        [
            "Waiting against overtime",
            "Compare every method",
            "How many to book",
            "Check the simulator",
        ]
    )
    with curve:
        found = [_trade_off(desk, options)]
    with methods:
        st.caption("Every method and today's template, on the same later days and under stress.")
        run = desk.run("evaluate clinic", "seed", **options)
        found.append(answer(desk, "methods", run, "Comparing", "Compare every method"))
        show(found[-1])
    with number:
        with fields.row():
            share = fields.percent(
                desk, "booking.on_time", "Days that finish on time", 0.8, (1, 99)
            )
            wait = fields.number(
                desk, "booking.wait", "Longest average wait (minutes)", 20, (1, 240)
            )
        run = desk.run("capacity", *_method(desk), on_time=share, most_wait=wait, **options)
        found.append(answer(desk, "capacity", run, "Trying each number", "Find how many to book"))
        show(found[-1])
    with trust:
        st.caption(
            "Your own days, simulated as they were booked, beside the waits that you recorded."
        )
        if not (timed := records.fits.get("durations")):
            st.caption("This needs a log with the times of visits, in step 1.")
        else:
            run = desk.run("replay", **timed.run.options)
            found.append(answer(desk, "replay", run, "Replaying", "Replay the records"))
            show(found[-1])
    return found


def _trade_off(desk: Desk, options: dict[str, Any]) -> Answer:
    help = "Leave it blank to see the whole curve and pick a point."
    label = "Target: days that finish on time"
    share = fields.percent(desk, "on_time", label, None, (1, 99), help, "No target")
    # Picking a point sets the price of overtime. The curve keeps the price that it was drawn for.
    costs = options["clinic"]["costs"]
    picked: Any = desk.kept.get("picked")
    following = picked is not None and costs == picked.after
    costs = picked.before if following else costs
    clinic = options["clinic"] | {"costs": costs}
    run = desk.run("trade-off", *_method(desk), on_time=share, **options | {"clinic": clinic})
    found = answer(desk, "trade-off", run, "Tracing the curve", "Draw the curve")
    if found and not found.stale:
        weights = dict(found.result.curve[["name", "weight"]].to_numpy())
        key = desk.key(f"point {found.fingerprint}")

        def pick() -> None:
            if point := st.session_state[key]:
                waiting = costs.get("waiting", 1) + costs.get("slot_waiting", 0)
                desk.set("clinic.costs.overtime", round(weights[point] * waiting, 4))
                desk.kept["picked"] = _Pick(point, costs, dict(desk.get("clinic.costs")))

        st.pills("Pick a point, and the plan is made for it", weights, key=key, on_change=pick)
        if following:
            st.success(f"[The plan](#step-4) and its downloads follow point {picked.point}.")
    show(found)
    return found
