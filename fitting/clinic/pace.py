"""Each provider's pace: how long their visits take, as a multiple of the clinic's usual length.

A provider's own figure is pooled towards the clinic's, and their figure for one type towards their
own. Pooling is DerSimonian and Laird's, on the log scale: the fewer the visits and the more alike
the providers, the less an own figure counts. Visits on one day are not independent evidence.
"""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Floats, Ints
from careops.data.clinic.fields import NUMBER
from careops.data.labels import find_label
from careops.data.settings import Settings
from careops.fitting.durations import FEWEST_ROWS

# Two or three providers say little about how far providers differ, so one with a few odd visits
# would otherwise be taken at their word.
_MOST_SPREAD = 0.25
_ROUNDS = 100

Multiple = Annotated[float, Field(ge=0.01, le=100), NUMBER]


class ProviderPace(Settings):
    """Multiples of the usual length, for each provider, and for each provider and type."""

    overall: dict[str, Multiple] = Field(default_factory=dict)
    by_type: dict[str, dict[str, Multiple]] = Field(default_factory=dict)

    @property
    def differs(self) -> bool:
        tables = (self.overall, *self.by_type.values())
        return any(pace != 1 for table in tables for pace in table.values())

    def of(self, provider: str, type: str) -> float:
        """NaN for a provider of whom too little is known."""
        own = find_label(type, find_label(provider, self.by_type) or {})
        return own or find_label(provider, self.overall) or np.nan


def fit_pace(visits: pd.DataFrame) -> tuple[ProviderPace, pd.Series]:
    """From rows with day, type, provider and value. Also gives the pace behind each row."""
    timed = visits["provider"].where(visits["value"] > 0)
    known = (timed.map(timed.value_counts()) >= FEWEST_ROWS).to_numpy()
    rows, each_row = visits[known], pd.Series(1.0, visits.index)
    providers, names = pd.factorize(rows["provider"])
    if len(names) < 2:
        return ProviderPace(overall=dict.fromkeys(names, 1.0)), each_row
    types, kinds = pd.factorize(rows["type"], use_na_sentinel=False)
    cells, pairs = pd.factorize(providers * len(kinds) + types)
    minutes, days = rows["value"].to_numpy(float), pd.factorize(rows["day"])[0]
    own = np.ones(len(names))
    for _ in range(_ROUNDS):  # so that a provider is not called slow for seeing the long visits
        usual = _means(minutes / own[providers], types)[types]
        own = _means(minutes / usual, providers)
    ratios = minutes / usual
    overall = _pooled(ratios, providers, days, len(names) - 1)
    spare = len(pairs) - len(names) - len(kinds) + 1
    by_type = overall[pairs // len(kinds)] * _pooled(ratios / own[providers], cells, days, spare)
    each_row[known] = by_type[cells]
    tables: dict[str, dict[str, float]] = {}
    for pair, pace in zip(pairs, by_type.clip(0.01, 100), strict=True):
        if pd.notna(kind := kinds[pair % len(kinds)]):
            tables.setdefault(names[pair // len(kinds)], {})[kind] = float(pace)
    paces = dict(zip(names, overall.clip(0.01, 100).tolist(), strict=True))
    return ProviderPace(overall=paces, by_type=tables), each_row


def _pooled(ratios: Floats, groups: Ints, days: Ints, freedom: int) -> Floats:
    """Each group's mean ratio, pulled towards 1."""
    means, sizes = _means(ratios, groups), np.bincount(groups)
    if freedom < 1:
        return np.ones(len(means))
    errors, sessions = ratios / means[groups] - 1, pd.factorize(days * len(means) + groups)[0]
    spare = (1 - np.bincount(sessions)[sessions] / sizes[groups]).sum()
    by_day = (np.bincount(sessions, errors) ** 2).sum() / spare if spare > 1 else 0.0
    noise = max(by_day, (errors**2).sum() / max(len(errors) - len(means), 1), 1e-12)
    logs = np.log(means)
    apart = sizes @ (logs - np.average(logs, weights=sizes)) ** 2 - freedom * noise
    spread = np.clip(apart / (sizes.sum() - sizes @ sizes / sizes.sum()), 0, _MOST_SPREAD**2)
    return np.exp(logs * spread / (spread + noise / sizes))


def _means(values: Floats, groups: Ints) -> Floats:
    return np.bincount(groups, values) / np.bincount(groups)
