"""The report of a model of case times."""

import pandas as pd

from careops.fitting.surgery.case_times import CaseTimeModel
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, describe
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.tables import counted

_DRAWN = 25


@describe.register
def _(model: CaseTimeModel, small_count: int = SMALL_COUNT) -> Document:
    times = model.without_rare().forecasts.procedures
    rows = [(name or "any", time.rows, time.mean, time.sd) for name, time in times.items()]
    table = pd.DataFrame(rows, columns=["Procedure", "Cases", "Minutes", "Sd"])
    known = counted(len(model.forecasts.procedures) + model.unnamed, "procedure")
    answer = f"The model has times for {known}"
    answer += f", from {counted(model.rows, 'case')}." if model.rows else "."
    if model.turnover is not None:
        answer += f" A turnover takes {model.turnover:g} minutes on average."
    caption = ""
    if not model.rows:
        table = table.drop(columns="Cases")
    else:
        table = table[table["Cases"] >= small_count].sort_values("Cases", ascending=False)
        caption = "The rarest procedures are not shown." * (
            len(table) < len(model.forecasts.procedures)
        )
    blocks: list[Block] = []
    if len(table):
        chart = Chart(lambda: _ranges(table[:_DRAWN]), "The mean, and one sd to either side.")
        blocks += [chart, Grid(table, {"Minutes": ",.0f", "Sd": ",.0f"}, caption)]
    return Document("Case times", answer, blocks)


def _ranges(table: pd.DataFrame) -> object:
    import altair as alt

    mean, sd = table["Minutes"], table["Sd"]
    frame = table.assign(low=(mean - sd).clip(0), high=mean + sd)
    order = list(table.sort_values("Minutes")["Procedure"])
    base = alt.Chart(frame).encode(alt.Y("Procedure:N", sort=order, title=None))
    minutes = {"title": "Minutes in the room", "axis": alt.Axis(tickCount=8)}
    return alt.layer(
        base.mark_rule(color=charts.PLAN).encode(alt.X("low:Q", **minutes), x2="high:Q"),
        base.mark_circle(color=charts.PLAN, size=70, opacity=1).encode(
            alt.X("Minutes:Q", **minutes)
        ),
    ).properties(height=alt.Step(22))
