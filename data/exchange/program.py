"""The program file: who comes, when the doors are open, and what the van and the sites could do.

Only `[new_clients]` and `[returns]`, or a fitted `model`, are needed to simulate. The other tables
each add one question: `[van]` the outreach, `areas` the van's stops, and `[plan]` the wider plan.
"""

import datetime as dt
import math
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from careops.data import limits
from careops.data.errors import InputError, suggestion
from careops.data.notes import Parameter
from careops.data.settings import Settings, SettingsFile

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
LARGEST = 1e9  # of a cost, a capacity, a count or a coordinate


def _listed(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else (value,)


def _text(value: Any) -> Any:
    """A ZIP code is a name, even when it is typed without quotes."""
    return str(value) if type(value) is int else value


def _weekday(word: Any) -> str:
    text = str(word).strip().casefold()
    for name in WEEKDAYS:
        if len(text) >= 3 and name.casefold().startswith(text):
            return name
    raise ValueError(f"'{word!s:.40}' is not a day of the week. {suggestion(text, WEEKDAYS)}")


def _weekday_or_date(word: Any) -> str | dt.date:
    if isinstance(word, dt.date):
        return dt.date(word.year, word.month, word.day)
    if str(word).strip()[:1].isdigit():
        try:
            return dt.date.fromisoformat(str(word).strip())
        except ValueError:
            raise ValueError(f"'{word!s:.40}' is not a date. Write it like 2026-12-25") from None
    return _weekday(word)


Number = Annotated[float, Field(strict=True)]
Share = Annotated[Number, Field(ge=0, le=1)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST)]
Size = Annotated[Number, Field(ge=1e-6, le=LARGEST)]
Count = Annotated[int, Field(ge=0, le=limits.SIMULATED_DAYS, strict=True)]
Name = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Many = BeforeValidator(_listed)


Changed = TypeVar("Changed", bound=Settings)


def with_options(settings: Changed, **options: Any) -> Changed:
    """A copy with each option that is given in place of its key, checked as the key is."""
    for name, value in options.items():
        if value is not None:
            plain = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
            plain = int(plain) if isinstance(plain, float) and plain.is_integer() else plain
            kept = {key: getattr(settings, key) for key in settings.model_fields_set}
            try:
                settings = settings.model_validate(kept | {name: plain})
            except ValidationError as error:
                rule = (
                    error.errors()[0]["msg"]
                    .partition(" ")[2]
                    .replace("valid integer", "whole number")
                )
                said = f" is {value!s:.40}. It {rule.replace(' after validation', '')}."
                raise InputError(Parameter(name), said, kind="bad-option") from None
    return settings


class NewClientSettings(Settings):
    """Per open day: negative binomial as in SciPy, or Poisson when only `mean` is given."""

    size: Size | None = None
    probability: Annotated[Size, Field(le=1)] | None = None
    mean: Amount | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = tuple(each is not None for each in (self.size, self.probability, self.mean))
        if given not in ((True, True, False), (False, False, True)):
            raise ValueError("give both size and probability, or else a mean alone")
        return self

    @property
    def per_day(self) -> float:
        if self.size is None or self.probability is None:
            return self.mean or 0.0
        return self.size * (1 - self.probability) / self.probability


class ReturnSettings(Settings):
    """One kind of client: the Coxian time between visits, and the chance of leaving after each."""

    start: Annotated[tuple[Share, ...], Many, Field(min_length=1, max_length=limits.PHASES)]
    rates: Annotated[tuple[Size, ...], Many]
    exit: Share

    @model_validator(mode="after")
    def _is_coxian(self) -> Self:
        if len(self.start) != len(self.rates):
            raise ValueError(
                f"start has {len(self.start)} numbers and rates has {len(self.rates)}. "
                "Give one of each for every phase"
            )
        if not math.isclose(sum(self.start), 1, abs_tol=0.005):
            raise ValueError(f"start adds up to {sum(self.start):.4g}. Make it add up to 1")
        if any(first < second for first, second in pairwise(self.rates)):
            raise ValueError("rates should run from the fastest to the slowest. Reorder them")
        return self


