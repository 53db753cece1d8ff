"""The tables and charts that every comparison of schedules shares."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.clinic.rivals import CURRENT
from careops.evaluate.clinic.scoring import HeadToHead
from careops.evaluate.clinic.split import HeldOutDays
from careops.report import charts
from careops.report.clinic.sentences import (
    closest,
    days_tested,
    how_tested,
    label,
    spoken,
)
from careops.report.document import Block, Chart, Figures, Grid, Heading, Text, versus
from careops.sim.clinic.plan import AppointmentPlan

MEASURES = {
    "wait_per_patient": ("Wait", ".1f"),
    "idle": ("Idle", ".1f"),
    "overtime": ("Overtime", ".1f"),
    "late": ("Ends late", ".0%"),
    "bad_day_wait": ("Bad-day wait", ".0f"),
    "bad_day_overtime": ("Bad-day overtime", ".0f"),
    "cost": ("Cost", ",.0f"),
}
FORMATS = dict(MEASURES.values())
UNITS = "Minutes: the wait is an average patient's, the rest a day's. One day in ten is a bad day."
_ROOM_FOR_TIMES = 93  # columns, beside the patient's number


def means(frame: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """These measures without their intervals, under their headers."""
    return pd.DataFrame(
        {MEASURES[key][0]: [e.mean for e in frame[key]] for key in keys or MEASURES}
    )


def headline(
    ours: Mapping[str, Estimate], theirs: Mapping[str, Estimate] | None = None, name: str = CURRENT
) -> Block:
    """The plan's figures, beside those of the plan called `name` if there is one."""

    def figures(measures: Mapping[str, Estimate]) -> dict[str, str]:
        return {
            "Average wait for a patient": f"{measures['wait_per_patient'].mean:.1f} min",
            "Overtime in a session": f"{measures['overtime'].mean:.1f} min",
            "Sessions that finish on time": f"{1 - measures['late'].mean:.0%}",
            "Patients seen in a session": f"{measures['seen'].mean:.1f}",
        }

    if theirs is None:
        return Figures(figures(ours))
    rows = {key: (text, figures(ours)[key]) for key, text in figures(theirs).items()}
    return versus(rows, "Today" if name == CURRENT else label(name).capitalize())


def beside_baseline(test: HeadToHead) -> Block:
    if test.baseline is None:
        return headline(test.measures(test.plan))
    return headline(test.measures(test.plan), test.measures(test.baseline), test.baseline)


def adoption(test: HeadToHead) -> str:
    """What a director has to decide."""
    if test.plan == CURRENT:
        return "None: today's template stays."
    if test.baseline == CURRENT and test.alike(CURRENT) and not test.saving(CURRENT).low > 0:
        return "Whether to keep today's template, since these times are not clearly better."
    return "Whether to put these times into the booking system as the session's template."


def times_grid(table: pd.DataFrame, caption: str = "", **about: Any) -> Grid:
    """A schedule to type into the booking system."""
    shown = table.drop(columns="minute").rename(columns=str.capitalize)
    return Grid(shown, {"Risk": ".0%"} if "Risk" in shown else {}, caption, **about)


def side_by_side(plans: Mapping[Any, AppointmentPlan], **about: Any) -> list[Grid]:
    """Each schedule's times under its short name."""
    times = pd.DataFrame({str(name): plan.table()["time"] for name, plan in plans.items()})
    return by_patient(times, "Each schedule's times. An Excel export has the types too.", **about)


def by_patient(texts: pd.DataFrame, caption: str = "", **about: Any) -> list[Grid]:
    """A numbered row for each patient, in as many tables as a terminal needs for the columns."""
    texts = texts.fillna("").set_axis(pd.RangeIndex(1, len(texts) + 1, name="Patient"))
    widths = {name: max(len(name), *map(len, cells)) + 2 for name, cells in texts.items()}
    parts: list[list[str]] = []
    for name in texts:
        if not parts or sum(widths[each] for each in [*parts[-1], name]) > _ROOM_FOR_TIMES:
            parts.append([])
        parts[-1].append(name)
    return [
        Grid(texts[part].reset_index(), caption=caption * (part is parts[-1]), **about)
        for part in parts
    ]


def comparison_blocks(comparison: HeadToHead, tested_on: HeldOutDays) -> list[Block]:
    plans = comparison.plans
    table = means(plans)
    table.insert(0, "Plan", plans["name"].map(label))
    marked = list(plans["name"]).index(comparison.plan)
    blocks: list[Block] = [
        Heading(f"On {days_tested(tested_on)}"),
        Grid(table, FORMATS, f"{UNITS} " + how_tested(tested_on), marked),
        *map(Text, filter(None, [closest(comparison)])),
    ]
    if len(comparison.differences):
        caption = (
            f"How much more each other plan costs than {spoken(comparison.plan)}, "
            "on the same days. A 95% interval that crosses the line could be chance."
        )
        blocks.append(Chart(lambda: differences_chart(comparison.differences), caption))
    return blocks


def interval_blocks(comparison: HeadToHead) -> list[Block]:
    """For analysts. Plans go by their short names, which leave a terminal room for intervals."""
    keys = ["wait_per_patient", "overtime", "late", "cost"]
    plans = comparison.plans[keys].set_axis([MEASURES[key][0] for key in keys], axis=1)
    plans.insert(0, "Plan", comparison.plans["name"])
    caption = "95% intervals, which allow for how few real test days there are."
    blocks: list[Block] = [
        Heading("With intervals", detail=True),
        Grid(plans, FORMATS, caption, detail=True),
    ]
    if len(gaps := comparison.differences):
        gaps = gaps[["against", "waiting", "overtime", "cost"]]
        gaps = gaps.set_axis(["Against", "Waiting, all patients", "Overtime", "Cost"], axis=1)
        caption = f"What {spoken(comparison.plan)} has more on the same days: below zero is better."
        formats = dict.fromkeys(gaps.columns[1:], "z.1f")
        blocks.append(Grid(gaps, formats, caption, detail=True))
    return blocks


def differences_chart(differences: pd.DataFrame) -> Any:
    import altair as alt

    gaps = pd.DataFrame([vars(gap) for gap in differences["cost"]]).mul(-1)
    gaps["plan"] = differences["against"].map(label).to_numpy()
    gaps["colour"] = [
        charts.TODAY if name == CURRENT else charts.OTHER for name in differences["against"]
    ]
    order = list(gaps.sort_values("mean")["plan"])
    base = alt.Chart(gaps, height=alt.Step(26)).encode(
        alt.Y("plan:N", title=None, sort=order, axis=alt.Axis(labelLimit=220)),
        alt.Color("colour:N", scale=None),
    )
    spans = base.mark_rule(size=2).encode(alt.X("low:Q", title="Extra cost of a day"), x2="high:Q")
    points = base.mark_circle(size=90, opacity=1).encode(x="mean:Q")
    zero = alt.Chart(pd.DataFrame({"at": [0]})).mark_rule(color=charts.PLAN, size=2)
    return spans + points + zero.encode(x="at:Q")
