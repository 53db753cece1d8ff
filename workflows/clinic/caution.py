"""`--caution auto`: the blend that does best in a rolling test inside the training records."""

from dataclasses import replace

import numpy as np

from careops.data.errors import InputError
from careops.data.progress import Progress
from careops.evaluate.clinic.planning import Request, make_plan
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.trial import Trial
from careops.optimize.clinic.options import DEFAULT_CAUTION, Options
from careops.workflows.clinic.inputs import Inputs
from careops.workflows.clinic.periods import Stream, testing, training

CAUTIONS = (DEFAULT_CAUTION, 0.0, 0.25, 0.5)  # the default first, so that it wins a tie
_ROUNDS = ((0.4, 0.6), (0.6, 0.8), (0.8, 1.0))  # plan from what came before each, and test on it


def is_auto(caution: object) -> bool:
    if isinstance(caution, str) and caution != "auto":
        raise InputError(f"--caution is '{caution:.40}'. Give a number from 0 to 1, or auto.")
    return isinstance(caution, str)


def tuned(
    inputs: Inputs, earlier: Setting, options: Options, seed: int, progress: Progress
) -> tuple[Options, str]:
    """`options` with the caution chosen from the records of `earlier` alone, and a note on it."""
    records = earlier.profile.records
    if not (records.splittable and any(earlier.profile.from_history)):
        return replace(options, caution=DEFAULT_CAUTION), (
            "--caution auto has too little history to test on, so the usual caution of "
            f"{DEFAULT_CAUTION} is used."
        )
    costs = np.zeros(len(CAUTIONS))
    for done, (begin, end) in enumerate(_ROUNDS):
        progress("Choosing the caution", done, len(_ROUNDS))
        before = training(inputs, records.period(0, begin))
        before = before.changed(patients=before.clinic.patient_types)  # in the order given
        after = testing(inputs, records.period(begin, end), earlier)
        trial = Trial.of(after, Stream.CHOOSING.of(seed))
        for place, caution in enumerate(CAUTIONS):
            trying = Options("robust", caution, options.max_no_show_run)
            plan = make_plan(Request(before, trying, Stream.TRAINING.of(seed), quick=True))
            costs[place] += trial.mean_cost(plan.schedule) / len(_ROUNDS)
    best = CAUTIONS[int(costs.argmin())]
    tried = ", ".join(
        f"{cost:.1f} at {at:g}" for at, cost in sorted(zip(CAUTIONS, costs, strict=True))
    )
    return replace(options, caution=best), (
        f"--caution auto chose {best:g}. In {len(_ROUNDS)} rolling tests inside the training "
        f"records, a day's mean cost was {tried}."
    )
