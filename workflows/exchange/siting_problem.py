"""The siting problem that a program file describes, and the weeks to solve it on."""

from dataclasses import replace
from typing import Any

import numpy as np

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError, NoPlanError
from careops.data.exchange.places import Region
from careops.data.exchange.program import LARGEST, Plan, Van
from careops.data.reading.table import TableSource
from careops.evaluate.exchange.experiment import run_weeks
from careops.optimize.exchange.problem import STOREFRONT, VAN_DAY, Layout, SitingProblem
from careops.optimize.exchange.siting import cheapest_layout
from careops.sim.exchange.weeks import SimulatedWeeks, TypedWeeks, Weeks
from careops.workflows.exchange.population import calendar_of, population_of
from careops.workflows.exchange.program_files import ProgramFiles
from careops.workflows.exchange.van_round import layout_in

AS_TODAY = "as today"
_KINDS = {STOREFRONT: "storefront", VAN_DAY: "van_day"}
_SIMULATED_WEEKS, _LEAST_RUNS, _MOST_RUNS = 300, 3, 30


def plan_settings(
    files: ProgramFiles, budget: float | None, caution: float | None, changes: int | None
) -> Plan | None:
    given: dict[str, Any] = {}
    if budget is not None:
        given["budget"] = check_number("--budget", budget, least=0, most=LARGEST)
    if caution is not None:
        given["caution"] = check_number("--caution", caution, least=0, most=1)
    if changes is not None:
        given["changes"] = check_count("--changes", changes, least=0, most=limits.SIMULATED_DAYS)
    if files.program.plan is None and given:
        raise InputError(
            f"--{next(iter(given))} is for the wider plan, and {files.name} has no [plan]. Add "
            "[plan.storefront] or [plan.van_day], each with its cost and visits."
        )
    return files.program.plan and files.program.plan.replace(**given)


def todays_layout(files: ProgramFiles, region: Region, current: TableSource | None) -> Layout:
    """From a plan's file, or else from the table of sites and the van's named stops."""
    if current is not None:
        return layout_in(files.plan(current), region)
    modules = np.column_stack([_column(region, f"{kind}s", 0) for kind in _KINDS.values()])
    van, plan = files.program.van, files.program.plan
    if van and van.stops and "van_days" not in region.sites:
        np.add.at(
            modules[:, VAN_DAY], region.site_numbers(van.stops, f"{files.name}, van.stops"), 1
        )
    return Layout(modules.astype(np.int64), plan.partner.today if plan and plan.partner else 0)


def siting_problem(
    files: ProgramFiles, region: Region, plan: Plan, today: Layout, closing: Ints
) -> SitingProblem:
    van = files.program.van or Van()
    capacity, cost, most = _modules(files, region, plan, today, len(van.days))
    kept = today.modules.copy()
    kept[closing] = most[closing] = 0
    typed_fleet = van.model_fields_set & {"fleet", "days"}
    problem = SitingProblem(
        reach=region.within_reach,
        priority=region.areas.reindex(columns=["priority"])["priority"].fillna(1).to_numpy(float),
        capacity=capacity,
        cost=cost,
        most=most,
        today=kept,
        futures=_futures(files, region, plan),
        budget=plan.budget or 0.0,
        van_days=max(van.days_a_week, 0 if typed_fleet else today.modules[:, VAN_DAY].sum()),
        partner_price=plan.partner.price if plan.partner else 0.0,
        partner_most=plan.partner.visits if plan.partner else 0,
        changes=plan.changes,
        caution=plan.caution,
        bad_weeks=plan.bad_weeks,
    )
    if plan.budget is None:
        if not today.purchases.any():
            raise InputError(f"{files.name} has no budget. Add plan.budget, or give --budget.")
        files.notes.append("With no budget given, the plan spends no more than today's.")
        problem = replace(problem, budget=problem.spending(today))
    _check_possible(problem, region)
    return problem


