"""The odd row that would otherwise make a list of its own, or set a list's flows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.data.identifying import FEWEST_PEOPLE
from careops.data.notes import Note
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table

ONE_LIST = "All"
_TIMES = 3  # as large, or as small, as the figures around it
_NEARBY = 13  # rows


def set_aside(table: Table, faulty: pd.Series, problem: str) -> Table:
    """Without these rows, which a warning names by their numbers only."""
    return named(table, faulty, f"{problem}, so that is left out").without(faulty, problem)


def named(table: Table, faulty: pd.Series, problem: str, warning: bool = True) -> Table:
    if not len(rows := table.frame.index[faulty].to_numpy()):
        return table
    said = f"Check {rows_text(rows)}: {problem}."
    return table.noting(Note(said, kind="doubtful-row", rows=rows, warning=warning))


def without_tiny_groups(table: Table) -> Table:
    """A specialty or priority of one or two patients is a slip, or would point at them."""
    for role in ("specialty", "priority"):
        frame = table.frame
        groups = frame.groupby(role)
        if table.has("listed"):
            people = groups[role].transform("size")
        else:
            people = np.maximum(
                groups["waiting"].transform("max"), groups["referrals"].transform("sum")
            )
        tiny = people.between(0, FEWEST_PEOPLE, "neither")
        problem = f"fewer than {FEWEST_PEOPLE} patients have this {role}"
        if tiny.all() and (table.has("listed") or groups.ngroups == 1):
            table = replace(table, frame=frame.assign(**{role: ONE_LIST}))
        elif role == "priority" and table.has("listed"):
            usual = frame[role].mask(tiny, frame[role].mode().iloc[0])
            table = named(table, tiny, f"{problem}, so the commonest one is used")
            table = replace(table, frame=frame.assign(priority=usual))
        else:
            table = set_aside(table, tiny, problem)
    return table


def without_spikes(table: Table) -> Table:
    """Totals, with a blank for each figure far from its neighbours that nothing else bears out."""
    frame = table.frame
    groups = frame.sort_values("date").groupby(["specialty", "priority"])
    found = pd.concat([_spikes(rows) for _, rows in groups]).reindex(frame.index)
    recent = frame["date"] >= frame["date"].max() - pd.Timedelta(days=372)
    for role in ("waiting", "referrals", "seen"):
        for kind, outcome in (
            ("slip", "the other figures do not bear it out, so it is taken as unknown"),
            ("surge", "the list moved with it, so it counts towards the usual week"),
        ):
            odd = (found[role] == kind) & (recent | (kind == "slip"))
            if odd.any():
                days = listing(frame.loc[odd, "date"].dt.strftime("%Y-%m-%d").unique(), 3)
                what = f"'{table.reading.columns[role]}' on {days} is far from the usual figure"
                table = named(table, odd, f"{what}, and {outcome}", bool(recent[odd].any()))
    blanked = {role: frame[role].mask(found[role] == "slip") for role in found}
    return replace(table, frame=frame.assign(**blanked))


def _spikes(rows: pd.DataFrame) -> pd.DataFrame:
    """For each figure of one series: "slip", "surge" if it is high and real, or ""."""
    size, found = rows["waiting"], {}
    # What the books leave unexplained: those who left unseen, and any slip.
    gap = rows["referrals"] - size.diff() - (rows["seen"] if rows["seen"].count() else 0)
    gap -= _usual(gap)
    for role, sign in (("referrals", 1), ("seen", -1)):
        usual = _usual(rows[role])
        excess = rows[role] - usual
        far = _far(rows[role], usual) & (excess.abs() > 6 * _median(excess.abs()))
        unexplained = (sign * gap / excess > 0.5) | (gap.isna() & (excess > 0))
        found[role] = np.select([far & unexplained, far & (excess > 0)], ["slip", "surge"], "")
    before, after = size.ffill().shift(), size.bfill().shift(-1)
    lone = _far(size, before) & _far(size, after) & ((size - before) * (size - after) > 0)
    found["waiting"] = np.where(lone & (gap.abs() > (size - before).abs() / 2), "slip", "")
    return pd.DataFrame(found, rows.index)


def _usual(figures: pd.Series) -> pd.Series:
    return figures.rolling(_NEARBY, min_periods=3, center=True).median()


def _median(figures: pd.Series) -> float:
    return figures.median() if figures.count() else np.nan


def _far(figures: pd.Series, usual: pd.Series) -> pd.Series:
    """By a factor, and by more than chance moves a small count."""
    low, high = np.minimum(figures, usual), np.maximum(figures, usual)
    return (high > _TIMES * low) & (high - low > 5 * np.sqrt(usual) + 10)
