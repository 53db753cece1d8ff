"""Which extra sessions should we buy?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show
from careops.dashboard.downloads import downloads
from careops.dashboard.editing import Listed
from careops.dashboard.examples import example_settings
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.dashboard.waiting.records import FIGURES, ask_figures, ask_records, ask_service
from careops.data import limits
from careops.data.waiting.sessions import SALE_ROLES
from careops.workflows.runs import Run

_EXAMPLE = "waiting/winter.toml"
_SALE = Listed("sessions", "Sessions on sale", SALE_ROLES, [role.name for role in SALE_ROLES])
_WEEKS = (1, limits.WAITING_WEEKS)


def show_page(title: str) -> None:
    with Frame(open_page("recovery"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    example = example_settings(_EXAMPLE)
    frame.step("Your list")
    log, options = ask_records(state, "recover", None)
    if frame.awaits("history"):
        return
    if not log.names:
        st.caption("With no file, type the figures.")
        options = ask_figures(state, example)
    synthetic = options == {key: example[key] for key in FIGURES}
    frame.banner(synthetic)
    if not log.sound:
        frame.answer(None, UNSETTLED)
        return
    options |= ask_service(state, bool(log.names))
    frame.step("What you can buy")
    st.caption("For each kind of session: its patients, the most in a week, and the price of one.")
    options["sessions"] = _SALE.ask(state, pd.DataFrame(example["extra"]).astype(str))
    state.name_box("extra", _SALE.label)
    if not fields.tick(state, "firm", "The target size must be reached, whatever it costs", False):
        help = "What you would pay to have one patient fewer over the target size at the end."
        label, usual = "Price of a patient over the target", example["late_price"]
        options["late_price"] = fields.number(
            state, "late_price", label, usual, (0, 10**9), 50, help
        )
    frame.step("What may go wrong")
    disruption = _disruption(state, example["disruption"], options["weeks"] or 26)
    if not synthetic and _SALE.untouched(state):
        frame.guess("sessions", "The sessions on sale and their prices are the example's.", True)
    if (
        not synthetic
        and disruption
        and not any(map(state.get, ("chance", "first", "last", "risk")))
    ):
        frame.guess("disruption", "The disruption is the example's.", True)
    frame.step("The plan")
    edits = PlanEdits(state, ["pins"])
    run = state.run("recover", "pins", "seed", **options, **disruption)
    plan = answer(state, "plan", run, "Choosing the sessions")
    frame.answer(plan, edits=edits)
    if plan:
        _by_hand(state, plan, edits)
    show(plan, main=True)
    downloads(frame, plan, "Recovery plan", [], {})


def _disruption(state: PageState, usual: dict[str, Any], weeks: int) -> dict[str, Any]:
    with fields.row():
        label = "Chance of a surge or strike"
        if not (chance := fields.percent(state, "chance", label, usual["chance"], (0, 100))):
            return {}
        first = fields.number(
            state, "first", "Earliest start (week)", min(usual["first"], weeks), _WEEKS
        )
        last = fields.number(
            state, "last", "Latest start (week)", max(min(usual["last"], weeks), first), _WEEKS
        )
    state.name_box("disruption.first", "Earliest start (week)")
    state.name_box("disruption", "Chance of a surge or strike (%)")
    options = {"chance": chance, "first": first, "last": last}
    with fields.row():
        options["lasts"] = {
            fields.number(state, f"risk.{word}", f"Weeks it lasts, if {word}", value, _WEEKS)
            for word, value in zip(("short", "long"), usual["weeks"], strict=True)
        }
    with fields.row():
        for key, label, values in (
            ("loss", "Capacity lost", usual["loss"]),
            ("surge", "More referrals", (0, 0)),
        ):
            options[key] = {
                fields.percent(state, f"risk.{key} {word}", f"{label}, if {word}", value, (0, 100))
                for word, value in zip(("mild", "severe"), values, strict=True)
            }
    return options | {key: sorted(options[key]) for key in ("lasts", "loss", "surge")}


def _by_hand(state: PageState, plan: Answer, edits: PlanEdits) -> None:
    problem = plan.result.plan.problem
    with st.expander("Settle some weeks by hand"):
        st.caption("The other weeks are then planned around them.")
        weeks = range(1, problem.setup.weeks + 1)
        with fields.row():
            box: Any = {"width": 150}
            name = st.selectbox("Kind of session", problem.names, key=state.key("pin kind"), **box)
            first = st.selectbox("From week", weeks, key=state.key("pin from"), **box)
            last = st.selectbox("To week", weeks[first - 1 :], key=state.key("pin to"), **box)
            most = int(problem.sale.most[problem.names.index(name)])
            count = st.number_input("Sessions a week", 0, most, key=state.key(f"pin {most}"), **box)
            span = range(first, last + 1)
            pins = [p for p in state.get("pins", []) if p["name"] != name or p["week"] not in span]
            pins += [{"week": week, "name": name, "count": count} for week in span]
            when = f"week {first}" if first == last else f"weeks {first} to {last}"
            edits.button(
                "Settle these", f"set {name} sessions to {count} in {when}", {"pins": pins}
            )


def first_runs(state: PageState) -> Iterator[Run]:
    example = example_settings(_EXAMPLE)
    disruption = example["disruption"]
    disruption |= {"lasts": disruption.pop("weeks"), "surge": [0]}
    sessions = pd.DataFrame(example["extra"]).astype(str).to_dict("records")
    figures = {key: example[key] for key in (*FIGURES, "late_price")}
    yield state.run("recover", sessions=sessions, **figures, **disruption)
