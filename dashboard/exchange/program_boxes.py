"""The boxes that describe an exchange program. They fill the keys of a program file."""

from copy import deepcopy
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.examples import example_settings
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState
from careops.data.exchange.program import WEEKDAYS

EXAMPLE_PROGRAM = "exchange/program.toml"
_MODULES = {"storefront": "Storefront", "van_day": "Van-day"}
_EXAMPLE_CLIENTS = ("returns", "new_clients", "warm_up", "supplies_per_visit")
_MOST = (0, 10**9)


def start_from(state: PageState, own: bool) -> None:
    """The example's program, until the user has records of their own."""
    if own:
        if "example" in state.kept:
            state.leave_example()
        return
    if "example" not in state.kept and not state.kept.get("loaded"):
        state.values.pop("program", None)
    state.start_from_example(
        {"program": _without(example_settings(EXAMPLE_PROGRAM), "areas", "sites")}
    )


def ask_program(frame: Frame, own: bool) -> tuple[dict[str, Any], bool]:
    """The program as its file would hold it, and whether to plan more than the van's stops."""
    state = frame.state
    with fields.row():
        reach = fields.number(
            state, "program.reach", "How far a client will travel", 5.0, (0.1, 500), 0.5
        )
        units, help = {"miles": "miles", "km": "km"}, "Coordinates x and y are in this unit too."
        unit = fields.choice(state, "program.distance", "Distances are in", units, "miles", help)
        fields.number(state, "program.van.fleet", "Vans", 1, (1, 20))
    if own and state.get("program.reach") is None:
        frame.guess(
            "reach", f"That clients will travel {reach:g} {unit} is a guess.", (reach, unit)
        )
    fields.several(state, "program.van.days", "Days that a van goes out", WEEKDAYS, WEEKDAYS[:5])
    if set(state.get("program.closed", [])) <= set(WEEKDAYS):  # a settings file may hold dates too
        fields.several(state, "program.closed", "Days that the program is closed", WEEKDAYS)
    label = "Also choose storefronts and van-days within a budget"
    if wider := not fields.tick(state, "stops_only", label, own, opposite=True):
        _budget(state)
    return program_of(state, own, wider), wider


def program_of(state: PageState, own: bool, wider: bool) -> dict[str, Any]:
    """Without what is blank or half typed."""
    program = _without(deepcopy(state.get("program", {})), "areas", "sites", "start")
    program = _without(program, *_EXAMPLE_CLIENTS * own, *["plan"] * (not wider))
    if not own:
        usual = example_settings(EXAMPLE_PROGRAM)
        program = {key: usual[key] for key in _EXAMPLE_CLIENTS} | program
    plan = program.get("plan", {})
    for key in _MODULES:
        if not {"cost", "visits"} <= plan.get(key, {}).keys():
            plan.pop(key, None)
    if plan.get("partner", {}).get("visits"):
        plan["partner"].setdefault("price", 0)
    else:
        plan.pop("partner", None)
    if not program.get("van", {}).get("days", True):
        del program["van"]["days"]
    return {key: value for key, value in program.items() if value not in ({}, [])}


def lacks_costs(program: dict[str, Any]) -> bool:
    return not program.get("plan", {}).keys() & _MODULES.keys()


def _budget(state: PageState) -> None:
    with fields.row():
        help = "Left blank, the plan spends no more than today's storefronts and van-days cost."
        label, hint = "Budget a week", "What you spend today"
        fields.number(state, "program.plan.budget", label, None, _MOST, 100, help, hint)
        label, help = "Most changes from today", "Storefronts or van-days added, dropped or moved."
        fields.number(state, "program.plan.changes", label, None, (0, 999), 1, help, "No limit")
        help = "At 0, plan for the average. Higher, guard more against the busiest weeks."
        fields.percent(state, "program.plan.caution", "Weight on bad weeks", 0.0, (0, 100), help)
        fields.text(state, "program.plan.closing", "A site that is closing", hint="None")
    with fields.row():
        for key, name in _MODULES.items():
            path, hint = f"program.plan.{key}", "Not used"
            fields.number(state, f"{path}.cost", f"{name}: cost a week", None, _MOST, 50, hint=hint)
            label = f"{name}: visits it can serve"
            fields.number(state, f"{path}.visits", label, None, (1, _MOST[1]), hint=hint)
            state.name_box(path, f"{name}: cost a week")
    with fields.row():
        label, help = "Partner: most visits a week", "A partner or the mail reaches every area."
        state.name_box("program.plan.partner", label)
        if fields.number(state, "program.plan.partner.visits", label, 0, (0, 10_000), 1, help):
            fields.number(
                state, "program.plan.partner.price", "Partner: price a visit", 0, _MOST, 5
            )


def ask_messages(state: PageState, answers: list[str]) -> None:
    with fields.row():
        help = "Of reachable clients, those whom one message brings to the van."
        hint = "Try several"
        fields.percent(state, "success", "A message succeeds", None, (0, 100), help, hint)
        help, hint = "Of clients who have left, those whom a message can reach.", "As in the log"
        fields.percent(state, "program.van.can_return", "Can come back", None, (0, 100), help, hint)
        help = "The plain rule that each client's own threshold is compared with."
        label = "Message all after (days)"
        fields.number(state, "program.van.after_days", label, 60, (1, 999), 5, help)
        help = "More runs narrow the ranges."
        fields.number(state, "program.runs", "Simulation runs", 10, (1, 200), 1, help)
        state.name_box("runs", "Simulation runs")
        if answers:
            columns = {None: "(none)"} | {header: header for header in answers}
            help = "The survey's yes or no column for those whom it matters most to reach."
            fields.choice(state, "program.at_risk", "Clients at risk", columns, None, help)
    st.caption("The program with and without messages that call overdue clients to the van.")


def _without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
