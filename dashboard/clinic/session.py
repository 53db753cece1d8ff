"""The session to be planned, in everyday words. It is kept as a clinic file would hold it."""

import tomllib
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.clinic.records import Records
from careops.dashboard.desk import Desk
from careops.dashboard.drawing import plain
from careops.dashboard.editing import Listed
from careops.data import limits
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.costs import Costs
from careops.data.clinic.schedule_table import ROLES, read_schedule
from careops.data.errors import CareopsError
from careops.data.reading.options import ReadOptions
from careops.optimize.clinic.methods import METHODS

_USUAL_PATIENTS, _MOST_TYPES, _USUAL_VISIT = 16, 6, {"mean": 15.0, "sd": 7.0}
_TODAY = Listed("current", "Today's template, if you have it as a file", ROLES, ("time", "type"))


def ask_session(desk: Desk, records: Records) -> dict[str, Any]:
    """The options of a plan: the clinic, today's template and the method."""
    if "clinic" not in desk.values or not isinstance(desk.values["clinic"], dict):
        desk.values["clinic"] = tomllib.loads(desk.find("clinic/clinic.toml").content.decode())
    if desk.get("clinic.patients") is None:
        _start_from(desk, records)
    with st.container(horizontal=True):
        fields.text(desk, "clinic.start", "Session starts", "08:00")
        fields.number(desk, "clinic.minutes", "Length (minutes)", 190, (5, 1440), 5)
        _patients(desk)
    with st.container(horizontal=True):
        label = "A minute of overtime is as bad as this many minutes of one patient's wait"
        help = "Raise it to get staff home on time; lower it to shorten waits. Step 5 draws this."
        fields.number(desk, "clinic.costs.overtime", label, Costs().overtime, (0, 1000), 1.0, help)
        if records.durations is None and not records.models:
            _typed_visit(desk)
    try:
        clinic = Clinic.parse(desk.values["clinic"])
    except CareopsError:
        clinic = None  # the plan reports it
    with st.expander("Today's template"):
        current = _today(desk, records, clinic)
    current = _if_it_fits(desk, current, clinic) if current and clinic else None
    with st.expander("Breaks, walk-ins, providers and booking rules"):
        _real_day(desk)
    with st.expander("Advanced"):
        _advanced(desk)
    return {"clinic": desk.values["clinic"], "current": current, **records.options}


def _start_from(desk: Desk, records: Records) -> None:
    """Book the log's own mix of types. Arrival times are left for the user to switch on."""
    fit = records.durations or records.no_shows
    groups = fit.result.groups if fit else pd.DataFrame()
    counts = {ANY_TYPE: _USUAL_PATIENTS}
    if len(groups):
        groups = groups.nlargest(_MOST_TYPES, "rows")
        ends = (groups["rows"].cumsum() / groups["rows"].sum() * _USUAL_PATIENTS).round()
        counts = dict(zip(groups["group"], map(int, np.diff(ends, prepend=0)), strict=True))
    desk.set("clinic.patients", counts)
    desk.set("clinic.punctuality", {})


def _patients(desk: Desk) -> None:
    patients = desk.get("clinic.patients")
    if not isinstance(patients, dict):
        st.caption("The patients are as the settings file lists them.")
        return
    for name, count in patients.items():
        label = "Patients" if name == ANY_TYPE else f"Patients: {plain(name)}"
        key = desk.key(f"patients {name} {desk.kept.get('records')}")
        patients[name] = st.number_input(label, 0, limits.PATIENTS, int(count), key=key)


def _typed_visit(desk: Desk) -> None:
    """With no durations in the records, the planner types one for all types."""
    patients = desk.get("clinic.patients")
    names = list(patients) if isinstance(patients, dict | list) else [ANY_TYPE]
    typed = desk.get("clinic.types", {}).get(names[0], _USUAL_VISIT)
    help = "The records have no durations, so type your own."
    labels = {"mean": "A visit's average minutes", "sd": "Give or take (sd)"}
    figures = {
        key: st.number_input(
            label, 0.0, 600.0, float(typed.get(key, 0)), 1.0, key=desk.key(key), help=help
        )
        for key, label in labels.items()
    }
    desk.set("clinic.types", dict.fromkeys(names, figures))


