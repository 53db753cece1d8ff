"""The report of a schedule."""

import pandas as pd

from careops.report.clinic import comparison
from careops.report.clinic.comparison import FORMATS, means
from careops.report.clinic.timeline import CAPTION, timeline
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.privacy import hidden_note, hide_small_counts, is_small
from careops.workflows.clinic.bookings import RISK_HALVES
from careops.workflows.clinic.schedule import ClinicSchedule
from careops.workflows.clinic.weekdays import Weekdays


@describe.register
def _(plan: ClinicSchedule, small_count: int) -> Document:
    blocks: list[Block] = [
        comparison.headline(plan.comparison.measures(plan.method)),
        Heading("Appointments"),
        _appointments(plan),
        Chart(lambda: timeline(plan.clinic, plan.waits), CAPTION),
        *(_weekdays(plan.weekdays) if plan.weekdays else []),
        *comparison.comparison_blocks(plan.comparison, plan.basis),
        *(_groups(plan, small_count) if len(plan.groups) else []),
        *comparison.interval_blocks(plan.comparison),
        *_figures(plan, small_count),
    ]
    return Document("Appointment schedule", plan.summary, blocks)


def _appointments(plan: ClinicSchedule) -> Grid:
    table = plan.waits.drop(columns=["visit", "wait", "wait_high"]).assign(
        **{"average wait": plan.waits["wait"], "long wait": plan.waits["wait_high"]}
    )
    caption = "Minutes; one wait in ten is longer than the long wait."
    if plan.clinic.expected_walk_ins:
        caption += " Walk-ins are not listed, but their waits count in the averages."
    if plan.basis.real_days:
        caption += " These times use all of the records; the test below keeps the later ones back."
    return comparison.times_grid(table, caption)


def _weekdays(weekdays: Weekdays) -> list[Block]:
    slots = weekdays.templates.assign(slot=lambda table: table["time"] + " " + table["type"])
    days = slots.groupby("weekday", sort=False)["slot"]
    templates = pd.DataFrame({day: list(each) for day, each in days})
    tests = means(weekdays.tests, "wait_per_patient", "overtime", "late", "cost")
    tests.insert(0, "Template", weekdays.tests["name"])
    tests.insert(0, "Weekday", weekdays.tests["weekday"])
    caption = "Each weekday's later days, with its own template and with the common one. Minutes."
    return [
        Heading("A template for each weekday"),
        *comparison.by_patient(templates),
        Grid(tests, FORMATS, caption),
    ]


def _groups(plan: ClinicSchedule, small_count: int) -> list[Block]:
    """A small group's wait would show which appointments are theirs, so it stays on the screen."""
    headers = {"wait": "Placed by risk", "wait_without_risks": "Not placed by risk"}
    blocks: list[Block] = [
        Heading("Who takes each appointment"),
        comparison.times_grid(plan.appointments, "The row is that of the bookings.", private=True),
        Heading("Waiting by group"),
    ]
    for by, groups in plan.groups.groupby("by", sort=False):
        table = groups.drop(columns=["by", "patients"]).rename(columns=headers | {"group": str(by)})
        small = any(is_small(count, small_count) for count in groups["patients"])
        caption = "Average minutes that a patient waits."
        blocks.append(Grid(table, caption=caption, private=small and by != RISK_HALVES))
    warning = "Placing patients by risk can lengthen the waits of groups who are already worse off."
    return [*blocks, Text(warning, warning=True)]


def _figures(plan: ClinicSchedule, small_count: int) -> list[Block]:
    headers = ["Type", "Comes", "Mean", "SD", "Low", "High", "Show rate from", "Minutes from"]
    table = plan.figures.drop(columns="rows").set_axis(headers, axis=1)
    counts = plan.figures[["rows"]]
    caption = f"Method '{plan.method}', whose objective is {plan.objective:,.2f}. " + hidden_note(
        counts, small_count
    )
    formats = dict.fromkeys(headers[2:6], ".1f") | {"Comes": ".0%"}
    shown = hide_small_counts(table, counts, ["Type", *headers[6:]], small_count)
    return [Heading("Figures planned for", detail=True), Grid(shown, formats, caption, detail=True)]
