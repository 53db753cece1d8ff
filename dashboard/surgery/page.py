"""Which case goes in which block?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.downloads import downloads, offer
from careops.dashboard.editing import edit
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.surgery.lists import ask_history, ask_lists, is_synthetic
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.sheets import csv_bytes
from careops.data.source import Upload
from careops.data.surgery import blocks
from careops.workflows.runs import Run

_METHODS = {
    "calibrated": "as much as the records show is needed; the default, if there are records",
    "normal": "as if a block's total were a bell curve",
    "moments": "enough for any distribution with these means and spreads",
    "uncertain-moments": "the same, and allow for those being wrong",
    "sample": "enough on days drawn from the records",
}
SECONDS = 10


def show_page(title: str) -> None:
    with Frame(open_page("surgery"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    frame.step("Your records")
    records, fit = ask_history(state)
    if frame.awaits("history", "model"):
        return
    if records is None:
        frame.banner(False)
        frame.answer(None, UNSETTLED)
        return
    frame.step("What the records say")
    fits = {"durations": fit} if fit else {}
    show_fits(fits.values())
    if not fit:
        st.caption("With no records, durations come from the model, or each case's mean and sd.")
    frame.step("Your list")
    options = records | ask_lists(frame, fit)
    frame.banner(is_synthetic(state))
    afresh = _settings(state, options["current"] is not None)
    frame.step("The plan", ", tested on unseen days")
    seconds = state.get("time_limit", SECONDS)
    keys = ("risk", "turnover", "seed", "gamma", "hold_back")
    run = state.run("allocate", "method", *keys, time_limit=seconds, afresh=afresh, **options)
    plan = answer(state, "plan", run, "Placing the cases")
    frame.answer(plan)
    show(plan, main=True)
    if plan:
        _by_hand(state, plan, options)
    frame.step("Look further")
    methods, emergencies = st.tabs(["Compare every method", "Emergencies"])
    with methods:
        st.caption("For each way of packing blocks: how many it opens, and how often they overrun.")
        run = state.run("evaluate surgery", *keys, time_limit=seconds, **options)
        others = [answer(state, "methods", run, "Comparing", "Compare every method")]
        show(others[0])
    with emergencies:
        others += _emergencies(state, plan, options) if plan else []
    downloads(frame, plan, "Theatre plan", [*others, *fits.values()], fits)


def _settings(state: PageState, has_current: bool) -> bool | None:
    """Returns whether to plan afresh, if there is a current plan to keep to."""
    with fields.row():
        help = "Lower it for more spare time in each block, at the price of more blocks."
        fields.percent(
            state, "risk", "Chance of overrunning that you accept", 0.05, (0.1, 50), help
        )
        help = "For cleaning and setting up. Leave it blank to measure it from the records."
        fields.number(
            state, "turnover", "Minutes between cases", None, (0, 240), 5, help, "From the records"
        )
    label = "Move as few cases as possible from today's plan"
    afresh = fields.tick(state, "afresh", label, True, opposite=True) if has_current else None
    with st.expander("Advanced"), fields.row():
        help = "How much spare time a block keeps.\n"
        help += "".join(f"\n- **{name}**: {about}" for name, about in _METHODS.items())
        names = {None: "The default"} | {name: name for name in _METHODS}
        fields.choice(state, "method", "Method", names, help=help)
        help = "The search stops sooner if it proves that its plan is the best."
        fields.number(state, "time_limit", "Seconds to search", SECONDS, (0, 600), 5, help)
        help = "Kept free in every block, for emergencies. Step 5 tests how much is worth it."
        fields.number(state, "hold_back", "Minutes held back", 0, (0, 1440), 15, help)
    return afresh


def _simulation(
    state: PageState, slot: str, rows: Any, options: dict[str, Any], **more: Any
) -> Any:
    """A plan names its cases, so it is held as a file and not among the settings."""
    (name,) = state.hold(slot, [Upload("plan.csv", csv_bytes(rows))])
    given = {key: value for key, value in options.items() if key != "current"}
    return state.run("simulate surgery", "risk", "turnover", "seed", plan=name, **given, **more)


def _by_hand(state: PageState, plan: Answer, options: dict[str, Any]) -> None:
    with st.expander("Change the plan by hand"):
        table = plan.result.tables()["Plan"].filter(["case", "procedure", "surgeon", "block"])
        table = table.fillna("").astype(str)
        fixed = [header for header in table if header != "block"]
        names = list(dict.fromkeys([*_block_names(state, options), *table["block"]]))
        edited = edit(state, "plan", table, fixed, {"block": names})
        if edited is None:
            st.caption("Double-click a case's block to choose another. It is simulated at once.")
            return
        rows = edited[["case", "block"]]
        run = _simulation(state, "_by hand", rows, options, days=500)
        show(answer(state, "by hand", run, "Simulating"))
        offer(state, "Your plan (CSV)", "edited-plan.csv", lambda: csv_bytes(edited))


def _block_names(state: PageState, options: dict[str, Any]) -> list[str]:
    """Those that the plan leaves shut too."""
    given = options["blocks"]
    source = state.find(given) if isinstance(given, str) else pd.DataFrame(given)
    table = read_table(source, blocks.ROLES[:1], ReadOptions.parse(options.get("read", {})))
    return list(table.frame["block"].astype(str))


def _emergencies(state: PageState, plan: Answer, options: dict[str, Any]) -> list[Answer]:
    with fields.row():
        count = fields.number(state, "emergencies", "Emergencies a day", 1.0, (0.1, 20), 0.5)
        mean = fields.number(state, "emergency.mean", "Their average minutes", 90, (5, 600), 5)
        sd = fields.number(state, "emergency.sd", "Give or take (sd)", 45, (0, 300), 5)
    more = {"emergencies": count, "emergency_minutes": [mean, sd]}
    run = _simulation(state, "_planned", plan.result.tables()["Plan"], options, **more)
    found = answer(state, "emergencies", run, "Simulating", "How much time should we hold back?")
    show(found)
    return [found]


def first_runs(state: PageState) -> Iterator[Run]:
    files = {n: f"surgery/{n}.csv" for n in ("history", "cases", "blocks", "current", "surgeons")}
    yield state.run("fit durations", log=files["history"])
    yield state.run("allocate", time_limit=SECONDS, afresh=True, **files)
