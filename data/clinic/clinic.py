"""The clinic file: one session, who is booked into it, what delays cost and what else happens."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import tomli_w
from pydantic import BeforeValidator, Field, field_validator, model_validator

from careops.data import limits
from careops.data.checks import check_count
from careops.data.clinic.correlation import Correlation, misfit
from careops.data.clinic.costs import Costs
from careops.data.clinic.features import (
    Break,
    FixedAppointment,
    Intake,
    Provider,
    Punctuality,
    WalkIns,
)
from careops.data.clinic.fields import Clock, Length, Minutes, Share, Weight, tidy_name
from careops.data.clinic.rules import BookingRules, BookingTable
from careops.data.clock import clock_minutes, clock_text
from careops.data.errors import InputError, suggestion
from careops.data.labels import find_label, label_key
from careops.data.notes import Note, Setting
from careops.data.settings import Settings, SettingsFile

ANY_TYPE = "patient"  # the type of patients who are given only as a number


class PatientType(Settings):
    """The typed figures of one type of visit. A model or the history fills in the rest."""

    mean: Length | None = None
    sd: Minutes | None = None
    low: Minutes | None = None
    high: Minutes | None = None
    show: Share | None = None
    wait_weight: Weight | None = None  # a multiple of the cost of waiting

    @model_validator(mode="after")
    def _range_holds_the_mean(self) -> Self:
        low, mean, high = self.low, self.mean, self.high
        if low is not None and high is not None and low > high:
            raise ValueError(f"low ({low:g}) is above high ({high:g}). Swap or correct them")
        if mean is not None and not (low or 0) <= mean <= (mean if high is None else high):
            end = f"below low ({low:g})" if mean < (low or 0) else f"above high ({high:g})"
            raise ValueError(
                f"the mean ({mean:g}) is {end}. Widen the range so that it holds the mean, or "
                "correct the mean"
            )
        return self


class Clinic(SettingsFile):
    """One session. Times of day are text such as "08:30"; `minute` counts them from the start.

    >>> Clinic(start="09:00", minutes=120, patients={"new": 2, "return": 6}).clock(95)
    '10:35'
    """

    KIND: ClassVar[str] = "clinic"
    VERSION: ClassVar[int] = 2  # adds `wait_weight`, so a file of version 1 is valid as it is

    start: Clock = "08:00"
    minutes: Length
    grid: Minutes = 5.0
    patients: tuple[str, ...] | dict[str, int]
    correlation: Correlation | None = None
    lists: Annotated[Literal["pooled", "own"], BeforeValidator(label_key)] = "pooled"
    costs: Costs = Costs()
    types: dict[str, PatientType] = Field(default_factory=dict)
    booking: BookingTable = BookingTable()
    providers: tuple[Provider, ...] = (Provider(),)
    breaks: Annotated[tuple[Break, ...], Field(max_length=100)] = ()
    fixed: tuple[FixedAppointment, ...] = ()
    punctuality: Punctuality | None = None
    walk_ins: WalkIns | None = None
    intake: Intake | None = None

    @property
    def patient_types(self) -> tuple[str, ...]:
        """The type of each patient to be booked. Counts are spelt out in the order typed."""
        return tuple(Counter(self.patients).elements()) if self.by_count else tuple(self.patients)

    @property
    def by_count(self) -> bool:
        """Whether the order of the patients is left to careops."""
        return isinstance(self.patients, dict)

    @property
    def order_is_free(self) -> bool:
        return self.by_count and len(set(self.patient_types)) > 1

    @property
    def other_types(self) -> tuple[str, ...]:
        """The types of the fixed appointments and of the walk-ins."""
        return tuple(each.type for each in (*self.fixed, self.walk_ins) if each)

    @property
    def rules(self) -> BookingRules:
        latest = self.booking.latest
        return BookingRules(
            most_at_once=self.booking.most_at_once,
            shortest_slot=self.booking.shortest_slot,
            latest=None if latest is None else self.minute(latest),
        )

    @property
    def provider_names(self) -> tuple[str, ...]:
        return tuple(each.name or str(at + 1) for at, each in enumerate(self.providers))

    @property
    def own_lists(self) -> bool:
        return self.lists == "own" and len(self.providers) > 1

    @property
    def walk_in_hours(self) -> tuple[float, float]:
        """From when and until when walk-ins come, in minutes from the start."""
        start, until = (self.walk_ins.start, self.walk_ins.until) if self.walk_ins else (None, None)
        return self.minute(start or self.start), self.minute(until) if until else self.minutes

    @property
    def expected_walk_ins(self) -> float:
        start, until = self.walk_in_hours
        return self.walk_ins.per_hour * (until - start) / 60 if self.walk_ins else 0.0

    @property
    def features(self) -> tuple[str, ...]:
        """What this day has that a plain one has not, in words. Empty for a plain day."""
        present = {
            "several providers": len(self.providers) > 1,
            "breaks": self.breaks,
            "fixed appointments": self.fixed,
            "a late start": any(each.late for each in self.providers),
            "early and late patients": self.punctuality and not self.punctuality.exact,
            "walk-ins": self.expected_walk_ins,
            "intake": self.intake,
        }
        return tuple(name for name, there in present.items() if there)

    def typed(self, name: str) -> PatientType:
        """The figures typed for a type, whatever its case or spacing; blank if there are none."""
        return find_label(name, self.types) or PatientType()

    def minute(self, time: str) -> float:
        """Minutes from the start to a time of day. A session may run past midnight."""
        return (clock_minutes(time) - clock_minutes(self.start)) % 1440

    def clock(self, minute: float) -> str:
        return clock_text(clock_minutes(self.start) + minute)

    def provider_index(self, name: str | None) -> int:
        """A provider's place in `providers`, or -1 for whoever is free."""
        keys = [label_key(each) for each in self.provider_names]
        return keys.index(label_key(name)) if name else -1

    def breaks_of(self, provider: int) -> list[tuple[float, float]]:
        """When a provider's breaks are due to start and end, in order. Overlapping ones are one."""
        own = [each for each in self.breaks if self.provider_index(each.provider) in (-1, provider)]
        spans: list[tuple[float, float]] = []
        for start, minutes in sorted((self.minute(each.start), each.minutes) for each in own):
            first, last = spans.pop() if spans and start <= spans[-1][1] else (start, start)
            spans.append((first, max(last, start + minutes)))
        return spans

    @field_validator("patients", mode="before")
    @classmethod
    def _list_counts_or_number(cls, value: Any) -> Any:
        patients: tuple[str, ...] | dict[str, int]
        if isinstance(value, Mapping):
            patients = {
                tidy_name(name): check_count(f"'{name}'", count, least=0, most=limits.PATIENTS)
                for name, count in value.items()
            }
            _refuse_twins(list(value))
        elif isinstance(value, list | tuple):
            patients = tuple(map(tidy_name, value))
        elif isinstance(value, str):
            raise ValueError('give a list like ["new", "return"], or counts like { new = 4 }')
        else:
            patients = (ANY_TYPE,) * check_count("the number", value, most=limits.PATIENTS)
        check_count("the number of patients", Counter(patients).total(), most=limits.PATIENTS)
        return patients

    @field_validator("providers", mode="before")
    @classmethod
    def _number_names_or_tables(cls, value: Any) -> Any:
        if isinstance(value, Mapping | str):
            value = [value]
        listed = isinstance(value, list | tuple)
        count = check_count("their number", len(value) if listed else value, most=limits.PROVIDERS)
        if not listed:
            return [{}] * count
        return [{"name": each} if isinstance(each, str) else each for each in value]

    @field_validator("breaks", "fixed", mode="before")
    @classmethod
    def _one_table_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, Mapping) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _refuse_twins(list(self.types))
        _refuse_twins(list(self.provider_names))
        if fault := next(_size_faults(self), None) or next(_placing_faults(self), None):
            raise InputError(fault)
        return self