class Van(Settings):
    """The weekly round, and the messages that call overdue clients to it."""

    days: Annotated[
        tuple[Annotated[str, BeforeValidator(_weekday)], ...], Many, Field(min_length=1)
    ] = WEEKDAYS[:5]
    fleet: Annotated[Count, Field(ge=1, le=20)] = 1
    stops: Annotated[tuple[Name, ...] | None, Many] = None
    coverage: Share | None = None
    success: Annotated[tuple[Share, ...], Many, Field(min_length=1, max_length=20)] = (
        0.01,
        0.05,
        0.09,
    )
    can_return: Share | None = None
    threshold: Annotated[Number, Field(gt=0, lt=1)] = 0.9
    after_days: Annotated[Count, Field(ge=1)] = 60
    most_ignored: Annotated[Count, Field(ge=1, le=100)] = 3
    reset_on_visit: bool = False

    @model_validator(mode="after")
    def _fits_the_week(self) -> Self:
        if len(set(self.days)) < len(self.days):
            raise ValueError(
                "days names a day twice. Name each once, and raise fleet for more vans"
            )
        if len(self.stops or ()) > self.days_a_week:
            raise ValueError(
                f"there are {len(self.stops or ())} stops for {self.days_a_week} van-days a week. "
                "Remove some, or raise fleet"
            )
        return self

    @property
    def days_a_week(self) -> int:
        return self.fleet * len(self.days)

    def stop_days(self, stops: int) -> list[str]:
        """Stops take the van's days in turn. A second van starts again on the first day."""
        return [self.days[number % len(self.days)] for number in range(stops)]


class TypedPlace(Settings):
    name: Name
    x: Number | None = None
    y: Number | None = None
    latitude: Number | None = None
    longitude: Number | None = None


class TypedArea(TypedPlace):
    """A row of the areas table, typed in the file."""

    clients: Amount | None = None
    at_risk: Amount | None = None
    visits: Amount | None = None
    sd: Amount | None = None
    priority: Size | None = None


class TypedSite(TypedPlace):
    """A row of the sites table, typed in the file."""

    storefronts: Count | None = None
    van_days: Count | None = None
    most_storefronts: Count | None = None
    most_van_days: Count | None = None
    storefront_cost: Amount | None = None
    van_day_cost: Amount | None = None


class ModuleSettings(Settings):
    """What one storefront or one van-day costs a week, and the visits it can serve in that time."""

    cost: Amount
    visits: Size


class PartnerSettings(Settings):
    """A partner or the mail, which reaches every area: up to `visits` a week at `price` each."""

    price: Amount
    visits: Count
    today: Count = 0


class DemandScenario(Settings):
    """Demand as a multiple of today's: `demand` everywhere, except in the `areas` named."""

    demand: Annotated[Amount, Field(le=100)] = 1.0
    areas: dict[str, Annotated[Amount, Field(le=100)]] = Field(default_factory=dict)


class SitingSettings(Settings):
    """The wider plan: what can be bought, and what it should guard against."""

    budget: Amount | None = None
    storefront: ModuleSettings | None = None
    van_day: ModuleSettings | None = None
    partner: PartnerSettings | None = None
    caution: Share = 0.0
    bad_weeks: Annotated[Number, Field(ge=0.01, le=1)] = 0.1
    changes: Count | None = None
    closing: Annotated[tuple[Name, ...], Many] = ()
    futures: dict[str, DemandScenario] = Field(default_factory=dict, max_length=10)

    @model_validator(mode="after")
    def _has_a_module(self) -> Self:
        if self.storefront is None and self.van_day is None:
            raise ValueError(
                "there is nothing to choose from. Add [plan.storefront] or [plan.van_day], with "
                "its cost and the visits it can serve in a week"
            )
        return self


class Program(SettingsFile):
    """An exchange program. Paths in it are relative to its file.

    >>> Program(closed=["sun"], van={"fleet": 2}).closed
    ('Sunday',)
    """

    KIND: ClassVar[str] = "program"

    start: Literal["warm-up", "today"] = "warm-up"
    warm_up: Count | None = None
    days: Annotated[Count, Field(ge=1)] = 365
    runs: Annotated[Count, Field(ge=1, le=limits.RUNS)] = 10
    first_day: Annotated[dt.date, Field(ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1))] | None = (
        None
    )
    closed: (
        Annotated[tuple[Annotated[dt.date | str, BeforeValidator(_weekday_or_date)], ...], Many]
        | None
    ) = None
    supplies_per_visit: Amount | None = None
    at_risk: Share | str | None = None

    model: str | None = None
    clients: str | None = None
    history: str | None = None
    new_clients: NewClientSettings | None = None
    returns: ReturnSettings | None = None

    reach: Size = 5.0
    distance: Literal["miles", "km"] = "miles"
    areas: str | tuple[TypedArea, ...] | None = None
    sites: str | tuple[TypedSite, ...] | None = None
    van: Van | None = None
    plan: SitingSettings | None = None

    @field_validator("closed")
    @classmethod
    def _opens_some_day(cls, closed: tuple[dt.date | str, ...] | None) -> Any:
        if set(WEEKDAYS) <= set(closed or ()):
            raise ValueError("every day of the week is closed. Leave at least one open")
        return closed

    @model_validator(mode="after")
    def _starts_one_way(self) -> Self:
        if self.start == "today" and (self.warm_up or self.first_day):
            raise ValueError(
                'start = "today" begins with the clients in the log, on the day after it ends. '
                f"Remove {'warm_up' if self.warm_up else 'first_day'}, or remove start"
            )
        return self