def demand_weeks(files: ProgramFiles, region: Region, **work: Any) -> Weeks:
    """The areas' own figures if they have them, or else simulated weeks of the program."""
    if "visits" in region.areas:
        if files.has("model") or files.program.returns:
            files.notes.append("The areas' own visits a week are used in place of a simulation.")
        figures = region.areas.reindex(columns=["visits", "sd"]).to_numpy(float)
        return TypedWeeks(*figures.T)
    if not (files.has("model") or files.program.returns):
        raise InputError(
            f"{files.name} does not say how many visits to plan for. Give the areas a column "
            "'visits', with the mean for a week, or add a model or [returns] and [new_clients]."
        )
    calendar = calendar_of(files, max(7, files.program.days))
    runs = int(np.clip(np.ceil(_SIMULATED_WEEKS / (calendar.days // 7)), _LEAST_RUNS, _MOST_RUNS))
    counts = run_weeks(population_of(files, calendar), calendar, runs=runs, **work)
    return SimulatedWeeks.of(counts, region.clients)


def _modules(
    files: ProgramFiles, region: Region, plan: Plan, today: Layout, van_days: int
) -> tuple[Floats, Floats, Ints]:
    capacity, cost, most = np.zeros(2), np.zeros(today.modules.shape), 0 * today.modules
    for position, kind in _KINDS.items():
        if module := getattr(plan, kind):
            usual = np.maximum(today.modules[:, position], van_days if position == VAN_DAY else 1)
            capacity[position] = module.visits
            cost[:, position] = _column(region, f"{kind}_cost", module.cost)
            most[:, position] = _column(region, f"most_{kind}s", usual)
        elif today.modules[:, position].any():
            raise InputError(
                f"Today's plan has a {kind.replace('_', '-')}, but {files.name} has no "
                f"[plan.{kind}]. Add it, with the cost and the visits it can serve in a week."
            )
    if today.partner and not plan.partner:
        raise InputError(f"Today's plan has a partner. Add [plan.partner] to {files.name}.")
    return capacity, cost, most


def _column(region: Region, role: str, usual: Any) -> Floats:
    values = region.sites.reindex(columns=[role])[role].to_numpy(float)
    return np.where(np.isnan(values), usual, values)


def _futures(files: ProgramFiles, region: Region, plan: Plan) -> Floats:
    if AS_TODAY in plan.futures:
        raise InputError(f"{files.name}: the future '{AS_TODAY}' is always there. Rename yours.")
    multiples = np.ones((1 + len(plan.futures), len(region.areas)))
    for row, (name, future) in zip(multiples[1:], plan.futures.items(), strict=True):
        row[:] = future.demand
        areas = region.area_numbers(future.areas, f"{files.name}, future '{name}'")
        row[areas] = list(future.areas.values())
    return multiples


def _check_possible(problem: SitingProblem, region: Region) -> None:
    useful = (problem.most > 0) & problem.reach.any(axis=1, keepdims=True)
    prices = [*problem.cost[useful], *[problem.partner_price] * bool(problem.partner_most)]
    if not prices:
        raise NoPlanError(
            f"No site that can open is within {region.reach:g} {region.unit} of any area. Raise "
            "reach, allow more sites, or check the coordinates and their unit."
        )
    if min(prices) > problem.budget:
        raise NoPlanError(
            f"A budget of {problem.budget:,.10g} a week buys nothing. The cheapest thing to buy "
            f"costs {min(prices):,.10g}, so raise the budget to that at least."
        )
    if problem.allows(cheapest := cheapest_layout(problem)):
        return
    needed = problem.changes or 0
    while not problem.allows(cheapest) and needed < problem.today.sum():
        problem = replace(problem, changes=(needed := needed + 1))
        cheapest = cheapest_layout(problem)
    raise NoPlanError(
        f"Today's plan is over the budget, the fleet or a site's limit, and it takes {needed:,} "
        f"change{'s' * (needed != 1)} to put that right. Allow that many, or raise the limits."
    )
