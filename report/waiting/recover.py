"""The report of a recovery plan: what to book, what it costs, and what to do if trouble comes."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.optimize.waiting.methods import AverageDisruption, NoDisruption
from careops.optimize.waiting.problem import RecoveryPlan
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.report.privacy import SMALL_COUNT, is_small
from careops.report.waiting.charts import coloured, fan_chart, from_today
from careops.report.waiting.model import at_end, counted, counts_from, when
from careops.workflows.waiting.recover import NOTHING, Recovery

_RIVALS = {
    NoDisruption.label: "Planning as if no disruption could come",
    AverageDisruption.label: "Planning for the disruption's average effect",
}
BOOKING = "Sessions to book in each week, for as long as no disruption has begun."


@describe.register
def _recovery(result: Recovery, small_count: int = SMALL_COUNT) -> Document:
    plan, problem = result.plan, result.plan.problem
    setup, sale = problem.setup, problem.sale
    ends = (result.plans.iloc[-1], result.plans.iloc[0])
    figures = {
        f"Patients waiting {at_end(problem.model)}": ("size", ",.0f"),
        f"Chance that {setup.target_share:.0%} then wait under {setup.target_weeks:g} weeks": (
            "chance_met",
            ".0%",
        ),
        "Expected spending on sessions": ("spends", ",.0f"),
    }
    if setup.late_price is not None:
        figures["Expected cost, with patients over the target size"] = ("objective", ",.0f")
    rows = {
        name: (_short(ends[0][key], spec), _short(ends[1][key], spec))
        for name, (key, spec) in figures.items()
    }
    hidden = problem.model.as_of and is_small(sale.waiting, small_count)
    lines = {
        label: (weeks if hidden else from_today(weeks, sale.waiting), colour)
        for label, weeks, colour in (
            ("No extra sessions", result.weeks_without, charts.TODAY),
            ("Proposed", result.weeks, charts.PLAN),
        )
    }
    blocks = [
        versus(rows, "No extra sessions"),
        Chart(
            partial(fan_chart, lines, target=("Target size", sale.target)),
            "The simulated list, with the range in which it falls 19 times in 20.",
        ),
        *_bookings(plan),
        *_responses(plan),
        *_plans(result),
    ]
    gain = _gain(result) + counts_from(problem.model)
    return Document("Recovery plan", _answer(plan), blocks, gain, _decision(plan))


@describe.register
def _plan(plan: RecoveryPlan, small_count: int = SMALL_COUNT) -> Document:
    return Document("Recovery plan", _answer(plan), [*_bookings(plan), *_responses(plan)])


def _short(figure: Any, spec: str) -> str:
    """With no range, which would not fit on a phone."""
    return format(figure.mean if isinstance(figure, Estimate) else figure, spec)


def _answer(plan: RecoveryPlan) -> str:
    sessions = plan.sessions
    if sessions.empty:
        if plan.outcomes["late"].iloc[0]:
            return "Book no extra sessions, and accept that the list ends over its target size."
        return "Book no extra sessions for now: the list reaches its target size without them."
    first, last = sessions["week"].agg(["min", "max"])
    span = f"week {first}" if first == last else f"weeks {first} to {last}"
    count, cost = sessions[["count", "cost"]].sum()
    return f"Book {counted(count, 'extra session')} in {span}, at a cost of {cost:,.0f}."


def _gain(result: Recovery) -> str:
    plans, problem, said = result.plans.set_index("name"), result.plan.problem, []
    ours, rivals = plans.iloc[0], [name for name in _RIVALS if name in result.savings]
    if rivals and problem.setup.late_price is None:
        late = plans.loc[rivals[0], "late"]
        said.append(
            f"{_RIVALS[rivals[0]]} would leave {counted(late, 'patient')} over the target size on "
            f"average, against {ours['late']:,.0f}."
        )
    elif rivals:
        more = plans.loc[rivals[0], "objective"] - ours["objective"]
        said.append(
            f"{_RIVALS[rivals[0]]} would cost {abs(more):,.0f} "
            f"{'less' if more < -0.5 else 'more'} on average; with random referrals the saving was "
            f"{result.savings[rivals[0]]:z,.0f}."
        )
        if level := [name for name in rivals if result.savings[name].low <= 0]:
            how = "better" if result.savings[level[-1]].high < 0 else "as well"
            said.append(f"{_RIVALS[level[-1]]} did {how} in that test.")
    said.append(
        f"The list ends within its target size of {problem.sale.target:,.0f} in "
        f"{ours['chance_at_size']:.0%} of simulated futures, so plan again each month."
    )
    return " ".join(said)


def _decision(plan: RecoveryPlan) -> str:
    spends = plan.outcomes["spends"]
    said = f"Decide whether to approve {spends.iloc[0]:,.0f} for extra sessions"
    if (reserve := spends.max() - spends.iloc[0]) >= 1:
        return f"{said}, and to hold {reserve:,.0f} more in reserve for the worst disruption."
    return f"{said}."


def _bookings(plan: RecoveryPlan) -> Iterator[Block]:
    if plan.sessions.empty:
        return
    rows, model = [], plan.problem.model
    for counts, group in groupby(enumerate(plan.bought[0].astype(int), 1), lambda e: tuple(e[1])):
        first, *rest = (week for week, _ in group)
        span = f"{first} to {rest[-1]}" if rest else f"{first}"
        span += f", up to {when(model, first + len(rest))}" if model.as_of else ""
        rows.append((span, *counts, float(plan.problem.sale.prices @ counts)))
    headers = ["Weeks", *(f"{name} sessions" for name in plan.problem.names), "Cost a week"]
    yield Heading("What to book")
    yield Grid(pd.DataFrame(rows, columns=headers), {"Cost a week": ",.0f"}, BOOKING)
    yield Chart(partial(_bars, plan.sessions, plan.problem.names), BOOKING, detail=True)


def _bars(sessions: pd.DataFrame, names: list[str]) -> Any:
    import altair as alt

    colours = {name: charts.SERIES[at % len(charts.SERIES)] for at, name in enumerate(names)}
    rows = sessions.assign(
        line=sessions["name"], start=sessions["week"] - 0.4, stop=sessions["week"] + 0.4
    )
    rows["top"] = rows.groupby("week")["count"].cumsum()
    return (
        alt.Chart(rows.assign(base=rows["top"] - rows["count"]))
        .mark_rect()
        .encode(
            x=alt.X("start:Q", title="Week", axis=alt.Axis(format="d", tickMinStep=1, grid=False)),
            x2="stop:Q",
            y=alt.Y("top:Q", title="Extra sessions", axis=alt.Axis(format="d", tickMinStep=1)),
            y2="base:Q",
            color=coloured(colours),
        )
    )


def _responses(plan: RecoveryPlan) -> Iterator[Block]:
    if (responses := plan.responses).empty:
        return
    starts = sorted(set(responses["start"]))
    rows = responses[responses["start"].isin([starts[0], starts[len(starts) // 2], starts[-1]])]
    table = pd.DataFrame({"Starts in week": rows["start"], "Lasts (weeks)": rows["weeks"]})
    for key, header in (("loss", "Capacity lost"), ("surge", "More referrals")):
        if rows[key].any():
            table[header] = rows[key]
    kinds = [f"{name} sessions" for name in plan.problem.names]
    table[kinds] = rows[kinds]
    table["Spending in all"], table["Waiting at the end"] = rows["spends"], rows["size"]
    formats = dict.fromkeys(table.columns[2:], ",.0f")
    yield Heading("If it comes")
    yield Grid(
        table,
        formats | {"Capacity lost": ".0%", "More referrals": ".0%"},
        "Keep its first week's sessions. Then replace the rest of the plan with this many in all, "
        "outside the disruption where you can. The workbook has every starting week.",
    )


def _plans(result: Recovery) -> Iterator[Block]:
    plans = result.plans
    table = {
        "Plan": plans["name"].str.capitalize(),
        "Expected cost": plans["objective"],
        "Expected over the target size": plans["late"],
        "Simulated cost": plans["cost"],
        "Simulated list at the end": plans["size"],
    }
    yield Heading("Against other plans")
    yield Grid(
        pd.DataFrame(table),
        dict.fromkeys(list(table)[1:], ",.0f"),
        f"Every plan but “{NOTHING}” is made afresh once a disruption has begun.",
        marked=0,
    )
    yield Text(
        "Expected figures take referrals at their average. The simulation lets referrals and "
        "capacity vary and drift, and does not adjust the sessions to them.",
        detail=True,
    )
