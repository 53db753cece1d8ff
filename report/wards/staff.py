"""The report of a plan of nurses."""

from typing import Any

import numpy as np
import pandas as pd

from careops.data.wards.staffing import StaffPlan
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.workflows.wards.staff import AVERAGE, PEAK, TODAY, Staffing

_LABELS = {
    TODAY: "today's staffing",
    AVERAGE: "staffing to the average",
    PEAK: "staffing to the peak",
    "sample": "planning for past shifts",
    "budget": "planning for the worst shift",
}


@describe.register
def _staffing(result: Staffing, small_count: int) -> Document:
    figures, plan = result.comparison.estimates, result.plan
    base = TODAY if TODAY in figures.index else AVERAGE
    theirs, ours = figures.loc[base], figures.loc[result.method]
    rows = {
        "Cost of a shift": ("cost", ",.0f"),
        "Agency nurses a shift": ("agency", ".1f"),
        "Shifts that need the agency": ("short", ".0%"),
    }
    beside = {
        label: (format(theirs[key].mean, spec), format(ours[key].mean, spec))
        for label, (key, spec) in rows.items()
    }
    blocks: list[Block] = [
        versus(beside, "Today" if base == TODAY else _LABELS[base].capitalize()),
        Chart(lambda: _chart(result), "Nurses to employ for each shift."),
        Heading("Nurses for each shift"),
        _nurses(result),
        Heading("Each way of staffing, on the same shifts"),
        _plans(result),
    ]
    if not plan.proven:
        blocks.insert(
            2, Text("The search ran out of time, so a cheaper plan may exist.", warning=True)
        )
    return Document(
        "Core and float nurses", _answer(plan), blocks, _gain(result, base), _decision(result)
    )


@describe.register
def _plan(plan: StaffPlan, small_count: int) -> Document:
    table = plan.table.rename(columns=str.capitalize)
    bars = plan.table.assign(plan="Proposed")
    return Document(
        "Core and float nurses", _answer(plan), [Grid(table), Chart(lambda: _bars(bars))]
    )


def _answer(plan: StaffPlan) -> str:
    core, floating = sum(plan.core.values()), sum(plan.pools.values())
    pools = f" and {floating:,} in float pools" if floating else ""
    return f"For each shift, employ {core:,} nurse{'s' * (core != 1)} on the wards{pools}."


def _shifts(result: Staffing) -> str:
    if result.later_shifts:
        return f"{result.later_shifts:,} later shifts"
    return (
        "simulated shifts" if result.problem.needs is None else "the shifts that it was made from"
    )


def _gain(result: Staffing, base: str) -> str:
    gaps = result.comparison.differences(result.method)["cost"]
    gap, other = gaps[base], _LABELS[base]
    if abs(gap.mean) < 0.5:
        said = f"On {_shifts(result)}, it costs the same as {other}."
    else:
        low, high = sorted(np.sign(gap.mean) * np.array([gap.low, gap.high]))
        span = f"between {low:,.0f} and {high:,.0f}" if low >= 0 else "which could be chance"
        way = "less" if gap.mean < 0 else "more"
        said = (
            f"On {_shifts(result)}, a shift costs {abs(gap.mean):,.0f} {way} than with "
            f"{other} ({span})."
        )
    best = max(gaps.index, key=lambda name: gaps[name].mean)
    if best != base and gaps[best].mean > -0.5:
        did = f"cost {gaps[best].mean:,.0f} less still" if gaps[best].mean >= 0.5 else "did as well"
        said += f" {_LABELS[best].capitalize()} {did.replace(' still', ' than this plan')}."
    return said


def _decision(result: Staffing) -> str:
    figures = result.comparison.estimates
    needs = f"agency nurses on about {figures.loc[result.method, 'short'].mean:.0%} of shifts"
    if (today := result.problem.wards.today) is None:
        return f"Decide whether to employ these numbers. They count on getting {needs}."
    if today == result.plan:
        return "None: today's numbers are already the best."
    if figures.loc[TODAY, "cost"].mean <= figures.loc[result.method, "cost"].mean:
        return "Decide whether to keep today's numbers, which cost no more in the test."
    change = sum(result.plan.nurses.values()) - sum(today.nurses.values())
    what = f"employ {abs(change):,} {'more' if change > 0 else 'fewer'}" if change else "move some"
    return f"Decide whether to {what} nurses for each shift. The plan counts on getting {needs}."


def _nurses(result: Staffing) -> Grid:
    problem, table = result.problem, result.plan.table
    shown = pd.DataFrame({"Ward or pool": table["name"], "Proposed": table["nurses"]})
    if today := problem.wards.today:
        shown.insert(1, "Today", table["name"].map(today.nurses))
    shown["Usual need"] = pd.Series(problem.usual)
    shown["Need when busy"] = pd.Series(problem.usual + problem.surge)
    absence = problem.wards.absence
    caption = f"The numbers allow for {absence:.0%} of shifts being lost to absence." * bool(
        absence
    )
    return Grid(shown, caption=caption)


def _plans(result: Staffing) -> Grid:
    plans = result.plans
    table = {
        "Plan": plans["name"].map(_LABELS).str.capitalize(),
        "Nurses employed": plans["nurses"],
        "Cost of a shift": plans["cost"],
        "Agency nurses a shift": plans["agency"],
        "Shifts that need the agency": plans["short"],
    }
    caption = f"On {_shifts(result)}. A shift needs the agency when it lacks half a nurse or more."
    if result.later_shifts:
        caption += " These plans were made from the earlier shifts; the one listed uses them all."
    formats = {"Cost of a shift": ",.0f", "Shifts that need the agency": ".0%"}
    return Grid(pd.DataFrame(table), formats, caption, marked=0)


def _chart(result: Staffing) -> Any:
    plans = {"Today": result.problem.wards.today, "Proposed": result.plan}
    return _bars(pd.concat(plan.table.assign(plan=name) for name, plan in plans.items() if plan))


def _bars(table: pd.DataFrame) -> Any:
    import altair as alt

    names = list(table["plan"].unique())
    colours = [charts.TODAY if name == "Today" else charts.PLAN for name in names]
    legend = alt.Legend(orient="top")
    return (
        alt.Chart(table, height=alt.Step(26 / len(names)))
        .mark_bar()
        .encode(
            alt.Y("name:N", sort=None, title=None, axis=alt.Axis(labelLimit=320)),
            alt.YOffset("plan:N", sort=names),
            alt.X("nurses:Q", title="Nurses", axis=alt.Axis(tickMinStep=1, format="d")),
            alt.Color(
                "plan:N", title=None, scale=alt.Scale(domain=names, range=colours), legend=legend
            ),
        )
    )
