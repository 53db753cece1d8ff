"""The ways to solve a `SitingProblem`: two that place the van, and two that spend the budget."""

from dataclasses import dataclass, replace

import numpy as np

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.checks import check_count, check_number
from careops.data.errors import NoPlanError
from careops.data.exchange.site_layout import STOREFRONT, VAN_DAY, SearchResult, SiteLayout
from careops.data.notes import Setting
from careops.optimize.exchange.covering import best_stops, busiest_stops
from careops.optimize.exchange.l_shaped import (
    LayoutSearch,
    best_layout,
    cheapest_layout,
    without_idle,
    without_idle_moves,
)
from careops.optimize.exchange.siting import SitingProblem
from careops.optimize.method import Method, Registry

CHOOSING_WEEKS = 300


@dataclass(frozen=True)
class SitingMethod(Method):
    def __call__(self, problem: SitingProblem) -> SiteLayout:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class _TimedMethod(SitingMethod):
    time_limit: float = 30

    def __post_init__(self) -> None:
        check_number("time_limit", self.time_limit, above=0, most=limits.SECONDS)


@dataclass(frozen=True)
class MaximalCovering(_TimedMethod):
    """The stops that reach the most clients whom no storefront does. Today's win a tie.

    >>> MaximalCovering(time_limit=5).label
    'best stops'
    """

    name, label = "best-stops", "best stops"

    def __call__(self, problem: SitingProblem) -> SiteLayout:
        reach, people, count = problem.stop_reach, _uncovered(problem), problem.van.days_a_week
        stops, proved = best_stops(reach, people, count, self.time_limit)
        missed = float(people @ ~reach[stops].any(axis=0))
        today = problem.region.site_numbers(problem.today.stops, "Today's plan")
        usable = 0 < len(today) <= count and reach[today].any(axis=1).all()
        if usable and people @ ~reach[today].any(axis=0) <= missed:
            stops = today
        return _with_stops(problem, stops, SearchResult(missed, missed * proved, proved))


@dataclass(frozen=True)
class BusiestStops(SitingMethod):
    """The simple rule: the stops with the most such clients near them, whatever their overlap.

    >>> BusiestStops().label
    'busiest stops'
    """

    name, label = "busiest-stops", "busiest stops"

    def __call__(self, problem: SitingProblem) -> SiteLayout:
        stops = busiest_stops(problem.stop_reach, _uncovered(problem), problem.van.days_a_week)
        return _with_stops(problem, stops[problem.stop_reach[stops].any(axis=1)])


@dataclass(frozen=True)
class VariedWeeks(_TimedMethod):
    """Spend the budget so as to leave the fewest visits unmet over a sample of `weeks`.

    >>> VariedWeeks(weeks=100).weeks
    100
    """

    name, label = "varied-weeks", "planned for varied weeks"
    weeks: int = 30

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "weeks", check_count("weeks", self.weeks, least=2, most=2_000))

    def __call__(self, problem: SitingProblem) -> SiteLayout:
        _require_a_plan(problem)
        weeks = problem.demand.draw(self.weeks, problem.random("planning"))
        return _trimmed(problem, best_layout(problem.arrays, weeks, time_limit=self.time_limit))


@dataclass(frozen=True)
class AverageWeek(_TimedMethod):
    """Spend the budget as if every week were today's average one.

    >>> AverageWeek().label
    'planned for the average week'
    """

    name, label = "average-week", "planned for the average week"

    def __call__(self, problem: SitingProblem) -> SiteLayout:
        _require_a_plan(problem)
        certain = replace(problem.arrays, caution=0.0, futures=problem.arrays.futures[:1])
        week = problem.demand.mean[None]
        return _trimmed(problem, best_layout(certain, week, time_limit=self.time_limit))


SITING_METHODS = Registry[SitingMethod](MaximalCovering, BusiestStops, VariedWeeks, AverageWeek)


def _uncovered(problem: SitingProblem) -> Floats:
    """The clients in each area that no storefront will reach."""
    region = problem.region
    if not (problem.settings or (problem.stop_reach @ region.to_cover).any()):
        raise NoPlanError(
            f"No client is within {region.reach_text} of a site where the van can stop; the "
            f"nearest area is {region.distances.min():,.3g} {region.unit} from a site. Raise ",
            Setting("reach"),
            ", or check the coordinates and their unit.",
        )
    return region.to_cover * ~region.reached(problem.kept.modules(region)[:, [STOREFRONT]])


def _with_stops(
    problem: SitingProblem, stops: Ints, search: SearchResult | None = None
) -> SiteLayout:
    modules = problem.kept.modules(problem.region)
    modules[:, VAN_DAY] = np.bincount(stops, minlength=len(modules))
    return SiteLayout.of(problem.region, modules, problem.kept.partner_visits, search)


def _trimmed(problem: SitingProblem, found: LayoutSearch) -> SiteLayout:
    """Without the moves and purchases that do no good on other weeks."""
    arrays, weeks = problem.arrays, problem.demand.draw(CHOOSING_WEEKS, problem.random("choosing"))
    counts = without_idle(arrays, without_idle_moves(arrays, found.layout, weeks), weeks)
    search = SearchResult(found.objective, found.bound, found.finished)
    return SiteLayout.of(problem.region, counts.modules, counts.partner, search)


def _require_a_plan(problem: SitingProblem) -> None:
    arrays = problem.arrays
    useful = (arrays.most > 0) & arrays.reach.any(axis=1, keepdims=True)
    prices = [*arrays.cost[useful], *[arrays.partner_price] * bool(arrays.partner_most)]
    if not prices:
        raise NoPlanError(
            f"No site that can open is within {problem.region.reach_text} of any area. Raise ",
            Setting("reach"),
            ", allow more sites, or check the coordinates and their unit.",
        )
    if min(prices) > arrays.budget:
        raise NoPlanError(
            f"A budget of {arrays.budget:,.10g} a week buys nothing. The cheapest thing to buy "
            f"costs {min(prices):,.10g}, so raise the budget to that at least."
        )
    if arrays.allows(cheapest := cheapest_layout(arrays)):
        return
    needed = arrays.changes or 0
    while not arrays.allows(cheapest) and needed < arrays.today.sum():
        arrays = replace(arrays, changes=(needed := needed + 1))
        cheapest = cheapest_layout(arrays)
    raise NoPlanError(
        f"Today's plan is over the budget, the fleet or a site's limit, and it takes {needed:,} "
        f"change{'s' * (needed != 1)} to put that right. Allow that many, or raise the limits."
    )
