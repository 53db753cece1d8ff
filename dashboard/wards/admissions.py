"""The log of admissions, which both pages share."""

import streamlit as st

from careops.dashboard.downloads import load_settings
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.logs import ConfirmedLog, ask_log
from careops.data.wards.admissions import ADMISSION_ROLES

EXAMPLE = "wards/admissions.csv"


def ask_admissions(frame: Frame, command: str) -> ConfirmedLog | None:
    """None if there is something to settle first, which the top of the page then says."""
    frame.step("Your records")
    label, roles = "Admissions and discharges: CSV, Excel or zip", [r.name for r in ADMISSION_ROLES]
    help = "One row for each stay. Leave the discharge blank for patients who are still in."
    log = ask_log(frame.state, label, ADMISSION_ROLES, roles, EXAMPLE, help=help)
    with st.expander("Or go on from saved settings"):
        load_settings(frame.state, [command])
    if frame.awaits("history", "log"):
        return None
    frame.banner(log.synthetic)
    if not log.sound:
        frame.answer(None, UNSETTLED)
        return None
    return log
