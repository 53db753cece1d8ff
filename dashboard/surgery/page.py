"""Which case goes in which block?"""

from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.desk import Desk, open_desk
from careops.dashboard.downloads import downloads, offer
from careops.dashboard.editing import edit
from careops.dashboard.frame import Frame
from careops.dashboard.surgery.lists import ask_history, ask_lists, is_synthetic
from careops.data.sheets import csv_bytes
from careops.data.source import Upload

_METHODS = {
    None: "The default: calibrated on the records, if there are any",
    "calibrated": "calibrated: as much spare time as the records show is needed",
    "normal": "normal: as if a block's total were a bell curve",
    "moments": "moments: for any distribution with these means and spreads",
    "uncertain-moments": "uncertain-moments: and allow for those being wrong",
    "sample": "sample: on days drawn from the records",
}
_SECONDS = 10


def show_page(title: str) -> None:
    desk = open_desk("surgery")
    frame = Frame(desk, title)
    frame.step("Your records")
    records, fit = ask_history(desk)
    if records is None:
        frame.banner(False)
        frame.answer(None, "Something in the records needs settling first. See the end of step 1.")
        return
    frame.step("What the records say")
    fits = {"durations": fit} if fit else {}
    show_fits(fits.values())
    if not fit:
        st.caption("With no records, durations come from the model, or each case's mean and sd.")
    frame.step("Your list")
    options = records | ask_lists(desk, fit)
    frame.banner(is_synthetic(desk))
    afresh = _settings(desk, options["current"] is not None)
    frame.step("The plan, tested on unseen days")
    seconds = desk.get("time_limit", _SECONDS)
    keys = ("risk", "turnover", "seed", "gamma", "hold_back")
    run = desk.run("allocate", "method", *keys, time_limit=seconds, afresh=afresh, **options)
    plan = answer(desk, "plan", run, "Placing the cases")
    frame.answer(plan, "There is no plan for this list. Step 4 says why.")
    show(plan, main=True)
    if plan:
        _by_hand(desk, plan, options)
    frame.step("Look further")
    methods, emergencies = st.tabs(["Compare every method", "Emergencies"])
    with methods:
        st.caption("Blocks opened against the risk promised and the risk met, and under stress.")
        run = desk.run("evaluate surgery", *keys, time_limit=seconds, **options)
        others = [answer(desk, "methods", run, "Comparing", "Compare every method")]
        show(others[0])
    with emergencies:
        others += _emergencies(desk, plan, options) if plan else []
    frame.step("Download")
    downloads(desk, plan, "Theatre plan", [*others, *fits.values()], fits, is_synthetic(desk))


def _settings(desk: Desk, has_current: bool) -> bool | None:
    """Returns whether to plan afresh, if there is a current plan to keep to."""
    with st.container(horizontal=True):
        help = "Lower it for more spare time in each block, at the price of more blocks."
        fields.percent(desk, "risk", "Chance of overrunning that you accept", 0.05, (0.1, 50), help)
        help = "Leave it blank to measure it from the records."
        fields.number(desk, "turnover", "Minutes between cases", None, (0, 240), 5, help)
    if has_current:
        label = "Move as few cases as possible from today's plan"
        desk.set(
            "afresh", not st.checkbox(label, not desk.get("afresh", True), key=desk.key("keep"))
        )
    with st.expander("Advanced"), st.container(horizontal=True):
        fields.choice(desk, "method", "Method", _METHODS, help="How much spare time a block keeps.")
        help = "The search stops sooner if it proves that its plan is the best."
        fields.number(desk, "time_limit", "Seconds to search", _SECONDS, (0, 600), 5, help)
    return desk.get("afresh") if has_current else None


def _simulation(desk: Desk, slot: str, rows: Any, options: dict[str, Any], **more: Any) -> Any:
    """A plan names its cases, so it is held as a file and not among the settings."""
    (name,) = desk.hold(slot, [Upload("plan.csv", csv_bytes(rows))])
    given = {key: value for key, value in options.items() if key != "current"}
    return desk.run("simulate surgery", "risk", "turnover", "seed", plan=name, **given, **more)


def _by_hand(desk: Desk, plan: Answer, options: dict[str, Any]) -> None:
    with st.expander("Change the plan by hand"):
        table = plan.result.tables()["Plan"].filter(["case", "procedure", "surgeon", "block"])
        table = table.fillna("").astype(str)
        fixed = [header for header in table if header != "block"]
        edited = edit(desk, "plan", table, fixed)
        if edited is None:
            st.caption("Type another block for a case. The plan is simulated again at once.")
            return
        rows = edited[["case", "block"]]
        run = _simulation(desk, "_by hand", rows, options, days=500)
        show(answer(desk, "by hand", run, "Simulating"))
        offer(desk, "Your plan (CSV)", "edited-plan.csv", lambda: csv_bytes(edited))


def _emergencies(desk: Desk, plan: Answer, options: dict[str, Any]) -> list[Answer]:
    with st.container(horizontal=True):
        count = fields.number(desk, "emergencies", "Emergencies a day", 1.0, (0.1, 20), 0.5)
        mean = fields.number(desk, "emergency.mean", "Their average minutes", 90, (5, 600), 5)
        sd = fields.number(desk, "emergency.sd", "Give or take (sd)", 45, (0, 300), 5)
    more = {"emergencies": count, "emergency_minutes": [mean, sd]}
    run = _simulation(desk, "_planned", plan.result.tables()["Plan"], options, **more)
    found = answer(desk, "emergencies", run, "Simulating", "How much time should we hold back?")
    show(found)
    return [found]
