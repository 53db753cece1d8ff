"""A template for each weekday, where the records differ by weekday."""

import calendar
from dataclasses import dataclass

import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress
from careops.evaluate.clinic.scoring import HeadToHead
from careops.evaluate.clinic.split import from_records
from careops.evaluate.comparison import compare
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.weekdays import differing, usual_weekdays
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.problem import AppointmentProblem


@dataclass(frozen=True, eq=False)
class WeekdayTemplates:
    """`tests` has each weekday's later days, played with its own template and the common one."""

    templates: pd.DataFrame
    tests: pd.DataFrame


def weekday_hint(problem: AppointmentProblem) -> list[str]:
    figures = listing(_differing(problem))
    hint = (
        f"The {figures} differ by weekday. ",
        Parameter("by_weekday", True),
        " gives each a template.",
    )
    return [Note(*hint)] * bool(figures)


def weekday_templates(
    problem: AppointmentProblem,
    earlier: AppointmentProblem,
    later: ClinicModel | None,
    method: AppointmentMethod,
    progress: Progress,
) -> tuple[WeekdayTemplates | None, list[str]]:
    records = problem.model.records
    if not any(each["weekday"].notna().any() for each in (records.durations, records.shows)):
        raise InputError(
            Parameter("by_weekday"),
            " needs a ",
            Parameter("history"),
            " with dates, or with a column called Weekday. Name the dates with ",
            Parameter("columns", {"date": "HEADER"}),
            ".",
        )
    days = [d for d in usual_weekdays(earlier.model.records) if later and _covers(later.records, d)]
    if not (figures := _differing(problem)) or not days or later is None:
        return None, [
            "The records show no clear difference by weekday, so one template serves all."
        ]
    common, templates, tests = earlier.solve(method), [], []
    for done, day in enumerate(days):
        progress("Making a template for each weekday", done, len(days))
        final, own = (
            from_records(each, each.model.records.on_weekday(day)).solve(method)
            for each in (problem, earlier)
        )
        theirs = later.refit(later.records.on_weekday(day), fallback=later)
        test = HeadToHead.of(
            compare({"own": own, "common": common}, theirs, seed=problem.seed), "own"
        )
        templates.append(_on(day, final.table()))
        tests.append(_on(day, test.plans.assign(saving=[test.saving("common"), None])))
    note = Note(
        f"The {listing(figures)} differ by weekday. To read one template back from the exported "
        "file, add ",
        Parameter("where", {"weekday": calendar.day_name[days[0]]}),
        ".",
    )
    tables = (pd.concat(each, ignore_index=True) for each in (templates, tests))
    return WeekdayTemplates(*tables), [note]


def _differing(problem: AppointmentProblem) -> list[str]:
    """Only figures that the history gives can differ."""
    used = dict(zip(("durations", "show rates"), problem.sampler.from_history, strict=True))
    return (
        [name for name in differing(problem.model.records) if used[name]]
        if any(used.values())
        else []
    )


def _covers(records: VisitRecords, day: int) -> bool:
    own = records.on_weekday(day)
    return own.durations.empty == records.durations.empty and own.shows.empty == records.shows.empty


def _on(day: int, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(weekday=calendar.day_name[day])[["weekday", *frame.columns]]
