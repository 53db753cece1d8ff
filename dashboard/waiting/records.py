"""What the waiting lists' pages all ask for: the records or typed figures, and the target."""

from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.downloads import load_settings
from careops.dashboard.logs import ConfirmedLog, ask_log
from careops.dashboard.state import PageState
from careops.data import limits
from careops.data.errors import CareopsError
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role
from careops.data.waiting.records import PATIENT_ROLES, roles_of

SERVICE = ("weeks", "target_weeks", "target_share", "missed", "follow_ups", "leaving", "holidays")
FIGURES = {
    "waiting": "Patients waiting today",
    "referrals": "Referrals a week",
    "capacity": "Slots a week",
}
_HELP = (
    "A row for each patient, with the dates listed and removed, and with those removed in the past "
    "year. Or totals by week or month, with the number waiting and the referrals."
)
_PATIENTS = (0, limits.WAITING_PATIENTS)


def ask_records(
    state: PageState, command: str, example: str | None
) -> tuple[ConfirmedLog, dict[str, Any]]:
    """The records, and the options of a run that reads them."""
    roles = _roles(state, state.first("history") or example)
    offered = [role.name for role in roles if role.name != "record"]
    log = ask_log(state, "Your waiting list", roles, offered, example, help=_HELP)
    with st.expander("Carry on from saved settings"):
        load_settings(state, [command])
    if not log.names:
        return log, {}
    with log.place:
        end = fields.date(state, "end", "Day of the export", "Leave it blank for its last date.")
    return log, {"history": log.names[0], "read": log.read, "end": end}


def ask_figures(state: PageState, usual: dict[str, Any]) -> dict[str, Any]:
    """In place of records. They are kept apart, so that they never override a list's own."""
    figures = {}
    with fields.row():
        for key, label in FIGURES.items():
            figures[key] = fields.number(state, f"figures.{key}", label, usual[key], _PATIENTS, 1.0)
            state.name_box(key, label)
            state.set(key, None)
    return figures


def ask_service(state: PageState, records: bool) -> dict[str, Any]:
    most = limits.WAITING_WEEKS
    with fields.row():
        fields.number(state, "target_weeks", "Longest wait (weeks)", 18, (1, most))
        help = (
            "The target is met when this share of the list has waited less than the longest wait."
        )
        fields.percent(state, "target_share", "Patients to be within it", 0.92, (1, 100), help)
        weeks = fields.number(state, "weeks", "Weeks to get there", 26, (1, most))
    with st.expander("Missed appointments, follow-ups and holidays"):
        with fields.row():
            # As a tuple, since the box for the words that mean "missed" has the plain name.
            fields.number(state, ("missed",), "Missed and rebooked (%)", 0, (0, 90), 1.0, scale=100)
            help = "Count only those that take the same slots as new patients."
            fields.number(
                state, "follow_ups", "Follow-ups for each patient", 0, (0, 100), 0.1, help
            )
            hint = "From the records" if records else "Nobody"
            fields.percent(state, "leaving", "Leave unseen each week", None, (0, 90), hint=hint)
            for key in ("referrals", "capacity") if records else ():
                fields.number(state, key, FIGURES[key], None, _PATIENTS, 1.0, hint=hint)
        choices: Any = range(1, weeks + 1)
        fields.several(state, "holidays", "Weeks that are closed, counted from now", choices)
    return {key: state.get(key) for key in (*SERVICE, *["referrals", "capacity"] * records)}


def _roles(state: PageState, name: str | None) -> tuple[Role, ...]:
    """Those of patients or of totals. A file that cannot be opened gets its message further on."""
    if name is None:
        return PATIENT_ROLES
    read = {key: state.get("read", {}).get(key) for key in ("sheet", "encoding")}
    wanted = (state.digest(name), repr(read), repr(columns := state.get("read.columns", {})))
    if state.kept.get("roles", [None])[0] != wanted:
        try:
            roles = roles_of(state.find(name), ReadOptions(columns=columns, **read))
        except CareopsError:
            roles = PATIENT_ROLES
        state.kept["roles"] = (wanted, roles)
    return state.kept["roles"][1]
