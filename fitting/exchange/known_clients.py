"""A program's clients as a fitted model sees them."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from careops.data.covariates import Covariates
from careops.data.errors import InputError, listing
from careops.data.exchange.answers import client_answers
from careops.data.exchange.visits import End, VisitLog, as_survey, as_visit_log
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.reading.table import Table
from careops.data.survey import is_filtered
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel


@dataclass(frozen=True, eq=False, repr=False)
class KnownClients:
    """`histories` has the model's covariates. `notes` are about how the two fit together."""

    log: VisitLog
    histories: Histories
    notes: tuple[str, ...]


def known_clients(
    model: ReturnModel,
    visits: pd.DataFrame | VisitLog,
    clients: pd.DataFrame | Table | None = None,
    end: End = None,
) -> KnownClients:
    log, survey, columns = as_visit_log(visits, end), as_survey(clients), model.covariates.columns
    if survey is None and (absent := [name for name in columns if not log.table.find(name)]):
        raise InputError(
            f"The model needs the covariates {listing(map(repr, absent))}, which {log.table.name} "
            "lacks. Give the survey that has them with ",
            Parameter("clients"),
            ".",
        )
    answers, notes = client_answers(columns, log, survey)
    notes += (*_unknown_answers(model.covariates, answers),)
    if survey and not columns and not is_filtered(survey):
        notes += (f"The model has no covariates, so {survey.name} makes no difference.",)
    if model.exact_times:
        notes += (
            "The model was fitted to exact times. On whole days its gaps are rounded up, which "
            "lengthens them by about half a day.",
        )
    histories = Histories.of_visits(log.visits, log.end, model.covariates.matrix(answers))
    return KnownClients(log, histories, notes)


def _unknown_answers(covariates: Covariates, answers: pd.DataFrame) -> Iterator[str]:
    pooled = {term.column for term in covariates.parts if term.kind == "other answers"}
    for column, named in covariates.answers.items():
        unseen = ~answers[column].dropna().map(label_key).isin([*map(label_key, named)])
        if unseen.any() and column not in pooled:
            yield (
                f"{unseen.sum():,} clients have an answer to '{column}' that the model has not "
                "seen. They count as average in that."
            )
