"""How many nurses should we employ?"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_state
from careops.dashboard.downloads import downloads
from careops.dashboard.drawing import plain
from careops.dashboard.examples import example_settings
from careops.dashboard.frame import Frame
from careops.dashboard.logs import ConfirmedLog
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.dashboard.wards.admissions import EXAMPLE, ask_admissions
from careops.data import limits
from careops.data.errors import listing
from careops.workflows.runs import Run

_SETTINGS = "wards/wards.toml"
_GUESSES = {"core": 300.0, "agency": 750.0, "ratio": 5.0}
_SECONDS = 10


def show_page(title: str) -> None:
    with Frame(open_page("nurses"), title) as frame:
        if log := ask_admissions(frame, "staff"):
            _steps(frame, frame.state, log)


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("beds", log=EXAMPLE)
    yield state.run(
        "staff", wards=example_settings(_SETTINGS), history=EXAMPLE, time_limit=_SECONDS
    )


def _steps(frame: Frame, state: PageState, log: ConfirmedLog) -> None:
    edits = PlanEdits(state, ["pins"])
    with log.place:
        fields.date(state, "end", "As of", "The last night that the log covers, if not its last.")
    run = state.run("beds", "end", log=log.names[0], read=log.read)
    if not (found := answer(state, "wards", run, "Reading the admissions")):
        with log.place:
            show_state(found)
        frame.answer(found)
        return
    frame.step("Your wards")
    wards = _ask_wards(frame, log, list(found.result.model.planned_a_day))
    with st.expander("Advanced"), fields.row():
        ways = {"sample": "past shifts", "budget": "the worst shift"}
        worst = fields.choice(state, "method", "Plan for", ways, "sample") == "budget"
        if worst:
            fields.number(state, "surges", "Most wards busy at once", 2, (0, limits.WARDS))
    frame.step("The plan", ", tested on later shifts")
    names = [*wards["wards"], *wards.get("pools", {})]
    pins = [row for row in state.get("pins", []) if row["name"] in names]
    if lost := [row["name"] for row in state.get("pins", []) if row not in pins]:
        frame.stand_in(
            f"Your number for {listing(lost)} is not kept, since that is not listed now."
        )
    options = {"wards": wards, "history": log.names[0], "read": log.read, "pins": pins}
    run = state.run("staff", "end", *["method", "surges"] * worst, time_limit=_SECONDS, **options)
    plan = answer(state, "plan", run, "Choosing the nurses")
    frame.answer(plan, edits=edits)
    if plan:
        _by_hand(state, edits, plan)
    show(plan, main=True)
    downloads(frame, plan, "Nurses", [], {})


def _ask_wards(frame: Frame, log: ConfirmedLog, names: list[str]) -> dict[str, Any]:
    """The keys of a wards file. With the user's own log, none of them is the example's."""
    state = frame.state
    if log.synthetic:
        state.start_from_example({"wards": example_settings(_SETTINGS)})
    with fields.row():
        typed = {
            "core": _amount(
                state, "wards.prices.core", "Cost of a core nurse's shift", "core", 10.0
            ),
            "agency": _amount(
                state, "wards.prices.agency", "Cost of an agency shift", "agency", 10.0
            ),
            "ratio": _amount(
                state, "wards.patients_per_nurse", "Patients for each nurse", "ratio", 0.5
            ),
        }
        fields.percent(state, "wards.absence", "Shifts lost to absence", 0.0, (0, 60))
    if not log.synthetic and any(typed[key] == guess for key, guess in _GUESSES.items()):
        frame.guess("costs", "The costs, or the patients for each nurse, are a guess.", typed)
    with st.expander("Each ward: today's nurses, and its own ratio"):
        for name in names:
            with fields.row():
                path, shown = ("wards", "wards", name), plain(name)
                label = f"{shown}: nurses today"
                fields.number(state, (*path, "today"), label, None, (0, 10_000), hint="Not given")
                fields.number(
                    state, (*path, "least"), f"{shown}: fewest core nurses", 0, (0, 10_000)
                )
                label, ratio = f"{shown}: patients for each nurse", (*path, "patients_per_nurse")
                fields.number(state, ratio, label, None, (0.5, 100), 0.5, hint="As above")
    with st.expander("Float pools"):
        pools = _ask_pools(state, names, typed["core"])
    wards = deepcopy(state.get("wards", {})) | {
        "pools": pools,
        "patients_per_nurse": typed["ratio"],
    }
    wards["wards"] = {name: state.get(("wards", "wards", name), {}) for name in names}
    return wards | {"prices": {key: typed[key] for key in ("core", "agency")}}


def _amount(state: PageState, path: str, label: str, guess: str, step: float) -> float:
    return fields.number(state, path, label, _GUESSES[guess], (0.5, 100 if step < 1 else 1e6), step)


def _ask_pools(state: PageState, names: list[str], wage: float) -> dict[str, Any]:
    pools = {}
    for name in list(state.get("wards.pools", {})):
        path, shown = ("wards", "pools", name), plain(name)
        covered = fields.several(state, (*path, "wards"), f"{shown}: wards that it covers", names)
        with fields.row():
            label = f"{shown}: cost of a shift"
            price = fields.number(
                state, (*path, "price"), label, 1.1 * wage // 1 or 1, (0.5, 1e6), 10.0
            )
            fields.number(state, (*path, "today"), f"{shown}: nurses today", 0, (0, 10_000))
            st.button(
                f"Remove {shown}",
                key=state.key(f"remove {name}"),
                on_click=state.set,
                args=[path, None],
            )
        if covered:
            pools[name] = state.get(path) | {"wards": covered, "price": price}
    taken = state.get("wards.pools", {})
    free = next(f"Pool {n}" for n in range(1, 99) if f"Pool {n}" not in taken)
    if len(taken) < limits.POOLS:
        new = [("wards", "pools", free), {"wards": names}]
        st.button("Add a pool", key=state.key("add pool"), on_click=state.set, args=new)
    return pools


def _by_hand(state: PageState, edits: PlanEdits, plan: Answer) -> None:
    nurses = plan.result.plan.nurses
    with st.expander("Change the plan by hand"):
        st.caption("Fix one number, and the others are chosen again around it.")
        with fields.row():
            name = st.selectbox(
                "Ward or pool", list(nurses), key=state.key("whose"), width=fields.WIDTH
            )
            key = state.key(f"how many {name} {nurses[name]}")
            st.number_input("Nurses", 0, 10_000, nurses[name], key=key, width=fields.WIDTH)

            def fix() -> None:
                number = st.session_state[key]
                pins = [row for row in state.get("pins", []) if row["name"] != name]
                edits.change(
                    f"fixed {name} at {number}", {"pins": [*pins, {"name": name, "nurses": number}]}
                )

            st.button("Fix this number", key=state.key("fix"), on_click=fix)
