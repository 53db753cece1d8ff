"""Where should the van stop, and where should storefronts and van-days go?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.exchange.program import Program, with_options
from careops.data.exchange.site_layout import SiteLayout
from careops.data.exchange.visits import End
from careops.data.notes import Note, Parameter, Setting
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.comparison import compare
from careops.evaluate.exchange.siting import SitingAdvice, advise
from careops.evaluate.parallel import run_all
from careops.optimize.exchange.siting import SitingProblem
from careops.optimize.exchange.siting_methods import (
    AverageWeek,
    BusiestStops,
    MaximalCovering,
    VariedWeeks,
)
from careops.sim.exchange.program import run_weeks
from careops.workflows.exchange.program_files import LogFile, ModelFile, PlanFile, ProgramFiles

TODAY, AFTER_CLOSING, COVERING = "today", "today, after the closing", "van at the best stops"
YOURS = "your plan"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SitePlan(Result):
    """`stops` is the round that reaches most clients, and `coverage` the share that each reaches.

    `wider` is the advice on storefronts and van-days, if the program has a `[plan]`. `layout` is
    the plan that it recommends, or else today's storefronts with the van at `stops`; or the
    user's own, if it is `edited`.
    """

    problem: SitingProblem
    stops: pd.DataFrame
    coverage: dict[str, float]
    layout: SiteLayout
    wider: SitingAdvice | None
    as_of: str | None
    edited: bool = False

    @property
    def sites(self) -> pd.DataFrame:
        """The plan, with the part of an average week's visits that each site would serve."""
        problem, shares = self.problem, self.problem.served(self.layout)
        served = {"share_served": shares, "share_served_today": problem.served(problem.today)}
        if problem.settings:
            served["visits_served"] = (shares * problem.demand.mean.sum()).round(1)
        return self.layout.table.join(pd.DataFrame(served).round(3)).fillna(0)

    def with_plan(self, plan: SiteLayout | pd.DataFrame) -> "SitePlan":
        """Your own plan in place of the proposed one, scored on the same weeks, with no search."""
        problem, wider = self.problem, self.wider
        layout = problem.placed(plan)
        if wider:
            layouts = {**wider.layouts, YOURS: layout}
            comparison = compare(layouts, on=problem, seed=problem.seed)
            wider = replace(wider, layouts=layouts, comparison=comparison)
        earlier = problem.check(self.layout) if self.edited else []
        return replace(
            self,
            stops=self.stops if wider else problem.van_round(layout),
            coverage=self.coverage | {YOURS: problem.coverage(layout)},
            layout=layout,
            wider=wider,
            edited=True,
            notes=(*problem.check(layout), *(n for n in self.notes if n not in earlier)),
        )

    def to_dict(self) -> dict[str, Any]:
        own = {"sites": self.sites, "stops": self.stops, "coverage": self.coverage}
        if not (self.wider and (search := self.wider.layouts[VariedWeeks.label].search)):
            return own
        return own | {
            "plans": self.wider.plans,
            "recommended": self.wider.recommended,
            "partner_visits": self.layout.partner_visits,
            "budget": self.problem.arrays.budget,
            "futures": self.wider.futures.to_dict("index"),
            "gap_limit": self.wider.gap_limit,
            "status": "optimal" if search.finished else "feasible",
            "objective": search.objective,
            "bound": search.bound,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {"Sites": self.sites, "Van days": self.problem.van_round(self.layout)}
        if self.edited and not self.wider:
            return sheets
        scores = {"Plans": self.wider.plans} if self.wider else {}
        return sheets | {"Best stops": self.stops, **scores}


def site(
    program: File | Program,
    *,
    model: ModelFile = None,
    clients: TableSource | None = None,
    history: LogFile = None,
    areas: TableSource | None = None,
    sites: TableSource | None = None,
    current: PlanFile = None,
    plan: PlanFile = None,
    stops_only: bool = False,
    budget: float | None = None,
    caution: float | None = None,
    changes: int | None = None,
    closing: str | Sequence[str] | None = None,
    weeks: int | None = None,
    time_limit: float = 30,
    end: End = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> SitePlan:
    """Choose the van's stops and, if the program has a `[plan]`, its storefronts and van-days.

    Every keyword that the program file also has takes its place. `current` is today's plan,
    `weeks` the size of the sample to plan on, and `time_limit` the seconds for each search.
    A `plan` of your own is the answer, and is scored beside the proposed one.
    """
    given = {"model": model, "clients": clients, "history": history, "end": end}
    files = ProgramFiles(program, read, **given, areas=areas, sites=sites)
    program = _with_budget(
        files.with_closed_days(), stops_only, weeks, budget=budget, caution=caution, changes=changes
    )
    varied = VariedWeeks(VariedWeeks.weeks if weeks is None else weeks, time_limit=time_limit)
    places, demand, as_of, notes = files.places, None, None, list[str]()
    if program.plan and not stops_only and places and (program.returns or files.has("model")):
        if places["areas"].has("visits"):
            notes.append("The areas' own visits a week are used in place of a simulation.")
        else:
            records = files.records(with_log=False)
            map_runs = partial(run_all, jobs=jobs, progress=progress, label="Simulating weeks")
            demand = run_weeks(program, **records, seed=seed, map_runs=map_runs)
            notes += demand.notes
            as_of = records["history"].as_of if program.start == "today" else None
    options: dict[str, Any] = {"closing": closing, "stops_only": stops_only, "seed": seed}
    problem = SitingProblem(
        program, **places, demand=demand, today=files.layout(current), **options
    )
    own = None if (typed := files.layout(plan)) is None else problem.placed(typed)

    covering = problem.solve(MaximalCovering(time_limit=time_limit))
    rounds = {MaximalCovering.label: covering, BusiestStops.label: problem.solve(BusiestStops())}
    rounds |= {TODAY: problem.today} if problem.today.storefronts or problem.today.stops else {}
    plans, wider = rounds, None
    if problem.settings:
        progress("Choosing sites", 0, 1)
        plans = _rivals(problem, covering)
        plans |= {m.label: problem.solve(m) for m in (AverageWeek(time_limit=time_limit), varied)}
        wider = advise(problem, plans, varied, jobs=jobs, progress=progress)
    if any(each.search and not each.search.finished for each in (covering, *plans.values())):
        cut = "A search was cut short, so there may be a better plan. Raise "
        notes.append(Note(cut, Parameter("time_limit"), ".", kind="cut-short", warning=True))
    proposed = SitePlan(
        problem=problem,
        stops=problem.van_round(covering),
        coverage={name: problem.coverage(each) for name, each in rounds.items()},
        layout=plans[wider.recommended] if wider else covering,
        wider=wider,
        as_of=as_of,
        **files.account([*problem.notes, *notes]),
    )
    return proposed if own is None else proposed.with_plan(own)


def _with_budget(program: Program, stops_only: bool, weeks: int | None, **options: Any) -> Program:
    if program.plan and not stops_only:
        return program.replace(plan=with_options(program.plan, **options))
    for name, value in (options | {"weeks": weeks}).items():
        if value is not None:
            lack = Note("the program has no [plan]. Add ", Setting("plan"), ", or leave it out.")
            why = "this run chooses the van's stops only. Leave it out." if stops_only else lack
            raise InputError(Parameter(name), " is for the wider plan, and ", why)
    return program


def _rivals(problem: SitingProblem, covering: SiteLayout) -> dict[str, SiteLayout]:
    rivals = {TODAY: problem.today} if problem.today != SiteLayout() else {}
    if problem.kept != problem.today:
        rivals[AFTER_CLOSING] = problem.kept
    if problem.settings and problem.settings.van_day and covering.stops:
        rivals[COVERING] = covering
    return rivals
