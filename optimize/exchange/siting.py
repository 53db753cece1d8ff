"""Where storefronts and the van should go: the problem, and the rules that any plan must keep."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.data.checks import check_seed
from careops.data.errors import InputError, listing
from careops.data.exchange.places import Places, Region
from careops.data.exchange.program import Program, SitingSettings
from careops.data.exchange.site_layout import STOREFRONT, VAN_DAY, SiteLayout
from careops.data.notes import Note, Parameter, Setting
from careops.optimize.exchange.siting_arrays import ModuleCounts, SitingArrays
from careops.sim.exchange.van import van_in_use
from careops.sim.exchange.weeks import SimulatedWeeks, TypedWeeks, Weeks

if TYPE_CHECKING:
    from careops.optimize.exchange.siting_methods import SitingMethod

AS_TODAY = "as today"
Purpose = Literal["planning", "choosing", "scoring", "bounding"]
_KINDS = {STOREFRONT: "storefront", VAN_DAY: "van_day"}


class SitingProblem:
    """Choose the van's stops and, if the program has a `plan`, what its budget should buy.

    `areas` has area, coordinates and clients; `sites` has site, coordinates and today's storefronts
    and van_days. A budget needs a week's demand: the areas' visits, or `demand` from `run_weeks`.
    `stops_only` leaves the budget out, and `closing` names sites that cannot be used.

    >>> from careops.optimize.exchange.siting_methods import MaximalCovering
    >>> areas = pd.DataFrame({"area": [*"ABC"], "x": [0, 8, 20], "y": 0, "clients": [60, 25, 15]})
    >>> program = Program(reach=2, van={"days": ["Tuesday"]})
    >>> problem = SitingProblem(program, areas, today=SiteLayout(storefronts={"A": 1}))
    >>> plan = problem.solve(MaximalCovering())
    >>> plan.van_days, problem.coverage(plan)
    ({'B': 1}, 0.85)
    """

    def __init__(
        self,
        program: Program,
        areas: Places | None = None,
        sites: Places | None = None,
        *,
        demand: SimulatedWeeks | None = None,
        today: SiteLayout | None = None,
        closing: str | Sequence[str] | None = None,
        stops_only: bool = False,
        seed: int = 0,
    ) -> None:
        if (region := Region.of(program, areas, sites)) is None:
            raise InputError(
                "The program has no areas. Give ",
                Parameter("areas"),
                ": a table with each area's name, its coordinates and its number of clients.",
            )
        self.region, self.van, self.seed = region, van_in_use(program), check_seed(seed)
        self.settings = None if stops_only else program.plan
        self.today = SiteLayout.today(program, region) if today is None else self.placed(today)
        if closing is None:
            named = program.plan.closing if program.plan else ()
            self.closing = region.site_numbers(named, Setting("plan.closing"))
        else:
            names = closing if isinstance(closing, list | tuple) else [closing]
            self.closing = region.site_numbers(map(str, names), Parameter("closing"))
        self._simulated = demand

    def solve(self, method: "SitingMethod | Callable[[SitingProblem], Any]") -> SiteLayout:
        """A function of your own is given this problem, and returns a `SiteLayout`."""
        if not callable(method) or isinstance(method, type):
            raise InputError("Give ", Parameter("method"), " as MaximalCovering() or a function.")
        plan = method(self)
        return plan if getattr(plan, "region", None) is self.region else self.placed(plan)

    def placed(self, plan: SiteLayout | pd.DataFrame) -> SiteLayout:
        """The same plan on this region, which can then be drawn. Its sites must be the region's."""
        if not isinstance(plan, SiteLayout | pd.DataFrame):
            raise InputError(f"A {type(plan).__name__} is not a plan of sites. Give a SiteLayout.")
        plan = SiteLayout.load(plan)
        return SiteLayout.of(self.region, plan.modules(self.region), plan.partner_visits)

    def check(self, plan: SiteLayout) -> list[Note]:
        """The rules that the plan breaks, if any."""
        return [Note(text, kind=kind, warning=True) for kind, text in self._broken(plan)]

    def coverage(self, plan: SiteLayout) -> float:
        """The share of clients, or of those at risk, within reach of a storefront or a stop."""
        people = self.region.to_cover
        return float(people @ self.region.reached(plan.modules(self.region)) / people.sum())

    def van_round(self, plan: SiteLayout) -> pd.DataFrame:
        """Each van-day's `day` and `site`, with the share of clients `within_reach` of it."""
        stops, people = self.placed(plan).stops, self.region.to_cover
        near = self.region.within_reach[self.region.site_numbers(stops, "The plan")] @ people
        days = self.van.stop_days(len(stops))
        return pd.DataFrame({"day": days, "site": stops, "within_reach": near / people.sum()})

    def served(self, plan: SiteLayout) -> Floats:
        """The share of all visits that each site would serve in an average week.

        Clients go to the nearest site within reach that has room.
        """
        region, modules = self.region, plan.modules(self.region)
        wanted = np.array(self.demand.mean if self.settings else region.clients, float)
        room = modules @ self.arrays.capacity if self.settings else np.full(len(modules), np.inf)
        total, served = wanted.sum(), np.zeros(len(modules))
        sites, areas = np.nonzero(region.within_reach & modules.any(axis=1, keepdims=True))
        for at in np.argsort(region.distances[sites, areas], kind="stable"):
            taken = min(wanted[areas[at]], room[sites[at]] - served[sites[at]])
            served[sites[at]] += taken
            wanted[areas[at]] -= taken
        return served / (total or 1)

    @property
    def notes(self) -> tuple[str, ...]:
        region, notes = self.region, list(self.region.notes)
        if (far := ~region.within_reach.any(axis=0)).any():
            names = listing(region.areas["area"][far])
            notes.append(f"No site is within {region.reach_text} of {names}.")
        if self.settings and self.settings.budget is None:
            notes.append("With no budget given, the plan spends no more than today's.")
        return tuple(notes)

    @cached_property
    def kept(self) -> SiteLayout:
        """Today's plan without the sites that are closing."""
        modules = self.today.modules(self.region)
        modules[self.closing] = 0
        return SiteLayout.of(self.region, modules, self.today.partner_visits)

    @cached_property
    def stop_reach(self) -> Bools:
        """Sites by areas, with nothing in reach of a site where the van cannot stop."""
        reach = self.region.within_reach & (self._column("most_van_days", 1) > 0)[:, None]
        reach[self.closing] = False
        return reach

    @cached_property
    def demand(self) -> Weeks:
        region = self.region
        if isinstance(self._simulated, SimulatedWeeks):
            return replace(self._simulated, shares=region.clients / region.clients.sum())
        if self._simulated is not None:
            raise InputError("Give ", Parameter("demand"), " as `run_weeks` returns it.")
        if "visits" not in region.areas:
            raise InputError(
                "The program does not say how many visits to plan for. Give the areas a column "
                "'visits', with the mean for a week, or give a log of visits or a model of returns."
            )
        return TypedWeeks(*region.areas.reindex(columns=["visits", "sd"]).to_numpy(float).T)

    def random(self, purpose: Purpose, seed: int | None = None) -> np.random.Generator:
        """A stream for each purpose, so that no plan is scored on weeks that helped to make it."""
        key = 1, get_args(Purpose).index(purpose)
        entropy = self.seed if seed is None else check_seed(seed)
        return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=key))

    def counts(self, plan: SiteLayout) -> ModuleCounts:
        return ModuleCounts(plan.modules(self.region), plan.partner_visits)

    @cached_property
    def arrays(self) -> SitingArrays:
        """The budget's problem in numbers, as the solver takes it."""
        if (settings := self.settings) is None:
            raise InputError(
                "This needs costs and a budget. Add ",
                Setting("plan.storefront"),
                " or ",
                Setting("plan.van_day"),
                " to the program, each with its cost and visits.",
            )
        today, partner = self.counts(self.today), settings.partner
        if today.partner and not partner:
            raise InputError("Today's plan has a partner. Add ", Setting("plan.partner"), ".")
        if settings.budget is None and not today.purchases.any():
            raise InputError("The program has no budget. Give ", Setting("plan.budget"), ".")
        typed_fleet = self.van.model_fields_set & {"fleet", "days"}
        arrays = SitingArrays(
            reach=self.region.within_reach,
            priority=self.region.priority,
            **self._modules(settings),
            today=self.kept.modules(self.region),
            futures=self._futures(settings),
            budget=settings.budget or 0.0,
            van_days=max(self.van.days_a_week, 0 if typed_fleet else len(self.today.stops)),
            partner_price=partner.price if partner else 0.0,
            partner_most=partner.visits if partner else 0,
            changes=settings.changes,
            caution=settings.caution,
            bad_weeks=settings.bad_weeks,
        )
        return replace(arrays, budget=arrays.spending(today)) if settings.budget is None else arrays

    def _modules(self, settings: SitingSettings) -> dict[str, Any]:
        today = self.today.modules(self.region)
        capacity, cost, most = np.zeros(2), np.zeros(today.shape), 0 * today
        for at, kind in _KINDS.items():
            if module := getattr(settings, kind):
                usual = np.maximum(today[:, at], len(self.van.days) if at == VAN_DAY else 1)
                capacity[at] = module.visits
                cost[:, at] = self._column(f"{kind}_cost", module.cost)
                most[:, at] = self._column(f"most_{kind}s", usual)
            elif today[:, at].any():
                raise InputError(
                    f"Today's plan has a {kind.replace('_', '-')}, but no cost for it. Give ",
                    Setting(f"plan.{kind}"),
                    ", with the visits that it can serve in a week.",
                )
        most[self.closing] = 0
        return {"capacity": capacity, "cost": cost, "most": most}

    def _column(self, role: str, usual: Any) -> Floats:
        values = self.region.sites.reindex(columns=[role])[role].to_numpy(float)
        return np.where(np.isnan(values), usual, values)

    def _futures(self, settings: SitingSettings) -> Floats:
        if AS_TODAY in settings.futures:
            raise InputError(f"The future '{AS_TODAY}' is always there. Rename yours.")
        multiples = np.ones((1 + len(settings.futures), len(self.region.areas)))
        for row, (name, future) in zip(multiples[1:], settings.futures.items(), strict=True):
            row[:] = future.demand
            areas = self.region.area_numbers(future.areas, f"The future '{name}'")
            row[areas] = list(future.areas.values())
        return multiples

    def _broken(self, plan: SiteLayout) -> Iterator[tuple[str, str]]:
        counts, arrays = self.counts(plan), self.arrays if self.settings else None
        typed = [self._column(f"most_{kind}s", np.inf) for kind in _KINDS.values()]
        most = arrays.most if arrays else np.column_stack(typed)
        for at, site in enumerate(self.region.sites["site"]):
            if at in self.closing and counts.modules[at].any():
                yield "closing", f"{site} is closing, but the plan uses it."
                continue
            for kind in np.flatnonzero(counts.modules[at] > most[at]).tolist():
                noun, count = _KINDS[kind].replace("_", "-"), counts.modules[at, kind]
                has = f"{count:,} {noun}{'s' * int(count != 1)}"
                yield "site-limit", f"{site} has {has}, and may have {most[at, kind]:,.0f}."
        if len(plan.stops) > (fleet := arrays.van_days if arrays else self.van.days_a_week):
            yield "fleet", f"The plan has {len(plan.stops):,} van-days, and the vans have {fleet}."
        if arrays is None:
            return
        if counts.partner > arrays.partner_most:
            yield "partner", f"The partner can take {arrays.partner_most:,} visits a week at most."
        if not arrays.affords(counts):
            cost, budget = arrays.spending(counts), arrays.budget
            yield "budget", f"The plan costs {cost:,.10g} a week, and the budget is {budget:,.10g}."
        if arrays.changes is not None and (made := arrays.changes_in(counts)) > arrays.changes:
            yield "changes", f"The plan makes {made:,} changes, and the limit is {arrays.changes}."
