"""The waiting file: a list's figures, its target, and what can be bought to meet it."""

from itertools import product
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from careops.data import limits
from careops.data.settings import Settings, SettingsFile

Patients = Annotated[float, Field(ge=0, le=limits.WAITING_PATIENTS)]
Week = Annotated[int, Field(ge=1, le=limits.WAITING_WEEKS)]
Share = Annotated[float, Field(ge=0, le=1)]
Price = Annotated[float, Field(ge=0, le=1e9)]


class ExtraSession(Settings):
    """A kind of session that can be bought: `most` a week, each with slots for `patients`."""

    name: str = Field(min_length=1)
    patients: float = Field(ge=0.01, le=100_000)
    most: int = Field(ge=0, le=100_000)
    price: Price


class Disruption(Settings):
    """With this `chance`, one starts in a week from `first` to `last` and lasts one of `weeks`.

    It takes one of the shares in `loss` from all capacity, and adds one of those in `surge` to the
    referrals. Every combination is equally likely.
    """

    chance: Share
    first: Week
    last: Week
    weeks: tuple[Week, ...] = Field(min_length=1)
    loss: tuple[Share, ...] = Field(default=(0.0,), min_length=1)
    surge: tuple[Annotated[float, Field(ge=0, le=10)], ...] = Field(default=(0.0,), min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _one_or_several(cls, values: object) -> object:
        if not isinstance(values, dict):
            return values
        several = ("weeks", "loss", "surge")
        lone = [key for key in several if isinstance(values.get(key), int | float)]
        return values | {key: [values[key]] for key in lone}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"the last week, {self.last}, is before the first. Swap them")
        if not any(self.loss + self.surge):
            raise ValueError("nothing happens. Give a loss of capacity or a surge of referrals")
        count = (self.last - self.first + 1) * len(self.weeks) * len(self.loss) * len(self.surge)
        if count > limits.DISRUPTIONS:
            raise ValueError(
                f"there are {count:,} combinations, and {limits.DISRUPTIONS:,} is the most. Give "
                "fewer lengths or sizes"
            )
        return self

    def cases(self) -> list[tuple[int, int, float, float]]:
        """Each one's start, length, loss and surge."""
        return list(product(range(self.first, self.last + 1), self.weeks, self.loss, self.surge))


class ListPriority(Settings):
    """`share` of the referrals have this priority. The most urgent is listed first."""

    name: str = Field(min_length=1)
    share: Share


class WaitingSetup(SettingsFile):
    """A list's figures and its target. `referrals` and `capacity` are a week's.

    `capacity` counts slots. A share `missed` of them is wasted, and `rebooked` of those patients
    keep their place. Each patient seen takes `follow_ups` more, `follow_up_weeks` later. `leaving`
    is the share of the list that leaves unseen in a week. `in_turn` is the share of slots that go
    to the longest waiter. The weeks in `holidays` lose `holiday_loss` of their capacity.

    >>> WaitingSetup(waiting=1200, referrals=30, capacity=27, target_weeks=52).weeks
    26
    """

    KIND: ClassVar[str] = "waiting"

    waiting: Patients | None = None
    referrals: Patients | None = None
    capacity: Patients | None = None
    target_weeks: float = Field(default=18, ge=1, le=limits.WAITING_WEEKS)
    target_share: float = Field(default=0.92, gt=0, le=1)
    weeks: Week = 26
    missed: float = Field(default=0, ge=0, le=0.9)
    rebooked: Share = 1
    follow_ups: float = Field(default=0, ge=0, le=100)
    follow_up_weeks: Week = 6
    leaving: Annotated[float, Field(ge=0, le=0.9)] | None = None
    in_turn: Share | None = None
    drift: Share | None = None
    holidays: tuple[Week, ...] = ()
    holiday_loss: Share = 1
    priority: tuple[ListPriority, ...] = Field(default=(), max_length=20)
    late_price: Price | None = None
    extra: tuple[ExtraSession, ...] = Field(default=(), max_length=20)
    disruption: Disruption | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kinds in (self.extra, self.priority):
            names = [each.name for each in kinds]
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"'{twice[0]:.40}' is named twice. Give each a name of its own")
        if self.priority and abs((total := sum(p.share for p in self.priority)) - 1) > 0.011:
            raise ValueError(f"the priorities' shares add up to {total:g}. Make them add up to 1")
        return self

    @property
    def slots_each(self) -> float:
        """The slots that it takes to clear one patient from the list, follow-ups included."""
        kept = 1 - self.missed * self.rebooked
        return (1 + (1 - self.missed) / kept * self.follow_ups) / kept

    def open_share(self, week: int) -> float:
        return 1 - self.holiday_loss * (week in self.holidays)
