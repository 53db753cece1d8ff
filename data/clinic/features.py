"""What sets a real day apart from one provider seeing punctual patients without a pause."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from careops.data import limits
from careops.data.clinic.fields import NUMBER, Clock, Length, Minutes, Name, Offset
from careops.data.labels import label_key
from careops.data.settings import Settings

QueueRule = Literal["booked first", "arrival order", "walk-ins first"]


class Provider(Settings):
    """Someone who sees patients. They start `late` minutes after the session does, on average."""

    name: Name | None = None
    late: Minutes = 0.0
    late_sd: Minutes = 0.0

    @model_validator(mode="after")
    def _spread_needs_a_mean(self) -> Self:
        if self.late_sd and self.late < 0.01:
            raise ValueError("late_sd is given without late. Add the average minutes late")
        return self


class Break(Settings):
    """A visit under way is finished first, and the break then lasts its full length."""

    start: Clock
    minutes: Length
    provider: Name | None = None  # everyone, if not named


class FixedAppointment(Settings):
    """A patient on top of `patients`, whose time no schedule may move."""

    time: Clock
    type: Name
    provider: Name | None = None


class Punctuality(Settings):
    """Minutes from the appointment to the arrival: below zero is early.

    They are normal, unless `quantiles` (evenly spaced, from earliest to latest) give their shape.
    """

    mean: Offset = 0.0
    sd: Annotated[float, Field(ge=0, le=720), NUMBER] = 0.0
    quantiles: tuple[Offset, ...] = ()

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.quantiles and (self.mean or self.sd):
            raise ValueError("give either mean and sd, or quantiles, and not both")
        if list(self.quantiles) != sorted(self.quantiles):
            raise ValueError("the quantiles are out of order. List them from earliest to latest")
        return self

    @property
    def exact(self) -> bool:
        return not (self.mean or self.sd or any(self.quantiles))


class WalkIns(Settings):
    """Patients with no appointment, who come at random and see whichever provider is free."""

    per_hour: Annotated[float, Field(ge=0, le=1000), NUMBER]
    type: Name
    rule: Annotated[QueueRule, BeforeValidator(label_key)] = "booked first"
    start: Clock | None = None
    until: Clock | None = None
    leave_after: Length | None = None  # minutes in the provider's queue


class Intake(Settings):
    """A step before the provider, such as a nurse's checks, taken in order of arrival."""

    mean: Length
    sd: Minutes = 0.0
    staff: Annotated[int, Field(ge=1, le=limits.PROVIDERS), NUMBER] = 1
