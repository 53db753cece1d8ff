"""Changes by hand to the theatre plan: moves, pins, deferrals, and blocks that are taken away.

An edit keeps the whole plan as it was on the screen. While the other inputs stay the same that plan
is only tested again, with no search. Once they change, it is mended around the edits.
"""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState
from careops.dashboard.surgery.lists import Listing
from careops.data.errors import CareopsError
from careops.data.notes import Note
from careops.data.sheets import csv_bytes
from careops.data.source import Upload
from careops.optimize.surgery.plan import BlockPlan
from careops.report.surgery.tables import titled
from careops.workflows.runs import Run

KEYS = ("_plan", "close", "keep_empty", "hold_back")
DEFERRED = "(deferred)"
_EDITS = ("edited", "mend", "close", "keep_empty")
_SHOWN = {
    "block": "Block",
    "start": "Ready at",
    "case": "Case",
    "title": "Procedure",
    "surgeon": "Surgeon",
    "mean": "Minutes",
    "fixed": "Pinned",
    "reason": "Why it is deferred",
}

Rows = dict[str, tuple[str, str]]  # by case: its block, and "yes" if it was put there by hand


def plan_answer(state: PageState, edits: PlanEdits, run: Run, listing: Listing) -> Answer:
    """The answer to `run` with the page's edits."""
    inputs = _fingerprint(state, run)
    _follow_the_lists(state, edits, listing)
    shut = {
        key: [name for name in state.get(key, []) if name in listing.blocks] for key in _EDITS[2:]
    }
    state.hold("_edited plan", [])
    more: dict[str, Any] = {}
    if kept := state.get("_plan"):
        rows = [(case, *place) for case, place in kept["rows"].items()]
        file = Upload(
            "plan-edited.csv", csv_bytes(pd.DataFrame(rows, columns=["case", "block", "fixed"]))
        )
        more = {"edited": state.hold("_edited plan", [file])[0]}
        more["mend"] = kept["for"] != inputs or None
    elif saved := state.first("edited"):
        more = {"edited": saved, "mend": state.get("mend")}
    run = state.run("allocate", **run.options, **shut, **more)
    known, basis = state.kept.get("basis", (None, None))
    if more and known == inputs:
        _without_a_search(state, run, basis)
    found = answer(state, "plan", run, "Placing the cases")
    if found:
        state.kept["basis"] = (inputs, found.result.basis)
        state.kept["last plan"] = (listing, _rows(found.result.plan))
    return found


def with_case_names(found: Answer, plan: Answer) -> Answer:
    """For the screen only: a saved report names a case by its row."""
    if not (found and plan) or found.stale:
        return found
    notes = tuple(map(plan.result.plan.problem.worklist.identified, found.result.notes))
    if found.run.options.get("most_urgent"):  # the page has asked
        notes = tuple(note for note in notes if Note(note).kind != "priority-order")
    return replace(found, result=replace(found.result, notes=notes))


