"""How many beds will be filled, and how many would be enough?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.checks import check_choice, check_count
from careops.data.errors import InputError, listing
from careops.data.notes import Parameter
from careops.data.period import Day
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.data.wards.admissions import ONE_WARD, read_admissions
from careops.data.wards.planned import read_beds, read_planned
from careops.evaluate.wards.beds import compare_bed_changes
from careops.fitting.wards.beds import BedForecast, BedModel

_COLUMNS = ["date", "mean", "low", "high", "chance_over"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BedOutlook(Result):
    """`days` has all wards together, and `wards` each one. `changes` replays the past year."""

    model: BedModel
    forecast: BedForecast
    days: pd.DataFrame
    wards: pd.DataFrame
    changes: pd.DataFrame
    beds: Mapping[str, int]
    enough: float
    admissions: pd.Series  # by ward

    def to_dict(self) -> dict[str, Any]:
        errors = self.forecast.total[["error", "plain_error"]].mean().to_dict()
        return {"days": self.days, "wards": self.wards, "changes": self.changes} | errors

    def tables(self) -> dict[str, pd.DataFrame]:
        past = self.forecast.past
        return {
            "Beds": self.days.round({"mean": 1, "chance_over": 3}),
            "By ward": self.wards.round({"mean": 1, "chance_over": 3}),
            "What would help": self.changes.round(3),
            "Past nights": past.set_axis(pd.to_datetime(past.index, unit="D")).reset_index(
                names="date"
            ),
        }


def beds(
    log: TableSource,
    *,
    days: int = 14,
    end: Day = None,
    planned: TableSource | None = None,
    beds: int | None = None,
    ward_beds: TableSource | None = None,
    enough: float = 0.95,
    overflow: str = "elsewhere",
    read: ReadOptions | None = None,
    seed: int = 0,
) -> BedOutlook:
    """The beds on each of the `days` after `end`, by ward, with the chance of needing too many.

    `beds` is the number in all, and `ward_beds` a table of each ward's. `planned` is a theatre
    plan, or any list of days of admission. `enough` is the share of nights that beds should cover.
    """
    check_choice("overflow", overflow, ("elsewhere", "away"))
    admissions = read_admissions(log, read, end=end)
    model = BedModel.fit(admissions)
    cases, plan = (
        (None, None)
        if planned is None
        else read_planned(planned, read, admissions.end, model.planned_a_day)
    )
    sizes, listed = _sizes(beds, ward_beds, read, model)
    readings = settle(read, admissions.table, plan, listed)
    forecast = model.forecast(admissions, days, planned=cases)
    there = sizes | ({ONE_WARD: sum(sizes.values())} if sizes else {})
    nights = forecast.nights.assign(chance_over=forecast.chance_over(there))
    changes = compare_bed_changes(
        admissions,
        model,
        beds=sizes if listed else beds,
        enough=enough,
        overflow=overflow,
        seed=seed,
    )
    whole = nights["ward"] == ONE_WARD
    return BedOutlook(
        model=model,
        forecast=forecast,
        days=nights.loc[whole, _COLUMNS].reset_index(drop=True),
        wards=nights.loc[~whole | whole.all(), ["ward", *_COLUMNS]].reset_index(drop=True),
        changes=changes,
        beds=there,
        enough=enough,
        admissions=admissions.stays["ward"].value_counts(),
        readings=readings,
    )


def _sizes(
    total: int | None, by_ward: TableSource | None, read: ReadOptions | None, model: BedModel
) -> tuple[dict[str, int], Table | None]:
    if by_ward is None:
        return {} if total is None else {ONE_WARD: check_count("beds", total, most=100_000)}, None
    if total is not None:
        raise InputError("Give ", Parameter("beds"), " or ", Parameter("ward_beds"), ", not both.")
    sizes, table = read_beds(by_ward, read, model.planned_a_day)
    if lacking := [ward for ward in model.planned_a_day if ward not in sizes]:
        raise InputError(f"{table.name} gives no beds for {listing(lacking)}. Add a row for each.")
    return sizes, table
