"""A waiting list's totals by week or month: their checks, and a series with no gaps."""

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import offer_headers
from careops.data.reading.table import Table
from careops.data.waiting.slips import named, set_aside, without_spikes, without_tiny_groups

COUNTS = ["waiting", "referrals", "seen"]
_MONTH = 365.25 / 12


def checked_totals(table: Table, end: pd.Timestamp | None) -> tuple[Table, pd.Timestamp]:
    for role in COUNTS[:2]:
        if not table.has(role):
            raise InputError(
                f"{table.name} has no column for '{role}', which a table of waiting list totals "
                f"needs. {offer_headers(table.reading.sheet.quotable_headers)} Name it with ",
                Parameter("columns", {role: "HEADER"}),
                ".",
                kind="missing-column",
            )
    if not table.has("seen"):
        table.frame["seen"] = np.nan
    for role in COUNTS:
        if (bad := (table.frame[role] < 0) | (table.frame[role] > limits.WAITING_PATIENTS)).any():
            remedy = "Correct it, or leave it blank if it is not known."
            raise table.fault(role, bad, "this cannot be a number of patients", remedy)
    if end is not None:
        table = table.without(table.frame["date"] > end, "after the last day")
    table = table.without(table.frame.duplicated(), "repeats an earlier row")
    if (twice := table.frame.duplicated(["date", "specialty", "priority"], keep=False)).any():
        remedy = Note(
            "Keep one row a date, or name the column that tells the lists apart with ",
            Parameter("columns", {"specialty": "HEADER"}),
            ".",
        )
        raise table.fault("date", twice, "this date has more than one row", remedy)
    for role in ("specialty", "priority"):
        table = table.without(_sums_the_rest(table.frame, role), "the total of the other rows")
    for role in COUNTS[:2]:
        known = table.frame.groupby("specialty")[role].transform("count")
        table = table.without(known == 0, f"its list has no figure for '{role}'")
    dated = table.frame["date"].where(table.frame["waiting"].notna())
    for role in ("specialty", "priority"):
        once = dated.groupby(table.frame[role]).transform("nunique").loc[table.frame.index] < 2
        table = set_aside(table, once, f"this {role} has a number waiting on only one date")
    table = without_tiny_groups(table)
    dates = table.frame.loc[table.frame["waiting"].notna(), "date"]
    if dates.nunique() < 2:
        raise InputError(
            f"{table.name} needs the referrals, and the number waiting on two dates or more. Give "
            "a longer history, or type the list's figures."
        )
    table = table.without(table.frame["date"] > dates.max(), "after the last known number waiting")
    return without_spikes(table), dates.max()


def regular_totals(table: Table) -> tuple[Table, dict[str, pd.DataFrame], float, pd.Timestamp]:
    """The table with its notes, each list's series, the weeks between rows, and the last day."""
    frame = table.frame
    dates = frame["date"].drop_duplicates().sort_values()
    gap = float(dates.diff().dt.days.quantile(0.5, interpolation="lower"))
    months = round(gap / _MONTH) if gap > 28 or dates.dt.day.nunique() == 1 else 0
    days = months * _MONTH or gap
    last = dates.iloc[-1]
    back = (last - frame["date"]).dt.days / days
    if (apart := dates.diff().dt.days > max(3 * 365, 3 * days)).any():
        after = frame["date"] >= dates[apart].iloc[0]
        stray = after if after.mean() < 0.5 else ~after
        raise table.fault("date", stray, "this date is years from the rest", "Correct its year.")
    frame = frame.assign(back=back.round().astype(int))
    if (crowded := frame.duplicated(["back", "specialty", "priority"], keep=False)).any():
        problem = f"these dates are not about {days:.0f} days apart, as the others are"
        raise table.fault("date", crowded, problem, "Give a row for each week, or each month.")
    if len(dates) > 3 and (last - dates.iloc[-2]).days > 1.5 * days:
        problem = "the last date comes after a gap, and the forecast counts from it"
        table = named(table, frame["date"] == last, problem)
    if months and last.day == 1:  # a month's row holds the list at its end
        last += pd.offsets.MonthEnd(months)
    totals = {}
    for name, part in frame.groupby("specialty"):
        groups = part.groupby("back")[COUNTS]
        sums = groups.sum().where(groups.count() == part["priority"].nunique())
        sums = sums.reindex(range(part["back"].max(), -1, -1))
        if sums[COUNTS[:2]].count().min() == 0:
            remedy = "Give every priority a row on every date, with 0 where there was nobody."
            rows = frame["specialty"] == name
            raise table.fault("priority", rows, "no date has every priority's figures", remedy)
        sums.index = pd.DatetimeIndex(
            [
                last - pd.DateOffset(months=months * at)
                if months
                else last - pd.Timedelta(days * at, "D")
                for at in sums.index
            ]
        )
        sums["removed"] = sums["referrals"] - sums["waiting"].diff()
        totals[str(name)] = sums
    return table.noting(*_doubts(totals, months > 0)), totals, days / 7, last


def _sums_the_rest(frame: pd.DataFrame, role: str) -> pd.Series:
    """The rows of a group, such as the whole country, that would count everyone twice."""
    sizes = frame.pivot_table("waiting", "date", role, "sum")
    if sizes.shape[1] < 3:
        return pd.Series(False, frame.index)
    largest = sizes.sum().idxmax()
    rest = sizes.drop(columns=largest).sum(axis=1)
    equal = (abs(sizes[largest] - rest) <= 0.002 * rest).mean() > 0.7
    return (frame[role] == largest) & equal


def _doubts(totals: dict[str, pd.DataFrame], monthly: bool) -> list[Note]:
    found: dict[str, list[tuple[pd.Timestamp, str]]] = {
        "missing": [],
        "stale": [],
        "unbalanced": [],
        "jump": [],
    }
    form = "%b %Y" if monthly else "%Y-%m-%d"
    for name, sums in totals.items():
        size, flow = sums["waiting"], sums["referrals"]
        slack = np.maximum(0.05 * flow, 2)
        moves = size.dropna().diff().abs()
        usual = moves.median() if moves.count() else np.inf
        odd = (moves > 8 * usual + 10) & (moves > 0.5 * size.dropna().rolling(2).min())
        masks = {
            "missing": size.isna() | flow.isna(),
            "stale": size.isna() & (size.index == size.index[-1]),
            "unbalanced": sums["removed"] < sums["seen"].fillna(0) - slack,
            "jump": odd.reindex(size.index, fill_value=False) & (size.index == size.index[-1]),
        }
        where = f" for {name}" * (len(totals) > 1)
        for kind, mask in masks.items():
            found[kind] += [(day, f"{day:{form}}{where}") for day in size.index[mask]]
    latest = max(sums.index[-1] for sums in totals.values())
    recent = any((latest - day).days < 365 for day, _ in found["unbalanced"])
    said = {
        "missing": "Figures are missing for {}. They are left out, and not taken as 0.",
        "stale": "The number waiting is missing for {}, so the last known one stands in for it.",
        "unbalanced": "The list does not add up in {}: it grew by more than the referrals, less "
        "any seen. Check those rows, and whether some patients join without a referral.",
        "jump": "The number waiting jumps in {}, and the forecast starts from it. Check it.",
    }
    warns = {"missing": False, "stale": True, "unbalanced": recent, "jump": True}
    return [
        Note(
            said[kind].format(listing((text for _, text in sorted(days, reverse=True)), 3)),
            kind=f"{kind}-totals",
            warning=warns[kind],
        )
        for kind, days in found.items()
        if days
    ]
