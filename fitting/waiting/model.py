"""A model of waiting lists, from records or typed figures, and the standard formulas."""

from __future__ import annotations

import datetime as dt
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Setting, joined
from careops.data.saved import SavedModel
from careops.data.waiting.records import WaitingRecords, read_waiting
from careops.data.waiting.setup import WaitingSetup
from careops.data.waiting.slips import ONE_LIST
from careops.fitting.waiting.lists import SpecialtyList, fit_list, typed_list

_MEAN_WAITS = 4  # 98.2% of exponential waits are within this many times their mean


class WaitingModel(SavedModel):
    """Each specialty's list as it stood on `as_of`, with the target and the rules in `setup`.

    >>> model = WaitingModel.of(waiting=1200, referrals=30, capacity=27, target_weeks=52)
    >>> model.figures().loc["All", ["load", "target_size", "relief_capacity"]].round(3).tolist()
    [1.111, 390.0, 61.154]
    """

    KIND: ClassVar[str] = "waiting-model"

    lists: tuple[SpecialtyList, ...]
    priorities: tuple[str, ...]
    setup: WaitingSetup
    as_of: dt.date | None = None

    @classmethod
    def of(cls, setup: WaitingSetup | None = None, **figures: object) -> Self:
        """From typed figures: a `WaitingSetup`, or its keys."""
        setup = (setup or WaitingSetup()).replace(**figures)
        needed = ("waiting", "referrals", "capacity")
        if missing := [Setting(key) for key in needed if getattr(setup, key) is None]:
            raise InputError("Give the list's records, or else type ", joined(missing, ", "), ".")
        priorities = tuple(each.name for each in setup.priority) or (ONE_LIST,)
        return cls(lists=(typed_list(setup),), priorities=priorities, setup=setup)

    @classmethod
    def fit(cls, records: pd.DataFrame | WaitingRecords, setup: WaitingSetup | None = None) -> Self:
        """From the last year of a list of patients, or of totals. See `read_waiting`."""
        records, setup = read_waiting(records), setup or WaitingSetup()
        lists = tuple(fit_list(name, records, setup) for name in records.totals)
        return cls(
            lists=lists, priorities=records.priorities, setup=setup, as_of=records.end.date()
        )

    def scaled(self, referrals: float | None = None, capacity: float | None = None) -> Self:
        """With these a week in all, shared out as they are today. The past is then no guide."""
        changes: list[dict[str, object]] = [{"trend": None} for _ in self.lists]
        for key, total in (("referrals", referrals), ("capacity", capacity)):
            today = np.array([getattr(one, key) for one in self.lists]) + 1e-12
            for change, share in zip(changes, today / today.sum(), strict=True):
                change |= {} if total is None else {key: total * share}
        lists = (one.replace(**change) for one, change in zip(self.lists, changes, strict=True))
        return self.replace(lists=tuple(lists))

    def figures(self) -> pd.DataFrame:
        """The standard formulas: a row for each list, and a last one for them all if several.

        Capacities are slots a week. `extra` is how many more than `sure_capacity` it takes to
        reach `target_size` in time, once holidays and the `leavers` a week are allowed for.
        """
        setup, each = self.setup, self.setup.slots_each
        keys = ("waiting", "referrals", "capacity")
        table = pd.DataFrame(
            [[getattr(one, key) for key in keys] for one in self.lists],
            pd.Index([one.name for one in self.lists], name="specialty"),
            keys,
        )
        noise = np.array([one.referral_dispersion + one.capacity_dispersion for one in self.lists])
        table["leaving"] = (rates := np.array([one.leaving for one in self.lists])) * table[
            "waiting"
        ]
        table["target_size"] = table["referrals"] * setup.target_weeks / _MEAN_WAITS
        # Kingman's formula, solved for the capacity at which the list averages its target size.
        spare = noise / 2 * _MEAN_WAITS / setup.target_weeks * (table["referrals"] > 0)
        table["steady_capacity"] = (table["referrals"] + spare) * each
        table["leavers"] = (
            rates * (table["waiting"] + table[["waiting", "target_size"]].min(axis=1)) / 2
        )
        open_share = np.mean([setup.open_share(week + 1) for week in range(setup.weeks)])
        needed = (self._relief(table) - table["leavers"] * each) / max(open_share, 1 / setup.weeks)
        table["sure_capacity"] = [one.sure_capacity(each) for one in self.lists]
        table["extra"] = np.ceil((needed - table["sure_capacity"]).clip(lower=0).round(9))
        if len(table) > 1:
            table.loc["All together"] = table.sum()
        table["load"] = table["referrals"] * each / table["capacity"].where(table["capacity"] > 0)
        table["relief_capacity"] = self._relief(table)
        return table

    def _relief(self, table: pd.DataFrame) -> pd.Series:
        backlog = (table["waiting"] - table["target_size"]) / self.setup.weeks
        return (table["referrals"] + backlog).clip(lower=0) * self.setup.slots_each

    def date_of(self, week: float | None) -> dt.date | None:
        """The day on which this week ends, if the model came from dated records."""
        if self.as_of is None or week is None or pd.isna(week):
            return None
        return self.as_of + dt.timedelta(weeks=int(week))
