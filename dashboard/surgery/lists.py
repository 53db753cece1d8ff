"""The past cases, and the next list of cases and blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from careops.dashboard.answers import Answer, answer, show_error
from careops.dashboard.downloads import load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.logs import ask_log
from careops.dashboard.state import PageState
from careops.dashboard.uploads import show_reading, upload
from careops.data.errors import CareopsError
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.surgery import blocks, cases, plans, rules

EXAMPLE = "surgery/{}.csv"
LOG_LABEL = "An export of past cases: CSV, Excel or zip"
LOG_ROLES = (
    "date",
    "procedure",
    "surgeon",
    "room",
    "duration",
    "start",
    "end",
    "specialty",
    "scheduled",
    "booked_minutes",
    "nights",
)
_CASES = Listed(
    "cases",
    "The cases to be done",
    cases.ROLES,
    (
        "case",
        "procedure",
        "mean",
        "sd",
        "surgeon",
        "specialty",
        "priority",
        "due",
        "booked_minutes",
        "listed",
        "nights",
        "icu_nights",
    ),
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


@dataclass(frozen=True)
class Listing:
    """The names on the two lists, and whether the priorities could run either way."""

    source: str
    cases: frozenset[str] = frozenset()
    blocks: frozenset[str] = frozenset()
    numbered: bool = False


def listing_of(state: PageState, options: dict[str, Any]) -> Listing:
    """Empty if a list cannot be read: the plan's own run says why."""
    source = "example" if is_synthetic(state) else "own"
    run = state.run("allocate", **{key: options.get(key) for key in ("cases", "blocks", "read")})
    try:
        if state.kept.get("listing", [None])[0] != (key := (source, state.fingerprint(run))):
            given = run.arguments(state.find)
            read = given.get("read", ReadOptions())
            listed = read_table(given["cases"], cases.ROLES, read)
            names = (
                listed.frame["case"],
                read_table(given["blocks"], blocks.ROLES, read).frame["block"],
            )
            first, second = (frozenset(map(str, each)) for each in names)
            state.kept["listing"] = (
                key,
                Listing(source, first, second, cases.ranked_by_numbers(listed)),
            )
    except CareopsError:
        return Listing(source)
    return state.kept["listing"][1]


def is_synthetic(state: PageState) -> bool:
    if state.first("history") or state.first("model") or state.awaited("history", "model"):
        return False
    if state.get("history") == EXAMPLE.format("history"):  # saved from the example, perhaps edited
        return state.first("cases") in (None, state.get("cases"))
    return not (state.first("cases") or state.awaited("cases"))


def ask_history(state: PageState) -> tuple[dict[str, Any] | None, Answer | None]:
    """The options that name the records, or None if they cannot be read; and their fit."""
    help = "One row for each operation, with its procedure and its time in the room."
    example = EXAMPLE.format("history") if is_synthetic(state) else None
    log = ask_log(state, LOG_LABEL, "log", LOG_ROLES, example, help=help)
    with st.expander("Or go on from saved settings or a model"):
        load_settings(state, ["allocate"])
        upload(state, "model", "A model of durations")
        upload(state, "edited", "An edited plan that was saved with the settings")
    name = next(iter(log.names), None)
    options: dict[str, Any] = {"history": name, "model": state.first("model")}
    if name is None:
        return options, None
    if not log.sound:
        return None, None
    options["read"] = log.read
    with log.place:
        run = state.run("fit durations", log=name, read=log.read)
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
