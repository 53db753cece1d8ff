"""The report of a schedule."""

import pandas as pd

from careops.data.errors import listing
from careops.evaluate.clinic.bookings import BLIND, RISK_HALVES
from careops.evaluate.clinic.trial import CHOSEN
from careops.evaluate.clinic.weekdays import WeekdayTemplates
from careops.fitting.clinic.visit_figures import TYPED
from careops.report.clinic import comparison
from careops.report.clinic.comparison import FORMATS, means
from careops.report.clinic.plan import booking_sentence
from careops.report.clinic.sentences import (
    as_good,
    days_tested,
    outcome,
)
from careops.report.clinic.timeline import CAPTION, timeline
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.privacy import hidden_note, hide_small_counts, is_small
from careops.workflows.clinic.schedule import ClinicSchedule


@describe.register
def _(result: ClinicSchedule, small_count: int) -> Document:
    blocks: list[Block] = [
        comparison.beside_baseline(result.comparison),
        Heading("Appointments"),
        _appointments(result),
        Chart(lambda: timeline(result.plan.clinic, result.waits), CAPTION),
        *(_weekdays(result.weekdays) if result.weekdays else []),
        *comparison.comparison_blocks(result.comparison, result.tested_on),
        *(_groups(result, small_count) if len(result.groups) else []),
        *comparison.interval_blocks(result.comparison),
        *_figures(result, small_count),
    ]
    answer, decision = booking_sentence(result.plan), comparison.adoption(result.comparison)
    return Document("Appointment schedule", answer, blocks, _gain(result), decision)


def _gain(result: ClinicSchedule) -> str:
    test = result.comparison
    parts = [outcome(test, days_tested(result.tested_on)), as_good(test)]
    target, measures = result.trial.target, test.measures(test.plan)
    if target and not target.missed(measures):
        parts.append(f"It meets the target of {target}.")
    if len(result.groups) and not test.saving(BLIND).low > 0:
        parts.append("Placing patients by their own risk made no clear gain.")
    if result.weekdays:
        own = result.weekdays.tests.query("name == 'own'")
        better = listing((row.weekday for row in own.itertuples() if row.saving.low > 0), 7)
        parts.append(
            f"A template of its own is clearly better for {better}."
            if better
            else "No weekday's own template was clearly better than that one."
        )
    return " ".join(filter(None, parts))


def _appointments(result: ClinicSchedule) -> Grid:
    table = result.waits.drop(columns=["visit", "wait", "wait_high"]).assign(
        **{"average wait": result.waits["wait"], "long wait": result.waits["wait_high"]}
    )
    caption = "Minutes; one wait in ten is longer than the long wait."
    if result.plan.clinic.expected_walk_ins:
        caption += " Walk-ins are not listed, but their waits count in the averages."
    if result.tested_on.real_days and result.comparison.plan != CHOSEN:
        caption += " These times use all of the records; the test below keeps the later ones back."
    return comparison.times_grid(table, caption)


def _weekdays(weekdays: WeekdayTemplates) -> list[Block]:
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


def _groups(result: ClinicSchedule, small_count: int) -> list[Block]:
    """A small group's wait would show which appointments are theirs, so it stays on the screen."""
    headers = {"wait": "Placed by risk", "wait_without_risks": "Not placed by risk"}
    blocks: list[Block] = [
        Heading("Who takes each appointment"),
        comparison.times_grid(
            result.appointments, "The row is that of the bookings.", private=True
        ),
        Heading("Waiting by group"),
    ]
    for by, groups in result.groups.groupby("by", sort=False):
        table = groups.drop(columns=["by", "patients"]).rename(columns=headers | {"group": str(by)})
        small = any(is_small(count, small_count) for count in groups["patients"])
        caption = "Average minutes that a patient waits."
        blocks.append(Grid(table, caption=caption, private=small and by != RISK_HALVES))
    warning = "Placing patients by risk can lengthen the waits of groups who are already worse off."
    return [*blocks, Text(warning, warning=True)]


def _figures(result: ClinicSchedule, small_count: int) -> list[Block]:
    headers = ["Type", "Comes", "Mean", "SD", "Low", "High", "Show rate from", "Minutes from"]
    table = result.figures.drop(columns="rows").set_axis(headers, axis=1)
    counts = result.figures[["rows"]]
    table[headers[6:]] = table[headers[6:]].replace(TYPED, "as typed")
    solved = f"Method '{result.method}', whose objective is {result.objective:,.2f}. "
    caption = solved * bool(pd.notna(result.objective)) + hidden_note(counts, small_count)
    formats = dict.fromkeys(headers[2:6], ".1f") | {"Comes": ".0%"}
    shown = hide_small_counts(table, counts, ["Type", *headers[6:]], small_count)
    return [Heading("Figures planned for", detail=True), Grid(shown, formats, caption, detail=True)]
