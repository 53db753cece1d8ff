"""Layouts scored on weeks that played no part in choosing them, and the gap to the best one."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.evaluate.parallel import run_all
from careops.optimize.exchange.problem import Layout, SitingProblem
from careops.optimize.exchange.service import losses
from careops.optimize.exchange.siting import best_layout


def score_layouts(
    problem: SitingProblem, layouts: Mapping[str, Layout], lost: Mapping[str, Floats]
) -> pd.DataFrame:
    """A row for each layout, from its losses by future and week. The first future is today's."""
    return pd.DataFrame(
        {
            "name": name,
            "spending": problem.spending(layout),
            "changes": problem.changes_in(layout),
            "allowed": problem.allows(layout),
            "unmet": _never_negative(lost[name][0]),
            "unmet_in_bad_weeks": _never_negative(problem.excess(lost[name])[0]),
            "objective": _never_negative(problem.scores(lost[name])),
        }
        for name, layout in layouts.items()
    )


def advantage(problem: SitingProblem, lost: Floats, rival: Floats) -> Estimate:
    """How much lower a layout's objective is than a rival's, on the same weeks."""
    return Estimate.of(problem.scores(rival) - problem.scores(lost))


def gap_limit(
    problem: SitingProblem,
    layout: Layout,
    batches: Sequence[Floats],
    bad_week_begins: Floats,
    *,
    time_limit: float = 30,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> float:
    """With 95% confidence, no layout has an objective lower than this one's by more than this.

    A batch's own optimum is too good on average, so the layout's excess over it errs high. The
    solver's bound stands in for the optimum, and the start of the bad weeks comes from other
    weeks; both keep the error on that side.
    """
    from scipy.special import stdtrit

    task = partial(_excess, problem, layout, bad_week_begins, time_limit)
    label = "Bounding the gap to the best plan"
    gaps = np.array(run_all(task, batches, jobs=jobs, progress=progress, label=label))
    margin = stdtrit(len(gaps) - 1, 0.95) * gaps.std(ddof=1) / np.sqrt(len(gaps))
    return float(max(0, gaps.mean() + margin))


def _excess(
    problem: SitingProblem, layout: Layout, begins: Floats, time_limit: float, weeks: Floats
) -> float:
    own = problem.scores(losses(problem, layout, weeks), begins).mean()
    return float(own - best_layout(problem, weeks, time_limit=time_limit).bound)


def _never_negative(sample: Floats) -> Estimate:
    estimate = Estimate.of(sample)
    return Estimate(estimate.mean, max(estimate.low, 0), estimate.high)
