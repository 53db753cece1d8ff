"""The report of a comparison of methods."""

from collections.abc import Iterator
from functools import partial

from careops.data.errors import listing
from careops.evaluate.surgery.scoring import STRESSES
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.charts import promised_and_achieved
from careops.report.surgery.tables import PERCENT, in_words, minutes_grid, plans_grid
from careops.workflows.surgery.evaluate import SurgeryEvaluation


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
        text = f"A longer --time-limit might find a cheaper plan for {listing(unproven, most=6)}."
        blocks.append(Text(text))
    return Document("Surgery plans compared", result.summary, [*blocks, *_stresses(result)])


def _stresses(result: SurgeryEvaluation) -> Iterator[Block]:
    scores = result.scores[result.scores["measure"] == "risk"]
    if stresses := [test for test in scores["test"].unique() if test in STRESSES]:
        table = scores.pivot_table("mean", "plan", "test", dropna=False)
        table = table.reindex(index=result.plans["name"], columns=scores["test"].unique())
        table = table.rename(columns=str.capitalize).rename_axis(columns=None)
        meanings = " ".join(f"{name.capitalize()}: {STRESSES[name]}." for name in stresses)
        yield Heading("If durations are not as expected")
        yield Grid(
            table.set_axis(in_words(result.plans)["name"].rename("Packed by")).reset_index(),
            dict.fromkeys(table.columns, PERCENT),
            f"The chance that a block overruns. {meanings}",
            marked=list(table.index).index(result.recommended),
        )
