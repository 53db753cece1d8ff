"""Areas and sites, and which is within reach of which. Areas hold totals, never addresses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError, listing, suggestion
from careops.data.exchange.program import LARGEST, Program, TypedPlace
from careops.data.labels import label_key
from careops.data.notes import Command, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

PARTNER = "(partner)"  # the row of a plan that holds the partner's visits
_EARTH_RADIUS = {"miles": 3958.76, "km": 6371.01}
_GLOBE, _PLANE = ["longitude", "latitude"], ["x", "y"]

_COORDINATES = (
    Role("x", "number", names("east, easting, x coordinate")),
    Role("y", "number", names("north, northing, y coordinate")),
    Role("latitude", "number", names("lat")),
    Role("longitude", "number", names("lon, lng, long")),
)
_AREA_NAMES = (
    "area name, zip, zip code, postcode, neighbourhood, neighborhood, district, ward, name"
)
AREA_ROLES = (
    Role("area", "label", names(_AREA_NAMES), required=True),
    *_COORDINATES,
    Role("clients", "number", names("number of clients, client count, people, population, share")),
    Role("at_risk", "number", names("at risk clients, clients at risk")),
    Role("visits", "number", names("visits a week, visits per week, weekly visits, demand")),
    Role("sd", "number", names("standard deviation, visits sd")),
    Role("priority", "number", names("weight")),
)
_MODULES = (
    Role("site", "label", names("site name, location, stop, name"), required=True),
    Role("storefronts", "number", names("storefront, storefronts today")),
    Role("van_days", "number", names("van day, van days today, van days a week")),
)
SITE_ROLES = (
    *_MODULES,
    *_COORDINATES,
    Role("most_storefronts", "number", names("max storefronts")),
    Role("most_van_days", "number", names("max van days")),
    Role("storefront_cost", "number", names("rent")),
    Role("van_day_cost", "number"),
)
_SERVED = ("partner_visits", "share_served", "share_served_today", "visits_served")
PLAN_ROLES = (*_MODULES, *(Role(name, "number") for name in _SERVED))
_COUNTS = ("storefronts", "van_days", "most_storefronts", "most_van_days", "partner_visits")

Places: TypeAlias = TableSource | Table | Sequence[TypedPlace]


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """Both frames have `east` and `north`: degrees if `on_globe`, else the unit of `reach`."""

    areas: pd.DataFrame
    sites: pd.DataFrame
    on_globe: bool
    reach: float
    unit: str

    @classmethod
    def of(cls, program: Program, areas: Places | None, sites: Places | None) -> Self | None:
        """None without areas. The tables given take the place of rows typed in the program.

        Without sites, each area is one. A site named after an area needs no coordinates.
        """
        if (areas := _given(program, "areas", areas)) is None:
            return None
        homes = read_areas(areas)
        axes = _GLOBE if set(_GLOBE) <= set(homes.frame) else _PLANE
        located = _located(homes, "area", homes.frame.reindex(columns=axes))
        if (sites := _given(program, "sites", sites)) is not None:
            table = read_sites(sites)
            by_name = homes.frame[axes].set_axis(homes.frame["area"].map(label_key))
            own = table.frame.reindex(columns=axes)
            borrowed = by_name.reindex(table.frame["site"].map(label_key)).set_axis(own.index)
            places = _located(table, "site", own.where(own.notna().any(axis=1), borrowed, axis=0))
        elif len(homes) > limits.SITES:
            raise InputError(
                f"{homes.name} has {len(homes):,} areas, too many to try each as a site. Give a "
                f"table of sites, with {limits.SITES} at most."
            )
        else:
            places = located[["area", "east", "north"]].rename(columns={"area": "site"})
        return cls(located, places, axes == _GLOBE, program.reach, program.distance)

    @property
    def notes(self) -> tuple[str, ...]:
        counted = {"clients", "visits", "at_risk"} & set(self.areas)
        return () if counted else ("The areas have no column of clients, so all count alike.",)

    @property
    def reach_text(self) -> str:
        return f"{self.reach:g} {self.unit}"

    @property
    def priority(self) -> Floats:
        return self.areas.reindex(columns=["priority"])["priority"].fillna(1).to_numpy(float)

    def reached(self, modules: Ints) -> Bools:
        """The areas within reach of a site that has any of these modules."""
        return np.asarray(self.within_reach[modules.any(axis=1)].any(axis=0))

    @property
    def distances(self) -> Floats:
        """From each site to each area, as the crow flies."""
        sites = self.sites[["east", "north"]].to_numpy(float)[:, None]
        areas = self.areas[["east", "north"]].to_numpy(float)[None]
        if not self.on_globe:
            return np.linalg.norm(sites - areas, axis=-1)
        sites, areas = np.radians(sites), np.radians(areas)
        halves = np.sin((sites - areas) / 2) ** 2
        chord = halves[..., 1] + np.cos(sites[..., 1]) * np.cos(areas[..., 1]) * halves[..., 0]
        return 2 * _EARTH_RADIUS[self.unit] * np.arcsin(np.sqrt(chord.clip(0, 1)))

    @cached_property
    def within_reach(self) -> Bools:
        return self.distances <= self.reach * (1 + 1e-9)

    @property
    def clients(self) -> Floats:
        """The best guide in the table to where clients live."""
        known = [role for role in ("clients", "visits", "at_risk") if role in self.areas]
        return self.areas[known[0]].to_numpy(float) if known else np.ones(len(self.areas))

    @property
    def to_cover(self) -> Floats:
        """Whom the van's stops should reach: the at-risk clients, if they are counted."""
        return self.areas["at_risk"].to_numpy(float) if "at_risk" in self.areas else self.clients

    @property
    def counts_people(self) -> bool:
        """Whether the areas hold counts of clients, rather than shares or nothing at all."""
        counted = "clients" in self.areas or "at_risk" in self.areas
        return counted and not (self.to_cover % 1).any()

    def flat(self, places: pd.DataFrame) -> pd.DataFrame:
        """`x` and `y` in the unit of `reach`, true to scale near the areas."""
        east, north = places["east"] - self.areas["east"].iloc[0], places["north"]
        if self.on_globe:
            degree = np.radians(_EARTH_RADIUS[self.unit])
            east = ((east + 180) % 360 - 180) * np.cos(np.radians(self.areas["north"].mean()))
            east, north = east * degree, north * degree
        return pd.DataFrame({"x": east, "y": north})

    def site_numbers(self, wanted: Iterable[str], source: object) -> Ints:
        return _positions(wanted, self.sites["site"], source, "site")

    def area_numbers(self, wanted: Iterable[str], source: object) -> Ints:
        return _positions(wanted, self.areas["area"], source, "area")


