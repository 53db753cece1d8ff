"""Plans of sites on weeks that played no part in making them, and the gap to the best one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.checks import check_count
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.site_layout import SiteLayout
from careops.data.notes import Parameter
from careops.data.progress import Progress, silent
from careops.evaluate.comparison import Comparison, Scorecard, compare, score_plans
from careops.evaluate.parallel import run_all
from careops.optimize.exchange.l_shaped import best_layout
from careops.optimize.exchange.service import losses
from careops.optimize.exchange.siting import AS_TODAY, SitingProblem
from careops.optimize.exchange.siting_arrays import ModuleCounts, SitingArrays
from careops.optimize.exchange.siting_methods import CHOOSING_WEEKS, VariedWeeks

FRESH_WEEKS = 1_000
_BATCHES = 5


@score_plans.register(SiteLayout)
def _score_layouts(
    first: SiteLayout, plans: Mapping[str, SiteLayout], on: Any, seed: int, weeks: int = FRESH_WEEKS
) -> dict[str, Scorecard]:
    if not isinstance(on, SitingProblem):
        raise InputError("Plans of sites need a SitingProblem as ", Parameter("on"), ".")
    weeks = check_count("weeks", weeks, least=2, most=100_000)
    fresh = on.demand.draw(weeks, on.random("scoring", seed)) if on.settings else None
    return {name: _scorecard(on, plan, fresh) for name, plan in plans.items()}


def _scorecard(problem: SitingProblem, plan: SiteLayout, weeks: Floats | None) -> Scorecard:
    """Unmet visits are weighted by priority, and are those of today's demand."""
    plain = {"coverage": problem.coverage(plan), "allowed": not problem.check(plan)}
    if weeks is None:
        return Scorecard(plain)
    arrays, counts = problem.arrays, problem.counts(plan)
    lost = losses(arrays, counts, weeks)
    weekly = {
        "unmet": lost[0],
        "unmet_in_bad_weeks": arrays.excess(lost)[0],
        "objective": arrays.scores(lost),
    }
    figures = {name: Estimate.of(each) for name, each in weekly.items()}
    figures = {name: Estimate(e.mean, max(e.low, 0), e.high) for name, e in figures.items()}
    plain |= {"spending": arrays.spending(counts), "changes": arrays.changes_in(counts)}
    futures = problem.settings.futures if problem.settings else {}
    plain |= {f"unmet if {name}": each.mean() for name, each in zip(futures, lost[1:], strict=True)}
    return Scorecard(figures | plain, weekly)


@dataclass(frozen=True, eq=False, repr=False)
class SitingAdvice:
    """The plan to follow among some `layouts`, with the `comparison` of them all on fresh weeks.

    No plan has an objective lower than the recommended one's by more than `gap_limit`, with 95%
    confidence. `demand` is the visits wanted in a week, weighted by priority.
    """

    layouts: Mapping[str, SiteLayout]
    comparison: Comparison
    recommended: str
    gap_limit: float
    demand: float

    @property
    def plans(self) -> pd.DataFrame:
        columns = ["spending", "changes", "allowed", "unmet", "unmet_in_bad_weeks", "objective"]
        return self.comparison.estimates[columns].reset_index()

    @property
    def futures(self) -> pd.DataFrame:
        """The mean visits unmet under each plan, in each future."""
        figures = self.comparison.estimates
        named = figures.filter(like="unmet if ").rename(columns=lambda key: key[len("unmet if ") :])
        named.insert(0, AS_TODAY, [each.mean for each in figures["unmet"]])
        return named


def advise(
    problem: SitingProblem,
    layouts: Mapping[str, SiteLayout],
    method: VariedWeeks,
    *,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> SitingAdvice:
    """Choose on some weeks and score on others. `method` sizes the searches that bound the gap."""
    arrays, demand, best = problem.arrays, problem.demand, _recommended(problem, layouts)
    fresh, counts = (
        demand.draw(FRESH_WEEKS, problem.random("scoring")),
        problem.counts(layouts[best]),
    )
    random = problem.random("bounding")
    batches = [demand.draw(method.weeks, random) for _ in range(_BATCHES)]
    begins = arrays.bad_week_begins(losses(arrays, counts, fresh))
    return SitingAdvice(
        layouts,
        compare(layouts, on=problem, seed=problem.seed),
        best,
        gap_limit(arrays, counts, batches, begins, method.time_limit, jobs=jobs, progress=progress),
        float(fresh.mean(axis=0) @ arrays.priority),
    )


def _recommended(problem: SitingProblem, layouts: Mapping[str, SiteLayout]) -> str:
    """The best that is allowed, but no change unless it clearly beats today's."""
    arrays, weeks = problem.arrays, problem.demand.draw(CHOOSING_WEEKS, problem.random("choosing"))
    allowed = {name: problem.counts(p) for name, p in layouts.items() if not problem.check(p)}
    scores = {name: arrays.scores(losses(arrays, each, weeks)) for name, each in allowed.items()}
    best = min(allowed, key=lambda name: (scores[name].mean(), arrays.spending(allowed[name])))
    unchanged = next((name for name in allowed if layouts[name] == problem.kept), best)
    return best if Estimate.of(scores[unchanged] - scores[best]).low > 0 else unchanged


def gap_limit(
    arrays: SitingArrays,
    layout: ModuleCounts,
    batches: Sequence[Floats],
    bad_week_begins: Floats,
    time_limit: float = 30,
    *,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> float:
    """With 95% confidence, no layout has an objective lower than this one's by more than this.

    A batch's own optimum is too good on average, so the layout's excess over it errs high. The
    solver's bound stands in for the optimum, and the start of the bad weeks comes from other
    weeks; both keep the error on that side.
    """
    from scipy.special import stdtrit

    task = partial(_excess, arrays, layout, bad_week_begins, time_limit)
    label = "Bounding the gap to the best plan"
    gaps = np.array(run_all(task, batches, jobs=jobs, progress=progress, label=label))
    margin = stdtrit(len(gaps) - 1, 0.95) * gaps.std(ddof=1) / np.sqrt(len(gaps))
    return float(max(0, gaps.mean() + margin))


def _excess(
    arrays: SitingArrays, layout: ModuleCounts, begins: Floats, time_limit: float, weeks: Floats
) -> float:
    own = arrays.scores(losses(arrays, layout, weeks), begins).mean()
    return float(own - best_layout(arrays, weeks, time_limit=time_limit).bound)
