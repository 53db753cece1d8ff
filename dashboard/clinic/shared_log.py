"""The first step of the pages about the whole clinic: its one log."""

from collections.abc import Sequence

import streamlit as st

from careops.dashboard.answers import show_error
from careops.dashboard.clinic.records import LABEL, ROLES
from careops.dashboard.downloads import load_settings
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.logs import ConfirmedLog, ask_log

EXAMPLE = "clinic/week-log.csv"


def ask_week_log(frame: Frame, command: str, more: Sequence[str] = ()) -> ConfirmedLog | None:
    """None if the page cannot go on yet; its answer then says why."""
    frame.step("Your records")
    help = "One row for each appointment, with its date, time, provider and outcome."
    log = ask_log(frame.state, LABEL, "log", (*ROLES, *more), EXAMPLE, help=help, many=True)
    with st.expander("Or go on from saved settings"):
        load_settings(frame.state, [command])
    if frame.awaits("history", "log"):
        return None
    frame.banner(log.synthetic)
    if not (log.names and log.sound):
        frame.answer(None, UNSETTLED)
        return None
    if not log.previews[log.names[0]].columns.keys() & {"date", "duration", "end"}:
        show_error(f"{log.names[0]}: choose the columns of the date and the duration, above.")
        frame.answer(None, UNSETTLED)
        return None
    if len(log.names) > 1:
        frame.stand_in(f"This page reads one log, and uses only {log.names[0]}.")
    return log
