"""Choose one plan, on days other than those that will score it.

The choosing days are drawn from all of the earlier records, and each method is judged by a plan
from only the first part of them. The unseen part alone would choose by luck.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from careops.data.clinic.mix import by_type
from careops.data.errors import listing
from careops.data.notes import Note, Parameter, Setting
from careops.data.progress import Progress
from careops.evaluate.clinic.rivals import CURRENT, Plans, solve_each
from careops.evaluate.clinic.scoring import over_limits
from careops.evaluate.clinic.split import TESTING_FROM, from_fewer_rows, from_records
from careops.evaluate.comparison import Comparison
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.methods import simple_rules
from careops.optimize.clinic.overtime import OvertimeLimit
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.run import ClinicRun, run_on
from careops.sim.clinic.scenarios import ClinicScenarios, RandomStream

_TIE = 0.005  # of the least cost: too little to give up a simpler plan for
_CONTENDING = 1.05  # times the least cost
_FIRST_PART = 0.5 / TESTING_FROM  # half of the whole history

Methods = Mapping[str, AppointmentMethod]


@dataclass(frozen=True)
class Recommendation:
    """`costs` are each plan's on the choosing days, and `tied` the plans that did as well there.

    `vetoed` is a plan that was chosen, but did not beat today's template on the test days.
    """

    name: str
    costs: dict[str, float]
    tied: tuple[str, ...]
    vetoed: str | None = None
    notes: tuple[str, ...] = ()


def limit_of(methods: Methods) -> OvertimeLimit:
    """The limit on overtime that any of them was given, which holds for them all."""
    limits = [method.limit for method in methods.values()]
    risk = next((each.risk for each in limits if each.risk), None)
    return OvertimeLimit(risk, next((each.cvar for each in limits if each.cvar), None))


def recommend(
    earlier: AppointmentProblem,
    methods: Methods,
    plans: Plans,
    tested: Comparison,
    *,
    retry: bool,
    training_size: int | None,
    jobs: int | None,
    progress: Progress,
) -> Recommendation | None:
    """The cheapest plan on the choosing days, or None if none keeps the limits on overtime.

    `retry` is off if there are no real days. `tested` can only veto a change from today's template.
    """
    days = ClinicScenarios(earlier.model, earlier.seed, RandomStream.CHOOSING)
    runs = {name: run_on(days, plan) for name, plan in plans.items()}
    costs = {name: float(run.costs.mean()) for name, run in runs.items()}
    eligible, notes = _eligible(earlier, methods, runs)
    if not eligible:
        return None

    def least() -> float:
        return min(costs[name] for name in eligible)

    if pending := [name for name in eligible if retry and name != CURRENT]:
        first = from_records(earlier, earlier.model.records.period(0, _FIRST_PART))
        first = from_fewer_rows(first, training_size)
    # A plan that has seen all the choosing days is flattered, so one far behind needs no retry.
    while close := [n for n in pending if costs[n] <= _CONTENDING * least()]:
        again, _ = solve_each(first, {name: methods[name] for name in close}, jobs, progress)
        costs |= {name: float(run_on(days, plan).costs.mean()) for name, plan in again.items()}
        pending = [name for name in pending if name not in close]
    tied = tuple(name for name in eligible if costs[name] <= least() * (1 + _TIE))
    best = next((name for name in (CURRENT, *simple_rules(), "robust") if name in tied), None)
    best = best or min(tied, key=costs.__getitem__)
    later = tested.estimates["cost"]
    if best != CURRENT and CURRENT in eligible and later[CURRENT].mean <= later[best].mean:
        return Recommendation(CURRENT, costs, tied, best, notes)
    return Recommendation(best, costs, tied, notes=notes)


def _eligible(
    problem: AppointmentProblem, methods: Methods, runs: Mapping[str, ClinicRun]
) -> tuple[list[str], tuple[str, ...]]:
    """A plan must book the clinic's patients, and keep any limit that was set on overtime."""

    def keeps_limit(name: str) -> bool:
        # A method that was given a limit has kept it on the training days.
        kept = methods[name].options() if name in methods else set()
        excess = over_limits(runs[name].played, limit_of(methods))
        return not any(amount for option, amount in excess.items() if option not in kept)

    alike = [
        name for name, run in runs.items() if by_type(run.plan.types) == by_type(problem.types)
    ]
    within, notes = list(filter(keeps_limit, alike)), list[str]()
    if len(alike) < len(runs):
        notes.append(
            Note(
                "Today's template books other patients than ",
                Parameter("clinic"),
                " does, so it is shown but cannot be recommended. To compare like with like, make ",
                Setting("patients"),
                " match it.",
            )
        )
    if over := [name for name in alike if name not in within]:
        notes.append(f"The limit on overtime rules out {listing(over, 12)}.")
    return within, tuple(notes)
