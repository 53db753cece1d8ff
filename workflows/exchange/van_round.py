"""Where the van stops, and so whom it can reach on each day of the week."""

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError, NoPlanError
from careops.data.exchange.places import PARTNER, Region
from careops.data.exchange.program import WEEKDAYS, Van
from careops.data.reading.table import Table
from careops.optimize.exchange.covering import best_stops, covered
from careops.optimize.exchange.problem import STOREFRONT, VAN_DAY, Layout
from careops.sim.exchange.van import Round
from careops.workflows.exchange.program_files import ProgramFiles


def layout_in(plan: Table, region: Region) -> Layout:
    counts = plan.frame.reindex(columns=["storefronts", "van_days", "partner_visits"])
    counts = counts.fillna(0).to_numpy(np.int64)
    at_site = (plan.frame["site"] != PARTNER).to_numpy()
    modules = np.zeros((len(region.sites), 2), dtype=np.int64)
    modules[region.site_numbers(plan.frame["site"][at_site], plan.name)] = counts[at_site, :2]
    return Layout(modules, int(counts[:, 2].sum()))


def stops_of(layout: Layout) -> Ints:
    """A site for each van-day."""
    return np.repeat(np.arange(len(layout.modules)), layout.modules[:, VAN_DAY])


def stop_days(van: Van, stops: int) -> list[str]:
    """Stops take the van's days in turn. A second van starts again on the first day."""
    return [van.days[number % len(van.days)] for number in range(stops)]


def reach_of_stops(region: Region, closing: Ints) -> Bools:
    """Sites by areas, with nothing in reach of a site where the van cannot stop."""
    barred = region.sites.reindex(columns=["most_van_days"])["most_van_days"].eq(0).to_numpy()
    reach = region.within_reach & ~barred[:, None]
    reach[closing] = False
    return reach


def beyond_storefronts(region: Region, today: Layout, closing: Ints) -> Floats:
    """The clients in each area that no storefront will reach."""
    staying = np.setdiff1d(np.flatnonzero(today.modules[:, STOREFRONT]), closing)
    return region.to_cover * ~covered(region.within_reach, staying)


def check_reaches_someone(files: ProgramFiles, region: Region, reach: Bools) -> None:
    if not (reach @ region.to_cover).any():
        raise NoPlanError(
            f"No client is within {region.reach:g} {region.unit} of a site where the van can stop; "
            f"the nearest area is {region.distances.min():,.3g} {region.unit} from a site. Raise "
            f"reach in {files.name}, or check the coordinates and their unit."
        )


def van_round(
    files: ProgramFiles, van: Van, plan: Table | None
) -> tuple[Round, dict[str, list[str]]]:
    """The round, and the days of each stop. Without named stops, those that cover most."""
    region = files.region
    if region is None:
        if van.stops or plan:
            raise InputError(
                f"The van has named stops, but {files.name} has no areas to say who lives near "
                'them. Add areas = "FILE", or give it with --areas.'
            )
        return _round_without_areas(files, van), {}
    if van.coverage is not None:
        files.notes.append("van.coverage was not used: the areas say who is within reach.")
    stops = _stops(files, region, van, plan)
    days, reach = stop_days(van, len(stops)), region.within_reach[stops]
    numbers = np.array([WEEKDAYS.index(day) for day in days])
    at_risk, others = region.to_cover, region.clients
    if "at_risk" in region.areas and "clients" in region.areas and (others > at_risk).any():
        others = (others - at_risk).clip(0)
    named: dict[str, list[str]] = {}
    for name, day in zip(region.sites["site"].iloc[stops], days, strict=True):
        named.setdefault(name, []).append(day)
    return Round([frozenset(numbers[near].tolist()) for near in reach.T], at_risk, others), named


def _stops(files: ProgramFiles, region: Region, van: Van, plan: Table | None) -> Ints:
    if plan:
        stops = stops_of(layout_in(plan, region))
        if not 0 < len(stops) <= van.days_a_week:
            raise InputError(
                f"{plan.name} has {len(stops):,} van-days a week, and the van can be simulated "
                f"with 1 to {van.days_a_week}. Change the plan, or van.fleet in {files.name}."
            )
        return stops
    if van.stops:
        return region.site_numbers(van.stops, f"{files.name}, van.stops")
    closing = files.program.plan.closing if files.program.plan else ()
    shut = region.site_numbers(closing, f"{files.name}, closing")
    reach = reach_of_stops(region, shut)
    check_reaches_someone(files, region, reach)
    today = region.sites.reindex(columns=["storefronts", "van_days"]).fillna(0).to_numpy(np.int64)
    others = beyond_storefronts(region, Layout(today), shut)
    people = others if (reach @ others).any() else region.to_cover
    files.notes.append("The van's stops are those that bring the most clients within reach.")
    return np.sort(best_stops(reach, people, van.days_a_week)[0])


def _round_without_areas(files: ProgramFiles, van: Van) -> Round:
    coverage = 1.0 if van.coverage is None else van.coverage
    if van.coverage is None:
        files.notes.append(
            "With no areas, every client is taken to be near one of the van's stops. Give areas, "
            "or the share within reach as van.coverage."
        )
    shares = np.append(np.full(len(van.days), coverage / len(van.days)), 1 - coverage)
    return Round(
        [*(frozenset([WEEKDAYS.index(day)]) for day in van.days), frozenset()], shares, shares
    )
