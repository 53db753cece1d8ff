"""The report of a block plan, alone or with its test."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.data.notes import Note, Parameter
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.plan_checks import broken_rule_notes
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import TIMELINE_CAPTION, block_bars, timeline
from careops.report.surgery.tables import (
    PERCENT,
    RIVALS,
    counted,
    minutes_grid,
    plans_grid,
    rival_outcomes,
    titled,
)
from careops.workflows.surgery.allocate import Allocation

_CASES = {
    "block": "Block",
    "start": "Ready at",
    "case": "Case",
    "row": "Row of the list",
    "procedure": "Procedure",
    "surgeon": "Surgeon",
    "mean": "Minutes",
    "sd": "Sd",
}
_DEFERRED = {name: _CASES[name] for name in ("case", "row", "procedure")}
_DEFERRED |= {"late": "Misses its date", "reason": "Why"}


@describe.register
def _(plan: BlockPlan, small_count: int = SMALL_COUNT) -> Document:
    broken = [Text(note, warning=True) for note in broken_rule_notes(plan)]
    return Document("Surgery plan", f"{_decision(plan)}.", [*broken, *_lists(plan)])


@describe.register
def _(result: Allocation, small_count: int = SMALL_COUNT) -> Document:
    plan, ours = result.plan, result.plans.iloc[0]
    if result.assignments.empty:
        return Document("Surgery plan", f"{_decision(plan)}.", list(_lists(plan)))
    answer = _decision(plan)
    answer += f", moving {result.moved:,} from the current plan" if result.moved is not None else ""
    answer += f". Tested on {result.tested_on}, a block overruns {ours.risk.mean:.1%} of the time"
    answer += f", against the {ours.promised * 100:.3g}% allowed" if ours.promised > 0 else ""
    answer += " on average." if result.blocks["promised"].nunique() > 1 else "."
    figures = {
        "Blocks opened": f"{ours.blocks:,}",
        "Cases placed": f"{len(result.assignments):,} of {len(plan.block_of):,}",
        "A block overruns": f"{ours.risk.mean:.1%}",
    }
    blocks = [Figures(figures), *_lists(plan), *_blocks(result), *_test(result)]
    return Document("Surgery plan", answer + rival_outcomes(result.plans, result.method), blocks)


def _decision(plan: BlockPlan) -> str:
    if plan.assignments.empty:
        return f"No case can be placed. {plan.deferred['reason'].mode()[0].rstrip('.')}"
    text = f"Open {counted(len(plan.blocks), 'block')} for {counted(len(plan.assignments), 'case')}"
    return text + f", and defer {len(plan.deferred):,}" * bool(len(plan.deferred))


def _lists(plan: BlockPlan) -> Iterator[Block]:
    if len(plan.assignments):
        yield Chart(partial(timeline, plan.assignments, plan.blocks), TIMELINE_CAPTION)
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
    formats = {"Minutes": ",.0f", "Sd": ",.0f"}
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
        "risk": "Overruns",
    }
    formats = dict.fromkeys(("Minutes", "Expected", "With margin"), ",.0f") | {"Overruns": PERCENT}
    yield Heading("Blocks")
    yield Chart(
        partial(block_bars, result.blocks),
        "How each block's minutes are spent, and its tested chance of overrunning.",
    )
    yield Grid(titled(result.blocks, headers), formats)


def _test(result: Allocation) -> Iterator[Block]:
    plans = result.plans.set_index("name")
    ours = plans.iloc[0]
    yield Heading("Promised and achieved")
    yield plans_grid(result.plans, result.method, result.tested_on)
    yield minutes_grid(result.plans)
    if not ours.within_risk and ours.promised > 0:
        advice: str = Note("Check whether times have changed, or lower ", Parameter("risk"), ".")
        if result.method != "calibrated":
            advice = "The method 'calibrated' takes its margin from past cases."
        yield Text("In this test the plan overruns more than it promises. " + advice, warning=True)
    for name, words in RIVALS.items():
        rival = plans.loc[name] if name in plans.index else ours
        if rival.within_risk and (rival.deferred, rival.cost) < (ours.deferred, ours.cost - 1e-6):
            yield Text(f"{words} kept to the risk too, and does more for its cost.", warning=True)
    if result.plan.method and result.plan.search:
        yield Text(f"{result.plan.method.premise} " + _proof(result))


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