def _today(desk: Desk, records: Records, clinic: Clinic | None) -> Any:
    st.caption("Edit the times in place, or upload them. The plan is compared with this template.")
    if records.synthetic:
        return _TODAY.ask(desk, "clinic/current.csv")
    if clinic is None:
        return None
    types = clinic.patient_types
    slots = np.arange(len(types)) * clinic.minutes / len(types)
    equal = pd.DataFrame({"time": [clinic.clock(5 * round(at / 5)) for at in slots], "type": types})
    given = _TODAY.ask(desk, equal)
    return None if given == equal.to_dict("records") else given  # equal slots are compared anyway


def _if_it_fits(desk: Desk, current: Any, clinic: Clinic) -> Any:
    """A template that the session has outgrown is set aside, so that there is still a plan."""
    source = desk.find(current) if isinstance(current, str) else pd.DataFrame(current)
    try:
        read_schedule(source, clinic, ReadOptions())
    except CareopsError as error:
        st.warning(plain(f"Today's template is left out of the comparison. {error}"))
        return None
    return current


def _real_day(desk: Desk) -> None:
    st.caption("With any of the first four, the plan is tuned in the simulator, and takes longer.")
    clinic = desk.values["clinic"]
    with st.container(horizontal=True):
        if isinstance(clinic.get("providers", 1), int):
            fields.number(desk, "clinic.providers", "Providers", 1, (1, limits.PROVIDERS))
        _break(desk, clinic)
        _walk_ins(desk, clinic)
    label, key = "Patients come early and late, as in the records", desk.key("punctuality")
    if clinic.get("punctuality") in (None, {}):
        fitted = st.checkbox(
            label, "punctuality" not in clinic, key=f"{key} {desk.kept.get('records')}"
        )
        desk.set("clinic.punctuality", None if fitted else {})
    with st.container(horizontal=True):
        fields.number(desk, "clinic.grid", "Times fall on multiples of (minutes)", 5, (0, 60))
        fields.number(
            desk, "clinic.booking.most_at_once", "Most patients at one time", None, (1, 20)
        )
        fields.number(desk, "clinic.booking.shortest_slot", "Shortest slot (minutes)", 0, (0, 120))
        fields.text(desk, "clinic.booking.latest", "Latest appointment", hint="11:00")


def _break(desk: Desk, clinic: dict[str, Any]) -> None:
    first, *others = clinic.get("breaks") or [{}]
    start = st.text_input(
        "Break at", first.get("start", ""), key=desk.key("break"), placeholder="10:00"
    )
    length = st.number_input(
        "Break (minutes)", 1, 1440, int(first.get("minutes", 15)), 5, key=desk.key("break length")
    )
    breaks = [first | {"start": start, "minutes": length}] * bool(start.strip()) + others
    desk.set("clinic.breaks", breaks or None)


def _walk_ins(desk: Desk, clinic: dict[str, Any]) -> None:
    given = clinic.get("walk_ins", {})
    help = "They are seen after booked patients, and take as long as the commonest type."
    rate = float(given.get("per_hour", 0))
    rate = st.number_input(
        "Walk-ins an hour", 0.0, 1000.0, rate, 0.5, key=desk.key("walk"), help=help
    )
    counts = clinic["patients"] if isinstance(clinic["patients"], dict) else {ANY_TYPE: 1}
    usual = {"type": max(counts, key=counts.__getitem__)}
    desk.set("clinic.walk_ins", usual | given | {"per_hour": rate} if rate else None)


def _advanced(desk: Desk) -> None:
    help = "\n".join(f"- **{name}**: {method.about}" for name, method in METHODS.items())
    with st.container(horizontal=True):
        method = fields.choice(desk, "method", "Method", {m: m for m in METHODS}, "robust", help)
        if "caution" in METHODS[method].takes:
            words = {None: "0.1, the default", "auto": "choose from the records"}
            help = "The share of days planned for as if they were the worst that the records allow."
            options = words | {each: f"{each:g}" for each in (0.0, 0.05, 0.25, 0.5)}
            fields.choice(desk, "caution", "Caution", options, help=help)
        if "overtime_risk" in METHODS[method].takes:
            help = "A limit on the share of days that end late."
            fields.percent(desk, "overtime_risk", "Most days ending late", None, (1, 99), help)
        help = "For each minute that the provider has nobody to see; a patient's wait costs 1."
        fields.number(
            desk, "clinic.costs.idle", "Cost of idle time", Costs().idle, (0, 100), 0.5, help
        )
