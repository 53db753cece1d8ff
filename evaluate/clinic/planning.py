"""From a clinic and its figures to a schedule, by any method, for plain and real days alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from careops.data.arrays import Ints
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.mix import mix
from careops.data.clinic.rules import BookingRules
from careops.data.clinic.schedule import Schedule
from careops.data.errors import CareopsError
from careops.data.progress import Progress, silent
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.trial import Trial, matching
from careops.evaluate.parallel import run_all
from careops.optimize.clinic.methods import solve
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.ordering import choose_order, order_for_rule
from careops.optimize.clinic.problem import Problem
from careops.optimize.clinic.simulated import improve
from careops.optimize.clinic.simulated_start import schedule_lists, what_the_model_saw
from careops.sim.clinic.play import play

TRAINING_DAYS = 2_000
CURRENT = "current"
RULES = ("equal", "bailey-welch", "dome")
SAMPLED = ("robust", "sample")  # the methods that aim at the mean cost, as the simulator does
_QUICK_PATIENTS = 20
_WORDS = {  # as a label, and in a sentence
    CURRENT: ("today's template",) * 2,
    "robust": ("careops schedule (robust)", "the careops schedule (robust)"),
    "sample": ("best on average (sample)", "the best-on-average schedule (sample)"),
    **{
        name: (f"worst case ({name})", f"the worst-case schedule ({name})")
        for name in ("mean-range", "mean-variance", "covariance")
    },
    "equal": ("equal slots",) * 2,
    "bailey-welch": ("two at start (bailey-welch)", "the two-at-the-start rule (bailey-welch)"),
    "dome": ("short, long, short (dome)", "the short-long-short rule (dome)"),
}


@dataclass(frozen=True, eq=False)
class Plan:
    """`objective` is what the method says that the schedule costs."""

    schedule: Schedule
    objective: float = np.nan
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Request:
    """One plan to make. `quick` leaves a real day's schedule as the exact model laid it out.

    `start` is a like schedule for a real day's search to begin from, which shortens it.
    """

    setting: Setting
    options: Options
    seed: np.random.SeedSequence
    quick: bool = False
    start: Schedule | None = None


def label(name: str) -> str:
    """A plan's name as it reads in a table or a chart."""
    return _WORDS[name][0] if name in _WORDS else name


def spoken(name: str) -> str:
    """A plan's name as it reads in a sentence."""
    return _WORDS[name][1] if name in _WORDS else f"the '{name}' schedule"


def make_plan(request: Request, progress: Progress = silent) -> Plan:
    clinic, options = request.setting.clinic, request.options
    training = Trial.of(request.setting, request.seed, days=TRAINING_DAYS)
    problem = _problem(request.setting, training)
    if clinic.features:
        return _real_day(request, problem, progress)
    if chooses_order(clinic) and options.method in RULES:
        usual = _usual_order(clinic)
        order, solution = order_for_rule(problem, usual, lambda each: solve(each, options))
    elif chooses_order(clinic):
        order, solution = choose_order(problem, options)
    else:
        order = _usual_order(clinic)
        solution = solve(problem.reordered(order), options)
    types = tuple(clinic.patient_types[patient] for patient in order)
    return Plan(Schedule(solution.times, types), solution.objective, solution.notes)


def make_plans(
    requests: Sequence[Request], jobs: int | None, progress: Progress, label: str
) -> list[Plan | CareopsError]:
    """A plan for each request, or the reason that there is none."""
    clinics = [each.setting.clinic for each in requests if each.options.method not in RULES]
    # Starting another process takes longer than planning a small plain day.
    slow = [each for each in clinics if each.features or len(each.patient_types) > _QUICK_PATIENTS]
    jobs = jobs if len(slow) > 1 else 1
    return run_all(_attempt, requests, jobs=jobs, progress=progress, label=label)


def chooses_order(clinic: Clinic) -> bool:
    return clinic.by_count and len(set(clinic.patient_types)) > 1


def _usual_order(clinic: Clinic) -> Ints:
    """Counts are spread evenly: all of the long visits in a row would make a rule look bad."""
    types = clinic.patient_types
    return matching(mix(types, len(types), clinic.by_count), types)


def _attempt(request: Request) -> Plan | CareopsError:
    try:
        return make_plan(request)
    except CareopsError as error:
        return error


def _problem(setting: Setting, training: Trial) -> Problem:
    clinic, types = setting.clinic, setting.clinic.patient_types
    visits = [setting.profile.of(name) for name in types]
    show, mean, sd, low, high = np.array(
        [(each.show, each.mean, each.sd, each.low, each.high) for each in visits], dtype=float
    ).T
    return Problem(
        *(show, mean, sd, low, high),
        minutes=clinic.minutes,
        days=training.days_for(Schedule(np.zeros(len(types)), types)),
        grid=clinic.grid,
        costs=clinic.costs,
        rules=clinic.rules,
        covariance=setting.profile.covariance(types) if setting.profile.correlation else None,
        names=types,
    )


def _real_day(request: Request, problem: Problem, progress: Progress) -> Plan:
    clinic, options = request.setting.clinic, request.options
    improved = options.method in SAMPLED and not request.quick
    # The simulator enforces the limits where it has the last word.
    exact = replace(options, overtime_risk=None, overtime_cvar=None) if improved else options
    orders = [_usual_order(clinic) if options.method in RULES else np.arange(problem.patients)]
    if chooses_order(clinic):
        minutes = clinic.minutes * len(clinic.providers)
        plain = replace(problem, minutes=minutes, rules=BookingRules())
        if options.method in RULES:
            orders.append(order_for_rule(plain, orders[0], partial(solve, options=options))[0])
        else:
            orders.append(choose_order(plain, Options("sample"))[0])
    starts = [_laid_out(clinic, problem, exact, order) for order in orders]
    if not improved:
        costs = [play(clinic, start, problem.days).cost(clinic.costs).mean() for start in starts]
        note = f"{what_the_model_saw(clinic)} Only robust and sample go on to the simulator."
        notes: tuple[str, ...] = (note,) * (options.method not in RULES)
        return Plan(starts[int(np.argmin(costs))], float(min(costs)), notes)
    best = improve(
        clinic,
        [*starts, request.start] if request.start else starts,
        problem.days,
        cvar=options.cvar,
        overtime_risk=options.overtime_risk,
        overtime_cvar=options.overtime_cvar,
        progress=progress,
    )
    notes = best.notes
    if {"caution", "max_no_show_run"} & set(options.given):
        notes += ("On such a day the worst case shapes only the schedule that is started from.",)
    return Plan(best.schedule, best.cost, notes)


def _laid_out(clinic: Clinic, problem: Problem, options: Options, order: Ints) -> Schedule:
    """The schedule for this order, with the patients in their own places."""
    ordered = problem.reordered(order)
    made, back = schedule_lists(clinic, ordered, partial(solve, options=options)), order.argsort()
    providers = tuple(made.providers[place] for place in back) if made.providers else ()
    return Schedule(made.times[back], clinic.patient_types, providers)
