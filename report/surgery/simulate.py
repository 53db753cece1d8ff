"""The report of a simulated surgery plan."""

import math
from collections.abc import Iterator
from functools import partial

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.notes import Command, Note, Parameter
from careops.evaluate.surgery.hold_back import HoldBackComparison
from careops.optimize.surgery.hold_back import AS_PLANNED, EMPTY_ROOM
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import TIMELINE_CAPTION, intervals, timeline
from careops.report.surgery.tables import PERCENT, titled
from careops.sim.surgery.run import TheatreRun
from careops.workflows.surgery.simulate import SurgerySimulation

_BLOCKS = {
    "block": "Block",
    "cases": "Cases",
    "minutes": "Minutes",
    "expected": "Expected",
    "overrun": "Overruns",
    "overtime": "Overtime",
    "unused": "Unused",
    "cancelled": "Cancelled",
}
_CHOICES = {
    "name": "Choice",
    "blocks": "Blocks",
    "deferred": "Deferred",
    "overrun": "Overruns",
    "overtime": "Overtime",
    "unused": "Unused",
    "cancelled": "Cancelled",
    "emergency_wait": "Emergency waits",
    "cost": "Cost",
}
_FORMATS = {
    **dict.fromkeys(("Minutes", "Expected", "Unused", "Cost", "Extra cost"), ",.0f"),
    **dict.fromkeys(("Overruns", "Some block overruns"), PERCENT),
    "Cancelled": ".2f",
}


@describe.register
def _(run: TheatreRun, small_count: int = SMALL_COUNT) -> Document:
    return _document(run, None, "")


@describe.register
def _(held: HoldBackComparison, small_count: int = SMALL_COUNT) -> Document:
    return _document(held.run, held, "")


@describe.register
def _(result: SurgerySimulation, small_count: int = SMALL_COUNT) -> Document:
    return _document(result.run, result.hold_backs, f", based on {result.tested_on}")


def _document(run: TheatreRun, held: HoldBackComparison | None, basis: str) -> Document:
    overtime, unused, cancelled, wait = run.totals.values()
    answer = (
        f"{'A' if math.isnan(wait.mean) else 'With emergencies, a'} block overruns "
        f"{run.overrun.mean:.1%} of the time, and at least one does on {run.day_overrun.mean:.0%} "
        f"of days. Over the whole plan, expect {overtime.mean:,.0f} minutes of overtime, "
        f"{unused.mean:,.0f} unused and {cancelled.mean:.2f} cancellations."
    )
    if not math.isnan(wait.mean):
        answer += f" An emergency waits {wait.mean:,.0f} minutes."
        answer += f" It costs least to {_advice(held)}." if held else ""
    figures = {
        "A block overruns": f"{run.overrun:.1%}",
        "Any block in a day": f"{run.day_overrun:.0%}",
        "Overtime, minutes": f"{overtime:,.0f}",
        "Unused, minutes": f"{unused:,.0f}",
        "Cancellations": f"{cancelled:.2f}",
    }
    blocks = [Figures(figures), *_blocks(run, basis), *(_holding_back(held) if held else ())]
    return Document("Surgery plan, simulated", answer, blocks)


def _advice(held: HoldBackComparison) -> str:
    if held.recommended == EMPTY_ROOM:
        blocks = held.plans[EMPTY_ROOM].blocks
        return f"{EMPTY_ROOM}: {listing(blocks.loc[blocks['cases'] == 0, 'block'])}"
    return "leave the plan as it is" if held.recommended == AS_PLANNED else held.recommended


def _blocks(result: TheatreRun, basis: str) -> Iterator[Block]:
    blocks = result.estimates
    yield Heading("Blocks")
    yield Grid(
        titled(blocks, _BLOCKS),
        _FORMATS,
        f"Averages of {len(result.days):,} runs{basis}. A block overruns if it "
        "ends late or cancels a case. The 95% intervals are for the number of runs alone.",
    )
    yield Chart(
        partial(intervals, blocks["block"], blocks["overrun"], "Chance of overrunning", ".0%"),
        "Each block's chance of ending late or cancelling a case, with a 95% interval.",
    )
    yield Chart(
        partial(timeline, result.cases, blocks),
        TIMELINE_CAPTION,
        detail=True,
    )
    if len(result.by_day) > 1:
        headers = {"day": "Day", "blocks": "Blocks", "overrun": "Some block overruns"}
        yield Grid(titled(result.by_day, headers), _FORMATS)


def _holding_back(result: HoldBackComparison) -> Iterator[Block]:
    choices, assumptions, prices = result.choices, result.assumptions, result.prices
    means = choices.map(lambda cell: cell.mean if isinstance(cell, Estimate) else cell)
    yield Heading("How much time to hold back")
    yield Grid(
        titled(means, _CHOICES),
        _FORMATS,
        "Minutes and cases over the whole plan, on the same days; the wait is for one emergency. "
        f"Cost counts minutes: 1 for an open block, {prices.overtime:g} for overtime, "
        f"{prices.cancelled:g} for cancelled surgery, {prices.deferred:g} for deferred surgery "
        f"and {prices.emergency_wait:g} for an emergency's wait.",
        marked=list(choices["name"]).index(result.recommended),
    )
    yield Chart(
        partial(
            intervals,
            choices["name"],
            choices["cost"],
            "Cost, in minutes of an open block",
            ",.0f",
            result.recommended,
        ),
        "What each way of making room for emergencies costs, with a 95% interval.",
    )
    headers = {
        "assumption": "Planning for",
        "choice": "You would choose",
        "extra_cost": "Extra cost",
    }
    yield Grid(
        titled(assumptions, headers),
        _FORMATS,
        "What each choice then costs when emergencies come at random, above the best.",
    )
    if result.recommended.startswith("hold back"):
        how = (Command("allocate"), " with ", Parameter("hold_back"))
        yield Text(Note(*how, " makes a plan that holds time back."))
