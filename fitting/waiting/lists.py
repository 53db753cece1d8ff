"""One specialty's list: its referrals, its capacity, who leaves it, and who is on it today."""

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.settings import Settings
from careops.data.waiting.records import WaitingRecords
from careops.data.waiting.setup import WaitingSetup
from careops.data.waiting.slips import ONE_LIST
from careops.fitting.waiting.trend import HALF_YEAR, USUAL_DRIFT, YEAR, ListTrend, fit_trend

OLDEST = 260  # weeks: longer waits are counted with these


class SpecialtyList(Settings):
    """`referrals` and `capacity` are a week's, and each dispersion is its variance over its mean.

    `cohorts` counts today's patients by priority and by whole weeks waited. `mix` is each
    priority's share of the referrals. `leaving`, `in_turn` and `drift` are as in `WaitingSetup`.
    """

    name: str
    waiting: float
    referrals: float
    capacity: float
    cohorts: tuple[tuple[int, ...], ...]
    mix: tuple[float, ...]
    referral_dispersion: float = 1
    capacity_dispersion: float = 0
    leaving: float = 0
    in_turn: float = 0
    drift: float = USUAL_DRIFT
    trend: ListTrend | None = None

    def expected_capacity(self, slots_each: float) -> float:
        """The measured capacity, moved by the part of the growth that is not expected to last."""
        fading = self.trend.growth - self.trend.carried if self.trend else 0.0
        return max(self.capacity + fading * slots_each, 0.0)

    def sure_capacity(self, slots_each: float) -> float:
        """What a plan may count on: neither a good year lasting, nor a bad one mending."""
        return min(self.capacity, self.expected_capacity(slots_each))


def typed_list(setup: WaitingSetup) -> SpecialtyList:
    mix = _shares(np.array([each.share for each in setup.priority] or [1.0]))
    waiting, referrals = setup.waiting or 0.0, setup.referrals or 0.0
    # Those who go first do not pile up, so the backlog is of the least urgent.
    ahead = np.minimum(referrals, waiting) * mix[:-1]
    sizes = np.append(ahead, waiting - ahead.sum())
    return SpecialtyList(
        name=ONE_LIST,
        waiting=waiting,
        referrals=referrals,
        capacity=setup.capacity,
        cohorts=_assumed_cohorts(sizes, referrals * mix, setup.in_turn or 0).tolist(),
        mix=mix.tolist(),
        **_typed(setup),
    )


def fit_list(name: str, records: WaitingRecords, setup: WaitingSetup) -> SpecialtyList:
    totals, step = records.totals[name], records.step
    rows = records.rows[records.rows["specialty"] == name]
    year = totals.tail(periods := max(round(YEAR / step), 2))
    flow = totals["referrals"].dropna().tail(periods)
    flow = year["referrals"].dropna() if year["referrals"].count() else flow
    waiting, referrals = totals["waiting"].dropna().iloc[-1], flow.mean() / step
    trend = fit_trend(totals["waiting"].to_numpy(), step, referrals)
    removed = year["removed"].mean() if records.by_patient else flow.mean() - trend.growth * step
    seen = year["seen"].mean() if year["seen"].count() else removed
    served = year["seen"] if year["seen"].count() else year["removed"]
    # Those who left, over all the weeks that anyone waited: those still waiting count too.
    exposure = totals["waiting"].dropna().tail(periods).mean()
    leaving = min(max(removed - seen, 0) / step / max(exposure, 1), 0.9)
    noise = _dispersion(flow), _dispersion(served.dropna())
    fitted = {
        "capacity": max(seen, 0) / step * setup.slots_each,
        "referrals": referrals,
        "leaving": leaving,
        "referral_dispersion": max(noise[0], 1),
        "capacity_dispersion": noise[1],
        "drift": _drift(trend, referrals, sum(noise)),
        "trend": trend,
    }
    if records.by_patient:
        since = records.end - pd.Timedelta(weeks=len(year))
        mix = _by_priority(rows[rows["listed"] > since].assign(n=1), "n", records)
        cohorts = _cohorts(rows, records)
        fitted["in_turn"] = _in_turn(rows, records.end, len(year))
        if records.rows["removed"].isna().all():
            fitted = _snapshot(setup, referrals, records)
    else:
        mix = _by_priority(
            rows[rows["date"] >= rows["date"].max() - pd.Timedelta(weeks=YEAR)],
            "referrals",
            records,
        )
        latest = rows.dropna(subset="waiting").sort_values("date").groupby("priority").tail(1)
        sizes = waiting * _by_priority(latest, "waiting", records)
        cohorts = _assumed_cohorts(sizes, referrals * mix, setup.in_turn or 0)
    return SpecialtyList(
        name=name,
        waiting=waiting,
        cohorts=cohorts.tolist(),
        mix=mix.tolist(),
        **fitted | _typed(setup),
    )


