"""Where should the van stop, and where should storefronts and van-days go?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_count, check_number, check_seed
from careops.data.errors import InputError, listing
from careops.data.exchange.places import PARTNER, Region
from careops.data.exchange.program import Program, Van
from careops.data.exchange.visits import End
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.exchange.return_model import ReturnModel
from careops.optimize.exchange.covering import best_stops, busiest_stops, covered
from careops.optimize.exchange.problem import STOREFRONT, VAN_DAY, Layout, SitingProblem
from careops.workflows.exchange import wider_plan as wider
from careops.workflows.exchange.program_files import ProgramFiles
from careops.workflows.exchange.siting_problem import (
    AS_TODAY,
    demand_weeks,
    plan_settings,
    siting_problem,
    todays_layout,
)
from careops.workflows.exchange.van_round import (
    beyond_storefronts,
    check_reaches_someone,
    reach_of_stops,
    stop_days,
    stops_of,
)

BEST, BUSIEST = "best stops", "busiest stops"
_WEEKS, _MOST_WEEKS = 30, 2_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SitePlan(Result):
    """`stops` is the round that reaches most clients, and `coverage` the share that each reaches.

    `wider` is the plan of storefronts and van-days, if the program has a `[plan]`. `layout` is
    that plan's, or else today's storefronts with the van at `stops`.
    """

    region: Region
    stops: pd.DataFrame
    coverage: dict[str, float]
    today: Layout
    layout: Layout
    wider: wider.WiderPlan | None
    as_of: str | None

    @property
    def whom(self) -> str:
        return "at-risk clients" if "at_risk" in self.region.areas else "clients"

    @property
    def summary(self) -> str:
        if self.wider:
            return self.wider.summary + f" The log counts up to {self.as_of}." * bool(self.as_of)
        reach = f"{self.region.reach:g} {self.region.unit}"
        within = f"{self.coverage[BEST]:.0%} of {self.whom} within {reach} of a stop"
        if self.layout.modules[:, STOREFRONT].any():
            within += " or a storefront"
        if self.stops.empty:
            return f"No stop reaches anyone whom the storefronts do not. That leaves {within}."
        if wider.TODAY in self.coverage and np.array_equal(self.layout.modules, self.today.modules):
            return f"Keep today's stops. They have {within}, and no others have more."
        text = f"Send the van to {listing(self.stops['site'], 10)}. That puts {within}"
        if wider.TODAY in self.coverage:
            return f"{text}, against {self.coverage[wider.TODAY]:.0%} today."
        return f"{text}."

    @property
    def sites(self) -> pd.DataFrame:
        """The modules at each site, which `--current` and `--plan` read back."""
        counts = self.layout.modules
        frame = pd.DataFrame(
            {
                "site": self.region.sites["site"],
                "storefronts": counts[:, STOREFRONT],
                "van_days": counts[:, VAN_DAY],
            }
        )
        if self.layout.partner:
            frame["partner_visits"] = 0
            frame.loc[len(frame)] = [PARTNER, 0, 0, self.layout.partner]
        return frame

    def to_dict(self) -> dict[str, Any]:
        own = {"sites": self.sites, "stops": self.stops, "coverage": self.coverage}
        return own | (self.wider.to_dict() if self.wider else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        scores = {"Plans": self.wider.plans} if self.wider else {}
        return {"Sites": self.sites, "Best stops": self.stops, **scores}


def site(
    program: File | Program,
    *,
    model: File | ReturnModel | Sequence[File | ReturnModel] | None = None,
    clients: TableSource | None = None,
    history: TableSource | Sequence[TableSource] | None = None,
    areas: TableSource | None = None,
    sites: TableSource | None = None,
    current: TableSource | None = None,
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
    """
    inputs = {"model": model, "clients": clients, "history": history}
    files = ProgramFiles(program, read, end, **inputs, areas=areas, sites=sites)
    time_limit = check_number("--time-limit", time_limit, above=0, most=limits.SECONDS)
    for_weeks, for_plan = np.random.SeedSequence(check_seed(seed)).spawn(2)
    plan = None if stops_only else plan_settings(files, budget, caution, changes)
    if plan is None:
        _refuse_for_stops(budget=budget, caution=caution, changes=changes, weeks=weeks)
    weeks = check_count("--weeks", _WEEKS if weeks is None else weeks, least=2, most=_MOST_WEEKS)
    region = _region(files)
    today, shut = todays_layout(files, region, current), _closing(files, region, closing)
    problem = plan and siting_problem(files, region, plan, today, shut)
    stops, coverage = _cover(files, region, today, shut, time_limit, needed=plan is None)
    layout, chosen = _with_stops(today, stops, shut), None
    if plan and problem:
        work: dict[str, Any] = {"jobs": jobs, "progress": progress}
        demand = demand_weeks(files, region, seed=for_weeks, **work)
        names = list(region.sites["site"]), [AS_TODAY, *plan.futures]
        work |= {"weeks": weeks, "time_limit": time_limit, "seed": for_plan}
        chosen = wider.wider_plan(problem, demand, _rivals(problem, today, layout), names, **work)
        if not chosen.search.finished:
            files.notes.append("The search for the wider plan was cut short. Raise --time-limit.")
    return SitePlan(
        region=region,
        stops=_stops_table(region, stops, files.program.van or Van()),
        coverage=coverage,
        today=today,
        layout=chosen.layout if chosen else layout,
        wider=chosen,
        as_of=files.as_of,
        **files.account(),
    )


