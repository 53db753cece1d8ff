"""Which records make the plans, which choose among them, and which test them.

The last 30% of the days are only ever tested on, and every choice is made on the days before them.
Where methods compete, plans are made from the first half, so that the days that choose include some
that no plan has seen. Those 20% alone would choose by luck.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from careops.data.labels import label_key
from careops.evaluate.clinic.intervals import few_days_note
from careops.evaluate.clinic.setting import Setting
from careops.fitting.clinic.profile_figures import HISTORY, MODEL, TYPED
from careops.fitting.clinic.records import FEWEST_DAYS, FEWEST_ROWS, Records
from careops.fitting.durations import FEWEST_ROWS as FEWEST_OF_A_TYPE
from careops.workflows.clinic.inputs import Inputs

CHOOSING_FROM, TESTING_FROM = 0.5, 0.7


class Stream(IntEnum):
    """One stream of random numbers for each use, so that no plan meets its own training days."""

    TRAINING = 0
    CHOOSING = 1
    TESTING = 2
    SAMPLING = 3

    def of(self, seed: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(seed, spawn_key=(int(self),))


@dataclass(frozen=True)
class Basis:
    """What the test days are. `real_days` is 0 when they are simulated from the plan's figures."""

    real_days: int
    description: str
    days: str = "simulated days"  # as in "On ..., patients wait"

    @property
    def choosing_days(self) -> str:
        """As in "On ..., patients wait", for the days on which a target is judged."""
        return "the days before the test" if self.real_days else self.days

    @property
    def notes(self) -> tuple[str, ...]:
        return few_days_note(self.real_days)


@dataclass(frozen=True, eq=False)
class Periods:
    earlier: Setting
    choosing: Setting
    later: Setting
    basis: Basis


def split(inputs: Inputs, *, competing: bool = False) -> Periods:
    """Unless methods are `competing`, plans are made from every day before the test."""
    whole, records = inputs.whole, _used(inputs)
    if not records.splittable:
        return Periods(whole, whole, whole, Basis(0, _simulated(inputs, records)))
    earlier = records.period(0, CHOOSING_FROM if competing else TESTING_FROM)
    later = records.period(TESTING_FROM, 1)
    trained = training(inputs, earlier)
    # A setting keeps its last draws, so the days that choose need one of their own.
    choosing = inputs.setting(records.period(0, TESTING_FROM)) if competing else replace(trained)
    days = f"{later.days:,} later days of the log"
    if _two_logs(later) or not later.dated:
        days = "the later part of the records"
    if not whole.profile.from_history[0]:
        days = "simulated days with the log's later attendance"
    basis = Basis(later.days, _real(inputs, earlier, later), days)
    return Periods(trained, choosing, testing(inputs, later, whole), basis)


def training(inputs: Inputs, records: Records) -> Setting:
    """A typed range that holds the whole log's mean is stretched if it misses this part's."""
    setting = inputs.setting(records)
    visits = {
        name: replace(visit, low=min(visit.low, visit.mean), high=max(visit.high, visit.mean))
        for name, visit in setting.profile.visits.items()
    }
    return replace(setting, profile=setting.profile.with_visits(visits))


def testing(inputs: Inputs, records: Records, wider: Setting) -> Setting:
    """A type too rare to show up in these records keeps its figures from the `wider` ones."""
    setting, counts = inputs.setting(records), records.durations["type"].value_counts()
    known = set(wider.profile.records.durations["type"].unique())
    rare = {
        name: visit
        for name, visit in wider.profile.visits.items()
        if label_key(name) in known and counts.get(label_key(name), 0) < FEWEST_OF_A_TYPE
    }
    for name, visit in wider.profile.visits.items():
        own = setting.profile.visits[name]
        if visit.pace and name not in rare:  # and so does a provider
            theirs = np.multiply(visit.pace, visit.mean / own.mean)
            pace = np.where(np.isnan(own.pace or np.nan), theirs, own.pace or np.nan)
            rare[name] = replace(own, pace=tuple(pace))
    return replace(setting, profile=setting.profile.with_visits(rare))


def _used(inputs: Inputs) -> Records:
    """The records that give a figure. Others must not decide whether or where the log is split."""
    records, (durations, shows) = inputs.records, inputs.whole.profile.from_history
    if records.joint and (durations or shows):
        return records
    return replace(
        records,
        durations=records.durations if durations else records.durations[:0],
        shows=records.shows if shows else records.shows[:0],
    )


def _two_logs(records: Records) -> bool:
    return not (records.joint or records.durations.empty or records.shows.empty)


def _stated(inputs: Inputs) -> str:
    """Where the figures that do not come from the history were found."""
    visits = inputs.whole.profile.visits.values()
    found = {source for visit in visits for source in (visit.minutes_from, visit.show_from)}
    return " and the ".join(source for source in (TYPED, MODEL) if source in found)


def _simulated(inputs: Inputs, records: Records) -> str:
    if records.empty:
        ignored = f", which beat those of the {HISTORY}" if inputs.logs else ""
        return (
            f"The test days are simulated from the figures of the {_stated(inputs)}{ignored}. They "
            "are new to the plans, but cannot show whether those figures are right."
        )
    return (
        f"The history is too short to keep any of it back: that takes {FEWEST_ROWS} visits on "
        f"{FEWEST_DAYS} days. The test days are simulated from the same records as the plans, so "
        "the results are on the hopeful side."
    )


def _real(inputs: Inputs, earlier: Records, later: Records) -> str:
    def span(records: Records) -> str:
        durations, shows = (each["day"].nunique() for each in (records.durations, records.shows))
        unit = "days" if records.dated else "runs of rows"
        if not _two_logs(records):
            return f"{records.days:,} {unit}"
        return f"{durations:,} {unit} of durations and {shows:,} of attendance"

    text = (
        f"The plans tested are made from the first {span(earlier)}, and played on days drawn from "
        f"the last {span(later)}."
    )
    if not later.dated:
        text += " With too few dates to go by, each run of rows stands in for a day."
    if stated := _stated(inputs):
        text += f" Figures from the {stated} hold on both, so they are not tested."
    return text
