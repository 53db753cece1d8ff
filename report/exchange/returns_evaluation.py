"""The report of a test of return models on unseen records."""

import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.exchange.returns import ONE_CLASS, OURS, SAME_AGAIN, ReturnBacktest
from careops.report.document import Block, Chart, Document, Grid, describe
from careops.report.exchange.return_charts import calibration_chart
from careops.report.exchange.return_check import check_blocks

_LABELS = {
    OURS: "careops model",
    ONE_CLASS: "active or passive (one-class)",
    "exponential": "one steady rate (exponential)",
    "weibull": "one gap curve (weibull)",
    "lognormal": "one gap curve (lognormal)",
    SAME_AGAIN: "as many as last time (same-again)",
}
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
def _(result: ReturnBacktest, small_count: int) -> Document:
    blocks: list[Block] = [
        _models(result),
        *check_blocks(result.check, small_count),
    ]
    points = result.calibration
    if len(points) and points["clients"].min() > small_count:
        blocks.append(
            Chart(
                lambda: calibration_chart(points.assign(name=points["name"].map(_LABELS))),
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
    return Document("How well the return model predicts", _answer(result), blocks)


def _answer(result: ReturnBacktest) -> str:
    sentences = ["The model fits these records badly."] * (not result.check.fits_well)
    if result.days is not None:
        total = result.plans["forecast_total"].iloc[0].mean
        sentences.append(
            f"Fitted without the last {result.days:,} days, the careops model forecast "
            f"{total:,.0f} visits by known clients in them; there were {result.actual_visits:,}."
        )
    if result.recommended == OURS:
        sentences.append("No simpler model did clearly better on unseen records.")
    else:
        sentences.append(f"A simpler one did better: {_LABELS[result.recommended]}.")
    return " ".join(sentences)


def _models(result: ReturnBacktest) -> Grid:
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
    frame = plans.assign(Model=plans["name"].map(_LABELS))
    return frame.filter(["Model", *headers]).rename(columns=headers)
