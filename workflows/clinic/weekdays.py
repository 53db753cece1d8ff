"""A template for each weekday, where the records differ by weekday."""

import calendar
from dataclasses import dataclass

import pandas as pd

from careops.data.errors import InputError, listing
from careops.evaluate.clinic.planning import make_plan
from careops.evaluate.clinic.trial import Trial
from careops.evaluate.clinic.verdict import Comparison
from careops.fitting.clinic.records import Records
from careops.fitting.clinic.weekdays import differing, usual_weekdays
from careops.optimize.clinic.options import Options
from careops.workflows.clinic.inputs import Inputs
from careops.workflows.clinic.periods import Periods, Stream, testing, training
from careops.workflows.clinic.question import Running


@dataclass(frozen=True, eq=False)
class Weekdays:
    """`tests` has each weekday's later days, played with its own template and the common one."""

    templates: pd.DataFrame
    tests: pd.DataFrame

    @property
    def verdict(self) -> str:
        own = self.tests[self.tests["name"] == "own"]
        if better := [row.weekday for row in own.itertuples() if row.saving.low > 0]:
            return f"A template of its own is clearly better for {listing(better, 7)}."
        return "No weekday's own template was clearly better than that one."


def weekday_hint(inputs: Inputs) -> tuple[str, ...]:
    if figures := _differing(inputs):
        return (f"The {listing(figures)} differ by weekday. --by-weekday gives each a template.",)
    return ()


def weekday_templates(
    inputs: Inputs, periods: Periods, options: Options, run: Running
) -> tuple[Weekdays | None, list[str]]:
    if not any(
        each["weekday"].notna().any() for each in (inputs.records.durations, inputs.records.shows)
    ):
        raise InputError(
            "--by-weekday needs a --history with dates, or with a column called Weekday. Name the "
            "dates with --column date=HEADER."
        )
    earlier, later = periods.earlier.profile.records, periods.later.profile.records
    days = [day for day in usual_weekdays(earlier) if _covers(later, day)]
    if not (figures := _differing(inputs)) or not days or not periods.basis.real_days:
        return None, [
            "The records show no clear difference by weekday, so one template serves all."
        ]
    common = make_plan(run.request(periods.earlier, options)).schedule
    templates, tests = [], []
    for done, day in enumerate(days):
        run.progress("Making a template for each weekday", done, len(days))
        final, own = (
            make_plan(run.request(training(inputs, records.on_weekday(day)), options)).schedule
            for records in (inputs.records, earlier)
        )
        setting = testing(inputs, later.on_weekday(day), periods.later)
        trial = Trial.of(setting, Stream.TESTING.of(run.seed))
        test = Comparison.of(trial, {"own": own, "common": common}, "own")
        templates.append(_on(day, final.table(inputs.typed)))
        tests.append(_on(day, test.plans.assign(saving=[test.saving("common"), None])))
    note = (
        f"The {listing(figures)} differ by weekday. To read one template back from the exported "
        f"file, add --where weekday={calendar.day_name[days[0]]}."
    )
    return Weekdays(*(pd.concat(each, ignore_index=True) for each in (templates, tests))), [note]


def _differing(inputs: Inputs) -> list[str]:
    """Only figures that the history gives can differ."""
    used = dict(zip(("durations", "show rates"), inputs.whole.profile.from_history, strict=True))
    return [name for name in differing(inputs.records) if used[name]] if any(used.values()) else []


def _covers(records: Records, day: int) -> bool:
    own = records.on_weekday(day)
    return own.durations.empty == records.durations.empty and own.shows.empty == records.shows.empty


def _on(day: int, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(weekday=calendar.day_name[day])[["weekday", *frame.columns]]
