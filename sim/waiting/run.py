"""Simulate a model's lists, as they are or with a change, and sum up the runs week by week."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.checks import check_choice, check_count, check_number, check_seed
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.fitting.waiting.lists import SpecialtyList
from careops.fitting.waiting.model import WaitingModel
from careops.sim.waiting.events import ListScene, ListTally, play_list

RUNS = 200
_MOST_WEEKS = 2_000_000  # runs times steps, for each list


@dataclass(frozen=True)
class WhatIf:
    """A change to the lists. With no options it is today's practice.

    `extra` is slots a week, by specialty or shared out by referrals; below 0 it is a cut. They
    last for `extra_weeks`, or throughout. `fewer` is the share of referrals that stop coming.
    `longest_first` sees everyone in turn whatever their priority, and `in_turn` does so within
    each priority. `pooled` makes one list of them all.

    >>> WhatIf(extra=12, fewer=0.1).pooled
    False
    """

    extra: float | Mapping[str, float] = 0.0
    extra_weeks: int | None = None
    fewer: float = 0.0
    in_turn: bool = False
    longest_first: bool = False
    pooled: bool = False

    def __post_init__(self) -> None:
        most = 1000 * limits.WAITING_PATIENTS
        for slots in self.extra.values() if isinstance(self.extra, Mapping) else [self.extra]:
            check_number("extra", slots, least=-most, most=most)
        check_number("fewer", self.fewer, least=-1, most=1)
        if self.extra_weeks is not None:
            check_count("extra_weeks", self.extra_weeks, most=limits.WAITING_WEEKS)

    def slots(self, model: WaitingModel) -> list[float]:
        """The extra slots a week of each of the model's lists."""
        names = [each.name for each in model.lists]
        if isinstance(self.extra, Mapping):
            for name in self.extra:
                check_choice("extra", name, names)
            return [self.extra.get(name, 0.0) for name in names]
        flows = np.array([each.referrals for each in model.lists]) + 1e-12
        return list(self.extra * flows / flows.sum())


@dataclass(frozen=True, eq=False)
class WeeklyChanges:
    """By week, or by week and run: `extra` slots, and factors on all slots and on referrals."""

    extra: Floats
    open: Floats = field(default_factory=lambda: np.ones(1))
    referrals: Floats = field(default_factory=lambda: np.ones(1))


@dataclass(frozen=True, eq=False, repr=False)
class WaitingRuns(Displayable):
    """`lists` has each list's counts by week and run, and `total` has their sum."""

    model: WaitingModel
    lists: Mapping[str, ListTally]

    @cached_property
    def total(self) -> ListTally:
        return reduce(add, self.lists.values())

    @cached_property
    def weeks(self) -> pd.DataFrame:
        """A row a week: `size`, and the shares `within` the target and `seen_within` it.

        Each has `_low` and `_high`, between which 95% of the runs fell.
        """
        return weekly(self.total)

    def met(self, name: str | None = None) -> Floats:
        """For each run, the week from which the target holds; 0 if throughout, inf if not in time.

        It holds while `target_share` of those waiting have waited no longer than the target.
        """
        tally = self.total if name is None else self.lists[name]
        setup = self.model.setup
        short = tally.within < setup.target_share * tally.size - 1e-9
        lists = [
            one for one in self.model.lists if len(self.lists) == 1 or name in (None, one.name)
        ]
        ages = [np.sum(one.cohorts, axis=0) for one in lists]
        within = sum(each[: round(setup.target_weeks)].sum() for each in ages)
        short_today = within < setup.target_share * sum(map(np.sum, ages)) - 1e-9
        last = (short * np.arange(1, len(short) + 1)[:, None]).max(axis=0)
        return np.where(short[-1], np.inf, np.where(last > 0, last + 1.0, float(short_today)))


def run_waiting_list(
    model: WaitingModel,
    change: WhatIf | None = None,
    *,
    weeks: int | None = None,
    runs: int = RUNS,
    steps: int = 1,
    seed: int = 0,
) -> WaitingRuns:
    """Play the lists from today's patients. One seed gives every change the same random weeks.

    A week has `steps` rounds of referring and seeing. More matter only when waits are under a week.

    >>> model = WaitingModel.of(waiting=1200, referrals=30, capacity=27)
    >>> weeks = run_waiting_list(model, WhatIf(extra=13)).weeks
    >>> round(weeks["size"].iloc[-1] / 10)
    94
    """
    change, setup = change or WhatIf(), model.setup
    weeks = check_count(
        "weeks", setup.weeks if weeks is None else weeks, most=10 * limits.WAITING_WEEKS
    )
    lasting = np.arange(weeks) < (change.extra_weeks or weeks)
    scenes = {}
    for at, (one, slots) in enumerate(zip(model.lists, change.slots(model), strict=True)):
        changes = WeeklyChanges(
            np.where(lasting, slots, 0.0), referrals=np.array([1 - change.fewer])
        )
        scene = scene_of(model, one, changes, runs, steps, [check_seed(seed), at])
        in_turn = 1.0 if change.in_turn else scene.in_turn
        scenes[one.name] = replace(scene, in_turn=in_turn, by_priority=not change.longest_first)
    if change.pooled:
        scenes = {"Pooled": pooled(list(scenes.values()))}
    played = {
        name: play_list(scene, setup, steps, [seed, at, 1])
        for at, (name, scene) in enumerate(scenes.items())
    }
    return WaitingRuns(model, played)