def type_table(name: str) -> Setting:
    """A type's table in the clinic file, in quotes where TOML needs them."""
    return Setting(tomli_w.dumps({"types": {name: {}}}).strip()[1:-1])


def _refuse_twins(names: list[str]) -> None:
    for key, count in Counter(map(label_key, names)).items():
        if count > 1:
            raise ValueError(f"the name '{key}' is given twice. Keep one, or rename the other")


def _size_faults(clinic: Clinic) -> Iterator[str]:
    booked = len(clinic.patient_types)
    if clinic.grid > clinic.minutes or 0 < clinic.grid < 0.01:
        yield Note(
            Setting("grid"),
            f" is {clinic.grid:g}, in a session of {clinic.minutes:g} minutes. Give a step "
            "such as 5, or 0 for any time",
        )
    if not clinic.costs.waiting and any(each.wait_weight for each in clinic.types.values()):
        yield Note(
            Setting("wait_weight"),
            " multiplies ",
            Setting("costs.waiting"),
            ", which is 0. Raise that",
        )
    if fault := misfit(clinic.correlation, booked, not clinic.order_is_free):
        yield fault
    if max(booked + len(clinic.fixed), clinic.expected_walk_ins) > limits.PATIENTS:
        yield Note(
            f"a session takes at most {limits.PATIENTS} appointments and as many walk-ins. Lower ",
            Setting("walk_ins.per_hour"),
            ", or split the session in two",
        )


def _placing_faults(clinic: Clinic) -> Iterator[str]:
    times = {"booking.latest": clinic.booking.latest}
    times |= {f"breaks[{at}].start": each.start for at, each in enumerate(clinic.breaks, 1)}
    times |= {f"fixed[{at}].time": each.time for at, each in enumerate(clinic.fixed, 1)}
    if clinic.walk_ins:
        times |= {"walk_ins.start": clinic.walk_ins.start, "walk_ins.until": clinic.walk_ins.until}
    for key, time in times.items():
        if time and clinic.minute(time) > clinic.minutes:
            yield Note(
                Setting(key),
                f" is {time}, outside the session. Give a time from {clinic.start} to "
                f"{clinic.clock(clinic.minutes)}, on the 24-hour clock",
            )
    if clinic.walk_in_hours[0] >= clinic.walk_in_hours[1]:
        yield Note(
            "walk-ins stop before they start. Make ",
            Setting("walk_ins.until"),
            " later than ",
            Setting("walk_ins.start"),
        )
    known = dict.fromkeys(clinic.provider_names, True)
    for name in [each.provider for each in clinic.breaks] + [e.provider for e in clinic.fixed]:
        if name and not find_label(name, known):
            yield Note(
                f"'{name}' is not one of the ", Setting("providers"), f". {suggestion(name, known)}"
            )
    if clinic.own_lists and not all(each.provider for each in clinic.fixed):
        yield "each provider has their own list, so add 'provider' to every fixed appointment"
