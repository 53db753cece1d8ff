"""Appointment schedules: chapters 3 and 4 of Zhang's dissertation."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from careops.data.arrays import Floats
from careops.data.clinic.clinic import Clinic
from careops.fitting.durations import lognormal_quantile
from careops.workflows import schedule, simulate_clinic
from careops.workflows.papers.claims import (
    FIVE_POINTS,
    SAME_ORDER,
    ZHANG,
    Claim,
    PublishedTable,
    generators,
    within_share,
)

_TEST_DAYS = 10_000

# Table 3.1, by gamma and overtime risk: per cent on time, after lognormal and gamma training.
_RELIABILITY = {
    ((1, 2), 0.05): (99.67, 99.30),
    ((1, 2), 0.10): (97.00, 92.13),
    ((0, 1), 0.05): (96.75, 91.63),
    ((0, 1), 0.10): (73.84, 24.80),
}
_SAMPLE_RELIABILITY = (94.44, 89.29)
_VISIT = 12.5  # the mean and the sd
_TRAINING_SETS = 5

# Table 4.3, by no-show rate and R: the worst-case cost for each of the runs allowed (K - 1).
_RUNS = (1, 2, 3, "any")
_COSTS = {
    (0.2, 0): (843.38, 851.08, 851.08, 851.08),
    (0.2, 0.5): (651.18, 652.54, 652.54, 652.54),
    (0.2, 1): (473.69, 473.69, 473.69, 473.69),
    (0.4, 0): (409.11, 677.66, 794.41, 842.91),
    (0.4, 0.5): (336.21, 534.22, 633.12, 665.24),
    (0.4, 1): (270.55, 410.02, 475.67, 492.69),
}
_MEAN = 38.024  # the ten drawn means are not printed, but their total of 380.24 is

# The means of Tables 4.4 and 4.5, by R and measure, for each of these plans.
_PLANS: tuple[dict[str, Any], ...] = (
    {"method": "mean-range", "max_no_show_run": 1},
    {"method": "mean-range"},
    {"method": "sample"},
)
_Means = dict[float, dict[str, tuple[float, ...]]]
_AS_ASSUMED: _Means = {
    0: {
        "wait": (10.06, 6.62, 11.20),
        "overtime": (13.97, 49.27, 3.50),
        "idle": (16.62, 20.15, 15.57),
    },
    0.5: {
        "wait": (7.33, 4.87, 8.70),
        "overtime": (11.26, 33.59, 2.29),
        "idle": (19.31, 21.54, 18.41),
    },
    1: {"wait": (5.50, 3.33, 6.70), "overtime": (9.18, 28.11, 1.64), "idle": (22.06, 23.96, 21.31)},
}
_MISSPECIFIED: _Means = {
    0: {
        "wait": (19.89, 12.14, 29.32),
        "overtime": (42.30, 69.59, 38.36),
        "idle": (13.93, 16.65, 13.53),
    },
    0.5: {
        "wait": (15.75, 10.20, 24.30),
        "overtime": (34.24, 52.16, 31.04),
        "idle": (16.08, 17.87, 15.76),
    },
    1: {
        "wait": (11.51, 8.26, 19.61),
        "overtime": (27.39, 44.56, 24.54),
        "idle": (18.36, 20.07, 18.07),
    },
}
# Tables 4.6 and 4.7: the same, in a session that is shortened for the no-shows.
_SHORT_AS_ASSUMED = {
    0: [(29.75, 30.74, 34.51), (52.56, 124.71, 39.40), (5.06, 12.28, 3.75)],
    0.5: [(26.94, 22.62, 28.43), (28.26, 102.41, 22.56), (6.37, 13.78, 5.80)],
    1: [(18.47, 14.77, 21.54), (21.00, 79.93, 12.76), (9.37, 15.27, 8.55)],
}
_SHORT_MISSPECIFIED = {
    0: [(52.66, 41.02, 62.29), (103.65, 158.23, 100.52), (4.64, 10.10, 4.33)],
    0.5: [(49.78, 31.34, 55.23), (80.99, 132.34, 80.26), (6.11, 11.25, 6.04)],
    1: [(37.38, 22.33, 46.12), (65.68, 106.81, 63.99), (8.31, 12.43, 8.14)],
}
_CORRELATION = 0.9  # not printed; the table's 95% quantile of overtime needs it to be strong


def _six_patients(means: Floats, sds: Floats, overtime: float) -> Clinic:
    types = {f"type {at}": {"mean": means[at], "sd": sds[at]} for at in range(6)}
    costs = {"idle": 0, "overtime": overtime}
    return Clinic.parse(
        {"minutes": 480, "grid": 0, "patients": list(types), "types": types, "costs": costs}
    )


def _on_time(training: Floats, seed: int, overtime: float, **options: Any) -> float:
    """Per cent of true days without overtime, for the schedule made from these days."""
    fitted = _six_patients(training.mean(axis=0), training.std(axis=0), overtime)
    true = _six_patients(np.full(6, _VISIT), np.full(6, _VISIT), overtime)
    plan = schedule(fitted, seed=seed, jobs=1, **options).appointments
    played = simulate_clinic(true, schedule=plan, days=_TEST_DAYS, seed=seed)
    return 100 * (1 - played.figures["late"].mean)


def _reliabilities(seed: int) -> Iterator[ArrayLike]:
    randoms = generators(seed, _TRAINING_SETS)
    lognormal = [lognormal_quantile(_VISIT, _VISIT, each.random((20, 6))) for each in randoms]
    gamma = [each.gamma(1, _VISIT, (20, 6)) for each in randoms]

    def row(**options: Any) -> Floats:
        shares = [[_on_time(days, seed, **options) for days in sets] for sets in (lognormal, gamma)]
        return np.mean(shares, axis=1)

    yield row(method="sample", overtime=5)
    # Model 3.2 limits overtime, and puts no price on it.
    robust = partial(row, method="covariance", overtime=0)
    rows = [robust(gamma=doubt, overtime_risk=risk) for doubt, risk in _RELIABILITY]
    yield from rows
    yield [each[0] for each in rows]


def _ten_patients(no_shows: float, slack: float) -> Clinic:
    """`slack` is the paper's R: the session's length beyond the means, in sds of the total."""
    low, high = lognormal_quantile(_MEAN, _MEAN / 2, [0.2, 0.8])
    visit = {"mean": _MEAN, "sd": _MEAN / 2, "low": low, "high": high, "show": 1 - no_shows}
    return Clinic.parse(
        {
            "minutes": 10 * _MEAN + slack * np.sqrt(10) * _MEAN / 2,
            "grid": 0,
            "patients": 10,
            "types": {"patient": visit},
            "costs": {"waiting": 0, "slot_waiting": 1, "idle": 0.5, "overtime": 10},
        }
    )


def _worst_costs(seed: int) -> Iterator[ArrayLike]:
    for no_shows, slack in _COSTS:
        plan = partial(schedule, _ten_patients(no_shows, slack), method="mean-range", jobs=1)
        yield [plan(max_no_show_run=run, seed=seed).objective for run in _RUNS]


def _correlated_log(seed: int, days: int = 1_000) -> pd.DataFrame:
    """Synthetic days on which patients stay away together and run long together."""
    coming, lasting = (
        np.sqrt(_CORRELATION) * each.standard_normal((days, 1))
        + np.sqrt(1 - _CORRELATION) * each.standard_normal((days, 10))
        for each in generators(seed, 2)
    )
    came = ndtr(coming).ravel() > 0.4
    minutes = np.maximum(_MEAN + _MEAN / 2 * lasting.ravel(), 1)
    return pd.DataFrame(
        {
            "day": np.repeat(np.arange(days), 10),
            "attended": came,
            "duration": np.where(came, minutes, np.nan),
        }
    )


def _mean_minutes(seed: int, correlated: bool, short: bool = False) -> Iterator[ArrayLike]:
    history = _correlated_log(seed) if correlated else None
    for slack in _AS_ASSUMED:
        clinic = _ten_patients(0.4, slack)
        if short:  # the mean and variance of the work of one who comes with chance 0.6
            minutes = 6 * _MEAN + slack * np.sqrt(10 * (0.24 + 0.6 / 4)) * _MEAN
            clinic = clinic.replace(minutes=minutes)
        # Typed figures would beat the history.
        tested = clinic.replace(types={}) if correlated else clinic
        play = partial(simulate_clinic, tested, history=history, days=_TEST_DAYS, seed=seed)
        plans = [schedule(clinic, seed=seed, jobs=1, **options).appointments for options in _PLANS]
        means = pd.DataFrame([play(schedule=plan).daily.mean() for plan in plans])
        yield from (means["slot_waiting"] / 10, means["overtime"], means["idle"] / 10)


def _orderings(means: _Means) -> list[Claim]:
    return [
        Claim(f"{measure}, R = {slack}", figures, SAME_ORDER)
        for slack, measures in means.items()
        for measure, figures in measures.items()
    ]


def _by_measure(rows: dict[Any, Any]) -> _Means:
    return {slack: dict(zip(_AS_ASSUMED[0], row, strict=True)) for slack, row in rows.items()}


TABLES: tuple[PublishedTable, ...] = (
    PublishedTable(
        "clinic-3.1",
        "Table 3.1: days without overtime",
        ZHANG,
        "Per cent of lognormal days that end on time, for six patients scheduled from 20 days of "
        f"lognormal, then of gamma, durations. Ours is the mean over {_TRAINING_SETS} such sets, "
        "from each patient's mean and sd.",
        [
            Claim("sample", _SAMPLE_RELIABILITY, FIVE_POINTS),
            *(
                Claim(f"gamma {first},{second}, risk {risk:.0%}", figures, FIVE_POINTS)
                for ((first, second), risk), figures in _RELIABILITY.items()
            ),
            Claim(
                "those four, lognormal", tuple(row[0] for row in _RELIABILITY.values()), SAME_ORDER
            ),
        ],
        _reliabilities,
        {
            "sample": "The paper's schedule fits the 20 days themselves, and a new day beats the "
            "longest of 20 about once in 21. Ours fits 2,000 days drawn from their moments.",
            **dict.fromkeys(
                ("gamma 1,2, risk 10%", "gamma 0,1, risk 5%", "gamma 0,1, risk 10%"),
                "Even the loosest of these limits leaves the last patient the mean plus 3 sds, "
                "which 98% of visits fit in. The published figures are lower than the stated model "
                "allows, unless its one set of training days was very unusual.",
            ),
        },
    ),
    PublishedTable(
        "clinic-4.3",
        "Table 4.3: the worst-case cost",
        ZHANG,
        "The optimum of mean-range with at most 1, 2, 3 or any no-shows in a row. Ours is for ten "
        "equal patients of 38 minutes. R lengthens the session by so many sds of their total.",
        [
            Claim(f"{no_shows:.0%} no-shows, R = {slack}", figures, within_share(0.1), decimals=0)
            for (no_shows, slack), figures in _COSTS.items()
        ],
        _worst_costs,
    ),
    PublishedTable(
        "clinic-4.4",
        "Table 4.4: on days like those planned for",
        ZHANG,
        "Mean minutes under three schedules: mean-range with no two no-shows in a row, mean-range "
        "with any, and sample. Waits and idle time are per appointment, and 40% do not come.",
        _orderings(_AS_ASSUMED),
        partial(_mean_minutes, correlated=False),
        {
            "wait, R = 0": "The first and third schedules all but tie for our ten equal patients, "
            "so chance orders them. For the paper's unequal patients they are a minute apart."
        },
    ),
    PublishedTable(
        "clinic-4.5",
        "Table 4.5: on correlated days",
        ZHANG,
        "The three schedules of Table 4.4, when durations are normal and both they and no-shows "
        f"are correlated. The paper does not say how strongly: ours is {_CORRELATION}.",
        _orderings(_MISSPECIFIED),
        partial(_mean_minutes, correlated=True),
    ),
    PublishedTable(
        "clinic-4.6",
        "Table 4.6: in a session shortened for no-shows",
        ZHANG,
        "As Table 4.4, when the session is only as long as the work of those who come, on average.",
        _orderings(_by_measure(_SHORT_AS_ASSUMED)),
        partial(_mean_minutes, correlated=False, short=True),
    ),
    PublishedTable(
        "clinic-4.7",
        "Table 4.7: in that session, on correlated days",
        ZHANG,
        "The three schedules of Table 4.6, on the days of Table 4.5.",
        _orderings(_by_measure(_SHORT_MISSPECIFIED)),
        partial(_mean_minutes, correlated=True, short=True),
    ),
)
