"""How many patients can be booked?

The number is found on the earlier days. Every figure shown is from the later ones, so that number
may be seen to miss the target.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.checks import check_count
from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError, NoPlanError
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.frontier import Frontier, Point
from careops.evaluate.clinic.target import Target
from careops.evaluate.clinic.verdict import in_minutes
from careops.optimize.clinic.options import Options
from careops.workflows.clinic.inputs import History, Models
from careops.workflows.clinic.periods import Basis, split
from careops.workflows.clinic.question import Asked, Given, Running

DEFAULT_TARGET = Target(on_time=0.8, most_wait=20)
_AROUND = 2  # numbers shown on each side of the answer


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Capacity(Result):
    """`numbers` has a row for each number booked, and `plans` the rivals of the `largest`.

    `largest` is the most that met the target on the days before the test.
    """

    largest: int
    booked: int  # in the clinic file
    numbers: pd.DataFrame
    schedules: dict[int, pd.DataFrame]
    plans: pd.DataFrame
    target: Target
    basis: Basis

    @property
    def summary(self) -> str:
        rows, change = self.numbers.set_index("booked"), self.largest - self.booked
        best = dict(rows.loc[self.largest])
        against = f"{abs(change)} {'more' if change > 0 else 'fewer'} than" if change else "as in"
        text = (
            f"For {self.target}, book up to {self.largest} patient{'s' * (self.largest > 1)}, "
            f"{against} the clinic file. On {self.basis.days}, {best['seen'].mean:.1f} are seen, "
            f"{in_minutes(best)}."
        )
        parts = [text, self.target.verdict(best)]
        meeting = rows.index[rows["meets_target"]]
        if meeting.empty:
            parts.append("No number shown meets it on these days.")
        elif meeting.max() != self.largest:
            parts.append(
                f"Of the numbers shown, {meeting.max()} is the most that meets it on these days."
            )
        if self.largest + 1 not in rows.index:
            parts.append("No larger number was tried.")
        return " ".join(filter(None, parts))

    def to_dict(self) -> dict[str, Any]:
        return {
            "largest": self.largest,
            "numbers": self.numbers.assign(appointments=list(self.schedules.values())),
            "plans": self.plans,
            "target": self.target,
            "test_days": self.basis.real_days,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        every = pd.concat(self.schedules, names=["booked"]).reset_index(level="booked")
        chosen = self.schedules[self.largest]
        return {"Schedule": chosen, "Numbers": self.numbers, "Test": self.plans, "Schedules": every}


def capacity(
    clinic: File | Clinic,
    *,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    on_time: float | None = None,
    most_wait: float | None = None,
    most_overtime: float | None = None,
    fewest: int | None = None,
    most: int | None = None,
    method: str = "robust",
    caution: float | str | None = None,
    max_no_show_run: int | str = "any",
    gamma: Sequence[float] | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Capacity:
    """The most patients, in the clinic's own mix of types, for whom some schedule meets a target.

    The target is as in `trade_off`; by default, four days in five finish on time and the average
    wait is at most 20 minutes. Every number from `fewest` to `most` is shown, if they are given.
    """
    run = Running(seed, 1, progress)
    target = Target(on_time, most_wait, most_overtime) or DEFAULT_TARGET
    asked = Asked.of(method, caution, max_no_show_run=max_no_show_run, gamma=gamma).checked()
    low = 1 if fewest is None else check_count("--fewest", fewest, most=limits.PATIENTS)
    given = Given.read(clinic, history, model, current, read)
    room = limits.PATIENTS - len(given.inputs.typed.fixed)
    high = room if most is None else check_count("--most", most, least=low, most=room)
    readings, periods = given.readings(), split(given.inputs)
    options, notes = asked.settled(given.inputs, periods.earlier, run)
    choosing, testing = run.frontiers(periods, options)
    largest, tried = _search(choosing, target, (low, high), (fewest, most), run)
    points = {
        count: testing.booking(count).tested(point.schedule, point.weight)
        for count, point in tried.items()
        if isinstance(point, Point)
    }
    notes += [f"{n} cannot be booked. {why}" for n, why in tried.items() if n not in points][:1]
    plans, faults = _rivals(testing.booking(largest), points[largest], given, run)
    rows = [
        {"booked": count, **point.measures, "meets_target": _meets(point, target)}
        for count, point in points.items()
    ]
    clinic = given.inputs.typed
    return Capacity(
        largest=largest,
        booked=len(clinic.patient_types),
        numbers=pd.DataFrame(rows),
        schedules={count: point.schedule.table(clinic) for count, point in points.items()},
        plans=plans,
        target=target,
        basis=periods.basis,
        readings=readings,
        notes=(*given.notes, *notes, *faults, *periods.basis.notes),
    )


def _search(
    frontier: Frontier,
    target: Target,
    bounds: tuple[int, int],
    asked: tuple[int | None, int | None],
    run: Running,
) -> tuple[int, dict[int, Point | str]]:
    """The largest number within `bounds` that meets the target, and the attempts to show."""
    (low, high), booked = bounds, len(frontier.earlier.clinic.patient_types)
    attempt = _attempts(frontier, target, run)
    # Equal slots take no solving, and show roughly where the answer lies.
    rough = replace(frontier, options=Options("equal"))
    start = _largest(
        lambda n: _simply_meets(rough, n, target), min(max(booked, low), high), low, high
    )
    largest = _largest(lambda n: _meets(attempt(n), target), min(start + 1, high), low, high)
    if largest < low:
        raise _unmet(frontier.booking(low), target, attempt(low))
    first = low if asked[0] else max(largest - _AROUND, 1)
    last = high if asked[1] else min(largest + _AROUND, high)
    return largest, {count: attempt(count) for count in sorted({*range(first, last + 1), booked})}


def _simply_meets(rough: Frontier, count: int, target: Target) -> bool:
    try:
        return _meets(rough.booking(count).point(rough.own_weight), target)
    except (InputError, NoPlanError):
        return False


def _attempts(frontier: Frontier, target: Target, run: Running) -> Callable[[int], Point | str]:
    """For a number of patients: a point that meets the target, else the one at the clinic's costs,
    else why the booking rules allow none."""
    booked = len(frontier.earlier.clinic.patient_types)

    @cache
    def attempt(count: int) -> Point | str:
        run.progress(f"Trying {count} patients", 0, 1)
        try:
            sized = frontier.booking(count).in_order()
            own = sized.point(sized.own_weight)
            return sized.meet(target, own) or own
        except (InputError, NoPlanError) as error:
            if count == booked:
                raise
            return str(error)

    return attempt


def _meets(point: Point | str, target: Target) -> bool:
    return isinstance(point, Point) and not target.missed(point.measures)


def _largest(meets: Callable[[int], bool], start: int, low: int, high: int) -> int:
    """Stride from `start` until the answer is bracketed, then halve. `low - 1` if none meets."""
    good, bad, count, stride = low - 1, high + 1, start, 1
    while bad - good > 1:
        good, bad = (count, bad) if meets(count) else (good, count)
        if good >= low and bad <= high:
            count = (good + bad) // 2
        else:
            count = min(good + stride, high) if good >= low else max(bad - stride, low)
        stride *= 2
    return good


def _unmet(frontier: Frontier, target: Target, point: Point | str) -> NoPlanError:
    count = len(frontier.earlier.clinic.patient_types)
    why = (
        point if isinstance(point, str) else f"At the clinic's costs, {in_minutes(point.measures)}."
    )
    return NoPlanError(
        f"Even with {count} patient{'s' * (count > 1)}, no schedule gives {target}. {why} "
        + frontier.remedy(target)
    )


def _rivals(
    sized: Frontier, best: Point, given: Given, run: Running
) -> tuple[pd.DataFrame, list[str]]:
    """The rules for the same number of patients, and today's template with its own number."""
    rules, faults = run.plans(run.rules(sized.earlier))
    points = {sized.options.method: best}
    for name, today in given.today.items():
        points[name] = sized.changed(patients=today.types).tested(today)
    points |= {
        name: sized.tested(plan.schedule) for name, plan in rules.items() if name not in points
    }
    rows = [
        {
            "name": name,
            "booked": len(point.schedule.times),
            "weight": point.weight,
            **point.measures,
        }
        for name, point in points.items()
    ]
    return pd.DataFrame(rows), faults