def _refuse_for_stops(**options: object) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(
            f"--{given[0]} is for the wider plan, and this run chooses the van's stops only. "
            "Leave it out."
        )


def _region(files: ProgramFiles) -> Region:
    if (region := files.region) is None:
        raise InputError(
            f'{files.name} has no areas. Add areas = "FILE", or give --areas: a table with each '
            "area's name, its coordinates and its number of clients."
        )
    if (far := ~region.within_reach.any(axis=0)).any():
        names = listing(region.areas["area"][far])
        files.notes.append(f"No site is within {region.reach:g} {region.unit} of {names}.")
    return region


def _closing(files: ProgramFiles, region: Region, closing: str | Sequence[str] | None) -> Ints:
    if closing is not None:
        names = closing if isinstance(closing, list | tuple) else [closing]
        return region.site_numbers(map(str, names), "--closing")
    plan = files.program.plan
    return region.site_numbers(plan.closing if plan else (), f"{files.name}, closing")


def _cover(
    files: ProgramFiles, region: Region, today: Layout, shut: Ints, seconds: float, needed: bool
) -> tuple[Ints, dict[str, float]]:
    """The best stops, and the share of clients that they, the busiest and today's reach."""
    count, people = (files.program.van or Van()).days_a_week, region.to_cover
    reach = reach_of_stops(region, shut)
    if needed:
        check_reaches_someone(files, region, reach)
    others = beyond_storefronts(region, today, shut)
    stops, proved = best_stops(reach, others, count, seconds)
    if not proved:
        files.notes.append("The search for the best stops was cut short. Raise --time-limit.")
    elif needed and 0 < len(stops) < count:
        files.notes.append(f"{len(stops)} of the {count} van-days reach all who can be reached.")

    def share(some: Ints) -> float:
        return float(1 - others @ ~covered(reach, some) / people.sum())

    coverage = {BEST: share(stops), BUSIEST: share(busiest_stops(reach, others, count))}
    if len(used := np.flatnonzero(today.modules.any(axis=1))):
        coverage[wider.TODAY] = float(people @ covered(region.within_reach, used) / people.sum())
    if 0 < len(present := stops_of(today)) <= count and reach[present].any(axis=1).all():
        stops = present if share(present) >= share(stops) else stops
    return stops, coverage


def _with_stops(today: Layout, stops: Ints, shut: Ints) -> Layout:
    modules = today.modules.copy()
    modules[shut] = 0
    modules[:, VAN_DAY] = np.bincount(stops, minlength=len(modules))
    return Layout(modules, today.partner)


def _rivals(problem: SitingProblem, today: Layout, covering: Layout) -> dict[str, Layout]:
    rivals = {wider.TODAY: today} if today.purchases.any() else {}
    if not np.array_equal(problem.today, today.modules):
        rivals[wider.AFTER_CLOSING] = Layout(problem.today, today.partner)
    if problem.capacity[VAN_DAY] and covering.modules[:, VAN_DAY].any():
        rivals[wider.COVERING] = covering
    return rivals


def _stops_table(region: Region, stops: Ints, van: Van) -> pd.DataFrame:
    """In the order of the table of sites, as a plan that is read back gives them their days."""
    stops = np.sort(stops)
    near = region.within_reach[stops] @ region.to_cover
    return pd.DataFrame(
        {
            "day": stop_days(van, len(stops)),
            "site": region.sites["site"].to_numpy()[stops],
            "within_reach": near / region.to_cover.sum(),
        }
    )
