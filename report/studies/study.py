"""The report of a study."""

from functools import partial
from typing import Any

import pandas as pd

from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.workflows.studies.study import StudyResult

_MOST_DRAWN = 60


@describe.register
def _(result: StudyResult, small_count: int) -> Document:
    grid = list(result.study.grid)
    parts: list[Block] = [Text(_about_intervals(result))]
    measures = result.paired.groupby("measure", sort=False)
    for position, (measure, rows) in enumerate(measures):
        detail, versus = position > 0, f"Less {result.baseline}"
        headers = {"test": "Test", "plan": "Plan", "score": "Score", "difference": versus}
        if rows["difference"].map(lambda each: pd.isna(each.mean)).all():
            del headers["difference"]  # the baseline has no such measure
        frame = rows[[*grid, *headers]].astype(dict.fromkeys(grid, str)).rename(columns=headers)
        spec = "z.3f" if max(abs(each.mean) for each in rows["score"]) < 5 else "z,.1f"
        parts.append(Heading(str(measure).replace("_", " ").capitalize(), detail=detail))
        others = rows[rows["plan"] != result.baseline]
        if not detail and 0 < len(others) <= _MOST_DRAWN:
            title = f"Difference in {measure} from {result.baseline}".replace("_", " ")
            parts.append(Chart(partial(differences_chart, others, grid, title), "95% intervals."))
        parts.append(Grid(frame, {"Score": spec, versus: spec}, detail=detail))
    if len(result.failures):
        parts += [Heading("Failed cells"), Grid(result.failures.astype(str))]
    facts = {"seed": result.study.seed} | result.record["versions"] | result.record["inputs"]
    record = pd.DataFrame({"Item": list(facts), "Value": map(str, facts.values())})
    parts += [Heading("Record", detail=True), Grid(record, detail=True)]
    return Document(f"A study of {result.study.command}", result.summary, parts)


def differences_chart(rows: pd.DataFrame, grid: list[str], title: str) -> Any:
    import altair as alt

    places = [
        ", ".join([*(f"{key} {row[key]}" for key in grid), row["test"]])
        for _, row in rows.iterrows()
    ]
    frame = pd.DataFrame(map(vars, rows["difference"])).assign(
        place=places, plan=list(rows["plan"])
    )
    base = alt.Chart(frame, height={"step": 14, "for": "offset"}).encode(
        alt.Y("place:N", title=None, sort=None, axis=alt.Axis(labelLimit=320)),
        alt.YOffset("plan:N", sort=None),
        alt.Color("plan:N", title="Plan", sort=None, scale=alt.Scale(range=charts.SERIES)),
    )
    spans = base.mark_rule(size=2).encode(alt.X("low:Q", title=title), x2="high:Q")
    points = base.mark_circle(size=60, opacity=1).encode(x="mean:Q")
    zero = alt.Chart(pd.DataFrame({"mean": [0]})).mark_rule(color=charts.OTHER).encode(x="mean:Q")
    return zero + spans + points


def _about_intervals(result: StudyResult) -> str:
    if result.study.repeats == 1:
        return "One repeat gives no paired interval. Set `repeats` to 5 or more in the study file."
    return (
        "Differences are paired by repeat. Their 95% intervals cover the chance in the training "
        "sample and in the simulated days, for these records. They do not cover how other records "
        "might differ: the low and high of each repeat's own score are in the table of scores."
    )
