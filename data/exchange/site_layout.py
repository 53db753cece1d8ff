"""A plan of sites: the storefronts and van-days at each, and the visits bought from a partner."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_count
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.exchange.places import PARTNER, Region, read_plan
from careops.data.exchange.program import Program
from careops.data.labels import label_key
from careops.data.notes import Parameter, Setting
from careops.data.output import write_whole
from careops.data.reading.table import Table, TableSource
from careops.data.sheets import csv_bytes

KINDS = ("storefronts", "van_days")
STOREFRONT, VAN_DAY = 0, 1  # the columns of every array of sites by kinds of module
_MOST = limits.SIMULATED_DAYS


@dataclass(frozen=True)
class SearchResult:
    """`bound` is a lower limit on any plan's objective over the weeks that were planned on."""

    objective: float
    bound: float
    finished: bool


@dataclass(frozen=True)
class SiteLayout(Displayable):
    """Storefronts and van-days a week by site, and the visits a week bought from a partner.

    A solved plan is the same value as a typed one, with the `region` that it can be drawn on and
    the `search` that found it. Edit either with `dataclasses.replace`.

    >>> plan = SiteLayout(storefronts={"Main Street": 1}, van_days={"Market": 2, "Docks": 1})
    >>> plan.stops
    ['Market', 'Market', 'Docks']
    >>> SiteLayout.load(plan.table) == plan
    True
    """

    storefronts: Mapping[str, int] = field(default_factory=dict)
    van_days: Mapping[str, int] = field(default_factory=dict)
    partner_visits: int = 0
    region: Region | None = field(default=None, compare=False, repr=False, kw_only=True)
    search: SearchResult | None = field(default=None, compare=False, repr=False, init=False)
    source: str = field(default="The plan", compare=False, repr=False, init=False)  # for errors

    def __post_init__(self) -> None:
        for kind in KINDS:
            object.__setattr__(self, kind, _counts(kind, getattr(self, kind)))
        visits = check_count("partner_visits", self.partner_visits, least=0, most=_MOST)
        object.__setattr__(self, "partner_visits", visits)

    @classmethod
    def of(
        cls, region: Region, modules: Ints, partner: int = 0, search: SearchResult | None = None
    ) -> Self:
        """From an array of the region's sites by kinds of module."""
        fronts, vans = (dict(zip(region.sites["site"], each, strict=True)) for each in modules.T)
        layout = cls(fronts, vans, partner, region=region)
        object.__setattr__(layout, "search", search)
        return layout

    @classmethod
    def today(cls, program: Program, region: Region) -> Self:
        """From the table of sites, the van's named stops and the partner's visits today."""
        modules = region.sites.reindex(columns=list(KINDS)).fillna(0).to_numpy(np.int64, copy=True)
        if program.van and program.van.stops and "van_days" not in region.sites:
            stops = region.site_numbers(program.van.stops, Setting("van.stops"))
            np.add.at(modules[:, VAN_DAY], stops, 1)
        partner = program.plan.partner if program.plan else None
        return cls.of(region, modules, partner.today if partner else 0)

    @classmethod
    def load(cls, source: "TableSource | Table | SiteLayout") -> "SiteLayout":
        """From a file that `save` wrote, or from a DataFrame like `table`."""
        if isinstance(source, SiteLayout):
            return source
        table = source if isinstance(source, Table) else read_plan(source)
        rows = table.frame.set_index("site").reindex(columns=[*KINDS, "partner_visits"]).fillna(0)
        fronts, vans = (rows[kind].drop(PARTNER, errors="ignore") for kind in KINDS)
        layout = cls(dict(fronts), dict(vans), rows["partner_visits"].sum())
        object.__setattr__(layout, "source", table.name)
        return layout

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as CSV."""
        write_whole(path, csv_bytes(self.table))

    @property
    def stops(self) -> list[str]:
        """A site for each van-day."""
        return [site for site, days in self.van_days.items() for _ in range(days)]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each site, and one for the partner if it is used."""
        if self.region:
            sites, modules = list(self.region.sites["site"]), self.modules(self.region)
        else:
            sites = list({**self.storefronts, **self.van_days})
            counts = [[getattr(self, kind).get(site, 0) for kind in KINDS] for site in sites]
            modules = np.reshape(counts, (-1, 2)).astype(np.int64)
        frame = pd.DataFrame({"site": sites, **dict(zip(KINDS, modules.T, strict=True))})
        if self.partner_visits:
            frame["partner_visits"] = 0
            frame.loc[len(frame)] = [PARTNER, 0, 0, self.partner_visits]
        return frame

    def modules(self, region: Region) -> Ints:
        """The region's sites by kinds of module. A site that the region lacks is an error."""
        modules = np.zeros((len(region.sites), len(KINDS)), dtype=np.int64)
        for column, counts in enumerate((self.storefronts, self.van_days)):
            modules[region.site_numbers(counts, self.source), column] = list(counts.values())
        return modules


def _counts(kind: str, given: Mapping[str, int] | pd.Series) -> dict[str, int]:
    if not isinstance(given, Mapping | pd.Series):
        raise InputError("Give ", Parameter(kind), ' by site, such as {"Market": 2}.')
    pairs: Iterable[tuple[object, object]] = given.items()
    counts = {
        str(site): check_count(f"The number of {kind} at '{site}'", count, least=0, most=_MOST)
        for site, count in pairs
    }
    if len(set(map(label_key, counts))) < len(given):
        raise InputError(Parameter(kind), " names a site twice. Give each site once.")
    return {site: count for site, count in counts.items() if count}
