"""The schedules next to a given one: neighbours moved together, or patients changing places."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.clinic.bookable_times import BookableTimes

_BLOCKS = (1, 2, 4, 8)  # patients that move together
_SWAP_REACH = 4  # places apart


@dataclass(frozen=True, eq=False)
class DraftSchedule:
    """Each patient's time and list. `order` lists the patients in booking order."""

    times: Floats
    lists: Ints
    order: Ints

    def on(self, at: int) -> Ints:
        return self.order[self.lists[self.order] == at]

    def with_times(self, at: int, own: Floats) -> Self:
        """The times go to the list's patients in booking order, so no move can change that."""
        times = self.times.copy()
        times[self.on(at)] = np.sort(own)
        return replace(self, times=times)


Move = Callable[[DraftSchedule], DraftSchedule | None]
"""None if the move changes nothing or breaks a rule."""


def shifts(draft: DraftSchedule, bookable: Sequence[BookableTimes], steps: int) -> Iterator[Move]:
    """Blocks of each size, and all that comes before or after a patient, moved by some slots."""
    for at, openings in enumerate(bookable):
        times = draft.times[draft.on(at)]
        count, step = len(times), np.diff(openings.slots).min(initial=np.inf)
        # The places where a break divides the list.
        reopenings = openings.slots[1:][np.diff(openings.slots) > 1.5 * step]
        edges = [*np.searchsorted(times, reopenings).tolist(), count]
        blocks = {(first, min(first + size, count)) for first in range(count) for size in _BLOCKS}
        blocks |= {(first, edge) for edge in edges for first in range(edge)}
        blocks |= {(0, last) for last in range(1, count)}
        for first, last in sorted(blocks, key=lambda block: (block[0] - block[1], block)):
            for by in (steps, -steps):
                yield partial(_shift, openings, at, slice(first, last), by)
        if openings.shortest > step:
            for place in range(1, count):
                yield partial(_join, openings, at, place, place - 1)
                yield partial(_join, openings, at, place - 1, place)


def exchanges(
    draft: DraftSchedule, bookable: Sequence[BookableTimes], types: Sequence[str], keep_lists: bool
) -> Iterator[Move]:
    """Patients passed to another list; and if `types` are given, two of them changing places."""
    if len(bookable) > 1 and not keep_lists:
        for patient in draft.order:
            for step in {1, len(bookable) - 1}:
                yield partial(_pass_on, bookable, patient, step)
    by_time = np.argsort(draft.times, kind="stable").tolist() if types else []
    for place, patient in enumerate(by_time):
        for other in dict.fromkeys(by_time[place + 1 :][:_SWAP_REACH] + by_time[place + 1 :][-2:]):
            barred = keep_lists and draft.lists[patient] != draft.lists[other]
            if types[patient] != types[other] and not barred:
                yield partial(_swap, patient, other)


def steady_first(draft: DraftSchedule, work: Floats, types: Sequence[str]) -> DraftSchedule:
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


def _shift(
    openings: BookableTimes, at: int, block: slice, by: int, draft: DraftSchedule
) -> DraftSchedule | None:
    times = draft.times[draft.on(at)]
    moved = times.copy()
    moved[block] = openings.slots.take(
        np.searchsorted(openings.slots, times[block]) + by, mode="clip"
    )
    return (
        draft.with_times(at, moved) if (moved != times).any() and openings.allows(moved) else None
    )


def _join(
    openings: BookableTimes, at: int, place: int, other: int, draft: DraftSchedule
) -> DraftSchedule | None:
    """Share a neighbour's time, or leave it: single steps cannot cross the shortest slot."""
    times = draft.times[draft.on(at)]
    if times[place] == times[other]:
        apart = times[place] + (place - other) * openings.shortest
        times[place] = openings.slots[abs(openings.slots - apart).argmin()]
    else:
        times[place] = times[other]
    return draft.with_times(at, times) if openings.allows(times) else None


def _pass_on(
    bookable: Sequence[BookableTimes], patient: int, step: int, draft: DraftSchedule
) -> DraftSchedule | None:
    lists = draft.lists.copy()
    lists[patient] = at = (lists[patient] + step) % len(bookable)
    times = draft.times[lists == at]
    if draft.times[patient] not in bookable[at].slots or not bookable[at].allows(times):
        return None
    return replace(draft, lists=lists).with_times(at, times)


def _swap(patient: int, other: int, draft: DraftSchedule) -> DraftSchedule:
    standing_in = np.arange(len(draft.times))
    standing_in[[patient, other]] = other, patient
    return DraftSchedule(
        draft.times[standing_in], draft.lists[standing_in], standing_in[draft.order]
    )
