"""The past cases, and the next list of cases and blocks."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from careops.dashboard.answers import Answer, answer, show_error
from careops.dashboard.downloads import load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState
from careops.dashboard.uploads import confirm, formats, options_for, show_reading, upload
from careops.data.surgery import blocks, cases, plans, rules

EXAMPLE = "surgery/{}.csv"
_ROLES = ("date", "procedure", "surgeon", "room", "duration", "start", "end")
_CASES = Listed(
    "cases",
    "The cases to be done",
    cases.ROLES,
    ("case", "procedure", "mean", "sd", "surgeon", "specialty", "priority", "due"),
    private=True,
)
_BLOCKS = Listed(
    "blocks",
    "The blocks available",
    blocks.ROLES,
    ("block", "minutes", "day", "start", "end", "room", "specialty"),
)
_CURRENT = Listed(
    "current",
    "Today's plan: a case and a block in each row",
    plans.ROLES,
    ("case", "block"),
    private=True,
)
_SURGEONS = Listed(
    "surgeons",
    "Surgeons: a surgeon, a day and the most minutes in each row",
    rules.ROLES,
    ("surgeon", "day", "minutes"),
)
_STARTER_CASES, _STARTER_BLOCKS = 20, 10


def is_synthetic(state: PageState) -> bool:
    if state.first("history") or state.first("model") or state.awaited("history", "model"):
        return False
    if state.get("history") == EXAMPLE.format("history"):  # saved from the example, perhaps edited
        return state.first("cases") in (None, state.get("cases"))
    return not (state.first("cases") or state.awaited("cases"))


def ask_history(state: PageState) -> tuple[dict[str, Any] | None, Answer | None]:
    """The options that name the records, or None if they cannot be read; and their fit."""
    help = "One row for each operation, with its procedure and its time in the room."
    upload(state, "history", "An export of past cases: CSV, Excel or zip", help)
    with st.expander("Or go on from saved settings or a model"):
        load_settings(state, ["allocate"])
        upload(state, "model", "A model of durations")
    name = EXAMPLE.format("history") if is_synthetic(state) else state.first("history")
    options: dict[str, Any] = {"history": name, "model": state.first("model")}
    if name is None:
        return options, None
    with st.expander("How the records were read", expanded=not is_synthetic(state)):
        found = confirm(state, name, "log", _ROLES)
        formats(state, [found] if found else [], log=True)
        if found is None:
            return None, None
        options["read"] = options_for(state, [found])
        run = state.run("fit durations", log=name, read=options["read"])
        if not (fit := answer(state, "durations", run, "Reading the case times")):
            show_error(fit.error)
            return None, None
        show_reading(state, fit.result.readings[0], "For durations", name)
    return options, fit


def ask_lists(frame: Frame, fit: Answer | None) -> dict[str, Any]:
    state, synthetic = frame.state, is_synthetic(frame.state)
    shared = fit.run.options.get("read", {}).get("columns") if fit else None
    with st.expander("Cases", expanded=not synthetic):
        if not (synthetic or state.first("cases")):
            st.caption("A made-up list in your records' mix. Edit it in place, or upload your own.")
        usual = EXAMPLE.format("cases") if synthetic else _starter_cases(fit)
        listed = _CASES.ask(state, usual, shared)
    with st.expander("Blocks", expanded=not synthetic):
        if not (synthetic or state.first("blocks")):
            st.caption("Made-up blocks of eight hours. Edit them in place, or upload your own.")
        starter = pd.DataFrame({"block": [f"Block {n + 1}" for n in range(_STARTER_BLOCKS)]})
        usual = EXAMPLE.format("blocks") if synthetic else starter.assign(minutes="480")
        available = _BLOCKS.ask(state, usual, shared)
    made_up = [each.slot for each in (_CASES, _BLOCKS) if each.untouched(state)]
    if made_up and not synthetic:
        frame.stand_in(f"The {' and the '.join(made_up)} are made up.")
    with st.expander("Today's plan, and the surgeons' days"):
        extras = {each.slot: each.ask(state, None, shared) for each in (_CURRENT, _SURGEONS)}
    if synthetic and len(made_up) == 2:
        extras = {slot: given or EXAMPLE.format(slot) for slot, given in extras.items()}
    elif synthetic:
        st.caption("The example's plan of today and its surgeons' days no longer apply.")
    return {"cases": listed, "blocks": available, **extras}


def _starter_cases(fit: Answer | None) -> pd.DataFrame:
    names = pd.DataFrame({"case": [f"Case {n + 1}" for n in range(_STARTER_CASES)]})
    if fit is None or not fit.result.model.cases:
        whole = fit.result.model.overall if fit else None
        mean, sd = (whole.mean, whole.sd) if whole else (90, 30)
        return names.assign(mean=f"{mean:.0f}", sd=f"{sd:.0f}")
    groups = fit.result.groups
    steps = (np.arange(_STARTER_CASES) + 0.5) / _STARTER_CASES * groups["rows"].sum()
    return names.assign(
        procedure=groups["group"].to_numpy()[groups["rows"].cumsum().searchsorted(steps)]
    )
