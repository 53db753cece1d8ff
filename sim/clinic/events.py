"""One clinic day in SimPy: patients arrive as events, and each provider is a process.

A patient arrives, goes through intake if there is one, and joins the queue. A provider who is free
takes a break if one is due, and otherwise calls the first patient in the queue who may see them.
The queue is in order of appointment, so someone who is early or late keeps their place.

A no-show stands in the queue as a visit of no length. That holds up nobody, and tells how late
their appointment would have started.
"""

from bisect import insort
from collections.abc import Generator
from dataclasses import dataclass
from math import inf, nan
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

from careops.sim.clinic.arrays import ANYONE, DayArrays

Process = Generator[simpy.Event, Any, None]


@dataclass(slots=True)
class SimulatedPatient:
    """One patient's day, in minutes from the start. What did not happen stays NaN."""

    column: int
    appointment: float  # NaN for a walk-in
    came: bool
    arrived: float
    intake_start: float = nan
    queued: float = nan
    called: float = nan
    ended: float = nan
    left: float = nan  # without being seen
    provider: int = ANYONE

    @property
    def wait(self) -> float:
        """From the later of appointment and arrival until called or gone, less time at intake."""
        if not self.came:
            return nan
        due = self.appointment if self.appointment > self.arrived else self.arrived
        until = self.called if self.provider != ANYONE else self.left
        at_intake = self.queued - max(self.intake_start, due) if self.intake_start >= 0 else 0.0
        return max(until - due - max(at_intake, 0.0), 0.0)


Place = tuple[int, float, int, SimulatedPatient]  # in the queue: by rank, then time, then column


@dataclass(slots=True)
class ProviderShift:
    """One provider's day. They stay until the planned end, or until their last visit ends."""

    free: float  # when their latest visit or break ends
    idle: float = 0.0
    last_visit_end: float = 0.0

    def occupy(self, now: float, minutes: float) -> None:
        self.idle += now - self.free
        self.free = now + minutes


class _Turn(simpy.Event):
    """Fires once all else at this instant has happened, for one provider after another.

    Without it, a provider could call someone just before a patient with a better claim walked in.
    """

    def __init__(self, env: simpy.Environment, provider: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1 + provider))


class ClinicDay:
    """Plays one of the days, and holds its `patients` and `shifts`."""

    def __init__(self, arrays: DayArrays, day: int) -> None:
        self._scene = arrays
        self._env = env = simpy.Environment()
        self._desk = simpy.Resource(env, arrays.intake_staff) if arrays.intake_staff else None
        self._queue: list[Place] = []
        self._bells: list[simpy.Event] = []
        self._lists = arrays.lists.tolist()
        self._intake, self._durations = arrays.intake[day].tolist(), arrays.durations[day].tolist()
        self.patients = _expected(arrays, day)
        self.shifts = [ProviderShift(free=late) for late in arrays.provider_late[day].tolist()]

        for patient in sorted(self.patients, key=lambda patient: patient.arrived):
            # Nobody is served before the start.
            env.timeout(max(patient.arrived, 0.0), patient).callbacks.append(self._arrive)
        for provider, shift in enumerate(self.shifts):
            env.process(self._work(provider, shift))
        env.run()
        for shift in self.shifts:
            shift.idle += max(arrays.minutes - shift.free, 0.0)

    def _arrive(self, arrival: simpy.Event) -> None:
        patient: Any = arrival.value
        if self._desk and patient.came:
            self._env.process(self._take_in(self._desk, patient))
        else:
            self._join_queue(patient)

    def _take_in(self, desk: simpy.Resource, patient: SimulatedPatient) -> Process:
        with desk.request() as turn:
            yield turn
            patient.intake_start = self._env.now
            yield self._env.timeout(self._intake[patient.column])
        self._join_queue(patient)

    def _join_queue(self, patient: SimulatedPatient) -> None:
        arrays, patient.queued = self._scene, self._env.now
        if patient.column < arrays.appointments:
            place = (0, patient.appointment, patient.column, patient)
        else:
            place = (arrays.walk_in_rank, patient.arrived, patient.column, patient)
            if arrays.patience < inf:
                self._env.process(self._lose_patience(place))
        insort(self._queue, place)
        self._ring()

    def _lose_patience(self, place: Place) -> Process:
        yield self._env.timeout(self._scene.patience)
        if place[-1].provider == ANYONE:
            self._queue.remove(place)
            place[-1].left = self._env.now

    def _work(self, provider: int, shift: ProviderShift) -> Process:
        env, arrays = self._env, self._scene
        starts = arrays.break_starts[provider].tolist()
        lengths, pace = arrays.break_minutes[provider].tolist(), arrays.pace[provider].tolist()
        for start in starts[: starts.index(inf)]:
            env.timeout(start).callbacks.append(self._ring)
        yield env.timeout(shift.free)
        while True:
            now = env.now
            if env.peek() == now:
                yield _Turn(env, provider)
            if starts[0] <= now:
                del starts[0]
                shift.occupy(now, lengths[0])
                yield env.timeout(lengths.pop(0))
            elif patient := self._call(provider, now):
                minutes = self._durations[patient.column] * pace[patient.column]
                shift.occupy(now, minutes)
                patient.ended = shift.last_visit_end = shift.free
                yield env.timeout(minutes)
            else:
                self._bells.append(bell := env.event())
                yield bell

    def _call(self, provider: int, now: float) -> SimulatedPatient | None:
        """Call names until someone answers."""
        for place in self._queue.copy():
            patient = place[-1]
            if self._lists[patient.column] in (ANYONE, provider):
                self._queue.remove(place)
                patient.called, patient.provider = now, provider
                if patient.came:
                    return patient
        return None

    def _ring(self, _cause: simpy.Event | None = None) -> None:
        """Rouse the providers who have nothing to do."""
        while self._bells:
            self._bells.pop().succeed()


def _expected(arrays: DayArrays, day: int) -> list[SimulatedPatient]:
    columns = zip(
        arrays.times.tolist(),
        arrays.shows[day].tolist(),
        arrays.arrivals[day].tolist(),
        strict=True,
    )
    return [
        SimulatedPatient(
            at, time if at < arrays.appointments else nan, came, time + late if came else time
        )
        for at, (time, came, late) in enumerate(columns)
        if came or at < arrays.appointments
    ]
