"""How long do visits and operations take?"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.fitting.durations import FEWEST_ROWS, DurationModel, fit_duration_model, group_labels
from careops.fitting.surgery.case_times import fit_case_times
from careops.workflows.grouping import grouping

_QUANTILES = {"p5": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}
_FAR_OUT = 3  # Tukey's fence, in interquartile ranges of the logs


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DurationFit(Result):
    """`overall` has one row, and `groups` one for each group. Figures are in minutes."""

    model: DurationModel
    mean: Estimate
    overall: pd.DataFrame
    groups: pd.DataFrame
    histogram: pd.DataFrame

    @property
    def summary(self) -> str:
        whole = self.overall.iloc[0]
        return (
            f"{'Cases' if self.model.cases else 'Visits'} take {whole['mean']:.1f} minutes on "
            f"average. Nine in ten take between {whole['p5']:.0f} and {whole['p95']:.0f} minutes."
        )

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
    labels, header = grouping(table, by, "type", "procedure")
    model = fit_duration_model(frame, labels, header)
    if table.has("procedure"):
        model = model.replace(cases=fit_case_times(frame).without_rare(frame, FEWEST_ROWS))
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
        histogram=_histogram(minutes),
        readings=settle(read, table),
        notes=(*_implausible(table, minutes), *_unsaved(model, len(groups))),
    )


def _describe(minutes: pd.Series, labels: pd.Series) -> pd.DataFrame:
    groups = minutes.groupby(labels, observed=True)
    figures = groups.agg(rows="size", mean="mean", sd="std", shortest="min", longest="max")
    quantiles = groups.quantile(list(_QUANTILES.values())).unstack().set_axis(_QUANTILES, axis=1)
    return figures.join(quantiles).rename_axis("group").reset_index().astype({"group": str})


def _histogram(minutes: pd.Series) -> pd.DataFrame:
    """In steps of a round number of minutes, up to the 99.5th percentile."""
    top = max(minutes.quantile(0.995), 1)
    step = next((s for s in (1, 2, 5, 10, 15, 30, 60) if top / s <= 45), top / 45)
    rows, edges = np.histogram(minutes, np.arange(0, top + step + 1e-9, step))
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], "rows": rows})


def _implausible(table: Table, minutes: pd.Series) -> Iterator[str]:
    logs = np.log(minutes[minutes > 0])
    low, high = logs.quantile([0.25, 0.75])
    reach = _FAR_OUT * max(high - low, 0.25)
    if len(odd := logs[(logs < low - reach) | (logs > high + reach)]):
        yield (
            f"{table.name}: {len(odd):,} of the durations look implausible beside the rest (under "
            f"{np.exp(low - reach):.1f} or over {np.exp(high + reach):,.0f} minutes), in rows "
            f"{listing(odd.index)}. They are kept: correct or remove any that is a mistake."
        )


def _unsaved(model: DurationModel, groups: int) -> Iterator[str]:
    if model.cases and model.cases.unnamed:
        yield (
            f"Procedures with fewer than {FEWEST_ROWS} cases ({model.cases.unnamed:,} of them) are "
            "not saved in the model, since that would give a patient's record away. Plans made "
            "with --model treat them as new; those made with --history use their records."
        )
    elif rare := groups - len(model.groups):
        yield (
            f"Groups with fewer than {FEWEST_ROWS} rows ({rare:,} of them) are not saved in "
            "the model, and plans use the overall figures for them."
        )
