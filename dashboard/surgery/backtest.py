"""Would planning have beaten what we did?"""

from collections.abc import Iterator
from functools import partial

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show_state
from careops.dashboard.downloads import downloads, offer
from careops.dashboard.drawing import plain
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.surgery.suite import LOG, TIMETABLE, ask_hours, ask_records, main_answer
from careops.data.sheets import csv_bytes
from careops.evaluate.surgery.backtest import RATIO
from careops.workflows.runs import Run

_WEEKS, _SECONDS = 6, 5


def show_page(title: str) -> None:
    with Frame(state := open_page("theatre-backtest"), title) as frame:
        if not (log := ask_records(frame, ["backtest surgery"], "log")):
            return
        frame.step("The terms")
        options = ask_hours(frame, log) | {"log": log.names[0], "read": log.read}
        with fields.row():
            weeks = fields.number(state, "weeks", "Latest weeks to plan", _WEEKS, (1, 52))
            fields.percent(state, "risk", "Chance of overrunning that you accept", 0.05, (0.1, 50))
            fields.number(
                state,
                "turnover",
                "Minutes between cases",
                None,
                (0, 240),
                5,
                hint="From the records",
            )
            fields.number(
                state,
                "ratio",
                "An hour of overtime costs, in staffed hours",
                RATIO,
                (0.5, 10),
                0.25,
            )
        fields.tick(state, "keep_days", "A case may change its room, but not its day", False)
        frame.step("The test")
        keys, seconds = (
            ("risk", "turnover", "ratio", "keep_days"),
            state.get("time_limit", _SECONDS),
        )
        run = state.run("backtest surgery", *keys, weeks=weeks, time_limit=seconds, **options)
        found = main_answer(frame, run, "Planning each week")
        frame.step("Any past week, as files")
        date = fields.date(state, "date", "A day of that week", "Leave it blank for the latest.")
        past = answer(
            state, "week", state.run("week", date=date, **options), "Reading", "Make its files"
        )
        show_state(past)
        if past and not past.stale:
            st.markdown(
                plain(f"{past.document.answer} Upload these on “Which case goes in which block?”")
            )
            with st.container(horizontal=True):
                for name, table in past.result.tables().items():
                    label = f"That week's {name.lower()}" + " plan" * (name == "Current")
                    offer(state, label, f"{name.lower()}.csv", partial(csv_bytes, table))
        downloads(frame, found, "Backtest", [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run(
        "backtest surgery", log=LOG, blocks=TIMETABLE, weeks=_WEEKS, time_limit=_SECONDS
    )
