"""A user's own booking rule, entered into a comparison as a plain function."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from careops.data.clinic.schedule import Schedule
from careops.data.errors import InputError
from careops.evaluate.clinic.setting import Setting

Rule = Callable[[pd.DataFrame, float], ArrayLike]
"""From the patients (type, show, mean, sd, low, high) and the session's minutes, to their times."""


def check_rules(
    rules: Mapping[str, Rule] | Sequence[Rule], taken: Collection[str]
) -> dict[str, Rule]:
    """The rules by name. A function that is given none goes by its own."""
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
    return dict(named)


def own_schedules(
    rules: Mapping[str, Rule], earlier: Setting
) -> tuple[dict[str, Schedule], list[str]]:
    """Each rule sees the training figures alone. One that fails is noted, like any other method."""
    schedules, notes = {}, []
    for name, rule in rules.items():
        try:
            schedules[name] = _schedule(rule, earlier)
        except Exception as error:  # anything at all may go wrong in a user's function
            notes.append(f"'{name}' is left out of the comparison. {type(error).__name__}: {error}")
    return schedules, notes


def _schedule(rule: Rule, earlier: Setting) -> Schedule:
    clinic, types = earlier.clinic, earlier.clinic.patient_types
    keys = ("type", "show", "mean", "sd", "low", "high")
    patients = pd.DataFrame(
        [{key: getattr(earlier.profile.of(t), key) for key in keys} for t in types]
    )
    times = np.asarray(rule(patients, clinic.minutes), dtype=float)
    if times.shape != (len(types),) or not ((times >= 0) & (times <= clinic.minutes + 1e-9)).all():
        raise InputError(
            f"It should return {len(types)} times, one for each patient, in minutes from 0 to "
            f"{clinic.minutes:g}."
        )
    if clinic.grid:
        steps = np.minimum(np.round(times / clinic.grid), clinic.minutes // clinic.grid)
        times = steps * clinic.grid
    schedule = Schedule(times, types)
    if not clinic.own_lists:
        return schedule
    turns = times.argsort(kind="stable").argsort() % len(clinic.providers)
    return replace(schedule, providers=tuple(clinic.provider_names[turn] for turn in turns))
