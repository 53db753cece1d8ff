"""The report of a simulated surgery plan."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.data.estimate import Estimate
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import TIMELINE_CAPTION, intervals, timeline
from careops.report.surgery.tables import PERCENT, titled
from careops.workflows.surgery.simulate import SurgerySimulation

_BLOCKS = {
    "block": "Block",
    "cases": "Cases",
    "minutes": "Minutes",
    "expected": "Expected",
    "risk": "Overruns",
    "overtime": "Overtime",
    "unused": "Unused",
    "cancelled": "Cancelled",
}
_CHOICES = {
    "name": "Choice",
    "blocks": "Blocks",
    "deferred": "Deferred",
    "risk": "Overruns",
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
def _(result: SurgerySimulation, small_count: int = SMALL_COUNT) -> Document:
    figures = {
        "A block overruns": f"{result.risk:.1%}",
        "Any block in a day": f"{result.day_risk:.0%}",
        "Overtime, minutes": f"{result.totals['overtime']:,.0f}",
        "Unused, minutes": f"{result.totals['unused']:,.0f}",
        "Cancellations": f"{result.totals['cancelled']:.2f}",
    }
    blocks = [Figures(figures), *_blocks(result)]
    if result.choices is not None and result.assumptions is not None:
        blocks += _holding_back(result, result.choices, result.assumptions)
    return Document("Surgery plan, simulated", result.summary, blocks)


def _blocks(result: SurgerySimulation) -> Iterator[Block]:
    blocks = result.blocks
    yield Heading("Blocks")
    yield Grid(
        titled(blocks, _BLOCKS),
        _FORMATS,
        f"Averages of {result.days:,} runs, based on {result.tested_on}. A block overruns if it "
        "ends late or cancels a case. The 95% intervals are for the number of runs alone.",
    )
    yield Chart(
        partial(intervals, blocks["block"], blocks["risk"], "Chance of overrunning", ".0%"),
        "Each block's chance of ending late or cancelling a case, with a 95% interval.",
    )
    yield Chart(
        partial(timeline, result.cases, blocks),
        TIMELINE_CAPTION,
        detail=True,
    )
    if len(result.by_day) > 1:
        headers = {"day": "Day", "blocks": "Blocks", "risk": "Some block overruns"}
        yield Grid(titled(result.by_day, headers), _FORMATS)


def _holding_back(
    result: SurgerySimulation, choices: pd.DataFrame, assumptions: pd.DataFrame
) -> Iterator[Block]:
    prices = result.prices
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
    if str(result.recommended).startswith("hold back"):
        yield Text("`careops allocate --hold-back MINUTES` makes a plan that holds time back.")
