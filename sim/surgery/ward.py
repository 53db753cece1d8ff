"""The ward behind a weekly timetable: real weeks run again in SimPy, and the same in closed form.

A week's cases are dealt to their specialty's days in proportion to its minutes on each.
"""

from collections import Counter
from collections.abc import Generator
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.checks import check_seed
from careops.fitting.surgery.workload import WeeklyWorkload

_OFFSETS = (np.arange(8) + 0.5) / 8  # for the closed form, in place of a random one
_NEGLIGIBLE = 1e-3


def run_timetable(
    plan: Any, workload: WeeklyWorkload | None = None, *, seed: int = 0
) -> pd.DataFrame:
    """A row for each week of the `workload`: minutes of `overtime` and `idle`, and beds by night.

    The beds are in the columns 0 to 6, from Monday, and `peak`. The ward starts empty, so the
    first weeks are low. Each case keeps its own stay; one that is unknown is drawn.

    >>> from careops.optimize.surgery.timetable import TimetableProblem
    >>> blocks = pd.DataFrame({"block": ["A"], "day": "Fri", "minutes": 180, "specialty": "Hips"})
    >>> log = pd.DataFrame({"date": ["2025-03-03"], "specialty": "Hips", "duration": 200})
    >>> log["nights"] = 2
    >>> plan = TimetableProblem(blocks, WeeklyWorkload.fit(log)).today
    >>> run_timetable(plan)[["overtime", 3, 4, 5, 6]].values.tolist()
    [[20.0, 0.0, 1.0, 1.0, 0.0]]
    """
    workload, keys = workload or plan.problem.workload, plan.problem.keys
    spare = plan.by_day.sum(axis=1) - workload.minutes.reindex(columns=keys, fill_value=0)
    weeks = pd.DataFrame(
        {"overtime": (-spare).clip(0).sum(axis=1), "idle": spare.clip(0).sum(axis=1)}
    )
    if workload.stays is None:
        return weeks.assign(peak=np.nan)
    random = np.random.default_rng(check_seed(seed))
    stays: list[tuple[int, float]] = []
    for (week, key), cases in workload.records.groupby(["week", "specialty"]):
        if key in keys:
            nights = cases["nights"].to_numpy()
            nights = np.where(
                np.isnan(nights), workload.stays.sample(key, len(cases), random), nights
            )
            days = np.arange(7).repeat(
                _dealt(len(cases), plan.by_day[keys.index(key)], random.random())
            )
            stays += zip(
                (week - weeks.index[0]).days + days, random.permutation(nights.round()), strict=True
            )
    rows = (weeks.index - weeks.index[0]).days // 7
    beds = _census(stays, 7 * (rows[-1] + 1)).reshape(-1, 7)[rows]
    return weeks.join(pd.DataFrame(beds, weeks.index)).assign(peak=beds.max(axis=1))


def bed_chances(plan: Any) -> Floats:
    """By night from Monday, the chance that exactly 0, 1, 2, ... beds are filled.

    It is a convolution of binomials, mixed over the number of cases that a week may have.
    """
    workload, peak = plan.problem.workload, plan.peak
    size = int(2 * peak + 12 * np.sqrt(peak) + 16)
    roots = np.exp(-2j * np.pi * np.arange((size | 1) // 2 + 1) / (size | 1))
    whole = np.ones((7, len(roots)), complex)
    for key, minutes in zip(plan.problem.keys, plan.by_day, strict=True):
        dealt = [
            _dealt(cases, minutes, offset) for cases in workload.cases[key] for offset in _OFFSETS
        ]
        patterns, often = np.unique(dealt, axis=0, return_counts=True)
        curve = np.append(workload.stays.survival(key), 0)
        for since in range(np.count_nonzero(curve > _NEGLIGIBLE) + 7):  # nights since a Monday
            gaps = since - np.arange(7)
            staying = curve[np.where((gaps < 0) | (gaps >= len(curve)), -1, gaps)]
            logs = np.log1p(np.outer(staying, roots - 1))
            whole[since % 7] *= often @ np.exp(patterns @ logs) / often.sum()
    return np.fft.irfft(whole, size | 1).clip(0)


def _dealt(cases: float, minutes: Floats, offset: float) -> Ints:
    """Whole numbers by weekday, which average to each day's share over the offsets."""
    shares = np.round(minutes.cumsum() / minutes.sum(), 9)
    return np.diff(np.floor(cases * shares + offset), prepend=0).astype(int)


def _census(stays: list[tuple[int, float]], nights: int) -> Floats:
    """Patients come and go at noon, and are counted at midnight."""
    import simpy

    clock = simpy.Environment()
    ward, counts = simpy.Container(clock), []

    def patients(day: int, stay: float, number: int) -> Generator[Any]:
        yield clock.timeout(day + 0.5)
        yield ward.put(number)
        yield clock.timeout(stay)
        yield ward.get(number)

    def count() -> Generator[Any]:
        for _ in range(nights):
            yield clock.timeout(1)
            counts.append(ward.level)

    for (day, stay), number in Counter(stays).items():  # those who come and go together
        clock.process(patients(day, stay, number))
    clock.run(clock.process(count()))
    return np.array(counts, float)
