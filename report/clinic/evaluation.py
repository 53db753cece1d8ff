"""The report of a comparison of ways to book."""

from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.notes import joined
from careops.evaluate.clinic.rivals import CURRENT
from careops.evaluate.clinic.stress import LATER
from careops.optimize.clinic.methods import simple_rules
from careops.report import charts
from careops.report.clinic import comparison
from careops.report.clinic.sentences import (
    days_tested,
    label,
    outcome,
    spoken,
    upset,
)
from careops.report.clinic.timeline import CAPTION, timeline
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.workflows.clinic.evaluation import ClinicEvaluation

_STRESSES = {
    "longer-visits": "visits take 15% longer",
    "more-shows": "no-shows halve",
    "correlated": "long visits bunch on the same days",
}


@describe.register
def _(result: ClinicEvaluation, small_count: int) -> Document:
    days = "the days before the test" if result.tested_on.real_days else "other simulated days"
    blocks: list[Block] = [
        comparison.beside_baseline(result.comparison),
        Chart(
            lambda: timeline(result.plan.clinic, result.waits), f"The recommended plan. {CAPTION}"
        ),
        *comparison.comparison_blocks(result.comparison, result.tested_on),
        Text(f"The plans were ranked on {days}, so these figures do not flatter the winner."),
        Heading(f"The times of {spoken(result.recommended)}"),
        comparison.times_grid(result.schedules[result.recommended]),
        *_stress(result),
        *comparison.interval_blocks(result.comparison),
        Heading("Every schedule", detail=True),
        *comparison.side_by_side(result.candidates, detail=True),
    ]
    test = result.comparison
    if test.baseline and test.alike(test.baseline):
        stressed = _under_stress(result.scores, result.recommended, test.baseline)
        blocks[2:2] = [Text(stressed)] * bool(stressed)
    gain = joined([outcome(test, days_tested(result.tested_on)), upset(test)])
    title = "Ways to book, tested on unseen days"
    return Document(title, _answer(result), blocks, gain, comparison.adoption(test))


def _answer(result: ClinicEvaluation) -> str:
    choice, rules = result.choice, simple_rules()
    action = f"Use {spoken(choice.name)}."
    if choice.vetoed:
        action = (
            f"Keep today's template: {spoken(choice.vetoed)} looked better at first, but did not "
            "beat it on the test days."
        )
    elif choice.name == CURRENT:
        action = "Keep today's template: no other plan did better."
    elif choice.name in rules:
        alone = all(name in rules for name in choice.tied)
        why = "a simple rule wins here" if alone else "this simple rule does as well as any method"
        action = f"Use {spoken(choice.name)}: {why}."
    return action


def _under_stress(scores: pd.DataFrame, plan: str, baseline: str) -> str:
    """Under which stresses a plan that beats the baseline would stop doing so."""
    costs = scores[scores["measure"] == "cost"].pivot(index="test", columns="plan", values="mean")
    if LATER not in costs.index or len(costs) == 1:
        return ""
    behind = [
        test
        for test in _STRESSES
        if test in costs.index and costs[plan][test] > costs[baseline][test]
    ]
    if not costs[plan][LATER] < costs[baseline][LATER]:
        return ""
    if not behind:
        return "It stays ahead under each stress tried."
    stresses = listing(f"if {_STRESSES[test]}" for test in behind)
    return f"It falls behind {spoken(baseline)} {stresses}."


def stress_chart(costs: pd.DataFrame, recommended: str) -> Any:
    """`costs` has a row for each plan and a column for each test."""
    import altair as alt

    extra = (costs / costs.min().where(costs.min() > 0) - 1).rename(index=label)
    points = extra.rename_axis("plan").reset_index().melt("plan", var_name="test").dropna()
    roles = {label(CURRENT): "Today's template", label(recommended): "Recommended"}
    points["role"] = points["plan"].map(roles).fillna("Other plans")
    colours = {
        "Recommended": charts.PLAN,
        "Today's template": charts.TODAY,
        "Other plans": charts.OTHER,
    }
    shown = [role for role in colours if role in set(points["role"])]
    scale = alt.Scale(domain=shown, range=[colours[role] for role in shown])
    return (
        alt.Chart(
            points.sort_values("role", key=lambda role: role != "Other plans"), height=alt.Step(34)
        )
        .mark_circle(size=110, opacity=0.85)
        .encode(
            alt.X(
                "value:Q", title="Cost above the best plan in that test", axis=alt.Axis(format="%")
            ),
            alt.Y("test:N", title=None, sort=list(costs.columns)),
            alt.Color("role:N", title=None, scale=scale, legend=alt.Legend(orient="top")),
            tooltip=["plan:N", alt.Tooltip("value:Q", title="above the best", format=".1%")],
        )
    )


def _stress(result: ClinicEvaluation) -> list[Block]:
    scores = result.scores[result.scores["measure"] == "cost"]
    tests = list(scores["test"].unique())
    if tests == [LATER]:
        return []
    costs = scores.pivot(index="plan", columns="test", values="mean").loc[
        result.plans["name"], tests
    ]
    costs = costs.rename(columns=lambda test: test.replace("-", " ").capitalize())
    costs = costs.rename(columns={LATER.capitalize(): "As they are"})
    table = costs.rename(index=label).rename_axis("Plan").reset_index()
    stresses = "; ".join(_STRESSES[test] for test in tests if test != LATER)
    marked = list(costs.index).index(result.recommended)
    caption = "How far each plan is from the best when the same days are made worse."
    return [
        Heading("If things get worse"),
        Grid(table, dict.fromkeys(costs, ",.0f"), f"The cost of a day if: {stresses}.", marked),
        Chart(lambda: stress_chart(costs, result.recommended), caption),
    ]
