"""The report of a block plan, alone or with its test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from careops.data.clock import clock_text
from careops.data.errors import listing
from careops.data.notes import Note, Parameter
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.plan_checks import broken_rule_notes
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import TIMELINE_CAPTION, block_bars, timeline
from careops.report.surgery.tables import (
    PERCENT,
    RIVALS,
    beside_rival,
    counted,
    minutes_grid,
    plans_grid,
    rival_outcomes,
    tested_risk,
    titled,
)
from careops.workflows.surgery.allocate import Allocation

_CASES = {
    "block": "Block",
    "start": "Ready at",
    "case": "Case",
    "row": "Row of the list",
    "title": "Procedure",
    "surgeon": "Surgeon",
    "mean": "Minutes",
    "sd": "Give or take",
}
_DEFERRED = {name: _CASES[name] for name in ("case", "row", "title")}
_DEFERRED |= {"late": "Misses its date", "reason": "Why"}


@describe.register
def _(plan: BlockPlan, small_count: int = SMALL_COUNT) -> Document:
    broken = [Text(note, warning=True) for note in broken_rule_notes(plan)]
    return Document("Surgery plan", f"{_decision(plan)}.", [*broken, *_lists(plan, plan.blocks)])


@describe.register
def _(result: Allocation, small_count: int = SMALL_COUNT) -> Document:
    plan, ours = result.plan, result.plans.iloc[0]
    if result.assignments.empty:
        return Document("Surgery plan", f"{_decision(plan)}.", list(_lists(plan, result.blocks)))
    moved = f", moving {result.moved:,} from today's plan" if result.moved else ""
    edited = result.status == "given" or plan.problem.worklist.cases["by_hand"].any()
    blocks = [
        beside_rival(result.plans, result.method, "Your plan" if edited else "Proposed"),
        *_lists(plan, result.blocks),
        *_blocks(result),
        *_test(result),
    ]
    gain = tested_risk(ours, result.tested_on) + rival_outcomes(result.plans, result.method)
    return Document("Surgery plan", f"{_decision(plan)}{moved}.", blocks, gain, _asked(result))


def _asked(result: Allocation) -> str:
    every = result.plan.problem.worklist.blocks["block"]
    text = f"Agree to staff {counted(len(result.blocks), 'block')}"
    if len(spare := every[~every.isin(result.blocks["block"])]):
        text += f", and to release {listing(spare)}"
    if len(result.deferred):
        return f"{text}. Find time for the {counted(len(result.deferred), 'deferred case')}."
    return f"{text}."


def _decision(plan: BlockPlan) -> str:
    if plan.assignments.empty:
        return f"No case can be placed. {plan.deferred['reason'].mode()[0].rstrip('.')}"
    text = f"Open {counted(len(plan.blocks), 'block')} for {counted(len(plan.assignments), 'case')}"
    if len(empty := plan.blocks.loc[plan.blocks["cases"] == 0, "block"]):
        text += f", with {listing(empty)} kept for emergencies"
    return text + f", and defer {len(plan.deferred):,}" * bool(len(plan.deferred))


def _lists(plan: BlockPlan, blocks: pd.DataFrame) -> Iterator[Block]:
    if len(plan.assignments):
        yield Chart(partial(timeline, plan.assignments, blocks), TIMELINE_CAPTION)
        yield Heading("Running order")
        yield from _twice(plan.assignments, _CASES, "The running order.")
    if len(plan.deferred):
        yield from _deferred(plan.deferred)


def _deferred(deferred: pd.DataFrame) -> Iterator[Block]:
    causes = deferred["reason"].str.replace(r":.*", ".", regex=True)
    yield Heading("Deferred")
    yield Grid(causes.value_counts().rename_axis("Why").reset_index(name="Cases"))
    late = deferred["late"].map({True: "yes", False: ""})
    yield from _twice(deferred.assign(late=late), _DEFERRED, "The deferred cases.")


def _twice(frame: pd.DataFrame, headers: dict[str, str], caption: str) -> Iterator[Grid]:
    """With identifiers for the screen, and with row numbers instead for a saved report."""
    formats = {"Minutes": ",.0f", "Give or take": ",.0f"}
    for left_out in ("row", "case"):
        shown = titled(frame, {name: text for name, text in headers.items() if name != left_out})
        private = left_out == "row"
        yield Grid(shown, formats, "" if private else caption, private=private, detail=not private)


def _blocks(result: Allocation) -> Iterator[Block]:
    headers = {
        "block": "Block",
        "day": "Day",
        "room": "Room",
        "cases": "Cases",
        "minutes": "Minutes",
        "expected": "Expected",
        "needed": "With margin",
        "finish": "Likely finish",
        "risk": "Chance of overrunning",
    }
    formats = dict.fromkeys(("Minutes", "Expected", "With margin"), ",.0f") | {
        "Chance of overrunning": PERCENT
    }
    yield Heading("Blocks")
    yield Chart(
        partial(block_bars, result.blocks),
        "How each block's minutes are spent, and its tested chance of overrunning.",
        detail=True,
    )
    finish = (result.blocks["start"] + result.blocks["expected"]).map(clock_text)
    yield Grid(titled(result.blocks.assign(finish=finish), headers), formats)
    if len(beds := result.plan.beds):
        headers = {"unit": "Where", "day": "Night of", "beds": "Beds", "expected": "Expected in"}
        shown = titled(beds, headers | {"risk": "Chance of too few"})
        yield Heading("Beds")
        yield Grid(shown, {"Chance of too few": PERCENT}, "This list's own patients only.")


def _test(result: Allocation) -> Iterator[Block]:
    plans = result.plans.set_index("name")
    ours = plans.iloc[0]
    yield Heading("Promised and achieved", detail=True)
    yield replace(plans_grid(result.plans, result.method, result.tested_on), detail=True)
    yield minutes_grid(result.plans)
    if not ours.within_risk and ours.promised > 0:
        advice: str = Note("Check whether times have changed, or lower ", Parameter("risk"), ".")
        if result.status == "given":
            advice = "Move or defer a case from the fullest block."
        elif result.method != "calibrated" and result.plan.problem.model:
            advice = "The method 'calibrated' takes its margin from past cases."
        yield Text("In this test the plan overruns more than it promises. " + advice, warning=True)
    for name, words in RIVALS.items():
        rival = plans.loc[name] if name in plans.index else ours
        if rival.within_risk and (rival.deferred, rival.cost) < (ours.deferred, ours.cost - 1e-6):
            yield Text(f"{words} kept to the risk too, and does more for its cost.", warning=True)
    if result.plan.method and result.plan.search:
        yield Text(f"{result.plan.method.premise} " + _proof(result), detail=True)


def _proof(result: Allocation) -> str:
    rivals = "No plan with these margins" + " that moves so few cases" * result.fewest_moves
    if result.status == "optimal" and len(result.deferred):
        return f"{rivals} does better, counting each deferred case by its urgency."
    if result.status == "optimal":
        return f"{rivals} costs less than this one's {result.objective:,.2f}."
    counting = ", counting what is deferred" if len(result.deferred) else ""
    return Note(
        f"This plan costs {result.objective:,.2f}{counting}. {rivals} can cost less than "
        f"{result.bound:,.2f}; a longer ",
        Parameter("time_limit"),
        " may narrow the gap.",
    )
