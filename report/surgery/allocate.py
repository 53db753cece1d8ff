"""The report of an allocation."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import TIMELINE_CAPTION, block_bars, timeline
from careops.report.surgery.tables import PERCENT, minutes_grid, plans_grid, titled
from careops.workflows.surgery.allocate import Allocation
from careops.workflows.surgery.listing import RIVALS

_ASSUMES = {
    "calibrated": "The margin is the least that past cases called for.",
    "normal": "The risk holds if a block's total time is normally distributed.",
    "moments": "The risk holds for any distribution with these means and sds, which are estimates.",
    "uncertain-moments": "The risk holds for any distribution with means and sds near these.",
    "sample": "The risk holds on the simulated days that the plan was made from.",
}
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
_DEFERRED = {name: _CASES[name] for name in ("case", "row", "procedure")} | {"reason": "Why"}


@describe.register
def _(result: Allocation, small_count: int = SMALL_COUNT) -> Document:
    blocks: list[Block] = []
    if len(result.assignments):
        blocks += [*_plan(result), *_blocks(result)]
    if len(result.deferred):
        blocks += _deferred(result.deferred)
    if len(result.assignments):
        blocks += _test(result)
    return Document("Surgery plan", result.summary, blocks)


def _plan(result: Allocation) -> Iterator[Block]:
    ours, placed = result.plans.iloc[0], len(result.assignments)
    yield Figures(
        {
            "Blocks opened": f"{ours.blocks:,}",
            "Cases placed": f"{placed:,} of {placed + ours.deferred:,}",
            "A block overruns": f"{ours.risk.mean:.1%}",
        }
    )
    yield Chart(
        partial(timeline, result.assignments, result.blocks),
        TIMELINE_CAPTION,
    )
    yield Heading("Running order")
    yield from _twice(result.assignments, _CASES, "The running order.")


def _deferred(deferred: pd.DataFrame) -> Iterator[Block]:
    causes = deferred["reason"].str.replace(r":.*", ".", regex=True)
    yield Heading("Deferred")
    yield Grid(causes.value_counts().rename_axis("Why").reset_index(name="Cases"))
    yield from _twice(deferred, _DEFERRED, "The deferred cases.")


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
    if not ours.within_risk:
        advice = "Check whether times have changed, or ask for a lower --risk."
        if result.method != "calibrated":
            advice = "The method 'calibrated' takes its margin from past cases."
        yield Text(f"In this test the plan overruns more than it promises. {advice}", warning=True)
    for name, words in RIVALS.items():
        rival = plans.loc[name] if name in plans.index else ours
        if rival.within_risk and (rival.deferred, rival.cost) < (ours.deferred, ours.cost - 1e-6):
            yield Text(f"{words} kept to the risk too, and does more for its cost.", warning=True)
    yield Text(f"{_ASSUMES[result.method]} {_proof(result)}")


def _proof(result: Allocation) -> str:
    rivals = "No plan with these margins" + " that moves so few cases" * result.fewest_moves
    if result.status == "optimal" and len(result.deferred):
        return f"{rivals} does better, counting each deferred case by its urgency."
    if result.status == "optimal":
        return f"{rivals} costs less than this one's {result.objective:,.2f}."
    counting = ", counting what is deferred" if len(result.deferred) else ""
    return (
        f"This plan costs {result.objective:,.2f}{counting}. {rivals} can cost less than "
        f"{result.bound:,.2f}; a longer --time-limit may narrow the gap."
    )
