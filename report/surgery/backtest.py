"""The reports of a backtest, and of a past week as files."""

from functools import partial
from typing import Any

import pandas as pd

from careops.data.notes import Command, Note
from careops.evaluate.surgery.backtest import ACTUAL, ALL_DONE, DEFERRED, PLANNED, TheatreBacktest
from careops.optimize.surgery.methods import MeansOnly
from careops.report import charts
from careops.report.document import Chart, Document, Figures, Grid, Heading, Text, describe, versus
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.tables import counted, titled
from careops.workflows.surgery.backtest import SurgeryBacktest, WeekFiles

_NAMES = {
    ACTUAL: "The lists that were run",
    PLANNED: "Planned, within the risk",
    ALL_DONE: "The same, with deferred cases fitted in",
    MeansOnly.name: "Packed by average times",
}
_HEADERS = {"name": "Lists", "cases": "Cases done", "deferred": "Deferred", "blocks": "Room-days"}
_HEADERS |= {"overran": "Overran", "overtime": "Overtime, hours", "cost": "Cost, hours"}


@describe.register
def _(result: SurgeryBacktest, small_count: int = SMALL_COUNT) -> Document:
    return describe(result.backtest, small_count)


@describe.register
def _(test: TheatreBacktest, small_count: int = SMALL_COUNT) -> Document:
    plans, weeks, gain = test.plans.set_index("name"), test.weeks["week"].nunique(), test.gain
    actual, ours = (_a_week(plans.loc[name], weeks) for name in (ACTUAL, test.judged))
    answer = "Planning would not clearly have beaten the lists that were run."
    decision = "Keep making the lists as they are made today."
    if test.better:
        answer = f"Planning would have saved about {gain.mean / 60:,.0f} staffed hours a week."
        decision = "Agree to try planned lists for one specialty, for a month."
    elif gain.high < 0:
        answer = "The lists that were run did better than planning would have."
    likely = f" (likely {gain.low / 60:z,.1f} to {gain.high / 60:z,.1f})" * (weeks > 1)
    said = (
        f"Over {counted(weeks, 'week')}, with the same cases done, the saving is "
        f"{gain.mean / 60:z,.1f} hours a week{likely}. {test.freedom}"
    )
    if (simple := test.gain_of(MeansOnly.name)).low > 0 and simple.mean >= gain.mean:
        said += f" Packing by average times did as well, and saved {simple.mean / 60:,.1f}."
    shown = test.plans.assign(
        name=plans.index.map(_NAMES),
        overtime=test.plans["overtime"] / 60,
        cost=test.plans["cost"] / 60,
    )
    caption = (
        f"Totals over {counted(weeks, 'week')}. An hour of an open room costs 1, an hour of "
        "overtime "
        f"{test.ratio:g}, and an hour of deferred surgery {max(DEFERRED, test.ratio):g}."
    )
    blocks = [
        versus({label: (actual[label], ours[label]) for label in ours}, "As run", "As planned"),
        Chart(
            partial(_weekly, test), "The staffed hours that planning would have saved in each week."
        ),
        Heading("Every plan"),
        Grid(
            titled(shown, _HEADERS),
            {"Cost, hours": ",.0f"},
            caption,
            marked=plans.index.get_loc(test.judged),
        ),
        Text(
            "Each week was planned from the records before it. Every list, the real ones too, was "
            "then run back to back from the start of the day, with the cases' real minutes and the "
            "same turnovers. The planner knew of all the week's cases, which flatters it if some "
            "were emergencies."
        ),
    ]
    return Document("Surgery backtest", answer, blocks, said, decision)


@describe.register
def _(result: WeekFiles, small_count: int = SMALL_COUNT) -> Document:
    week = result.week
    answer = (
        f"The week of {week.monday:%Y-%m-%d} had {counted(len(week.cases), 'case')} in "
        f"{counted(len(week.blocks), 'block')}."
    )
    where = "Its cases, blocks and current plan are the three sheets of the workbook."
    if result.folder:
        where = f"They are in {result.folder}, as cases.csv, blocks.csv and current.csv."
    figures = Figures({"Cases": f"{len(week.cases):,}", "Blocks": f"{len(week.blocks):,}"})
    gain = Note(where, " Plan them with ", Command("allocate"), ".")
    return Document(
        "A past week",
        answer,
        [figures, Grid(week.blocks.rename(columns=str.capitalize), {"Minutes": ",.0f"})],
        gain,
    )


def _a_week(plan: pd.Series, weeks: int) -> dict[str, str]:
    return {
        "Cases done in a week": f"{plan.cases / weeks:,.0f}",
        "Room-days opened in a week": f"{plan.blocks / weeks:,.1f}",
        "Room-days that overran": f"{plan.overran / max(plan.blocks, 1):.0%}",
        "Overtime in a week": f"{plan.overtime / weeks / 60:,.1f} hours",
    }


def _weekly(test: TheatreBacktest) -> Any:
    import altair as alt

    costs = test.weeks.pivot_table("cost", "week", "name")
    frame = pd.DataFrame(
        {
            "week": costs.index.strftime("%Y-%m-%d"),
            "saved": (costs[ACTUAL] - costs[test.judged]) / 60,
        }
    )
    frame["better"] = frame["saved"].ge(0).map({True: "Planned", False: "As run"})
    colours = alt.Scale(domain=["Planned", "As run"], range=[charts.PLAN, charts.TODAY])
    return (
        alt.Chart(frame.reset_index(drop=True))
        .mark_bar()
        .encode(
            alt.X("week:O", title="Week"),
            alt.Y("saved:Q", title="Hours saved"),
            alt.Color(
                "better:N", scale=colours, legend=alt.Legend(title="Did better", orient="top")
            ),
        )
        .properties(height=190)
    )
