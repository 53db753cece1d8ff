"""Choose storefronts and van-days, and score them on fresh weeks beside the other plans."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.progress import Progress
from careops.evaluate.exchange.siting import advantage, gap_limit, score_layouts
from careops.optimize.exchange.problem import STOREFRONT, VAN_DAY, Layout, SitingProblem
from careops.optimize.exchange.service import losses
from careops.optimize.exchange.siting import Solution, best_layout, without_idle, without_idle_moves
from careops.sim.exchange.weeks import Weeks

VARIED, AVERAGE = "planned for varied weeks", "planned for the average week"
TODAY, AFTER_CLOSING, COVERING = "today", "today, after the closing", "van at the best stops"
FRESH_WEEKS = 1_000
_SPARE_WEEKS, _BATCHES = 300, 5  # the spare weeks choose among plans, so that the fresh only score


@dataclass(frozen=True, eq=False, repr=False)
class WiderPlan:
    """`plans` scores each layout on fresh weeks; `futures` gives its mean loss in each future.

    Losses are visits unmet in a week, times each area's priority. No layout has an objective
    lower than the recommended one's by more than `gap_limit`, with 95% confidence.
    """

    problem: SitingProblem
    sites: list[str]
    layouts: dict[str, Layout]
    plans: pd.DataFrame
    futures: pd.DataFrame
    recommended: str
    over_average_week: Estimate
    gap_limit: float
    search: Solution
    demand: float

    @property
    def layout(self) -> Layout:
        return self.layouts[self.recommended]

    @property
    def steps(self) -> list[str]:
        """What to do, starting from today's plan without the sites that are closing."""
        change = self.layout.modules - self.problem.today
        partner = self.layouts[TODAY].partner if TODAY in self.layouts else 0
        steps = []
        for kind, noun, verbs in (
            (STOREFRONT, "storefront", ("open", "close")),
            (VAN_DAY, "van-day", ("add", "drop")),
        ):
            out, into = (np.repeat(self.sites, (s * change[:, kind]).clip(0)) for s in (-1, 1))
            moved = min(len(out), len(into))
            for verb, places in (
                ("move", [f"from {a} to {b}" for a, b in zip(out, into, strict=False)]),
                (verbs[0], [f"at {site}" for site in into[moved:]]),
                (verbs[1], [f"at {site}" for site in out[moved:]]),
            ):
                each = [f"{_so_many(n, noun)} {place}" for place, n in Counter(places).items()]
                steps += [f"{verb} {listing(each, 6)}"] * bool(each)
        if self.layout.partner != partner:
            steps.append(f"buy {self.layout.partner or 'no'} visits a week from the partner")
        return steps

    @property
    def summary(self) -> str:
        plans = self.plans.set_index("name")
        best, steps = plans.loc[self.recommended], "; ".join(self.steps)
        text = steps[:1].upper() + steps[1:] if steps else "Change nothing"
        weighted = "priority-weighted " * bool((self.problem.priority != 1).any())
        text += (
            f". For {best['spending']:,.0f} a week, that leaves {best['unmet'].mean:,.1f} of "
            f"{self.demand:,.1f} {weighted}visits a week unmet"
        )
        if self.problem.caution:
            text += f" ({best['unmet_in_bad_weeks'].mean:,.1f} in a bad week)"
        if AFTER_CLOSING in self.layouts and steps:
            text += f", against {plans.loc[AFTER_CLOSING, 'unmet'].mean:,.1f} with no change"
        elif TODAY in self.layouts and self.recommended != TODAY:
            text += f", against {plans.loc[TODAY, 'unmet'].mean:,.1f} today"
        if len(self.futures.columns) > 1:
            worst = self.futures.loc[self.recommended]
            text += f". In the worst future, '{worst.idxmax()}', it leaves {worst.max():,.1f}"
        if steps and not self.over_average_week.low > 0:
            text += ". Planning for the average week does as well"
        extra = ", with bad weeks counting extra" * bool(self.problem.caution)
        return (
            f"{text}. Within your limits, no plan is likely to do better by more than "
            f"{self.gap_limit:,.1f} a week{extra}."
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "plans": self.plans,
            "recommended": self.recommended,
            "partner_visits": self.layout.partner,
            "budget": self.problem.budget,
            "futures": self.futures.to_dict("index"),
            "gap_limit": self.gap_limit,
            "status": "optimal" if self.search.finished else "feasible",
            "objective": self.search.objective,
            "bound": self.search.bound,
        }


def wider_plan(
    problem: SitingProblem,
    demand: Weeks,
    rivals: dict[str, Layout],
    names: tuple[list[str], list[str]],
    *,
    weeks: int,
    time_limit: float,
    seed: np.random.SeedSequence,
    jobs: int | None,
    progress: Progress,
) -> WiderPlan:
    """`rivals` are today's plan and the simple ones. `names` are of the sites and the futures."""
    for_training, for_choosing, for_scoring, for_gap = map(np.random.default_rng, seed.spawn(4))
    progress("Choosing sites", 0, 1)
    search = best_layout(problem, demand.draw(weeks, for_training), time_limit=time_limit)
    certain = replace(problem, caution=0.0, futures=problem.futures[:1])
    average = best_layout(certain, demand.mean[None], time_limit=time_limit)
    spare, fresh = demand.draw(_SPARE_WEEKS, for_choosing), demand.draw(FRESH_WEEKS, for_scoring)
    layouts = rivals | {
        name: without_idle(problem, without_idle_moves(problem, found.layout, spare), spare)
        for name, found in ((AVERAGE, average), (VARIED, search))
    }
    lost = {name: losses(problem, layout, fresh) for name, layout in layouts.items()}
    best = _recommended(problem, layouts, spare)
    batches = [demand.draw(weeks, for_gap) for _ in range(_BATCHES)]
    begins = problem.bad_week_begins(lost[best])
    work: dict[str, Any] = {"time_limit": time_limit, "jobs": jobs, "progress": progress}
    return WiderPlan(
        problem=problem,
        sites=names[0],
        layouts=layouts,
        plans=score_layouts(problem, layouts, lost),
        futures=pd.DataFrame({name: each.mean(axis=1) for name, each in lost.items()}, names[1]).T,
        recommended=best,
        over_average_week=advantage(problem, lost[best], lost[AVERAGE]),
        gap_limit=gap_limit(problem, layouts[best], batches, begins, **work),
        search=search,
        demand=float(fresh.mean(axis=0) @ problem.priority),
    )


def _recommended(problem: SitingProblem, layouts: dict[str, Layout], weeks: Floats) -> str:
    """The best that is allowed, but no change unless it clearly beats today's."""
    allowed = [name for name, layout in layouts.items() if problem.allows(layout)]
    allowed.sort(key=lambda name: problem.spending(layouts[name]))  # the cheaper wins a tie
    lost = {name: losses(problem, layouts[name], weeks) for name in allowed}
    best = min(allowed, key=lambda name: problem.scores(lost[name]).mean())
    for name in (TODAY, AFTER_CLOSING):
        if name in allowed and not advantage(problem, lost[best], lost[name]).low > 0:
            return name
    return best


def _so_many(count: int, noun: str) -> str:
    return f"a {noun}" if count == 1 else f"{count} {noun}s"
