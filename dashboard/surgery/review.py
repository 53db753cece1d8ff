"""Where does theatre time go?"""

from collections.abc import Iterator

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.downloads import downloads
from careops.dashboard.drawing import draw_blocks
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.surgery.suite import LOG, TIMETABLE, ask_hours, ask_records, main_answer
from careops.report.surgery.review import day_chart
from careops.workflows.runs import Run
from careops.workflows.surgery.review import SurgeryReview


def show_page(title: str) -> None:
    with Frame(state := open_page("theatre-review"), title) as frame:
        if not (log := ask_records(frame, ["review surgery"], "log")):
            return
        frame.step("Hours and dates")
        options = ask_hours(frame, log)
        with fields.row():
            fields.date(state, "from_date", "First day")
            fields.date(state, "to_date", "Last day")
        frame.step("The review")
        run = state.run(
            "review surgery", "from_date", "to_date", log=log.names[0], read=log.read, **options
        )
        found = main_answer(frame, run, "Reviewing the log")
        if found:
            _one_day(frame, found.result)
        downloads(frame, found, "Theatre review", [], {})


def _one_day(frame: Frame, result: SurgeryReview) -> None:
    if dates := result.timed_dates:
        frame.step("Any past day")
        days = {f"{date:%a %Y-%m-%d}": date for date in reversed(dates)}
        day = st.selectbox("Day to draw", days, key=frame.state.key("day"), width=fields.WIDTH)
        draw_blocks([day_chart(result.on(days[day]))])


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("review surgery", log=LOG, blocks=TIMETABLE)
