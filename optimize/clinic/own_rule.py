"""A user's own booking rule, given as a plain function."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.optimize.clinic.days import WeightedDays
from careops.optimize.clinic.rules import SlotRule
from careops.optimize.clinic.session import PlainSession, SolvedTimes
from careops.sim.clinic.plan import checked_minutes

PatientRule = Callable[[pd.DataFrame, float], ArrayLike]
"""From the patients (type, show, mean, sd, low, high) and the session's minutes, to their times."""


@dataclass(frozen=True)
class OwnRule(SlotRule):
    """`function` is given the whole problem, with its patients in the order to be booked.

    Its times are rounded to the grid and otherwise kept, even where they break a booking rule.
    """

    function: Callable[[Any], ArrayLike]
    called: str = ""
    problem: Any = None  # the AppointmentProblem, once it is being solved

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.called or getattr(self.function, "__name__", "rule")

    @property
    def label(self) -> str:  # type: ignore[override]
        return f"the '{self.name}' schedule"

    def solving(self, problem: Any) -> Self:
        return replace(self, problem=problem)

    def times(self, session: PlainSession) -> Floats:
        clinic = self.problem.clinic
        given = self.function(self.problem.changed(patients=session.names))
        times = checked_minutes(given, session.patients, clinic)
        if not clinic.grid:
            return times
        steps = np.floor(times / clinic.grid + 0.5 + 1e-7)
        return (np.minimum(steps, (clinic.minutes + 1e-7) // clinic.grid) * clinic.grid).round(9)

    def optimise(self, session: PlainSession) -> SolvedTimes:
        times = self.times(session)
        order = times.argsort(kind="stable")
        days = WeightedDays.of(session.days.patients(order), session.minutes, session.costs)
        return SolvedTimes(times, float(days.mean(times[order])))


def own_rules(
    rules: Mapping[str, PatientRule] | Sequence[PatientRule], taken: Collection[str]
) -> dict[str, OwnRule]:
    """The rules as methods, by name. A function that is given none goes by its own."""
    if isinstance(rules, Mapping):
        named = list(rules.items())
    else:
        listed: Any = rules if isinstance(rules, list | tuple) else [rules]
        named = [(getattr(rule, "__name__", "rule"), rule) for rule in listed]
    names = [name for name, _ in named]
    for name, rule in named:
        if not callable(rule):
            raise InputError("Each of `rules` should be a function: rule(patients, minutes).")
        if name in taken or names.count(name) > 1:
            raise InputError(f"The name '{name}' is taken. Name your own: rules={{'mine': rule}}.")
    return {name: OwnRule(partial(_call, rule), name) for name, rule in named}


def _call(rule: PatientRule, problem: Any) -> ArrayLike:
    """One that fails is left out of a comparison with a note, like any other method."""
    try:
        return rule(problem.patients, problem.minutes)
    except Exception as error:  # anything at all may go wrong in a user's function
        raise InputError(f"{type(error).__name__}: {error}") from error
