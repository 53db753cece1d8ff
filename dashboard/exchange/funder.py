"""What do we tell the funder?"""

from collections.abc import Iterator

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.exchange.visits import (
    EXAMPLE,
    EXAMPLE_SURVEY,
    ask_items,
    ask_visits,
    confirm_visits,
)
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.workflows.runs import Run

_EXAMPLE = {"from_date": "2025-04-01", "to_date": "2025-06-30", "by": ["Ethnicity", "Gender"]}


def show_page(title: str) -> None:
    with Frame(open_page("funder"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    frame.step("Your records")
    log, survey = ask_visits(state)
    with st.expander("Go on from saved settings"):
        load_settings(state, ["review exchange"])
    if frame.awaits("visits") or log is None:
        return
    frame.banner(log == EXAMPLE)
    if log == EXAMPLE:
        state.start_from_example(_EXAMPLE)
    if (visits := confirm_visits(state, log, survey, model=False)) is None:
        frame.answer(None, UNSETTLED)
        return
    frame.step("The period")
    with fields.row():
        fields.date(state, "from_date", "From", "Left blank, the log's first day.")
        fields.date(state, "to_date", "To", "Left blank, the log's last day.")
    chosen = {"items": ask_items(state, visits.spare)}
    if visits.answers:
        help = "Left empty, the report is split by every question that has a few answers."
        chosen["by"] = fields.several(state, "by", "Split by", visits.answers, help=help)
    frame.step("The report")
    run = state.run("review exchange", "from_date", "to_date", **chosen, **visits.options)
    report = answer(state, "review", run, "Counting")
    frame.answer(report)
    show(report, main=True)
    downloads(frame, report, "Funder report", [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("review exchange", visits=EXAMPLE, clients=EXAMPLE_SURVEY, **_EXAMPLE)
