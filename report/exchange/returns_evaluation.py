"""The report of a test of return models on unseen records."""

import pandas as pd

from careops.data.estimate import Estimate
from careops.report.document import Block, Chart, Document, Grid, Text, describe
from careops.report.exchange.return_charts import calibration_chart, check_charts
from careops.workflows.exchange.returns_evaluation import LABELS, ReturnEvaluation

_MEASURES = {
    "log_likelihood": "Fit to other clients",
    "forecast_total": "Visits forecast",
    "forecast_error": "Error per client",
}
_PAIRED = {
    "log_likelihood_against_ours": "Log-likelihood",
    "squared_error_against_ours": "Squared error",
}


@describe.register
def _(result: ReturnEvaluation, small_count: int) -> Document:
    blocks: list[Block] = [
        Text(result.check.verdict, warning=bool(result.check.problems)),
        _models(result),
        *check_charts(result.check, small_count),
    ]
    points = result.calibration
    if len(points) and points["clients"].min() > small_count:
        blocks.append(
            Chart(
                lambda: calibration_chart(points.assign(name=points["name"].map(LABELS))),
                f"Clients in tenths, by their forecast chance of coming in the last "
                f"{result.days:,} days. A model that can be trusted lies on the dashed line.",
            )
        )
    blocks.append(
        Grid(
            _labelled(result.plans, _PAIRED).iloc[1:],
            dict.fromkeys(_PAIRED.values(), "+z,.2f"),
            "Each model less the careops model, per client, with 95% intervals.",
            detail=True,
        )
    )
    return Document("How well the return model predicts", result.summary, blocks)


def _models(result: ReturnEvaluation) -> Grid:
    frame = _labelled(result.plans, _MEASURES).map(
        lambda cell: cell.mean if isinstance(cell, Estimate) else cell
    )
    caption = "Fit is the log-likelihood per held-out client: higher is better."
    if result.days:
        caption += (
            f" Known clients made {result.actual_visits:,} visits in the last {result.days:,} "
            "days; the error is the root mean square, in visits."
        )
    formats = dict(zip(_MEASURES.values(), (",.2f", ",.0f", ",.2f"), strict=True))
    return Grid(frame, formats, caption, result.plans["name"].tolist().index(result.recommended))


def _labelled(plans: pd.DataFrame, headers: dict[str, str]) -> pd.DataFrame:
    frame = plans.assign(Model=plans["name"].map(LABELS))
    return frame.filter(["Model", *headers]).rename(columns=headers)
