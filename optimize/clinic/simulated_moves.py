"""The schedules next to a given one: neighbours moved together, or patients changing places."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.clinic.simulated_diary import Diary

_BLOCKS = (1, 2, 4, 8)  # patients that move together
_SWAP_REACH = 4  # places apart


@dataclass(frozen=True, eq=False)
class Draft:
    """Each patient's time and diary. `order` lists the patients in booking order."""

    times: Floats
    lists: Ints
    order: Ints

    def on(self, diary: int) -> Ints:
        return self.order[self.lists[self.order] == diary]

    def with_times(self, diary: int, own: Floats) -> Self:
        """The times go to the diary's patients in booking order, so no move can change that."""
        times = self.times.copy()
        times[self.on(diary)] = np.sort(own)
        return replace(self, times=times)


Move = Callable[[Draft], Draft | None]
"""None if the move changes nothing or breaks a rule."""


def shifts(draft: Draft, diaries: Sequence[Diary], steps: int) -> Iterator[Move]:
    """Blocks of each size, and all that comes before or after a patient, moved by some slots."""
    for at, diary in enumerate(diaries):
        times = draft.times[draft.on(at)]
        count, step = len(times), np.diff(diary.slots).min(initial=np.inf)
        # The places where a break divides the list.
        reopenings = diary.slots[1:][np.diff(diary.slots) > 1.5 * step]
        edges = [*np.searchsorted(times, reopenings).tolist(), count]
        blocks = {(first, min(first + size, count)) for first in range(count) for size in _BLOCKS}
        blocks |= {(first, edge) for edge in edges for first in range(edge)}
        blocks |= {(0, last) for last in range(1, count)}
        for first, last in sorted(blocks, key=lambda block: (block[0] - block[1], block)):
            for by in (steps, -steps):
                yield partial(_shift, diary, at, slice(first, last), by)
        if diary.shortest > step:
            for place in range(1, count):
                yield partial(_join, diary, at, place, place - 1)
                yield partial(_join, diary, at, place - 1, place)


def exchanges(draft: Draft, diaries: Sequence[Diary], types: Sequence[str]) -> Iterator[Move]:
    """Patients passed to another diary; and if `types` are given, two of them changing places."""
    if len(diaries) > 1:
        for patient in draft.order:
            for step in {1, len(diaries) - 1}:
                yield partial(_pass_on, diaries, patient, step)
    by_time = np.argsort(draft.times, kind="stable").tolist() if types else []
    for place, patient in enumerate(by_time):
        for other in dict.fromkeys(by_time[place + 1 :][:_SWAP_REACH] + by_time[place + 1 :][-2:]):
            if types[patient] != types[other]:
                yield partial(_swap, patient, other)


def steady_first(draft: Draft, work: Floats, types: Sequence[str]) -> Draft:
    """The types in order of increasing variance, each patient with time for their expected work.

    Swaps alone seldom get there, since a patient who changes places takes another type's slot.
    """
    same = np.array([[one == other for one in types] for other in types])
    alike = same / same.sum(axis=0)
    means, variances = work.mean(axis=0) @ alike + 1e-6, work.var(axis=0) @ alike
    ordered = replace(draft, order=np.argsort(variances.round(6), kind="stable"))
    for at in np.unique(draft.lists):
        old, new = (means[each.on(at)].cumsum() - means[each.on(at)] for each in (draft, ordered))
        ordered = ordered.with_times(at, np.interp(new, old, draft.times[draft.on(at)]))
    return ordered


def _shift(diary: Diary, at: int, block: slice, by: int, draft: Draft) -> Draft | None:
    times = draft.times[draft.on(at)]
    moved = times.copy()
    moved[block] = diary.slots.take(np.searchsorted(diary.slots, times[block]) + by, mode="clip")
    return draft.with_times(at, moved) if (moved != times).any() and diary.allows(moved) else None


def _join(diary: Diary, at: int, place: int, other: int, draft: Draft) -> Draft | None:
    """Share a neighbour's time, or leave it: single steps cannot cross the shortest slot."""
    times = draft.times[draft.on(at)]
    if times[place] == times[other]:
        apart = times[place] + (place - other) * diary.shortest
        times[place] = diary.slots[abs(diary.slots - apart).argmin()]
    else:
        times[place] = times[other]
    return draft.with_times(at, times) if diary.allows(times) else None


def _pass_on(diaries: Sequence[Diary], patient: int, step: int, draft: Draft) -> Draft | None:
    lists = draft.lists.copy()
    lists[patient] = at = (lists[patient] + step) % len(diaries)
    times = draft.times[lists == at]
    if draft.times[patient] not in diaries[at].slots or not diaries[at].allows(times):
        return None
    return replace(draft, lists=lists).with_times(at, times)


def _swap(patient: int, other: int, draft: Draft) -> Draft:
    standing_in = np.arange(len(draft.times))
    standing_in[[patient, other]] = other, patient
    return Draft(draft.times[standing_in], draft.lists[standing_in], standing_in[draft.order])
