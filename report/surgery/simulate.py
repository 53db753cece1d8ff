"""The report of a simulated surgery plan."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.data.clock import clock_text
from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.notes import Command, Note, Parameter
from careops.evaluate.surgery.hold_back import HoldBackComparison
from careops.optimize.surgery.hold_back import AS_PLANNED, EMPTY_ROOM
from careops.report.document import (
    Block,
    Chart,
    Document,
    Figures,
    Grid,
    Heading,
    Text,
    describe,
    versus,
)
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import TIMELINE_CAPTION, intervals, timeline
from careops.report.surgery.tables import PERCENT, chance, titled
from careops.sim.surgery.run import TheatreRun
from careops.workflows.surgery.simulate import SurgerySimulation

_BLOCKS = {
    "block": "Block",
    "cases": "Cases",
    "minutes": "Minutes",
    "finish": "Likely finish",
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
    title, blocks = "Surgery plan, simulated", list(_blocks(run, basis))
    figures = {
        "Chance that a block overruns": f"{run.overrun.mean:.1%}",
        "Overtime over the whole plan": f"{overtime.mean:,.0f} min",
        "Cancellations over the whole plan": f"{cancelled.mean:.2f}",
    }
    if held:
        return _about_emergencies(held, title, blocks)
    if math.isnan(wait.mean):
        figures["Unused over the whole plan"] = f"{unused.mean:,.0f} min"
    else:
        figures["Average wait for an emergency"] = f"{wait.mean:,.0f} min"
    worst = run.blocks.sort_values("overrun").iloc[-1]
    answer = f"{'A' if math.isnan(wait.mean) else 'With emergencies, a'} block overruns "
    answer += f"{run.overrun.mean:.1%} of the time."
    gain = (
        f"That is likely to lie between {run.overrun.low:.1%} and {run.overrun.high:.1%}. At least "
        f"one block overruns on {run.day_overrun.mean:.0%} of days."
    )
    decision = (
        f"Accept the plan, or lighten {worst['block']}, whose chance of overrunning is "
        f"{chance(worst['overrun'])}."
    )
    return Document(title, answer, [Figures(figures), *blocks], gain, decision)


def _about_emergencies(held: HoldBackComparison, title: str, blocks: list[Block]) -> Document:
    choices = held.choices.set_index("name")
    now, best = (_figures(choices.loc[name]) for name in (AS_PLANNED, held.recommended))
    blocks = [*_holding_back(held), *blocks]
    if held.recommended == AS_PLANNED:
        gain = "No way of holding time back for emergencies is worth its cost, at these prices."
        decision = "Agree that emergencies go into the planned blocks."
        return Document(title, "Leave the plan as it is.", [Figures(now), *blocks], gain, decision)
    advice = choice_in_words(held, held.recommended)
    gain = (
        f"At these prices, that is worth {held.saving.mean:,.0f} minutes of an open block "
        f"over the whole plan (likely {held.saving.low:,.0f} to {held.saving.high:,.0f})."
    )
    beside = versus({label: (now[label], best[label]) for label in now}, "As planned")
    answer = f"{advice[0].upper()}{advice[1:]} for emergencies."
    return Document(title, answer, [beside, *blocks], gain, f"Agree to {advice}.")


def _figures(choice: pd.Series) -> dict[str, str]:
    return {
        "Blocks opened, and cases deferred": f"{choice.blocks:,} and {choice.deferred:,}",
        "Chance that a block overruns": f"{choice.overrun.mean:.1%}",
        "Overtime over the whole plan": f"{choice.overtime.mean:,.0f} min",
        "Average wait for an emergency": f"{choice.emergency_wait.mean:,.0f} min",
    }


def choice_in_words(held: HoldBackComparison, name: str) -> str:
    """A way of holding time back, with the blocks that it keeps empty."""
    if name == EMPTY_ROOM:
        blocks = held.plans[EMPTY_ROOM].blocks
        return f"keep {listing(blocks.loc[blocks['cases'] == 0, 'block'], most=7)} empty"
    return name if name == AS_PLANNED else f"{name.removesuffix(' min')} minutes of each block"


def _blocks(result: TheatreRun, basis: str) -> Iterator[Block]:
    blocks = result.estimates
    yield Heading("Blocks")
    risks = blocks.assign(risk=result.blocks["overrun"])
    yield Chart(partial(timeline, result.cases, risks), TIMELINE_CAPTION)
    finish = (blocks["start"] + blocks["expected"]).map(clock_text)
    yield Grid(
        titled(blocks.assign(finish=finish), _BLOCKS),
        _FORMATS,
        f"Averages of {len(result.days):,} runs{basis}. A block overruns if it ends late or "
        "cancels a case. Its likely finish counts planned cases only. The 95% intervals are for "
        "the number of runs alone.",
    )
    yield Chart(
        partial(intervals, blocks["block"], blocks["overrun"], "Chance of overrunning", ".0%"),
        "Each block's chance of ending late or cancelling a case, with a 95% interval.",
        detail=True,
    )
    if len(result.by_day) > 1:
        headers = {"day": "Day", "blocks": "Blocks", "overrun": "Some block overruns"}
        yield Grid(titled(result.by_day, headers), _FORMATS, detail=True)


def _holding_back(result: HoldBackComparison) -> Iterator[Block]:
    choices, assumptions, prices = result.choices, result.assumptions, result.prices
    words = partial(choice_in_words, result)
    choices = choices.assign(name=choices["name"].map(words))
    assumptions = assumptions.assign(choice=assumptions["choice"].map(words))
    means = choices.map(lambda cell: cell.mean if isinstance(cell, Estimate) else cell)
    yield Heading("How much time to hold back")
    yield Grid(
        titled(means, _CHOICES),
        _FORMATS,
        "Minutes and cases over the whole plan; the wait is for one emergency. "
        f"Cost counts minutes: 1 for an open block, {prices.overtime:g} for overtime, "
        f"{prices.cancelled:g} for cancelled surgery, {prices.deferred:g} for deferred surgery "
        f"and {prices.emergency_wait:g} for an emergency's wait, on the days of the plan as it "
        "stands.",
        marked=list(choices["name"]).index(words(result.recommended)),
    )
    yield Chart(
        partial(
            intervals,
            choices["name"],
            choices["cost"],
            "Cost, in minutes of an open block",
            ",.0f",
            words(result.recommended),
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
        detail=True,
    )
    if result.recommended != AS_PLANNED:
        option = Parameter("keep_empty" if result.recommended == EMPTY_ROOM else "hold_back")
        how = Note(" To make that plan, use ", Command("allocate"), " with ", option, ".")
        yield Text("Each choice is a whole plan, made by the same rules." + how, detail=True)
