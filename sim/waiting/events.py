"""One waiting list in SimPy. Every run is played at once, on counts of patients.

Patients of one priority who have waited the same number of weeks are alike, and so are all of them
who are past the target. So the list is a table of counts by wait, priority and run, longest wait
first, and a long list is no slower than a short one.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import simpy

from careops.data.arrays import Floats, Ints
from careops.data.waiting.setup import WaitingSetup

Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True, eq=False)
class ListScene:
    """What happens to a list. `referrals` are by step, run and priority; slots by step and run.

    `extra` slots go to the longest waiters. With `by_priority` off, so do they all, whatever their
    priority. `follow_ups` are those a week that are already due, from before the start.
    """

    cohorts: Ints
    referrals: Ints
    slots: Ints
    extra: Ints
    leaving: float
    in_turn: float
    follow_ups: float
    by_priority: bool = True


@dataclass(frozen=True, eq=False)
class ListTally:
    """Counts by week and run. `size` and `within` are of those waiting at the week's end.

    `seen_within` of those seen were in time. They had `waited` these weeks in all, with a wait
    past the target counted as one week over it.
    """

    size: Floats
    within: Floats
    seen: Floats
    seen_within: Floats
    waited: Floats
    left: Floats

    def __add__(self, other: "ListTally") -> "ListTally":
        return ListTally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


class _List:
    def __init__(self, scene: ListScene, setup: WaitingSetup, steps: int, seed: list[int]) -> None:
        self.scene, self.setup, self.steps = scene, setup, steps
        self.env = simpy.Environment()  # its clock counts steps
        self.weeks, self.runs = len(scene.slots) // steps, scene.slots.shape[1]
        self.waits = np.arange(int(setup.target_weeks) + 1, -1, -1)
        self.queue = np.zeros((len(self.waits), len(scene.cohorts), self.runs), np.int64)
        for wait, counts in enumerate(scene.cohorts.T):
            self.queue[max(self.waits[0] - wait, 0)] += counts[:, None]
        self.due = np.zeros(self.runs, np.int64)  # follow-ups that need a slot
        self.tally = ListTally(*np.zeros((6, self.weeks, self.runs)))
        streams = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(4))
        self.leaves, self.misses, self.picks, self.returns = streams

    @property
    def week(self) -> int:
        return int(self.env.now) // self.steps

    def play(self) -> ListTally:
        # Within a step they act in this order.
        for process in (self._leave, self._refer, self._earlier_follow_ups, self._see, self._count):
            self.env.process(process())
        self._age()
        self.env.run(self.weeks * self.steps)
        return self.tally

    def _refer(self) -> Process:
        for referred in self.scene.referrals:
            self.queue[-1] += referred.T
            yield self.env.timeout(1)

    def _leave(self) -> Process:
        chance = 1 - (1 - self.scene.leaving) ** (1 / self.steps)
        while chance:
            gone = self.leaves.binomial(self.queue.sum(axis=0), chance)
            self.queue -= self._scattered(gone)
            self.tally.left[self.week] += gone.sum(axis=0)
            yield self.env.timeout(1)

    def _see(self) -> Process:
        setup = self.setup
        for usual, extra in zip(self.scene.slots, self.scene.extra, strict=True):
            # A missed slot whose patient is rebooked clears nobody.
            wasted = setup.missed * setup.rebooked
            usual, extra = (n - self.misses.binomial(n, wasted) for n in (usual, extra))
            follow_ups = np.minimum(self.due, usual + extra)
            self.due -= follow_ups
            slots = usual + extra - follow_ups
            usual = np.minimum(usual, slots)
            any_order = self._whole(usual * (1 - self.scene.in_turn))
            taken = self._take(slots, any_order)
            self.queue -= taken
            by_age = seen = taken.sum(axis=1)
            if discharged := (setup.missed - wasted) / (1 - wasted):
                seen = self.misses.binomial(by_age, 1 - discharged)
            self._record(seen, (by_age - seen).sum(axis=0))
            if setup.follow_ups:
                self.env.process(self._follow_up(seen.sum(axis=0) * setup.follow_ups))
            yield self.env.timeout(1)

    def _take(self, slots: Ints, any_order: Ints) -> Ints:
        """Who gets the slots: the most urgent first, and within a priority some in any order."""
        queue = self.queue
        if not self.scene.by_priority:
            return _first(queue.reshape(-1, self.runs), slots).reshape(queue.shape)
        given = _first(queue.sum(axis=0), slots)
        if not any_order.any():
            return _first(queue, given)
        count = np.minimum(self._whole(given * any_order / np.maximum(slots, 1)), given)
        taken = self._scattered(count)
        return taken + _first(queue - taken, given - count)

    def _scattered(self, count: Ints) -> Ints:
        """Evenly spaced picks from a random start, which give everyone the same chance."""
        ahead = _running(self.queue)
        share = count / np.maximum(ahead[-1], 1)
        start = self.picks.uniform(1e-6, 1 - 1e-6, share.shape)
        picks = (ahead * share + start).astype(np.int64)
        picks[1:] -= picks[:-1].copy()
        return picks

    def _whole(self, amounts: Floats) -> Ints:
        return np.floor(amounts + self.picks.random(amounts.shape)).astype(np.int64)

    def _follow_up(self, expected: Floats) -> Process:
        yield self.env.timeout(self.setup.follow_up_weeks * self.steps - 0.5)
        self.due += self.returns.poisson(expected)

    def _earlier_follow_ups(self) -> Process:
        for _ in range(self.setup.follow_up_weeks * self.steps):
            self.due += self.returns.poisson(self.scene.follow_ups / self.steps, self.runs)
            yield self.env.timeout(1)

    def _record(self, seen: Ints, discharged: Ints) -> None:
        self.tally.seen[self.week] += seen.sum(axis=0)
        self.tally.waited[self.week] += self.waits @ seen
        self.tally.seen_within[self.week] += seen[1:].sum(axis=0)
        self.tally.left[self.week] += discharged

    def _count(self) -> Process:
        yield self.env.timeout(self.steps - 0.25)
        while True:
            by_age = self.queue.sum(axis=1)
            self.tally.size[self.week] = by_age.sum(axis=0)
            self.tally.within[self.week] = by_age[-round(self.setup.target_weeks) :].sum(axis=0)
            self._age()
            yield self.env.timeout(self.steps)

    def _age(self) -> None:
        self.queue[0] += self.queue[1]
        self.queue[1:-1] = self.queue[2:].copy()
        self.queue[-1] = 0


def play_list(scene: ListScene, setup: WaitingSetup, steps: int, seed: list[int]) -> ListTally:
    """Each week has `steps` rounds of leaving, referring and seeing."""
    return _List(scene, setup, steps, seed).play()


def _first(counts: Ints, wanted: Ints) -> Ints:
    """The first `wanted` patients, along the first axis."""
    taken = np.minimum(_running(counts), wanted)
    taken[1:] -= taken[:-1].copy()
    return taken


def _running(counts: Ints) -> Ints:
    """As `cumsum` along the first axis, which is several times slower."""
    sums = counts.copy()
    for before, row in pairwise(sums):
        row += before
    return sums