def read_areas(source: Places, options: ReadOptions | None = None) -> Table:
    table = _read(source, AREA_ROLES, options, "table of areas", limits.AREAS)
    frame = table.frame
    for role in ("clients", "at_risk", "visits"):
        if table.has(role) and frame[role].isna().any():
            raise table.fault(
                role, frame[role].isna(), "this is blank", "Write 0 if there are none."
            )
        if table.has(role) and not frame[role].any():
            remedy = "Fill in the figures, or remove the column."
            raise table.fault(role, frame[role] == 0, "every area has 0", remedy)
    if table.has("priority") and (low := frame["priority"] < 1e-4 * frame["priority"].max()).any():
        raise table.fault("priority", low, "this is next to nothing", "Raise it, or drop the area.")
    if table.has("priority") and frame["priority"].max() == 0:
        raise table.fault("priority", frame["priority"] == 0, "this is 0", "Write 1 for the usual.")
    if table.has("sd") and not table.has("visits"):
        raise InputError(f"{table.name} has an sd but no visits. Add the mean visits a week.")
    return table


def read_sites(source: Places, options: ReadOptions | None = None) -> Table:
    return _read(source, SITE_ROLES, options, "table of sites", limits.SITES)


def read_plan(source: TableSource | Table, options: ReadOptions | None = None) -> Table:
    """Modules by site, as a saved plan has them."""
    table = _read(source, PLAN_ROLES, options, "plan of sites", limits.SITES + 1)
    if not (table.has("storefronts") or table.has("van_days")):
        raise InputError(
            f"{table.name} has no column 'storefronts' or 'van_days'. Add one, or use a plan "
            "saved from ",
            Command("site"),
            ".",
        )
    return table


def _given(program: Program, key: str, given: Places | None) -> Places | None:
    if given is None and isinstance(given := getattr(program, key), str):
        raise InputError(
            f"The program names a file of {key}. Read it, and give ", Parameter(key), "."
        )
    return given


def _read(
    source: Places, roles: Sequence[Role], options: ReadOptions | None, what: str, most: int
) -> Table:
    if isinstance(source, Table):
        return source
    key = roles[0].name
    if isinstance(source, list | tuple):
        source = pd.DataFrame([row.model_dump(exclude_none=True) for row in source])
        source = source.rename(columns={"name": key})
    table = read_table(source, roles, options, what=what)
    if len(table) > most:
        raise InputError(f"{table.name} has {len(table):,} {key}s. The limit is {most:,}.")
    if (twice := table.frame[key].duplicated(keep=False)).any():
        raise table.fault(key, twice, f"the same {key} is listed twice", "Keep one row for each.")
    for role, values in table.frame.drop(columns=key).items():
        signed = role in _GLOBE + _PLANE
        if (bad := (values.abs() > LARGEST) | ((values < 0) & (not signed))).any():
            least = -LARGEST if signed else 0
            remedy = f"Give a number from {least:,.0f} to {LARGEST:,.0f}."
            raise table.fault(str(role), bad, "this is out of range", remedy)
        if role in _COUNTS and (bad := (values % 1 > 0) | (values > limits.SIMULATED_DAYS)).any():
            raise table.fault(str(role), bad, "this is not a count", "Give a small whole number.")
    return table


def _located(table: Table, key: str, coordinates: pd.DataFrame) -> pd.DataFrame:
    east, north = coordinates.columns
    if (lost := coordinates.isna().any(axis=1)).any():
        wanted = f"{north} and {east}" if east == "longitude" else "x and y"
        if key == "area" and lost.all():
            wanted = "latitude and longitude, or x and y"
        raise table.fault(
            key,
            lost,
            f"there are no coordinates for {listing(map(repr, table.frame[key][lost]))}",
            f"Give every {key} its {wanted}, or remove the row.",
        )
    if east == "longitude":
        for role, most in (("latitude", 90), ("longitude", 180)):
            if (bad := coordinates[role].abs() > most).any():
                remedy = f"Give degrees from -{most} to {most}, and check which column is which."
                raise table.fault(role, bad, f"this is not a {role}", remedy)
    frame = table.frame.assign(east=coordinates[east], north=coordinates[north])
    return frame.reset_index(drop=True)


def _positions(wanted: Iterable[str], known: pd.Series, source: object, kind: str) -> Ints:
    positions = {label_key(name): position for position, name in enumerate(known)}
    found = []
    for name in wanted:
        if label_key(name) not in positions:
            hint = suggestion(str(name), known)
            raise InputError(source, f": there is no {kind} '{name}'. {hint}")
        found.append(positions[label_key(name)])
    return np.array(found, dtype=np.int64)
