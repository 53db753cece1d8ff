"""The report of a comparison of methods."""

from collections.abc import Iterator
from functools import partial

from careops.data.errors import listing
from careops.data.notes import Command, Note, Parameter
from careops.optimize.surgery.methods import MeansOnly
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import promised_and_achieved
from careops.report.surgery.tables import (
    PERCENT,
    in_words,
    minutes_grid,
    outcome,
    plans_grid,
    rival_outcomes,
)
from careops.workflows.surgery.evaluate import SurgeryEvaluation
from careops.workflows.surgery.inputs import CURRENT

_DOUBTFUL = 2  # times the promise: an interval that reaches higher is worth a warning
_STRESSES = {
    "two-point": "a block's cases are all short or, 3 times in 10, all long, with the same moments",
    "shifted": "means are 10% longer and sds 25% wider",
    "correlated": "half of each case's variance is shared by its whole block",
}


@describe.register
def _(result: SurgeryEvaluation, small_count: int = SMALL_COUNT) -> Document:
    plans = result.plans
    blocks: list[Block] = [
        Heading("Blocks opened, against promised and achieved risk"),
        plans_grid(plans, result.recommended, result.tested_on),
        minutes_grid(plans),
        Chart(
            partial(promised_and_achieved, plans, result.recommended),
            "How often a block overran in the test, with a 95% interval. Red marks the promise.",
        ),
    ]
    promising = plans[plans["promised"].notna() & (plans["blocks"] > 0)]
    if len(broke := promising.loc[~promising["within_risk"], "name"]):
        blocks.append(Text(f"Overran more than promised: {listing(broke)}.", warning=True))
    if len(unproven := plans.loc[plans["status"] == "feasible", "name"]):
        text = f" might find a cheaper plan for {listing(unproven, most=6)}."
        blocks.append(Text(Note("A longer ", Parameter("time_limit"), text)))
    return Document("Surgery plans compared", _answer(result), [*blocks, *_stresses(result)])


def _answer(result: SurgeryEvaluation) -> str:
    plans, name = result.plans.set_index("name"), result.recommended
    best = plans.loc[name]
    if not best.blocks:
        return Note("No method can place any case. ", Command("allocate"), " says why for each.")
    simple = {CURRENT: "keep the current plan", MeansOnly.name: "packing by means is enough"}
    choice = simple.get(name, f"use the method '{name}'")
    if not best.within_risk:
        choice = f"no plan keeps to the risk, and '{name}' comes nearest"
    text = f"Tested on {result.tested_on}, {choice}: it {outcome(best)}."
    if best.within_risk and best.risk.high > _DOUBTFUL * plans["promised"].max():
        text += f" On so few records, the true figure could be as high as {best.risk.high:.0%}."
    return text + rival_outcomes(result.plans, name)


def _stresses(result: SurgeryEvaluation) -> Iterator[Block]:
    scores = result.scores[result.scores["measure"] == "risk"]
    if stresses := [test for test in scores["test"].unique() if test in _STRESSES]:
        table = scores.pivot_table("mean", "plan", "test", dropna=False)
        table = table.reindex(index=result.plans["name"], columns=scores["test"].unique())
        table = table.rename(columns=str.capitalize).rename_axis(columns=None)
        meanings = " ".join(f"{name.capitalize()}: {_STRESSES[name]}." for name in stresses)
        yield Heading("If durations are not as expected")
        yield Grid(
            table.set_axis(in_words(result.plans)["name"].rename("Packed by")).reset_index(),
            dict.fromkeys(table.columns, PERCENT),
            f"The chance that a block overruns. {meanings}",
            marked=list(table.index).index(result.recommended),
        )