def scene_of(
    model: WaitingModel,
    one: SpecialtyList,
    changes: WeeklyChanges,
    runs: int,
    steps: int,
    seed: list[int],
) -> ListScene:
    """The draws do not depend on the changes, which are made to them afterwards."""
    setup, weeks = model.setup, len(changes.extra)
    shape = (
        weeks * check_count("steps", steps, most=1000),
        check_count("runs", runs, least=2, most=limits.RUNS),
    )
    if shape[0] * shape[1] > _MOST_WEEKS:
        raise InputError(
            "That is too long a simulation. Give fewer ", Parameter("runs"), " or weeks."
        )
    drifts, referring, seeing, triage = map(
        np.random.default_rng, np.random.SeedSequence(seed).spawn(4)
    )
    # Half of the drift is shared by all the lists, and runs come in opposite pairs.
    half = (2, (runs + 1) // 2)
    shocks = drifts.normal(size=half) + np.random.default_rng(seed[0]).normal(size=half)
    shocks = np.hstack([shocks, -shocks])[:, :runs] / np.sqrt(2)
    levels = np.exp(one.drift * shocks - one.drift**2 / 2) / steps

    def by_step(values: Floats) -> Floats:
        return np.repeat(np.broadcast_to(values.reshape(len(values), -1), (weeks, runs)), steps, 0)

    referrals = _counts(one.referrals * levels[0], one.referral_dispersion, shape, referring)
    referred = _whole(referrals * by_step(changes.referrals))
    slots = _counts(
        one.expected_capacity(setup.slots_each) * levels[1], one.capacity_dispersion, shape, seeing
    )
    holidays = np.array([setup.open_share(week + 1) for week in range(weeks)])
    extra, opened = by_step(changes.extra) / steps, by_step(holidays) * by_step(changes.open)
    slots = np.maximum(slots + np.minimum(extra, 0), 0)
    cleared = one.capacity / setup.slots_each
    return ListScene(
        cohorts=np.array(one.cohorts, np.int64),
        referrals=triage.multinomial(referred, np.array(one.mix) / sum(one.mix)),
        slots=_whole(slots * opened),
        extra=_whole(np.maximum(extra, 0) * opened),
        leaving=one.leaving,
        in_turn=one.in_turn,
        follow_ups=cleared
        * (1 - setup.missed)
        / (1 - setup.missed * setup.rebooked)
        * setup.follow_ups,
    )


def pooled(scenes: list[ListScene]) -> ListScene:
    ages = max(each.cohorts.shape[1] for each in scenes)
    cohorts = [np.pad(each.cohorts, ((0, 0), (0, ages - each.cohorts.shape[1]))) for each in scenes]
    sizes = [each.sum() + 1 for each in cohorts]
    return replace(
        scenes[0],
        cohorts=np.sum(cohorts, axis=0),
        referrals=np.sum([each.referrals for each in scenes], axis=0),
        slots=np.sum([each.slots for each in scenes], axis=0),
        extra=np.sum([each.extra for each in scenes], axis=0),
        follow_ups=sum(each.follow_ups for each in scenes),
        leaving=float(np.average([each.leaving for each in scenes], weights=sizes)),
        in_turn=float(np.average([each.in_turn for each in scenes], weights=sizes)),
    )


def weekly(tally: ListTally) -> pd.DataFrame:
    within = np.divide(tally.within, tally.size, np.ones_like(tally.size), where=tally.size > 0)
    in_time = tally.seen_within / np.where(tally.seen > 0, tally.seen, np.nan)
    columns: dict[str, Any] = {"week": np.arange(1, len(within) + 1)}
    for name, values in (("size", tally.size), ("within", within), ("seen_within", in_time)):
        mean, low, high = ends = np.full((3, len(values)), np.nan)
        known = np.isfinite(values).any(axis=1)
        quantile: Any = np.nanquantile if np.isnan(values).any() else np.quantile
        if known.any():
            ends[0, known] = np.nanmean(values[known], axis=1)
            ends[1:, known] = quantile(values[known], [0.025, 0.975], axis=1)
        columns |= {
            name: mean,
            f"{name}_low": np.minimum(low, mean),
            f"{name}_high": np.maximum(high, mean),
        }
    return pd.DataFrame(columns)


def _counts(
    means: Floats, dispersion: float, shape: tuple[int, int], random: np.random.Generator
) -> Floats:
    """Negative binomial counts, or, for a steadier flow, Poisson ones drawn towards their mean."""
    if dispersion > 1:
        means = random.gamma(means / (dispersion - 1), dispersion - 1, shape)
    return means + np.sqrt(min(dispersion, 1)) * (random.poisson(means, shape) - means)


def _whole(amounts: Floats) -> Ints:
    """Whole patients, with each step's fraction carried over to the next."""
    return np.diff(np.floor(amounts.cumsum(axis=0) + 0.5), axis=0, prepend=0).astype(np.int64)
