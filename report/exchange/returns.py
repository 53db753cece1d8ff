"""The report of a fitted return model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from careops.data.estimate import Estimate
from careops.fitting.exchange.new_clients import NewClientFit
from careops.report.document import Block, Document, Figures, Grid, Heading, Text, describe
from careops.report.exchange.return_charts import check_charts
from careops.report.privacy import HIDDEN, is_small
from careops.workflows.exchange.returns import ReturnFit

_NEVER = 1e-4  # a chance of leaving that is too small for a mean stay


@describe.register
def _(fit: ReturnFit, small_count: int) -> Document:
    figures = {"Clients": f"{fit.clients:,}", "Returns": f"{fit.gaps:,}"}
    if fit.new_clients:
        figures["New clients a week"] = f"{7 * fit.new_clients.distribution.daily_mean:,.1f}"
    figures |= {
        "Log-likelihood": f"{fit.log_likelihood:z,.2f}",
        "Converged": "yes" if fit.converged else "no",
    }
    blocks = [
        Figures(figures),
        Text(fit.check.verdict, warning=bool(fit.check.problems)),
        *check_charts(fit.check, small_count),
        *_classes(fit),
        *_covariates(fit, small_count),
        Heading("The model", detail=True),
        _parameters(fit),
        _trials(fit.trials),
        *([_new_clients(fit.new_clients)] if fit.new_clients else []),
    ]
    return Document("When clients come back", fit.summary, blocks)


def _classes(fit: ReturnFit) -> Iterator[Block]:
    classes, pace = fit.model.classes, fit.model.pace
    frame = pd.DataFrame(
        {
            "Class": number,
            "Share": each.share,
            "Median gap": each.quantile(0.5),
            "Mean gap": each.mean,
        }
        for number, each in enumerate(classes, start=1)
    ).drop(columns=["Class", "Share"] * (len(classes) == 1))
    usual = fit.model.traits(np.zeros(len(fit.model.effects)), range(len(classes)))
    if pace:
        frame["Leaves after visit 1"] = usual.first_exit
        for returns in (1, 5):
            frame[f"After visit {returns + 1}"] = usual.exit / (1 + pace.loyalty * returns)
    else:
        frame["Leaves after a visit"] = usual.exit
        stay = usual.mean_gap * usual.mean_returns
        frame["First to last visit"] = np.where(usual.exit > _NEVER, stay, np.nan)
    formats = dict.fromkeys(frame.filter(regex="[Aa]fter"), ".1%")
    formats |= {"Share": ".0%", "First to last visit": ",.0f"}
    caption = "The typical client" + " of each class" * (len(classes) > 1) + ", in days."
    caption += " A log rounds each gap up to a whole day." * (not fit.model.exact_times)
    yield Grid(frame, formats, caption)
    if pace:
        yield Text(
            "Each client keeps a pace of their own: one in ten comes at least "
            f"{np.exp(1.2816 * pace.spread):.1f} times as often as the typical one."
        )


def _covariates(fit: ReturnFit, small_count: int) -> Iterator[Block]:
    if not len(fit.effects):
        return
    rare = fit.answers.index[[is_small(count, small_count) for count in fit.answers]]
    note = f" Terms that rest on {small_count} clients or fewer are hidden." * bool(len(rare))
    if fit.penalty:
        note += " Effects are pulled toward 0, but their intervals are not."
    gap, stay = (fit.effects[fit.effects["on"] == on] for on in ("gap", "stay"))
    days = {"Covariate": gap["term"].tolist(), "Mean gap": _estimates(gap)}
    days["First to last visit"] = _estimates(stay)
    if fit.bootstrap:
        days |= {"Gap up": gap["positive"].tolist(), "Stay up": stay["positive"].tolist()}
        note += f" 'Up' is the share of {fit.bootstrap:,} resamples in which it rose."
    yield Heading("What makes a difference")
    yield Grid(
        _hiding(pd.DataFrame(days), rare, 1),
        {"Mean gap": "+z,.1f", "First to last visit": "+z,.0f", "Gap up": ".0%", "Stay up": ".0%"},
        "Days added by giving an answer, or by one more of a number, with 95% intervals. An "
        "interval that spans 0 may be chance." + note,
    )
    headers = {"term": "Covariate", "parameter": "Acts on", "estimate": "Coef", "error": "SE"}
    headers |= {"low": "2.5%", "high": "97.5%", "p": "p", "positive": "Above 0"}
    table = fit.coefficients.filter(headers).rename(columns=headers)
    yield Grid(
        _hiding(table, rare, 2),
        dict.fromkeys(["Coef", "SE", "2.5%", "97.5%"], "z.3g") | {"p": ".3f", "Above 0": ".0%"},
        f"Coefficients under the {fit.model.link} link, with errors clustered by client and a "
        f"ridge penalty of {fit.penalty:,.3g}."
        + " The penalty shrinks Coef alone."
        * bool(fit.penalty),
        detail=True,
    )


def _parameters(fit: ReturnFit) -> Grid:
    rows = fit.parameters
    frame = {"Class": rows["class"].tolist(), "Parameter": rows["parameter"].tolist()}
    frame["Estimate"] = _estimates(rows)
    if fit.bootstrap:
        frame["By bootstrap"] = _estimates(rows, "bootstrap_")
    caption = "For a client with average covariates. Rates are per day, fastest first."
    return Grid(
        pd.DataFrame(frame), {"Estimate": ".4g", "By bootstrap": ".4g"}, caption, detail=True
    )


def _trials(trials: pd.DataFrame) -> Grid:
    headers = ["Phases", "Classes", "Pace", "Covariate terms", "Log-likelihood", "Criterion"]
    caption = "The models compared, in order. A lower Bayesian information criterion is better."
    return Grid(trials.set_axis(headers, axis=1), caption=caption, detail=True)


def _new_clients(new: NewClientFit) -> Text:
    fitted = new.distribution
    text = (
        f"New clients average {fitted.mean:,.2f} on each of {new.open_days:,} open days. The log's "
        f"first {new.skipped_days:,} days are skipped, since old clients look new there. "
    )
    if fitted.size:
        text += f"They are negative binomial ({fitted.size:.3g}, {fitted.probability:.3g})."
    else:
        text += "They vary no more than a Poisson count."
    for name, p in (("negative binomial", new.negative_binomial_p), ("Poisson", new.poisson_p)):
        text += f" Chi-squared test of the {name}: p = {p:.2g}." * bool(np.isfinite(p))
    return Text(text, detail=True)


def _estimates(rows: pd.DataFrame, prefix: str = "") -> list[Estimate]:
    return [Estimate(*each) for each in rows[["estimate", f"{prefix}low", f"{prefix}high"]].values]


def _hiding(frame: pd.DataFrame, terms: pd.Index, labels: int) -> pd.DataFrame:
    shown = frame.astype(object)
    shown.loc[frame["Covariate"].isin(terms), frame.columns[labels:]] = HIDDEN
    return shown
