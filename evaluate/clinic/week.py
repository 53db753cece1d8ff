"""A template for every session of a roster.

A provider's sessions of one length and mix share a template, unless a weekday's own is clearly
better. Times are found for punctual patients, which is quick, and judged with the real arrivals.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from careops.data import limits
from careops.data.checks import check_count
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.mix import by_type
from careops.data.clinic.roster import RosterSession
from careops.data.clock import clock_text
from careops.data.errors import CareopsError, NoPlanError, listing
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.progress import Progress, silent
from careops.evaluate.clinic.capacity import largest_meeting
from careops.evaluate.clinic.frontier import Frontier, MeasuredPlan
from careops.evaluate.clinic.target import ServiceTarget
from careops.evaluate.parallel import run_all
from careops.fitting.clinic.week import WeekModel
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.scenarios import ClinicScenarios, RandomStream

_TRAINING_DAYS, _CHOOSING_DAYS = 600, 1_500
_WORTH_ITS_OWN = 0.97  # of the shared template's cost
_DIFFERENT = 0.08  # the least change in no-shows for which a weekday's own template is tried
_SLOW = 60  # sessions, beyond which other processes are worth starting


@dataclass(frozen=True, eq=False)
class SessionToPlan:
    session: RosterSession
    clinic: Clinic
    today: AppointmentPlan


class _PunctualFrontier(Frontier):
    def weighted(self, weight: float) -> AppointmentProblem:
        return super().weighted(weight).changed(punctuality={})


def plan_sessions(
    week: Sequence[SessionToPlan],
    model: WeekModel,
    method: AppointmentMethod,
    target: ServiceTarget,
    seed: int,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> list[AppointmentPlan]:
    alike: dict[object, list[SessionToPlan]] = {}
    for each in week:
        clinic = each.clinic
        timed = clinic.breaks or clinic.fixed or clinic.walk_ins or clinic.booking.latest
        shape = clinic.model_dump_json(exclude=None if timed else {"start"})
        alike.setdefault(shape, []).append(each)
    groups, work = list(alike.values()), partial(_plan_alike, model, method, target, seed)
    slow = target or len(week) > _SLOW or any(each.clinic.features for each in week)
    made = run_all(
        work, groups, jobs=jobs if slow else 1, progress=progress, label="Making templates"
    )
    plans = {
        id(each): plan
        for group, own in zip(groups, made, strict=True)
        for each, plan in zip(group, own, strict=True)
    }
    return [plans[id(each)] for each in week]


def _plan_alike(
    model: WeekModel,
    method: AppointmentMethod,
    target: ServiceTarget,
    seed: int,
    group: list[SessionToPlan],
) -> list[AppointmentPlan]:
    first, booked = group[0], {name for each in group for name in each.today.types}

    def frontier(weekday: int | None) -> Frontier:
        own = model.for_session(first.clinic, weekday, *booked)
        problem = AppointmentProblem(first.clinic, own, seed=seed, days=_TRAINING_DAYS)
        days = ClinicScenarios(own, seed, RandomStream.CHOOSING, _CHOOSING_DAYS)
        return _PunctualFrontier(problem, method, days)

    def best(on: Frontier) -> MeasuredPlan:
        try:
            return largest_meeting(on, target) if target else on.point(on.own_weight)
        except CareopsError as error:
            raise type(error)(f"For {first.session}: ", error) from None

    weekdays = {each.session.weekday for each in group}
    # A shared template must meet a target on the day when most patients come.
    fullest = min(sorted(weekdays), key=partial(model.missing, first.session.provider))
    usual = fullest if target or len(weekdays) == 1 else None
    shared, plans = best(frontier(usual)), []
    for each in group:
        on, provider = frontier(each.session.weekday), each.session.provider
        chosen = MeasuredPlan.on(on.days, shared.plan)
        change = model.missing(provider, each.session.weekday) - model.missing(provider, usual)
        if abs(change) > _DIFFERENT or (change and target.missed(chosen.measures)):
            own = best(on if target else on.in_order_of(shared))
            chosen = own if _better(own, chosen, target, _WORTH_ITS_OWN) else chosen
        today = MeasuredPlan.on(on.days, each.today)
        same = by_type(each.today.types) == by_type(chosen.plan.types)
        if same and not each.today.check() and _better(today, chosen, target, 1):
            chosen = today
        plans.append(replace(chosen.plan, clinic=each.clinic, model=None))
    return plans


def _better(one: MeasuredPlan, other: MeasuredPlan, target: ServiceTarget, by: float) -> bool:
    """Meeting the target comes first, then the number booked, and then the cost."""

    def rank(point: MeasuredPlan, scale: float) -> tuple[bool, int, float]:
        missed = bool(target.missed(point.measures))
        return missed, -len(point.plan.types), point.measures["cost"].mean * scale

    return rank(one, 1) <= rank(other, by)


def within_rooms(
    sessions: Sequence[RosterSession], shared: Clinic, rooms: int | None
) -> list[Clinic]:
    """Each session's clinic, booking no more at one time than its share of the rooms."""
    clinics = [session.clinic(shared) for session in sessions]
    if rooms is None:
        return clinics
    rooms, busiest = check_count("rooms", rooms, most=limits.SESSIONS), Counter[int]()
    for opening in sessions:
        held = {
            label_key(each.provider): at
            for at, each in enumerate(sessions)
            if each.weekday == opening.weekday and each.holds(opening.start)
        }
        if len(held) > rooms:
            free = min(sessions[at].start + sessions[at].minutes for at in held.values())
            who = listing((sessions[at].provider for at in held.values()), 12)
            raise NoPlanError(
                f"On {opening.day} at {clock_text(opening.start)}, {who} all hold a session, and "
                f"there {'is one room' if rooms == 1 else f'are {rooms} rooms'}. Move "
                f"{len(held) - rooms} of them to another day or to {clock_text(free)}, or raise ",
                Parameter("rooms"),
                f" to {len(held)}. The rooms are one pool, so if these sessions are at different "
                "sites, plan each site from its own roster.",
            )
        together = [
            at
            for at, each in enumerate(sessions)
            if each.weekday == opening.weekday and each.holds(opening.start)
        ]
        busiest |= Counter(dict.fromkeys(together, len(held)))
    return [_sharing(clinic, rooms // busiest[at]) for at, clinic in enumerate(clinics)]


def _sharing(clinic: Clinic, rooms: int) -> Clinic:
    most = min(rooms, clinic.booking.most_at_once or limits.PATIENTS)
    return clinic.replace(booking=clinic.booking.replace(most_at_once=most))
