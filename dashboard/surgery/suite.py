"""What the pages that work from the theatre log alone have in common."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show
from careops.dashboard.downloads import load_settings
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.logs import ConfirmedLog, ask_log
from careops.dashboard.surgery.lists import LOG_LABEL, LOG_ROLES
from careops.dashboard.uploads import upload
from careops.workflows.runs import Run

LOG, TIMETABLE = "surgery/theatre-log.csv", "surgery/timetable.csv"
TIMETABLE_LABEL = "The weekly timetable: each block's day, room, start, minutes and specialty"


def ask_records(frame: Frame, commands: Sequence[str], key: str = "history") -> ConfirmedLog | None:
    """The first step. None if the page has said why it cannot go on. `key` is the log's option."""
    state = frame.state
    frame.step("Your records")
    awaited = not state.first("history") and state.named(key)
    help = "One row for each operation. The more columns it has, the more these pages can say."
    log = ask_log(state, LOG_LABEL, "log", LOG_ROLES, None if awaited else LOG, help=help)
    with st.expander("Or go on from saved settings"):
        load_settings(state, commands)
    if awaited and frame.awaits(key):
        return None
    frame.banner(log.synthetic)
    if not log.sound:
        frame.answer(None, UNSETTLED)
        return None
    return log


def ask_hours(frame: Frame, log: ConfirmedLog) -> dict[str, Any]:
    """The staffed hours, as options of a run."""
    help = "When every room is staffed. Leave it blank to go by the timetable, or else by the log."
    hours = fields.text(frame.state, "hours", "Staffed hours", help=help, hint="07:00-15:30, say")
    blocks = next(iter(upload(frame.state, "timetable", TIMETABLE_LABEL)), None)
    frame.state.name_box("blocks", "The weekly timetable")
    return (
        {"hours": hours} if hours else {"blocks": blocks or (TIMETABLE if log.synthetic else None)}
    )


def main_answer(frame: Frame, run: Run, doing: str) -> Answer:
    found = answer(frame.state, "plan", run, doing)
    frame.answer(found)
    show(found, main=True)
    return found
