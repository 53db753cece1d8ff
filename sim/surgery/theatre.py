"""One day in the operating rooms, in SimPy.

A block runs its cases in order. Each needs the room, and then its surgeon, and leaves the room to
be turned over. An emergency asks for every suitable room ahead of the planned cases, and takes the
first to come free. A case that could not start by the cut-off is cancelled.
"""

import math
from collections import defaultdict
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import simpy

from careops.sim.surgery.emergencies import Arrivals

EMERGENCY = -1
"""In the place of a case's number."""

Steps = Generator[simpy.Event, Any]


class BookedCase(NamedTuple):
    case: int
    surgeon: int  # -1 for none
    ready: float  # the patient cannot be brought in before this


class OpenBlock(NamedTuple):
    """An open block. Times are minutes after midnight."""

    block: int
    room: int
    start: float
    end: float
    bookings: Sequence[BookedCase]
    takes_emergencies: bool = True


class Operation(NamedTuple):
    """`start` and `end` are NaN for a case that was cancelled."""

    case: int
    block: int
    ready: float
    start: float
    end: float
    turnover: float = 0.0


@dataclass(frozen=True)
class TheatreDay:
    """`turnover` follows an emergency. A case may start until `cutoff` after its block's end."""

    sessions: Sequence[OpenBlock]
    turnover: float = 0.0
    cutoff: float = 0.0

    def run(
        self, minutes: Sequence[float], turnovers: Sequence[float], emergencies: Arrivals
    ) -> list[Operation]:
        """A record for every case and emergency, given how long each case and its turnover take."""
        run = _DayInProgress(self, minutes, turnovers)
        opens = min(session.start for session in self.sessions)
        closes = max(session.end for session in self.sessions)
        for session in self.sessions:
            run.clock.process(run.planned(session))
        for share, length in emergencies:
            run.clock.process(run.emergency(opens + share * (closes - opens), length))
        run.clock.run()
        return run.operations

    def for_emergency(self, time: float) -> dict[int, OpenBlock]:
        """By room, the blocks that may take an emergency: those under way, or else the nearest."""
        suitable = [session for session in self.sessions if session.takes_emergencies]
        suitable = suitable or list(self.sessions)
        away = [max(session.start - time, time - session.end, 0) for session in suitable]
        nearest = min(away)
        return {s.room: s for s, gap in zip(suitable, away, strict=True) if gap == nearest}


class _DayInProgress:
    def __init__(
        self, day: TheatreDay, minutes: Sequence[float], turnovers: Sequence[float]
    ) -> None:
        self.day, self.minutes, self.turnovers = day, minutes, turnovers
        self.clock = simpy.Environment()
        self.rooms = {session.room: simpy.PriorityResource(self.clock) for session in day.sessions}
        self.surgeons: dict[int, simpy.Resource] = defaultdict(lambda: simpy.Resource(self.clock))
        self.operations: list[Operation] = []

    def planned(self, session: OpenBlock) -> Steps:
        for case, surgeon, ready in session.bookings:
            ready = max(ready, session.start)
            if ready > self.clock.now:
                yield self.clock.timeout(ready - self.clock.now)
            # An earlier block of the room finishes its list before a later one begins.
            with self.rooms[session.room].request(priority=round(session.start)) as room:
                yield room
                if surgeon < 0:
                    done = yield from self._operate(case, session, ready)
                else:
                    with self.surgeons[surgeon].request() as present:
                        yield present
                        done = yield from self._operate(case, session, ready)
                if done:
                    yield self.clock.timeout(self.turnovers[case])

    def emergency(self, arrives: float, length: float) -> Steps:
        yield self.clock.timeout(arrives)
        sessions = self.day.for_emergency(arrives)
        requests = {room: self.rooms[room].request(priority=-1) for room in sessions}
        yield self.clock.any_of(requests.values())
        # Of several free rooms, the one with least booked.
        free = (room for room, request in requests.items() if request.triggered)
        taken = min(free, key=lambda room: len(sessions[room].bookings))
        for room, request in requests.items():
            if room != taken:
                request.cancel()
                self.rooms[room].release(request)
        start = self.clock.now
        block = sessions[taken].block
        self.operations.append(
            Operation(EMERGENCY, block, arrives, start, start + length, self.day.turnover)
        )
        yield self.clock.timeout(length + self.day.turnover)
        self.rooms[taken].release(requests[taken])

    def _operate(
        self, case: int, session: OpenBlock, ready: float
    ) -> Generator[simpy.Event, Any, bool]:
        start = self.clock.now
        if start > session.end + self.day.cutoff:
            self.operations.append(Operation(case, session.block, ready, math.nan, math.nan))
            return False
        yield self.clock.timeout(self.minutes[case])
        self.operations.append(
            Operation(case, session.block, ready, start, self.clock.now, self.turnovers[case])
        )
        return True
