"""Who should get which block?"""

from collections.abc import Iterator

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_error
from careops.dashboard.downloads import downloads
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.logs import ConfirmedLog
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.dashboard.surgery.suite import LOG, TIMETABLE, TIMETABLE_LABEL, ask_records
from careops.data.errors import CareopsError
from careops.data.reading.options import ReadOptions
from careops.data.surgery import blocks
from careops.data.surgery.past_week import usual_week
from careops.data.surgery.slips import read_theatre_log
from careops.evaluate.surgery.backtest import RATIO
from careops.workflows.runs import Run
from careops.workflows.surgery.timetable import GROWTH

_OFFERED = ("block", "day", "room", "start", "minutes", "end", "specialty")
_BLOCKS = Listed("timetable", TIMETABLE_LABEL, blocks.ROLES, _OFFERED)
_GROWTH = Listed(
    "growth",
    "Growth of the waiting lists: a specialty and its growth in cases a week",
    GROWTH,
    ("specialty", "growth"),
)
_KEYS = ("changes", "keep_shares", "keep", "beds", "turnover", "ratio", "time_limit")


def show_page(title: str) -> None:
    with Frame(state := open_page("timetable"), title) as frame:
        edits = PlanEdits(state, ["keep"])
        if not (log := ask_records(frame, ["timetable"])):
            return
        frame.step("Today's timetable")
        if isinstance(loaded := state.values.pop("blocks", None), list):
            state.set("timetable", loaded)
        with st.expander("Blocks", expanded=not log.synthetic):
            given = _BLOCKS.ask(state, TIMETABLE if log.synthetic else _guess(state, log))
        if given is None:
            frame.answer(None, "Upload today's timetable in [step 2](#step-2).")
            return
        if not log.synthetic and not state.first("timetable"):
            frame.guess("timetable", "Today's timetable is guessed from the log.", given)
        with st.expander("Waiting lists that are growing"):
            growth = _GROWTH.ask(state, None)
        _settings(state)
        frame.step("The new timetable")
        run = state.run(
            "timetable", *_KEYS, blocks=given, history=log.names[0], growth=growth, read=log.read
        )
        found = answer(state, "plan", run, "Sharing out the blocks")
        frame.answer(found, edits=edits)
        if found:
            _refuse(edits, found)
        show(found, main=True)
        downloads(frame, found, "Timetable", [], {})


def _settings(state: PageState) -> None:
    with fields.row():
        fields.number(
            state, "changes", "Most blocks that may change", None, (0, 1000), hint="No limit"
        )
        fields.number(state, "beds", "Beds in the ward", None, (0, 5000), hint="Not counted")
        fields.number(
            state, "turnover", "Minutes between cases", None, (0, 240), 5, hint="From the records"
        )
        fields.number(
            state, "ratio", "An hour of overtime costs, in idle hours", RATIO, (0.5, 10), 0.25
        )
        fields.number(state, "time_limit", "Seconds to search", 5, (1, 600), 5)
    fields.tick(state, "keep_shares", "No specialty may gain or lose time", False)
    state.name_box("growth", "Waiting lists that are growing")
    state.name_box("keep", "Block that cannot change")


def _refuse(edits: PlanEdits, found: Answer) -> None:
    table = found.result.plan.blocks
    if changed := table.loc[table["specialty"] != table["today"], "block"].tolist():
        with fields.row():
            block = st.selectbox("Block that cannot change", changed, width=fields.WIDTH)
            kept = {"keep": [*edits.state.get("keep", []), block]}
            edits.button("Leave it as it is today", f"left {block} as it is today", kept)


def _guess(state: PageState, log: ConfirmedLog) -> pd.DataFrame | None:
    name = log.names[0]
    if state.kept.get("usual week", [None])[0] != (key := (state.digest(name), repr(log.read))):
        try:
            records = read_theatre_log(state.find(name), ReadOptions.parse(log.read)).frame
        except CareopsError as error:
            show_error(error)
            return None
        try:
            week = usual_week(records)
        except CareopsError:  # the page then asks for the timetable
            week = None
        state.kept["usual week"] = key, None if week is None else week.astype(str)
    return state.kept["usual week"][1]


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("timetable", blocks=TIMETABLE, history=LOG)
