"""How much time to hold back for emergencies, tried on the plan that is on the screen."""

from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show
from careops.dashboard.drawing import plain
from careops.dashboard.surgery.by_hand import PlanEditor, with_case_names
from careops.data.sheets import csv_bytes
from careops.data.source import Upload
from careops.evaluate.surgery.hold_back import MinutePrices
from careops.optimize.surgery.hold_back import AS_PLANNED
from careops.report.surgery.simulate import choice_in_words

_PRICES = {
    "overtime": "A minute of overtime",
    "cancelled": "A minute of cancelled surgery",
    "deferred": "A minute of deferred surgery",
    "emergency_wait": "A minute of an emergency's wait",
}


def ask_emergencies(editor: PlanEditor, options: dict[str, Any]) -> Answer:
    state, plan = editor.edits.state, editor.found
    with fields.row():
        count = fields.number(state, "emergencies", "Emergencies a day", 1.0, (0.1, 20), 0.5)
        mean = fields.number(state, "emergency.mean", "Their average minutes", 90, (5, 600), 5)
        sd = fields.number(state, "emergency.sd", "Give or take (sd)", 45, (0, 300), 5)
    st.caption("What each of these costs you, if a minute of an open block costs 1:")
    with fields.row():
        prices = [
            fields.number(state, f"price.{name}", _PRICES[name], usual, (0, 1000), 0.5)
            for name, usual in MinutePrices()._asdict().items()
        ]
    # A plan names its cases, so it is held as a file and not among the settings.
    file = Upload("plan.csv", csv_bytes(plan.result.tables()["Plan"]))
    given = {key: value for key, value in options.items() if key != "current"}
    given |= {key: plan.run.options.get(key) for key in ("close", "keep_empty")}
    given |= {"emergencies": count, "emergency_minutes": [mean, sd], "prices": prices}
    keys = ("risk", "method", "turnover", "seed")
    run = state.run("simulate surgery", *keys, plan=state.hold("_planned", [file])[0], **given)
    found = answer(state, "emergencies", run, "Simulating", "How much time should we hold back?")
    if found and not found.stale:
        held = found.result.hold_backs
        with fields.row():
            for name in [name for name in held.plans if name != AS_PLANNED]:
                words = choice_in_words(held, name)
                adopted = [f"chose to {words}", held.plans[name]]
                st.button(
                    f"Adopt this plan, and {plain(words)}", on_click=editor.adopt, args=adopted
                )
    show(with_case_names(found, plan))
    return found
