"""The van's weekly round, and the rule that says whom to message."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.exchange.places import Region
from careops.data.exchange.program import WEEKDAYS, Program, Van
from careops.data.exchange.site_layout import SiteLayout
from careops.data.notes import Note, Parameter, Setting
from careops.fitting.exchange.coxian import log_quantiles
from careops.fitting.exchange.return_model import ReturnModel, Traits
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.population import Cohort

_NEVER = 2**18  # days, beyond the longest run


@dataclass(frozen=True, eq=False)
class VanRound:
    """For each area: the weekdays on which the van is within reach, and its share of clients."""

    weekdays: Sequence[frozenset[int]]
    at_risk: Floats
    others: Floats
    stops: dict[str, list[str]] = field(default_factory=dict)  # the days of each

    @classmethod
    def of(
        cls,
        program: Program,
        van: Van,
        region: Region | None,
        plan: SiteLayout | None,
        notes: list[str],
    ) -> Self:
        """To the stops of the plan, or else to today's. What is assumed is added to `notes`."""
        if region is None:
            if van.stops or plan is not None:
                named = "The van has named stops, but the program has no areas to say who lives"
                raise InputError(named, " near them. Give ", Parameter("areas"), ".")
            return cls._without_areas(van, notes)
        notes += region.notes
        if van.coverage is not None:
            unused = " was not used: the areas say who is within reach."
            notes.append(Note(Setting("van.coverage"), unused))
        if plan is None and van.stops:
            stops = region.site_numbers(van.stops, Setting("van.stops"))
        else:
            plan = SiteLayout.today(program, region) if plan is None else SiteLayout.load(plan)
            stops = np.sort(region.site_numbers(plan.stops, plan.source))
        if not 0 < len(stops) <= van.days_a_week:
            raise InputError(
                f"{plan.source if plan else 'The van'} has {len(stops):,} van-days a week, and "
                f"the van can be simulated with 1 to {van.days_a_week}. Give another ",
                Parameter("plan"),
                ", or change ",
                Setting("van.fleet"),
                ".",
            )
        days, named_days = van.stop_days(len(stops)), defaultdict(list)
        for name, day in zip(region.sites["site"].iloc[stops], days, strict=True):
            named_days[name].append(day)
        numbers = np.array([WEEKDAYS.index(day) for day in days])
        weekdays = [frozenset(numbers[near].tolist()) for near in region.within_reach[stops].T]
        at_risk, others = region.to_cover, region.clients
        if "at_risk" in region.areas and "clients" in region.areas and (others > at_risk).any():
            others = (others - at_risk).clip(0)
        return cls(weekdays, at_risk, others, dict(named_days))

    @classmethod
    def _without_areas(cls, van: Van, notes: list[str]) -> Self:
        coverage = 1.0 if van.coverage is None else van.coverage
        if van.coverage is None:
            taken = "With no areas, every client is taken to be near one of the van's stops. Give "
            remedy = "areas, or the share within reach as "
            notes.append(Note(taken, remedy, Setting("van.coverage"), "."))
        shares = np.append(np.full(len(van.days), coverage / len(van.days)), 1 - coverage)
        weekdays = [frozenset([WEEKDAYS.index(day)]) for day in van.days]
        return cls([*weekdays, frozenset()], shares, shares)

    def days_near(
        self, cohort: Cohort, calendar: ProgramCalendar, seed: np.random.SeedSequence
    ) -> list[list[int]]:
        """Give each client a home, and so the days on which the van is near it."""
        random = np.random.default_rng(seed)
        homes = [
            random.choice(len(shares), len(cohort), p=shares / shares.sum())
            for shares in (self.at_risk, self.others)
        ]
        days = {weekdays: calendar.open_days_among(weekdays) for weekdays in set(self.weekdays)}
        return [days[self.weekdays[home]] for home in np.where(cohort.at_risk, *homes).tolist()]


@dataclass(frozen=True, eq=False, repr=False)
class MessageRule:
    """A client who has been away `after` days gets a message on each of their `days_near`."""

    days_near: Sequence[list[int]]
    after: Sequence[int]
    success: float
    can_return: float
    most_ignored: int = 3
    reset_on_visit: bool = False
    by_clock: bool = False  # whether `after` is in the time of the model's calendar


def van_in_use(program: Program) -> Van:
    """The program's van. If its days are only the usual ones, it skips those that are closed."""
    van = program.van or Van()
    if not (shut := [day for day in van.days if day in (program.closed or ())]):
        return van
    if "days" in van.model_fields_set or len(shut) == len(van.days):
        raise InputError(
            f"The van goes out on {shut[0]}, when the program is closed. Change ",
            Setting("van.days"),
            " or ",
            Setting("closed"),
            ".",
        )
    return van.replace(days=[day for day in van.days if day not in shut])


def with_closed_days(program: Program, model: ReturnModel | None) -> Program:
    """Closed on the weekdays that the model's calendar found, unless the program says otherwise."""
    if program.closed is not None or program.returns or not (model and model.calendar):
        return program
    typed = program.van.days if program.van and "days" in program.van.model_fields_set else ()
    closed = [WEEKDAYS[day] for day in model.calendar.closed_weekdays]
    return (
        program.replace(closed=[day for day in closed if day not in typed]) if closed else program
    )


def personal_thresholds(traits: Traits, active_phases: int, level: float) -> Ints:
    """The whole days within which each client, if active, comes back with probability `level`."""
    logs = log_quantiles(traits.start[:, :active_phases], traits.rates[:, :active_phases], level)
    return np.ceil(np.exp(logs)).clip(1, _NEVER).astype(np.int64)
