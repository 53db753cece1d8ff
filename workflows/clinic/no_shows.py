"""How often do patients miss their appointments, and who does?"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from careops.data.clinic.history import survey_labels
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.visits import read_clients
from careops.data.log import read_log
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Table, TableSource
from careops.data.result import Result
from careops.data.survey import is_filtered, matching_rows
from careops.fitting.clinic import no_show_risk
from careops.fitting.clinic.no_show_risk import Holdout, risk_frame
from careops.fitting.clinic.no_shows import NoShowModel, fit_no_show_model, group_rates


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

    `by` and `covariates` are headers of the log or of the `clients` table. With covariates, each
    patient's risk is modelled too, with any lead time, and scored on later dates.
    """
    read = read or ReadOptions()
    table = read_log(log, read, need=("attended",))
    survey = None if clients is None else read_clients(clients, read)
    if survey and not (covariates or by or is_filtered(survey)):
        raise InputError(
            Parameter("clients"),
            " holds covariates. Name those to use with ",
            Parameter("covariates"),
            ".",
        )
    table = matching_rows(table, survey)
    if by and survey and survey.find(by) and not (table.find(by) or table.has(by)):
        labels, header = survey_labels(by, table, survey), survey.find(by)
    else:
        labels, header = table.grouping(by, "type")
    missed = 1 - table.frame["attended"].dropna()
    fit = NoShowFit(
        model=fit_no_show_model(table.frame, labels, header),
        no_shows=int(missed.sum()),
        groups=pd.DataFrame() if labels is None else group_rates(missed, labels),
        readings=settle(read, table, survey),
    )
    return (
        _with_risk(fit, table, missed, *risk_frame(covariates, table, survey))
        if covariates
        else fit
    )


def _with_risk(
    fit: NoShowFit, table: Table, missed: pd.Series, frame: pd.DataFrame, notes: tuple[str, ...]
) -> NoShowFit:
    log, frame, outcome = table.frame.loc[missed.index], frame.loc[missed.index], missed.to_numpy()
    days = log["day"] if table.has("day") else pd.Series(0, log.index)
    risk, dropped = no_show_risk.fit_risk(frame, outcome, log.get("client"))
    if days.nunique() < 2:
        days = log.index.to_series()
        notes += ("With no dates to go by, the model is scored on the log's last quarter of rows.",)
    ratios = no_show_risk.odds_ratios(risk, frame, outcome, log.get("client"))
    return replace(
        fit,
        model=fit.model.replace(risk=risk),
        odds_ratios=pd.DataFrame({"term": list(ratios), "odds_ratio": list(ratios.values())}),
        least_counts=tuple(no_show_risk.least_counts(risk, frame, outcome).tolist()),
        holdout=no_show_risk.score_later(frame, outcome, days, log.get("client")),
        notes=(*(each for each in notes if Note(each).kind != "blank-covariate"), *dropped),
    )
