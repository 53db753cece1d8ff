"""How often do patients miss their appointments, and who does?"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.visits import read_clients
from careops.data.labels import label_key
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.data.survey import covariate_frame
from careops.fitting.clinic import no_show_risk
from careops.fitting.clinic.no_show_risk import LEAD_DAYS, Holdout
from careops.fitting.clinic.no_shows import NoShowModel, fit_no_show_model, group_rates
from careops.workflows.grouping import grouping

_LEAD_NAMES = ("lead", "lead time", "lead days")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NoShowFit(Result):
    """`odds_ratios` and `holdout` are filled when there are covariates.

    `least_counts` has the smallest count behind each odds ratio, or 0 if its term is a measure.
    """

    model: NoShowModel
    no_shows: int
    groups: pd.DataFrame
    odds_ratios: pd.DataFrame = field(default_factory=pd.DataFrame)
    least_counts: tuple[int, ...] = ()
    holdout: Holdout | None = None

    @property
    def rate(self) -> Estimate:
        return Estimate.share(self.no_shows, self.model.rows)

    @property
    def summary(self) -> str:
        text = f"Patients miss {self.rate:.1%} of their appointments."
        if self.holdout is None:
            return text
        if not self.holdout.brier < self.holdout.plain_brier:
            return f"{text} On later dates the covariates predicted no better than that one rate."
        return (
            f"{text} On later dates, the model ranked a patient who missed above one who came "
            f"{self.holdout.auc:.0%} of the time (guessing would give 50%)."
        )

    def to_dict(self) -> dict[str, Any]:
        values = {
            "rows": self.model.rows,
            "no_shows": self.no_shows,
            "rate": self.model.rate,
            "low": self.rate.low,
            "high": self.rate.high,
            "by": self.model.by,
            "groups": self.groups,
            "dispersion": self.model.dispersion and self.model.dispersion.model_dump(),
        }
        if self.holdout:
            values |= {"holdout": self.holdout, "odds_ratios": self.odds_ratios}
        return values

    def tables(self) -> dict[str, pd.DataFrame]:
        keys = ("rows", "no_shows", "rate", "low", "high")
        whole = pd.DataFrame([{"group": "All"} | {key: self.to_dict()[key] for key in keys}])
        sheets = {"No-shows": pd.concat(filter(len, [whole, self.groups]))}
        return sheets | ({"Odds ratios": self.odds_ratios} if self.holdout else {})


def fit_no_shows(
    log: TableSource,
    *,
    by: str | None = None,
    covariates: Sequence[str] = (),
    clients: TableSource | None = None,
    read: ReadOptions | None = None,
) -> NoShowFit:
    """Fit the no-show rate from an appointment log: overall, and by the column `by` or the type.

    `covariates` are headers of the log or of the `clients` table. With any, each patient's risk is
    modelled too, with the lead time if the log has booking dates, and scored on later dates.
    """
    read = read or ReadOptions()
    if clients is not None and not covariates:
        raise InputError("--clients holds covariates. Name those to use with --covariates A,B.")
    table = read_log(log, read, need=("attended",))
    surveys = [] if clients is None else [read_clients(clients, read)]
    labels, header = grouping(table, by, "type")
    missed = 1 - table.frame["attended"].dropna()
    fit = NoShowFit(
        model=fit_no_show_model(table.frame, labels, header),
        no_shows=int(missed.sum()),
        groups=pd.DataFrame() if labels is None else group_rates(missed, labels),
        readings=settle(read, table, *surveys),
    )
    names = [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates))
    return _with_risk(fit, table, missed, *_covariates(names, table, *surveys)) if names else fit


def _covariates(
    names: list[str], table: Table, clients: Table | None = None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Lead time comes from the booking date, whether or not it is named."""
    if not table.has(LEAD_DAYS):
        return covariate_frame(names, table, clients)
    others = [name for name in names if label_key(name.replace("_", " ")) not in _LEAD_NAMES]
    frame, notes = covariate_frame(others, table, clients)
    return frame.assign(**{LEAD_DAYS: table.frame[LEAD_DAYS]}), notes


def _with_risk(
    fit: NoShowFit, table: Table, missed: pd.Series, frame: pd.DataFrame, notes: tuple[str, ...]
) -> NoShowFit:
    log, frame, outcome = table.frame.loc[missed.index], frame.loc[missed.index], missed.to_numpy()
    days = log["day"] if table.has("day") else pd.Series(0, log.index)
    risk, dropped = no_show_risk.fit_risk(frame, outcome)
    if days.nunique() < 2:
        days = log.index.to_series()
        notes += ("With no dates to go by, the model is scored on the log's last quarter of rows.",)
    ratios = no_show_risk.odds_ratios(risk, frame, outcome, log.get("client"))
    return replace(
        fit,
        model=fit.model.replace(risk=risk),
        odds_ratios=pd.DataFrame({"term": list(ratios), "odds_ratio": list(ratios.values())}),
        least_counts=tuple(no_show_risk.least_counts(risk, frame, outcome).tolist()),
        holdout=no_show_risk.score_later(frame, outcome, no_show_risk.later_rows(days)),
        notes=notes + dropped,
    )
