"""One run of an exchange program, with a SimPy process for each client.

After each visit a client's own random stream decides the whole of the next absence: whether they
leave, how long each phase lasts, and which message they would answer. The van takes nothing from
that stream. So a client's n-th absence is the same with and without the van, except that a message
may cut it short, and the difference between two runs is the van's doing alone.

Clients never meet, so a large cohort is played in batches. Each fits in the processor's cache,
which keeps the time in proportion to the visits.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Generator
from dataclasses import dataclass
from math import ceil, inf, log
from random import Random
from typing import Any

import numpy as np
import pandas as pd
import simpy

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.errors import InputError
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.population import GONE, NEW, Cohort
from careops.sim.exchange.van import MessageRule

Process = Generator[simpy.Event, Any, None]

_BATCH = 16_000  # clients


@dataclass(frozen=True, eq=False, repr=False)
class RunRecords:
    """Everything that happened, the warm-up included, in order of time.

    `visits` has `client`, `day` and `gap`: the days to the next visit as drawn, even if that is
    past the end, or 0 if the client left. `messages` has `client`, `day`, `answered`, and
    `lapsed` for a client who was then passive or gone.
    """

    visits: pd.DataFrame
    messages: pd.DataFrame


def simulate(
    cohort: Cohort,
    calendar: ProgramCalendar,
    active_phases: int = 1,
    outreach: MessageRule | None = None,
) -> RunRecords:
    program = _ProgramSimulator(calendar, active_phases, outreach)
    batches = ceil(len(cohort) / _BATCH)
    for batch in range(batches):
        program.play(cohort, np.arange(batch, len(cohort), batches))
    visits = _in_order(program.visits, ["client", "day", "gap"])
    messages = _in_order(program.messages, ["client", "day", "answered", "lapsed"])
    return RunRecords(visits, messages.astype({"answered": bool, "lapsed": bool}))


def _in_order(records: "array[int]", columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(np.array(records, np.int64).reshape(-1, len(columns)), columns=columns)
    return frame.sort_values("day", kind="stable", ignore_index=True)


class _ProgramSimulator:
    def __init__(
        self, calendar: ProgramCalendar, active_phases: int, outreach: MessageRule | None
    ) -> None:
        self.next_open, self.clock = calendar.next_open, calendar.clock
        self.active_phases, self.outreach = active_phases, outreach
        # Flat arrays: the garbage collector would go through a list again and again.
        self.visits, self.messages = array("q"), array("q")

    def play(self, cohort: Cohort, numbers: Ints) -> None:
        self.env = simpy.Environment(initial_time=-1)  # the eve of the first day
        # All who are due on a day wait for one event, so the queue does not grow with clients.
        self.mornings = [self.env.timeout(day + 1) for day in range(len(self.next_open))]
        self.env.process(self.admit(cohort, numbers))
        self.env.process(self.watch_size())
        self.env.run(until=len(self.mornings))

    def admit(self, cohort: Cohort, numbers: Ints) -> Process:
        traits = cohort.traits[numbers]
        edges, stays = np.cumsum(traits.start, axis=1)[:, :-1], 1 / traits.rates.clip(1e-12)
        for row, number in enumerate(numbers.tolist()):
            if (day := cohort.day.item(number)) > self.env.now:
                yield self.mornings[day]
            if (phase := cohort.phase.item(number)) != GONE or self.outreach:
                exits = traits.first_exit.item(row), traits.exit.item(row)
                habits = exits, edges[row].tolist(), stays[row].tolist()
                draw = Random(cohort.seeds.item(number)).random
                weekly = cohort.weekly is not None and cohort.weekly.item(number)
                self.env.process(self.client(number, day, phase, weekly, draw, *habits))

    def client(
        self,
        number: int,
        last_visit: int,
        phase: int,
        weekly: bool,
        draw: Callable[[], float],
        exits: tuple[float, float],
        edges: list[float],
        stays: list[float],
    ) -> Process:
        """Each turn of the loop is one absence. A known client starts in the middle of theirs."""
        outreach, end, active = self.outreach, len(self.mornings), self.active_phases
        clock = self.clock
        today, visiting = max(last_visit, -1), phase == NEW
        left, exit = outreach.most_ignored if outreach else 0, exits[0]
        while True:
            if visiting:
                phase = GONE if draw() < exit else bisect_right(edges, draw())
            time, lapsed_for = 0.0, inf if phase == GONE else 0.0
            while phase != GONE:
                time -= stays[phase] * log(1 - draw())
                if phase == active:
                    lapsed_for = time
                phase -= 1
            gap, luck = ceil(time), draw()
            if gap and clock:
                gap = clock.one_day_after(last_visit, today, time, weekly) - today
            if visiting:
                self.visits.fromlist([number, today, gap])
            due = self.next_open[today + gap] if 0 < gap < end - today else end
            if outreach and left:
                overdue = last_visit + (after := outreach.after[number])
                if clock and outreach.by_clock:
                    overdue = clock.one_day_after(last_visit, last_visit, after, weekly)
                if overdue < due:
                    lapsed_until = today + lapsed_for
                    due, left = self.call(outreach, number, overdue, due, left, lapsed_until, luck)
            if due == end:
                return
            yield self.mornings[due]
            today, last_visit, visiting, exit = due, due, True, exits[1]

    def call(
        self,
        outreach: MessageRule,
        number: int,
        overdue: int,
        due: int,
        left: int,
        lapsed_until: float,
        luck: float,
    ) -> tuple[int, int]:
        """Send up to `left` messages. Returns the day the absence ends, and what is then left."""
        days = outreach.days_near[number]
        first = bisect_left(days, overdue)
        calls = days[first : min(first + left, bisect_left(days, due))]
        reachable = outreach.can_return if lapsed_until == inf else 1.0
        for ignored, day in enumerate(calls):
            # One uniform number settles every answer, so more success never means a later one.
            answered = luck < reachable * (1 - (1 - outreach.success) ** (ignored + 1))
            self.messages.fromlist([number, day, answered, day < lapsed_until])
            if answered:
                due, calls = day, calls[:ignored]
                break
        return due, left if outreach.reset_on_visit else left - len(calls)

    def watch_size(self) -> Process:
        for morning in self.mornings:
            yield morning
            if len(self.visits) // 3 + len(self.messages) // 4 > limits.SIMULATED_VISITS:
                raise too_many_visits()


def too_many_visits() -> InputError:
    return InputError(
        f"One run would hold over {limits.SIMULATED_VISITS:,} visits and messages, the limit. "
        "Shorten warm_up or days, and check the new clients a day and the chance of leaving."
    )
