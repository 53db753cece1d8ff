"""A model for each session of a week: its provider's pace, and its own rate of no-shows.

A provider's no-shows, and then a weekday's, are a multiple of those expected from the types that
they book. Each multiple is pooled towards 1 by DerSimonian and Laird's method.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.labels import label_key
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.visit_figures import HISTORY, FigureSources


@dataclass(frozen=True, eq=False, repr=False)
class WeekModel:
    """`whole` keeps no rows, so it is quick to draw from. `visits` counts each provider's."""

    whole: ClinicModel
    by_provider: Mapping[str, float]
    by_weekday: Mapping[float, float]
    visits: Mapping[str, int]

    @classmethod
    def of(cls, model: ClinicModel, records: VisitRecords, fallback: Self | None = None) -> Self:
        """`model` with its history fitted to these records, if there are any."""
        timed, shows = records.durations, records.shows
        if not records.empty:
            # Visits run long together within one provider's day, not across the clinic.
            sessions = timed.groupby(["day", "provider"], dropna=False).ngroup()
            model = model.refit(replace(records, durations=timed.assign(day=sessions)))
        missed = 1 - shows["value"]
        expected = missed.groupby(pd.factorize(shows["type"])[0]).transform("mean")
        providers = _multiples(missed, expected, shows["provider"], shows["day"])
        expected = expected * shows["provider"].map(providers).astype(float).fillna(1)
        weekdays = _multiples(missed, expected, shows["weekday"], shows["day"])
        whole = model.without_rows(fallback.whole if fallback else None)
        return cls(whole, providers, weekdays, timed["provider"].value_counts().to_dict())

    def missing(self, provider: str, weekday: int | None) -> float:
        """The multiple of the usual no-shows; with no weekday, on the provider's average day."""
        own = self.by_provider.get(label_key(provider), 1.0)
        return own * (1.0 if weekday is None else self.by_weekday.get(weekday, 1.0))

    def for_session(self, clinic: Clinic, weekday: int | None, *more: str) -> ClinicModel:
        """For a clinic of one named provider. `more` are types beyond its own."""
        sources, times = (
            FigureSources(self.whole, clinic),
            self.missing(clinic.provider_names[0], weekday),
        )
        found = {name: sources.show_of(name) for name in (*clinic.patient_types, *more)}
        shows = {
            name: max(1 - (1 - show) * times, 0.0) if source == HISTORY else show
            for name, (source, show) in found.items()
        }
        return self.whole.replace(show=shows)


def _multiples(missed: pd.Series, expected: pd.Series, groups: pd.Series, days: pd.Series) -> dict:
    """Bookings on one day are not independent evidence, so the noise is that of whole days."""
    rows = pd.DataFrame({"missed": missed, "expected": expected, "group": groups, "day": days})
    daily = rows.groupby(["group", "day"]).sum()
    totals = daily.groupby(level=0).sum().query("expected > 0")
    if len(totals) < 2:
        return {}
    ratios, sizes = totals["missed"] / totals["expected"], totals["expected"]
    errors = daily["missed"] - daily["expected"].mul(ratios, level=0)
    spare = max(1 - len(totals) / len(daily), 0.5)
    noise = max((errors**2).sum() / sizes.sum() / spare, 1 - missed.mean(), 1e-9)
    apart = sizes @ (ratios - np.average(ratios, weights=sizes)) ** 2 - (len(sizes) - 1) * noise
    spread = max(apart / (sizes.sum() - sizes @ sizes / sizes.sum()), 0)
    return (1 + (ratios - 1) * spread / (spread + noise / sizes)).to_dict()
