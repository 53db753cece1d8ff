"""The report of a weekly timetable."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.notes import Note, Parameter
from careops.evaluate.surgery.timetables import TODAY, UNSEEN
from careops.optimize.surgery.timetable import WeeklyTimetable
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.report.privacy import SMALL_COUNT
from careops.report.surgery.tables import counted, titled
from careops.workflows.surgery.timetable import NIGHTS, TimetableProposal


@describe.register
def _(plan: WeeklyTimetable, small_count: int = SMALL_COUNT) -> Document:
    today, has_beds = plan.problem.today, not math.isnan(plan.peak)
    before, after = _figures(today), _figures(plan)
    blocks: list[Block] = [versus({label: (before[label], after[label]) for label in after})]
    if has_beds:
        beds = {"Today": today.beds, "Proposed": plan.beds}
        frame = pd.DataFrame(beds, [night[:3] for night in NIGHTS])
        blocks.append(
            Chart(partial(_pairs, frame, "Beds"), "Surgical beds filled on an average night.")
        )
    else:
        counts = {"Today": today.specialties["blocks"], "Proposed": plan.specialties["blocks"]}
        frame = pd.DataFrame(counts).set_axis(plan.problem.specialties)
        blocks.append(Chart(partial(_pairs, frame, "Blocks"), "Each specialty's blocks in a week."))
    changed = plan.blocks[plan.owners != today.owners]
    if len(changed):
        headers = {
            "block": "Block",
            "day": "Day",
            "room": "Room",
            "today": "Today",
            "specialty": "Proposed",
        }
        blocks += [Heading("Blocks that change hands"), Grid(titled(changed, headers))]
    blocks += _shares(plan)
    if not plan.changes:
        return Document(
            "Theatre timetable", "Keep today's timetable.", blocks, "", "No change is needed."
        )
    ours = plan.specialties
    gainers = ours.loc[ours["minutes"] > today.specialties["minutes"], "specialty"]
    answer = f"Change {counted(plan.changes, 'block')}"
    if len(gainers):
        answer += f", to give more time to {listing(gainers)}."
    else:
        answer += " to level the beds, with every specialty keeping its share."
    decision = (
        "Agree the changes with those specialties, and check that their surgeons and rooms suit "
        "the new days."
    )
    return Document("Theatre timetable", answer, blocks, "", decision)


@describe.register
def _(result: TimetableProposal, small_count: int = SMALL_COUNT) -> Document:
    document, plan = describe(result.plan, small_count), result.plan
    blocks = [*document.blocks, *_fewer(result), *_nights(result), *_test(result)]
    if plan.bound < 0.99 * plan.peak:
        text = f"No timetable with these shares has a peak under {plan.bound:.1f} beds. A longer "
        blocks.append(Text(Note(text, Parameter("time_limit"), " may come nearer to that.")))
    return replace(document, blocks=blocks, gain=_gain(result) if plan.changes else "")


def _figures(plan: WeeklyTimetable) -> dict[str, str]:
    table = plan.specialties
    beds = {} if math.isnan(plan.peak) else {"Beds on the busiest night": f"{plan.peak:,.1f}"}
    return beds | {
        "Overtime in a week": f"{table['overtime'].sum() / 60:,.1f} hours",
        "Idle time in a week": f"{table['idle'].sum() / 60:,.1f} hours",
    }


def _gain(result: TimetableProposal) -> str:
    if result.test is None:
        return "With under eight weeks of records, none could be set aside to test this on."
    saved, said = result.test.differences(TODAY).loc[UNSEEN], []
    if not math.isnan((peak := saved["peak"]).mean):
        verb, (low, high) = (
            "cut" if peak.mean >= 0 else "raised",
            sorted(each * math.copysign(1, peak.mean) for each in (peak.low, peak.high)),
        )
        said.append(
            f"{verb} the fullest night of a week by {abs(peak.mean):.1f} beds (likely "
            f"{low:z.1f} to {high:z.1f})"
        )
    if abs((over := saved["overtime"]).mean) > 1:
        low, high = sorted(each / math.copysign(60, over.mean) for each in (over.low, over.high))
        said.append(
            f"{'saved' if over.mean > 0 else 'added'} {abs(over.mean) / 60:.1f} hours of overtime "
            f"a week (likely {low:z.1f} to {high:z.1f})"
        )
    weeks = len(result.test.cards[TODAY].daily["cost"])
    text = (
        f"On the latest {weeks} weeks, a timetable made without them "
        f"{listing(said) or 'made no difference'}."
    )
    plan, today = result.plan, result.plan.problem.today
    for each in result.fewer:
        if (
            today.peak - each.peak >= 0.75 * (today.peak - plan.peak) > 0
            and each.cost <= plan.cost + 1
        ):
            fewer = f"Just {each.changes} changes would bring the busiest night to {each.peak:.1f}."
            return f"{text} {fewer}"
    return text


def _shares(plan: WeeklyTimetable) -> list[Block]:
    today, ours = plan.problem.today.specialties, plan.specialties
    table = {
        "Specialty": ours["specialty"],
        "Hours of work": ours["work"] / 60,
        "Blocks today": today["blocks"],
        "Blocks proposed": ours["blocks"],
        "In use today": today["work"] / today["minutes"],
        "In use then": ours["work"] / ours["minutes"],
        "Room for cases": ours["cases_a_week"],
    }
    caption = (
        "In an average week. Room for cases assumes blocks as full as that specialty's are today."
    )
    return [
        Heading("Shares"),
        Grid(pd.DataFrame(table), dict.fromkeys(("In use today", "In use then"), ".0%"), caption),
    ]


def _fewer(result: TimetableProposal) -> Iterator[Block]:
    if result.fewer:
        plans = (result.plan.problem.today, *result.fewer, result.plan)
        table = pd.DataFrame([{"Changes": each.changes} | _figures(each) for each in plans])
        yield Heading("With fewer changes")
        yield Grid(
            table,
            dict.fromkeys(table.columns, ""),
            "The best found in the time, for each number of changes.",
            len(table) - 1,
        )


def _nights(result: TimetableProposal) -> Iterator[Block]:
    if result.nights.empty:
        return
    for suffix, detail in (("", False), ("_simulated", True)):
        headers = {
            "night": "Night",
            f"today{suffix}": "Beds today",
            f"proposed{suffix}": "Beds proposed",
        }
        risks = {
            f"{plan}_risk{suffix}": f"Over {result.beds} beds, {plan}"
            for plan in ("today", "proposed")
        }
        yield Heading("Beds by night" + ", with the real weeks run again" * detail, detail=detail)
        table = titled(result.nights, headers | (risks if result.beds is not None else {}))
        yield Grid(table, dict.fromkeys(risks.values(), ".0%"), detail=detail)


def _test(result: TimetableProposal) -> Iterator[Block]:
    if result.test:
        headers = {"name": "Timetable", "peak": "Beds on a week's fullest night"}
        headers |= {"overtime": "Minutes of overtime", "idle": "Minutes idle"}
        table = titled(result.test.estimates.reset_index(), headers)
        yield Heading("On the latest weeks", detail=True)
        yield Grid(
            table,
            dict.fromkeys(table.columns[2:], ",.0f"),
            "For a week, with 95% intervals.",
            detail=True,
        )


def _pairs(frame: pd.DataFrame, title: str) -> Any:
    import altair as alt

    rows = frame.rename_axis("name").reset_index().melt("name", var_name="plan")
    colours = alt.Scale(domain=list(frame), range=[charts.TODAY, charts.PLAN])
    return (
        alt.Chart(rows)
        .mark_bar()
        .encode(
            alt.X(
                "name:N",
                sort=list(frame.index),
                title=None,
                axis=alt.Axis(labelLimit=0, labelAngle=0 if title == "Beds" else -40),
            ),
            alt.XOffset("plan:N", sort=list(frame)),
            alt.Y("value:Q", title=title),
            alt.Color("plan:N", scale=colours, legend=alt.Legend(title=None, orient="top")),
        )
        .properties(height=220)
    )
