"""The caution that does best in a rolling test inside the training records."""

from dataclasses import replace

import numpy as np

from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.evaluate.clinic.split import from_records
from careops.optimize.clinic.linear_methods import Robust
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.run import run_on
from careops.sim.clinic.scenarios import ClinicScenarios, RandomStream

CAUTIONS = (Robust.caution, 0.0, 0.25, 0.5)  # the default first, so that it wins a tie
_ROUNDS = ((0.4, 0.6), (0.6, 0.8), (0.8, 1.0))  # plan from what came before each, and test on it


class _Unimproved(Robust):
    """The simulator's search would lead every caution to the same schedule."""

    improved_by_simulation = False


def choose_caution(
    problem: AppointmentProblem, method: Robust, progress: Progress = silent
) -> tuple[Robust, str]:
    """`method` with the caution chosen from the problem's own records alone, and a note on it."""
    records, auto = problem.model.records, Parameter("caution", "auto")
    if not (records.splittable and any(problem.sampler.from_history)):
        usual = (
            f" has too little history to test on, so the usual caution of {CAUTIONS[0]} is used."
        )
        return replace(method, caution=CAUTIONS[0]), Note(auto, usual)
    costs, listed = np.zeros(len(CAUTIONS)), problem.changed(patients=problem.types)
    for done, (begin, end) in enumerate(_ROUNDS):
        progress("Choosing the caution", done, len(_ROUNDS))
        before = from_records(listed, records.period(0, begin))
        after = problem.model.refit(records.period(begin, end), fallback=problem.model)
        days = ClinicScenarios(after, problem.seed, RandomStream.CHOOSING)
        for place, caution in enumerate(CAUTIONS):
            plan = before.solve(_Unimproved(caution, max_no_show_run=method.max_no_show_run))
            costs[place] += run_on(days, plan).costs.mean() / len(_ROUNDS)
    best, pairs = CAUTIONS[int(costs.argmin())], sorted(zip(CAUTIONS, costs, strict=True))
    tried = ", ".join(f"{cost:.1f} at {caution:g}" for caution, cost in pairs)
    return replace(method, caution=best), Note(
        auto,
        f" chose {best:g}. In {len(_ROUNDS)} rolling tests inside the training records, a day's "
        f"mean cost was {tried}.",
    )