@dataclass(frozen=True)
class PlanEditor:
    edits: PlanEdits
    found: Answer

    def draw(self) -> None:
        state, plan = self.edits.state, self.found.result.plan
        shut = state.get("close", [])
        blocks = [str(name) for name in plan.problem.blocks["block"] if name not in shut]
        table = plan.table.assign(case=plan.table["case"].astype(str))
        shown = table.assign(block=table["block"].fillna(DEFERRED), mean=table["mean"].round())
        shown = titled(shown.fillna(dict.fromkeys(("start", "reason"), "")), _SHOWN)
        names = table["case"] + (", " + table["title"]).replace(", ", "")
        cases = dict(sorted(zip(names, table["case"], strict=True)))
        keys = {name: state.key(f"by hand {name}") for name in ("case", "to", "shut")}

        def chosen(name: str) -> str:
            return (
                cases[st.session_state[keys[name]]]
                if name == "case"
                else st.session_state[keys[name]]
            )

        with fields.row():
            st.selectbox("Case to change", cases, key=keys["case"], width=320)
            st.selectbox("Move it to", blocks, key=keys["to"], width=fields.WIDTH)
            st.button(
                "Move",
                on_click=lambda: self.move(chosen("case"), chosen("to")),
                disabled=not blocks,
            )
        with fields.row():
            st.button("Pin it where it is", on_click=lambda: self.pin(chosen("case"), True))
            st.button("Unpin it", on_click=lambda: self.pin(chosen("case"), False))
            st.button("Defer it", on_click=lambda: self.move(chosen("case"), DEFERRED))
        with fields.row():
            st.selectbox("Block to remove", blocks, key=keys["shut"], width=fields.WIDTH)
            st.button(
                "Remove this block",
                on_click=lambda: self.close(chosen("shut")),
                disabled=not blocks,
            )
        self.edits.table(
            shown,
            {"Block": [*blocks, DEFERRED]},
            lambda row, _, block: self.move(shown["Case"][row], block),
        )
        st.caption("A case that you move, pin or defer stays there through later changes.")

    def move(self, case: str, block: str) -> None:
        what = f"deferred {case}" if block == DEFERRED else f"moved {case} to {block}"
        empty = [name for name in self.edits.state.get("keep_empty", []) if name != block]
        place = ("" if block == DEFERRED else block, "yes")
        self._keep(what, self._rows | {case: place}, keep_empty=empty or None)

    def pin(self, case: str, pinned: bool) -> None:
        place = (self._rows[case][0], "yes" * pinned)
        self._keep(f"{'pinned' if pinned else 'unpinned'} {case}", self._rows | {case: place})

    def close(self, block: str) -> None:
        state = self.edits.state
        empty = [name for name in state.get("keep_empty", []) if name != block]
        changes = {"close": [*state.get("close", []), block], "keep_empty": empty or None}
        in_use = any(its == block for its, _ in self._rows.values())
        self._keep(f"removed {block}", self._rows, mend=in_use, **changes)

    def adopt(self, what: str, plan: BlockPlan) -> None:
        """Take a whole plan, with the time that it holds back."""
        empty = plan.problem.blocks["block"].iloc[list(plan.kept_empty)].astype(str).tolist()
        held = plan.problem.hold_back or None
        self._keep(what, _rows(plan), hold_back=held, keep_empty=empty or None)

    @property
    def _rows(self) -> Rows:
        return _rows(self.found.result.plan)

    def _keep(self, what: str, rows: Rows, mend: bool = False, **values: Any) -> None:
        state = self.edits.state
        options = {k: v for k, v in (self.found.run.options | values).items() if k not in _EDITS}
        inputs = None if mend else _fingerprint(state, state.run("allocate", **options))
        self.edits.change(what, {"_plan": {"rows": rows, "for": inputs}, **values})


def _rows(plan: BlockPlan) -> Rows:
    cases, names = plan.problem.worklist.cases, [*map(str, plan.problem.blocks["block"]), ""]
    places = zip(cases["case"], plan.block_of, cases["by_hand"], strict=True)
    return {str(case): (names[block], "yes" * by_hand) for case, block, by_hand in places}


def _fingerprint(state: PageState, run: Run) -> str:
    try:
        return state.fingerprint(run)[0]
    except CareopsError:  # `answer` meets it too, and shows it
        return ""


def _without_a_search(state: PageState, run: Run, basis: Any) -> None:
    """Give `answer` the result that the run would, from what the last one read and fitted."""
    fingerprint, kept = _fingerprint(state, run), state.kept.get("plan")
    if kept is None or kept.fingerprint != fingerprint:
        options = {key: value for key, value in run.arguments(state.find).items() if key in _EDITS}
        try:
            found = Answer(run, fingerprint, basis.edited(**options))
        except CareopsError as error:
            found = Answer(run, fingerprint, error=error.note)
        state.kept["plan"] = replace(found, uploads=state.uploads)


def _follow_the_lists(state: PageState, edits: PlanEdits, now: Listing) -> None:
    """Edits go with the list that they were made on. A block that leaves its table is removed."""
    before, rows = state.kept.get("last plan", (now, {}))
    if not (now.cases and now.blocks) or before == now:
        return
    del state.kept["last plan"]
    if before.source != now.source or not (now.cases & before.cases and now.blocks & before.blocks):
        for key in () if state.kept.get("loaded") else KEYS[:-1]:
            state.set(key, None)
        if rows and state.kept.pop("undo", None) and before.source != "example":
            st.toast("Your changes by hand were for other lists, so they no longer apply.")
        state.set("_plan", None)
    elif now.blocks < before.blocks and not state.get("_plan"):
        edits.change("took a block off the list", {"_plan": {"rows": rows, "for": None}})
