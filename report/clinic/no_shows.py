"""The report of a fit of no-shows."""

from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.fitting.clinic.no_show_risk import Holdout
from careops.fitting.clinic.no_shows import Dispersion, NoShowModel
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import (
    HIDDEN,
    UNNAMED,
    hidden_note,
    hide_small_counts,
    is_small,
    small_rows,
    unnamed,
)
from careops.workflows.clinic.no_shows import NoShowFit

_MOST_DRAWN = 30
_VAGUE = 1000  # an interval whose ends differ this many times says nothing


@describe.register
def _(fit: NoShowFit, small_count: int) -> Document:
    figures = {"Appointments": f"{fit.model.rows:,}", "Missed": f"{fit.no_shows:,}"}
    blocks: list[Block] = [Figures(figures | {"No-show rate": f"{fit.rate:.1%}"})]
    if fit.model.dispersion:
        blocks.append(Text(_dispersion_text(fit.model.dispersion)))
    if len(fit.groups):
        blocks += _groups(fit, small_count)
    if fit.holdout:
        blocks += _risk(fit, fit.holdout, small_count)
    if not any(isinstance(block, Chart) for block in blocks):
        whole = pd.DataFrame([{"group": "All", "rate": fit.rate.mean, **vars(fit.rate)}])
        blocks.append(Chart(lambda: rates_chart(whole, fit.rate.mean), "With its 95% interval."))
    decision = "Whether to allow for these no-shows in the templates, or to remind more patients."
    return Document("Missed appointments", _answer(fit.rate), blocks, _gain(fit), decision)


@describe.register
def _(model: NoShowModel, small_count: int) -> Document:
    rate = Estimate.share(model.rate * model.rows, model.rows)
    whole = {"group": "All", "rate": rate.mean, "low": rate.low, "high": rate.high}
    rates = pd.DataFrame(
        [whole, *({"group": name, **dict(of)} for name, of in model.groups.items())]
    )
    blocks = [
        Grid(rates.rename(columns=str.capitalize), dict.fromkeys(["Rate", "Low", "High"], ".1%")),
        Chart(lambda: rates_chart(rates.head(_MOST_DRAWN), model.rate)),
    ]
    return Document("Missed appointments", _answer(rate), blocks)


def _answer(rate: Estimate) -> str:
    return f"Patients miss {rate.mean:.1%} of their appointments."


def _gain(fit: NoShowFit) -> str:
    text = f"In the long run, the rate is between {fit.rate.low:.1%} and {fit.rate.high:.1%}."
    if fit.holdout is None:
        return text
    if not fit.holdout.brier < fit.holdout.plain_brier:
        return f"{text} On later dates the covariates predicted no better than that one rate."
    return (
        f"{text} On later dates, the model ranked a patient who missed above one who came "
        f"{fit.holdout.auc:.0%} of the time (guessing would give 50%)."
    )


def rates_chart(groups: pd.DataFrame, overall: float) -> Any:
    import altair as alt

    across = {"title": "Appointments missed", "axis": alt.Axis(format="%")}
    base = alt.Chart(groups[["group", "rate", "low", "high"]], height=alt.Step(26))
    base = base.encode(alt.Y("group:N", title=None, sort=list(groups["group"])))
    spans = base.mark_rule(color=charts.PLAN, size=2).encode(alt.X("low:Q", **across), x2="high:Q")
    points = base.mark_circle(color=charts.PLAN, size=90, opacity=1).encode(x="rate:Q")
    line = alt.Chart(pd.DataFrame({"rate": [overall]})).mark_rule(color=charts.OTHER)
    return spans + points + line.encode(x="rate:Q")


def calibration_chart(tenths: pd.DataFrame) -> Any:
    import altair as alt

    shares = pd.DataFrame({"said": tenths["predicted"], "was": tenths["no_shows"] / tenths["rows"]})
    ends = [0, 1.1 * shares.max(axis=None)]
    across = alt.X("said:Q", title="Predicted chance of missing", axis=alt.Axis(format="%"))
    up = alt.Y("was:Q", title="Share who did miss", axis=alt.Axis(format="%"))
    line = alt.Chart(pd.DataFrame({"said": ends, "was": ends})).mark_line(color=charts.OTHER)
    points = alt.Chart(shares).mark_circle(color=charts.PLAN, size=90, opacity=1)
    return line.encode(across, up) + points.encode(across, up)


def _dispersion_text(spread: Dispersion) -> str:
    if spread.ratio.low > 1:
        return "No-shows bunch on some days more than chance explains."
    if spread.ratio.high < 1:
        return "No-shows are spread over the days more evenly than chance explains."
    return "No-shows vary from day to day about as much as chance explains."


def _counts(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"missed": frame["no_shows"], "came": frame["rows"] - frame["no_shows"]})


def _groups(fit: NoShowFit, small_count: int) -> list[Block]:
    groups, counts = fit.groups, _counts(fit.groups)
    rates = [Estimate(*row) for row in groups[["rate", "low", "high"]].to_numpy()]
    frame = groups[["group", "rows", "no_shows"]].assign(rate=rates)
    frame = frame.set_axis(["Group", "Appointments", "Missed", "Rate"], axis=1)
    caption = f"Small groups are pulled toward the overall rate. {hidden_note(counts, small_count)}"
    lone = unnamed(groups, fit.model.groups, small_count)
    frame = hide_small_counts(frame, counts, ["Group"], small_count)[~lone]
    blocks: list[Block] = [
        Heading(f"By {fit.model.by}"),
        Grid(frame, {"Rate": ".1%"}, caption.strip() + UNNAMED * bool(lone.any())),
    ]
    drawn = groups[~small_rows(counts, small_count) & ~lone].nlargest(_MOST_DRAWN, "rows")
    if len(drawn) > 1:
        drawn = drawn.sort_values("rate", ascending=False)
        caption = "The largest groups, with 95% intervals. The grey line is the overall rate."
        blocks.append(Chart(lambda: rates_chart(drawn, fit.model.rate), caption))
    return blocks


def _odds_ratios(fit: NoShowFit, small_count: int) -> Grid:
    ratios = fit.odds_ratios.set_axis(["Covariate", "Odds ratio"], axis=1)
    ratios["Odds ratio"] = ratios["Odds ratio"].map(
        lambda ratio: ratio if ratio.high < _VAGUE * ratio.low else "too few to tell"
    )
    small = [is_small(count, small_count) for count in fit.least_counts]
    ratios.loc[small, "Odds ratio"] = HIDDEN
    caption = "Above 1, more likely to miss: for each unit, or against the commonest answer."
    caption += f" Ratios that rest on a count from 1 to {small_count} are hidden." * any(small)
    return Grid(ratios, {"Odds ratio": ".3f"}, caption)


def _risk(fit: NoShowFit, holdout: Holdout, small_count: int) -> list[Block]:
    blocks: list[Block] = [
        Heading("Who misses"),
        _odds_ratios(fit, small_count),
        Text(
            f"Fitted on the earlier dates and scored on the last {holdout.rows:,} appointments: "
            f"AUC {holdout.auc:.3f}, and Brier score {holdout.brier:.4f} against "
            f"{holdout.plain_brier:.4f} for the overall rate (lower is better).",
            detail=True,
        ),
    ]
    tenths = holdout.calibration[~small_rows(_counts(holdout.calibration), small_count)]
    if len(tenths) > 1:
        caption = "Later appointments, in tenths by risk. On the line, predictions came true."
        caption += f" {hidden_note(_counts(holdout.calibration), small_count)}"
        blocks.append(Chart(lambda: calibration_chart(tenths), caption))
    return blocks
