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
    beside_rival,
    counted,
    in_words,
    minutes_grid,
    plans_grid,
    rival_outcomes,
    tested_risk,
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
        beside_rival(plans, result.recommended),
        Chart(
            partial(promised_and_achieved, plans, result.recommended),
            "How often a block overran in the test, with a 95% interval. Blue is the way "
            "recommended, and red marks the promise.",
        ),
        Heading("Blocks opened, against promised and achieved risk"),
        plans_grid(plans, result.recommended, result.tested_on),
        minutes_grid(plans),
    ]
    promising = plans[plans["promised"].notna() & (plans["blocks"] > 0)]
    if len(broke := promising.loc[~promising["within_risk"], "name"]):
        blocks.append(Text(f"Overran more than promised: {listing(broke)}.", warning=True))
    if len(unproven := plans.loc[plans["status"] == "feasible", "name"]):
        text = f" might find a cheaper plan for {listing(unproven, most=6)}."
        blocks.append(Text(Note("A longer ", Parameter("time_limit"), text), detail=True))
    best, title = plans.set_index("name").loc[result.recommended], "Surgery plans compared"
    if not best.blocks:
        answer = Note("No method can place any case. ", Command("allocate"), " says why for each.")
        return Document(title, answer, blocks[2:])
    gain = tested_risk(best, result.tested_on)
    if best.within_risk and best.risk.high > _DOUBTFUL * plans["promised"].max():
        gain += f" On so few records, the true figure could be as high as {best.risk.high:.0%}."
    gain += rival_outcomes(plans, result.recommended)
    decision = (
        f"Agree to plan lists this way, with {counted(best.blocks, 'block')} for this one."
        if best.within_risk
        else "Add time, defer cases, or accept a higher chance of overrunning."
    )
    return Document(title, _answer(result), [*blocks, *_stresses(result)], gain, decision)


def _answer(result: SurgeryEvaluation) -> str:
    plans, name = result.plans.set_index("name"), result.recommended
    label = in_words(result.plans)["name"].iloc[plans.index.get_loc(name)]
    if not plans.at[name, "within_risk"]:
        return (
            f"No plan keeps to the risk. The nearest is {'packed by ' * (name != CURRENT)}{label}."
        )
    simple = {CURRENT: "Keep the current plan.", MeansOnly.name: "Average times are enough."}
    return simple.get(name, f"Set each block's spare time by {label}.")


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
