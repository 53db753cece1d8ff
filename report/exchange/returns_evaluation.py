"""The report of a test of return models on unseen records."""

import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.exchange.returns import ONE_CLASS, OURS, SAME_AGAIN, ReturnBacktest
from careops.report.document import Block, Chart, Document, Figures, Grid, describe, versus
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
        _headline(result),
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
    if result.recommended != OURS:
        answer = f"A simpler model did better: {_LABELS[result.recommended]}."
    elif result.check.fits_well:
        answer = "Use the careops model: no simpler one did clearly better on unseen records."
    else:
        answer = "The model fits these records badly, but no simpler one did clearly better."
    decision = "Whether to plan by this model's forecasts and lists."
    return Document("How well the return model predicts", answer, blocks, _gain(result), decision)


def _gain(result: ReturnBacktest) -> str:
    if result.days is None:
        return "It was tested on other clients only, since there are no later days to test it on."
    return (
        f"Fitted without the last {result.days:,} days, the careops model forecast "
        f"{result.plans['forecast_total'].iloc[0]:,.0f} visits by known clients in them; there "
        f"were {result.actual_visits:,}."
    )


def _headline(result: ReturnBacktest) -> Block:
    plans = result.plans.set_index("name")
    if result.days is None or SAME_AGAIN not in plans.index:
        return Figures({"Models compared": f"{len(plans)}", "Best": _LABELS[result.recommended]})
    totals, errors = (
        [plans.loc[name, key].mean for name in (SAME_AGAIN, OURS)]
        for key in ("forecast_total", "forecast_error")
    )
    actual = result.actual_visits or 0
    rows = {
        "Visits forecast": (f"{totals[0]:,.0f}", f"{totals[1]:,.0f}"),
        "Too many, or too few": (f"{totals[0] - actual:+z,.0f}", f"{totals[1] - actual:+z,.0f}"),
        "Usual error for a client, in visits": (f"{errors[0]:,.2f}", f"{errors[1]:,.2f}"),
    }
    return versus(rows, "As many as last time", "careops model")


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