def _typed(setup: WaitingSetup) -> dict[str, float]:
    values = {key: getattr(setup, key) for key in ("leaving", "in_turn", "drift")}
    return {key: value for key, value in values.items() if value is not None}


def _snapshot(setup: WaitingSetup, referrals: float, records: WaitingRecords) -> dict[str, float]:
    """A list of only those still waiting shows neither how many come nor how many are seen."""
    if setup.capacity is None or setup.referrals is None:
        raise InputError(
            f"{records.table.name} has nobody who was removed, so it cannot show how many are "
            "referred or seen. Export the past year's removals too, name their column with ",
            Parameter("columns", {"removed": "HEADER"}),
            ", or give a week's ",
            Parameter("referrals"),
            " and ",
            Parameter("capacity"),
            ".",
        )
    share = (referrals + 1e-9) / sum(t["referrals"].mean() + 1e-9 for t in records.totals.values())
    return {"referrals": setup.referrals * share, "capacity": setup.capacity * share}


def _dispersion(counts: pd.Series) -> float:
    """From successive differences, so that a slow drift is not taken for weekly noise."""
    if len(counts) < 4 or counts.mean() <= 0:
        return 1.0
    return float((counts.diff() ** 2).mean() / 2 / counts.mean())


def _drift(trend: ListTrend, referrals: float, dispersion: float) -> float:
    """What, with the weekly noise, spreads the simulated list as widely as its forecasts missed."""
    _, low, high = trend.ahead(HALF_YEAR)
    flow = max(referrals * HALF_YEAR, 1)
    unexplained = max(((high - low) / 3.92) ** 2 - dispersion * flow, 0)
    return float(np.clip(np.sqrt(unexplained / 2) / flow, 0.01, 0.5))


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum() if counts.sum() > 0 else np.eye(len(counts))[-1]


def _by_priority(rows: pd.DataFrame, column: str, records: WaitingRecords) -> Floats:
    sums = rows.groupby("priority")[column].sum().reindex(records.priorities, fill_value=0)
    return _shares(sums.to_numpy(float))


def _cohorts(rows: pd.DataFrame, records: WaitingRecords) -> Ints:
    rows = rows[rows["removed"].isna()]
    ages = np.minimum((records.end - rows["listed"]).dt.days.to_numpy(int) // 7, OLDEST)
    cohorts = np.zeros((len(records.priorities), ages.max(initial=0) + 1), int)
    np.add.at(cohorts, (pd.Index(records.priorities).get_indexer(rows["priority"]), ages), 1)
    return cohorts


def _assumed_cohorts(sizes: Floats, referrals: Floats, in_turn: float) -> Ints:
    """Exponential waits, as the formulas assume, or even ones for a list that is taken in turn."""
    mean = np.maximum(sizes, 1e-9) / np.maximum(referrals, 1e-9)
    ratio = np.arange(1, OLDEST + 2) / mean[:, None]
    within = in_turn * np.minimum(ratio, 1) + (1 - in_turn) * (1 - np.exp(-ratio))
    within[:, -1] = 1
    whole = np.diff(np.round(np.cumsum(sizes)), prepend=0)
    cohorts = np.diff(np.round(within * whole[:, None]), prepend=0).astype(int)
    return cohorts[:, : np.flatnonzero(cohorts.any(axis=0)).max(initial=0) + 1]


def _in_turn(rows: pd.DataFrame, end: pd.Timestamp, weeks: int) -> float:
    """Where those seen stood in the queue of their priority: 1 at its head, 0 anywhere in it."""
    ahead = possible = 0.0
    for _, part in rows.sort_values("listed").groupby("priority"):
        listed = (end - part["listed"]).dt.days.to_numpy() // 7
        removed = ((end - part["removed"]).dt.days // 7).fillna(-1).to_numpy()
        seen = part["seen"].to_numpy()
        for week in range(weeks):
            taken = (seen & (removed == week))[(listed > week) & (removed <= week)]
            if count := taken.sum():
                ahead += (0.5 - (np.flatnonzero(taken) + 0.5) / len(taken)).sum()
                possible += count * (1 - count / len(taken)) / 2
    return float(np.clip(ahead / possible, 0, 1)) if possible else 0.0
