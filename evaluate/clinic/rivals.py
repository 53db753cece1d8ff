"""Make the plans that are to be compared, on several cores if that pays."""

from collections.abc import Mapping, Sequence

from careops.data import limits
from careops.data.checks import check_count
from careops.data.errors import CareopsError
from careops.data.notes import Note
from careops.data.progress import Progress, silent
from careops.evaluate.parallel import run_all
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.methods import METHODS, simple_rules
from careops.optimize.clinic.problem import AppointmentProblem
from careops.optimize.clinic.rules import SlotRule
from careops.sim.clinic.plan import AppointmentPlan

CURRENT = "current"  # the name of today's template
_QUICK_PATIENTS = 20

Plans = dict[str, AppointmentPlan]
_Task = tuple[AppointmentProblem, AppointmentMethod]


def rule_methods(but: str = "") -> dict[str, AppointmentMethod]:
    return {name: METHODS.make(name) for name in simple_rules() if name != but}


def solve_each(
    problem: AppointmentProblem,
    methods: Mapping[str, AppointmentMethod],
    jobs: int | None = 1,
    progress: Progress = silent,
    *,
    needed: bool = False,
) -> tuple[Plans, list[str]]:
    """The plans that could be made, and a note for each that could not.

    If some plan is `needed` and there is none, the first reason is raised.
    """
    made = solve_all([(problem, each) for each in methods.values()], jobs, progress)
    answers = dict(zip(methods, made, strict=True))
    plans = {name: each for name, each in answers.items() if isinstance(each, AppointmentPlan)}
    if needed and not plans and isinstance(made[0], CareopsError):
        raise made[0]
    left_out = {name: each for name, each in answers.items() if name not in plans}
    return plans, [
        Note(f"'{n}' is left out of the comparison. ", why) for n, why in left_out.items()
    ]


def solve_all(
    tasks: Sequence[_Task], jobs: int | None, progress: Progress, label: str = "Making schedules"
) -> list[AppointmentPlan | CareopsError]:
    """A plan for each problem and method, or the reason that there is none."""
    if jobs is not None:
        check_count("jobs", jobs, most=limits.JOBS)
    # Starting another process takes longer than a rule does, or than a small plain day.
    slow = [task for task in tasks if _is_slow(*task)]
    apart = iter(run_all(_attempt, slow, jobs=jobs, progress=progress, label=label) if slow else ())
    quick = [task for task in tasks if not _is_slow(*task)]
    here = iter(run_all(_attempt, quick, jobs=1, progress=progress, label=label) if quick else ())
    return [next(apart if _is_slow(*task) else here) for task in tasks]


def solve_and_backtest(
    problem: AppointmentProblem,
    earlier: AppointmentProblem,
    method: AppointmentMethod,
    progress: Progress = silent,
) -> tuple[AppointmentPlan, AppointmentPlan, list[str]]:
    """The plan from all the records, the `earlier` one that is tested for it, and notes."""
    tested, notes = None, []
    if earlier.model.records is not problem.model.records:
        try:
            tested = earlier.solve(method, progress=progress)
        except CareopsError:
            notes.append(
                "The earlier records alone allow no schedule with these options, so the one tested "
                "is the one listed. It has seen the test days, so expect somewhat less of it."
            )
    plan = problem.solve(method, start=tested, progress=progress)
    return plan, tested or plan, notes


def _is_slow(problem: AppointmentProblem, method: AppointmentMethod) -> bool:
    clinic = problem.model.with_arrivals(problem.clinic)
    large = bool(clinic.features) or len(problem.types) > _QUICK_PATIENTS
    return large and not isinstance(method, SlotRule)


def _attempt(task: _Task) -> AppointmentPlan | CareopsError:
    try:
        return task[0].solve(task[1])
    except CareopsError as error:
        return error
