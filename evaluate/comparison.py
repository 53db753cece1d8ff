"""The one comparison of plans: each is played on the same days, and measured in the same way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, singledispatch
from typing import Any

import pandas as pd

from careops.data.arrays import Floats
from careops.data.checks import check_choice
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.loading import load_all
from careops.data.notes import Note, Parameter
from careops.data.sheets import flat


@dataclass(frozen=True, eq=False)
class Scorecard:
    """One plan on the test days.

    `figures` are its row of the table, as Estimates or plain values, the main one first. `daily`
    has a value a day for each figure that can be paired. `mean` gives the interval of such values,
    for a subject whose days are not independent.
    """

    figures: Mapping[str, Any]
    daily: Mapping[str, Floats] = field(default_factory=dict)
    mean: Callable[[Floats], Estimate] = Estimate.of


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayable):
    """Plans that were played on the same days.

    >>> from careops.data import Clinic
    >>> from careops.fitting import ClinicModel
    >>> from careops.optimize import AppointmentProblem, EqualSlots
    >>> model = ClinicModel(durations={"new": [15.0, 15.0]})
    >>> problem = AppointmentProblem(Clinic(minutes=30, patients=["new"] * 2), model)
    >>> plans = {"equal": problem.solve(EqualSlots()), "at once": problem.solve(lambda _: [0, 0])}
    >>> compare(plans, on=model).differences("equal").loc["at once", "waiting"].mean
    -15.0
    """

    cards: Mapping[str, Scorecard]

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row for each plan, by name. A figure that has an interval is an `Estimate`."""
        rows = [dict(card.figures) for card in self.cards.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.cards), name="name"))

    @property
    def table(self) -> pd.DataFrame:
        """As `estimates`, in plain numbers: `cost`, `cost_low`, `cost_high` and so on."""
        return flat(self.estimates).set_axis(self.estimates.index)

    def differences(self, plan: str) -> pd.DataFrame:
        """What `plan` has more than each other plan, paired day by day."""
        ours = self.cards[check_choice("plan", plan, self.cards)]
        rows = {
            name: {key: ours.mean(days - card.daily[key]) for key, days in ours.daily.items()}
            for name, card in self.cards.items()
            if name != plan
        }
        return pd.DataFrame(rows.values(), pd.Index(list(rows), name="against"), list(ours.daily))

    def __repr__(self) -> str:
        return self.estimates.map(format).to_string()


def compare(plans: Mapping[str, Any], on: Any, *, seed: int = 0, **options: Any) -> Comparison:
    """Play plans of one kind on the same days, drawn from the model `on`.

    Fit `on` to records that the plans were not made from, or the result will flatter them.
    `options` are those of that kind of plan's simulator, such as `days`.

    >>> from careops.data import Clinic
    >>> from careops.fitting import ClinicModel
    >>> from careops.optimize import AppointmentProblem, EqualSlots
    >>> model = ClinicModel(durations={"new": [15.0, 15.0]})
    >>> problem = AppointmentProblem(Clinic(minutes=30, patients=["new"] * 2), model)
    >>> plans = {"equal": problem.solve(EqualSlots()), "at once": problem.solve(lambda _: [0, 0])}
    >>> compare(plans, on=model).table["waiting"].to_dict()
    {'equal': 0.0, 'at once': 15.0}
    """
    if not isinstance(plans, Mapping) or not plans:
        example = ' as a dict by name, such as {"today": plan}.'
        raise InputError("Give ", Parameter("plans"), example, kind="bad-option")
    scorers = {_scorer_of(plan) for plan in plans.values()}
    if len(scorers) > 1:
        raise InputError(Note(Parameter("plans"), " are of different kinds. Compare one kind."))
    first = next(iter(plans.values()))
    return Comparison(scorers.pop()(first, plans, on, seed=seed, **options))


@singledispatch
def score_plans(
    first: object, plans: Mapping[str, Any], on: Any, **options: Any
) -> Mapping[str, Scorecard]:
    """Each subject registers its kind of plan here. `first` only says which kind `plans` are."""
    raise InputError(f"A {type(first).__name__} is not a plan. Give what `solve` returns.")


def _scorer_of(plan: object) -> Callable[..., Mapping[str, Scorecard]]:
    if score_plans.dispatch(type(plan)) is score_plans.dispatch(object):
        load_all("careops.evaluate")
    return score_plans.dispatch(type(plan))
