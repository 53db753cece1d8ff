"""What shorter stays, or planned admissions on other days, would have done to the past year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from careops.data.checks import check_number, check_seed
from careops.data.wards.admissions import ONE_WARD, Admissions, as_admissions, beds_filled
from careops.fitting.wards.beds import BedModel, group_name
from careops.optimize.wards.levelling import level_weekdays
from careops.sim.wards.beds import OUTCOMES, run_wards

AS_IT_WAS, SHORTER, LEVELLED = "as it was", "a night off each stay", "planned admissions moved"
_MOST_SIMULATED = 25_000  # the latest admissions


def compare_bed_changes(
    log: pd.DataFrame | Admissions,
    model: BedModel,
    *,
    beds: Mapping[str, int] | int | None = None,
    enough: float = 0.95,
    overflow: str = "elsewhere",
    seed: int = 0,
) -> pd.DataFrame:
    """A row for each change and ward: the `mean` beds filled, and those `enough` on most nights.

    The log's own patients are replayed, so every change meets the same busy spells. With `beds`, by
    ward or in all, SimPy gives the shares sent `elsewhere` and `turned_away`.

    >>> days = pd.date_range("2025-01-01", periods=70).repeat(4)
    >>> log = pd.DataFrame({"admitted": days, "nights": 3})
    >>> compare_bed_changes(log, BedModel.fit(log)).set_index("change")["enough"].to_dict()
    {'as it was': 12, 'a night off each stay': 8}
    """
    check_number("enough", enough, least=0.5, below=1)
    admissions, random = as_admissions(log), np.random.default_rng(check_seed(seed))
    nights = admissions.beds.index[-364:]
    stays = admissions.stays.copy()
    for (ward, planned), own in stays[stays["still_in"]].groupby(["ward", "planned"]):
        group, so_far = group_name(ward, planned), own["nights"].to_numpy()
        stays.loc[own.index, "nights"] = model.stays.sample(group, len(own), random, so_far)
    stays = stays[stays["day"] + stays["nights"] > nights[0] - 7]
    # A stay of one night stays one: making it a day case is another kind of change.
    changes = {
        AS_IT_WAS: stays,
        SHORTER: stays.assign(nights=stays["nights"] - (stays["nights"] > 1)),
    }
    if stays["planned"].any():
        changes[LEVELLED] = _levelled(stays, model, admissions.end)
    stays["hour"] = random.random(len(stays))
    tables = []
    for change, each in changes.items():
        table = _occupancy(each, nights, enough)
        if beds is not None:
            table = table.join(
                _overflows(each.assign(hour=stays["hour"]), nights[0], beds, overflow)
            )
        tables.append(table.rename_axis("ward").reset_index().assign(change=change))
    table = pd.concat(tables, ignore_index=True)
    return table[["change", *table.columns[:-1]]]


def _occupancy(stays: pd.DataFrame, nights: pd.Index, enough: float) -> pd.DataFrame:
    filled = pd.DataFrame(
        {
            ward: beds_filled(own["day"] - nights[0], own["nights"], len(nights))
            for ward, own in stays.groupby("ward")
        }
    )
    filled[ONE_WARD] = filled.sum(axis=1)
    enough_beds = filled.quantile(enough, interpolation="higher")
    return pd.DataFrame({"mean": filled.mean(), "enough": enough_beds, "most": filled.max()})


def _levelled(stays: pd.DataFrame, model: BedModel, end: int) -> pd.DataFrame:
    """Each week keeps its planned patients, who take the weekdays in the shares that level beds."""
    day = stays["day"].copy()
    monday = day - (day + 3) % 7
    whole = stays["planned"] & (monday + 6 <= end)
    for ward, own in stays[whole].groupby("ward"):
        weeks = own["day"].groupby(monday[own.index])
        # The golden ratio shifts the rounding from week to week, so that no weekday always gains.
        shift = monday[own.index] / 7 * 0.6180339887 % 1
        place = (weeks.rank(method="first") - 1 + shift) / weeks.transform("size")
        shares = np.cumsum(level_weekdays(model, str(ward)))
        day[own.index] = monday[own.index] + np.searchsorted(shares / shares[-1], place, "right")
    return stays.assign(day=day)


def _overflows(
    stays: pd.DataFrame, first: int, beds: Mapping[str, int] | int, overflow: str
) -> pd.DataFrame:
    """Discharges come in the morning and admissions after them, as a midnight count assumes."""
    stays = stays[stays["nights"] > 0].nlargest(_MOST_SIMULATED, "day", keep="all")
    if len(stays) >= _MOST_SIMULATED:  # the wards start empty
        first = max(
            first, min(stays["day"].min() + stays["nights"].quantile(0.97), stays["day"].median())
        )
    if not isinstance(beds, Mapping):
        stays, beds = stays.assign(ward=ONE_WARD), {ONE_WARD: beds}
    arrives = stays["day"] - stays["day"].min() + 0.5 + stays["hour"] / 2
    patients = stays.assign(arrives=arrives, stays=stays["nights"] - stays["hour"] / 2 - 0.1)
    patients = run_wards(patients, beds, overflow=overflow).patients.query("day >= @first")
    shares = {"elsewhere": OUTCOMES[1], "turned_away": OUTCOMES[2]}
    marks = pd.DataFrame({name: patients["outcome"] == word for name, word in shares.items()})
    table = marks.groupby(patients["ward"]).mean()
    table.loc[ONE_WARD] = marks.mean()
    return table
