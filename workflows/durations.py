"""How long do visits and operations take?"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.fitting.durations import (
    FEWEST_ROWS,
    DurationModel,
    duration_bins,
    fit_duration_model,
    group_labels,
)
from careops.fitting.surgery.case_times import CaseTimeModel

_QUANTILES = {"p5": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DurationFit(Result):
    """`overall` has one row, and `groups` one for each group. Figures are in minutes."""

    model: DurationModel
    mean: Estimate
    overall: pd.DataFrame
    groups: pd.DataFrame
    histogram: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        whole = self.overall.drop(columns="group").to_dict("records")[0]
        return whole | {"mean_interval": self.mean, "by": self.model.by, "groups": self.groups}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Durations": pd.concat(filter(len, [self.overall, self.groups]))}


def fit_durations(
    log: TableSource, *, by: str | None = None, read: ReadOptions | None = None
) -> DurationFit:
    """Fit durations from an appointment or case log: overall, and by the column `by`.

    Without `by`, rows are grouped by type or procedure if the log has one.
    """
    read = read or ReadOptions()
    table = read_log(log, read, need=("duration",))
    frame = table.frame[table.frame["duration"].notna()]
    labels, header = table.grouping(by, "type", "procedure")
    model = fit_duration_model(frame, labels, header)
    if table.has("procedure"):
        model = model.replace(cases=CaseTimeModel.fit(table, test=0.25).without_rare())
    minutes = frame["duration"]
    whole = pd.Series("All", frame.index, dtype="category")
    overall = _describe(minutes, whole).assign(correlation=model.correlation)
    groups = overall.iloc[:0]
    if labels is not None:
        groups = _describe(minutes, group_labels(labels[frame.index]))
        correlations = {label: each.correlation for label, each in model.groups.items()}
        groups["correlation"] = groups["group"].map(correlations).astype(float)
    return DurationFit(
        model=model,
        mean=Estimate.of(minutes),
        overall=overall.astype({"correlation": float}),
        groups=groups,
        histogram=duration_bins(minutes),
        readings=settle(read, table),
        notes=tuple(_unsaved(model, len(groups))),
    )


def _describe(minutes: pd.Series, labels: pd.Series) -> pd.DataFrame:
    groups = minutes.groupby(labels, observed=True)
    figures = groups.agg(rows="size", mean="mean", sd="std", shortest="min", longest="max")
    quantiles = groups.quantile(list(_QUANTILES.values())).unstack().set_axis(_QUANTILES, axis=1)
    return figures.join(quantiles).rename_axis("group").reset_index().astype({"group": str})


def _unsaved(model: DurationModel, groups: int) -> Iterator[str]:
    if model.cases and model.cases.unnamed:
        yield (
            f"Procedures with fewer than {FEWEST_ROWS} cases ({model.cases.unnamed:,} of them) are "
            "not saved in the model, since that would give a patient's record away. Plans made "
            "from the model treat them as new; those from the history use their records."
        )
    elif rare := groups - len(model.groups):
        yield (
            f"Groups of one person, or of fewer than {FEWEST_ROWS} rows ({rare:,} of them), are "
            "not saved in the model, and plans use the overall figures for them."
        )
