"""The report of a fitted return model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from careops.data.estimate import Estimate
from careops.fitting.exchange.coxian import Coxian
from careops.fitting.exchange.estimates import ReturnEstimates
from careops.fitting.exchange.new_clients import NewClientFit
from careops.fitting.exchange.return_model import ReturnModel
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.exchange.calendar import calendar_blocks
from careops.report.exchange.return_charts import gap_curves
from careops.report.exchange.return_check import check_blocks
from careops.report.privacy import HIDDEN, is_small

_NEVER = 1e-4  # a chance of leaving that is too small for a mean stay


@describe.register
def _(fit: ReturnEstimates, small_count: int) -> Document:
    figures = {"Clients": f"{fit.clients:,}", "Repeat visits": f"{fit.gaps:,}"}
    if fit.new_clients:
        figures["New clients a week"] = f"{7 * fit.new_clients.distribution.daily_mean:,.1f}"
    converged = "converged" if fit.converged else "did not converge"
    blocks = [
        Figures(figures),
        *check_blocks(fit.check, small_count),
        *calendar_blocks(fit.model.calendar),
        *_classes(fit.model),
        *_covariates(fit, small_count),
        Heading("The model", detail=True),
        Text(
            f"The log-likelihood is {fit.log_likelihood:z,.2f}; the fit {converged}.", detail=True
        ),
        _parameters(fit),
        _trials(fit.trials),
        *([_new_clients(fit.new_clients)] if fit.new_clients else []),
    ]
    answer = f"Half of the repeat visits came within {_days(fit.median_gap)}."
    sound = fit.check.fits_well and fit.converged
    decision = "Whether to plan by this model. " + (
        "Its check found nothing against it." if sound else "Read its warnings first."
    )
    return Document("When clients come back", answer, blocks, _findings(fit), decision)


@describe.register
def _(model: ReturnModel, small_count: int) -> Document:
    gaps = {f"Class {number}": each for number, each in enumerate(model.classes, start=1)}
    chart = Chart(lambda: gap_curves(gaps, "Days between visits"), "The typical client's gaps.")
    whose = "client" if len(gaps) == 1 else "client of the largest class"
    usual = (
        f"Half the gaps of a typical {whose} are within {_days(model.classes[0].quantile(0.5))}."
    )
    answer = f"{usual} {_leaving(model, assumed=False)}"
    return Document(
        "When clients come back",
        answer,
        [*_classes(model), chart, *calendar_blocks(model.calendar)],
    )


@describe.register
def _(times: Coxian, small_count: int) -> Document:
    phases = {"Phase": range(1, times.phases + 1), "Start": times.start, "Rate": times.rates}
    table = Grid(pd.DataFrame(phases), {"Start": ".1%", "Rate": ".4g"})
    answer = f"The mean is {times.mean:,.4g}, and the median {times.quantile(0.5):,.4g}."
    chart = Chart(lambda: gap_curves({"Coxian": times}, "Time"))
    return Document("A Coxian distribution", answer, [table, chart])


def _findings(fit: ReturnEstimates) -> str:
    sentences = [
        _leaving(fit.model, fit.no_exit),
        "The model fits these records badly." * (not fit.check.fits_well),
        "The fit did not converge." * (not fit.converged),
    ]
    return " ".join(filter(None, sentences))


def _days(count: float) -> str:
    days = f"{count:,.0f}" if count >= 10 else f"{count:.2g}"
    return f"{days} day{'s' * (days != '1')}"


def _leaving(model: ReturnModel, assumed: bool) -> str:
    traits, shares = model.kinds(np.zeros((1, len(model.effects))))
    first = np.vdot(shares, traits.first_exit)
    if max(first, np.vdot(shares, traits.exit)) >= 0.005:
        which = "their first visit" if model.pace else "a visit"
        return f"After {which}, about {first:.0%} of clients leave for good."
    if assumed:
        return "It is assumed that nobody leaves for good."
    return "Hardly anyone leaves for good."


def _classes(model: ReturnModel) -> Iterator[Block]:
    classes, pace = model.classes, model.pace
    frame = pd.DataFrame(
        {
            "Class": number,
            "Share": each.share,
            "Median gap": each.quantile(0.5),
            "Mean gap": each.mean,
        }
        for number, each in enumerate(classes, start=1)
    ).drop(columns=["Class", "Share"] * (len(classes) == 1))
    usual = model.traits(np.zeros(len(model.effects)), range(len(classes)))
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
    caption += " A log rounds each gap up to a whole day." * (not model.exact_times)
    caption += " Weekly clients wait for their day." * bool(
        model.calendar and model.calendar.rhythm
    )
    yield Grid(frame, formats, caption)
    if pace:
        yield Text(
            "Each client keeps a pace of their own: one in ten comes at least "
            f"{np.exp(1.2816 * pace.spread):.1f} times as often as the typical one."
        )


def _covariates(fit: ReturnEstimates, small_count: int) -> Iterator[Block]:
    if not len(fit.effects):
        return
    rare = fit.answers.index[[is_small(count, small_count) for count in fit.answers]]
    note = f" Terms that rest on {small_count} clients or fewer are hidden." * bool(len(rare))
    if fit.penalty:
        note += " Effects are pulled toward 0, and their intervals allow for that."
    gap, stay = (fit.effects[fit.effects["on"] == on] for on in ("gap", "stay"))
    days = {"Covariate": gap["term"].tolist(), "Mean gap": _estimates(gap)}
    if gap["step"].notna().any():
        steps = ["" if np.isnan(step) else f"{step:,.12g}" for step in gap["step"]]
        days = {"Covariate": days["Covariate"], "For each": steps} | days
    days["First to last visit"] = _estimates(stay)
    if fit.bootstrap:
        days |= {"Gap up": gap["positive"].tolist(), "Stay up": stay["positive"].tolist()}
        note += f" 'Up' is the share of {fit.bootstrap:,} resamples in which it rose."
    yield Heading("What makes a difference")
    yield Grid(
        _hiding(pd.DataFrame(days), rare, 1),
        {"Mean gap": "+z,.1f", "First to last visit": "+z,.0f", "Gap up": ".0%", "Stay up": ".0%"},
        "Days added by giving an answer, or for each step up in a number, with 95% intervals. An "
        "interval that spans 0 may be chance." + note,
    )
    headers = {"term": "Covariate", "parameter": "Acts on", "estimate": "Coef", "error": "SE"}
    headers |= {"low": "2.5%", "high": "97.5%", "p": "p", "positive": "Above 0"}
    table = fit.coefficients.filter(headers).rename(columns=headers)
    yield Grid(
        _hiding(table, rare, 2),
        dict.fromkeys(["Coef", "SE", "2.5%", "97.5%"], "z.3g") | {"p": ".3f", "Above 0": ".0%"},
        f"Coefficients under the {fit.model.link} link, with errors clustered by client and a "
        f"ridge penalty of {fit.penalty:,.3g}.",
        detail=True,
    )


def _parameters(fit: ReturnEstimates) -> Grid:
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
