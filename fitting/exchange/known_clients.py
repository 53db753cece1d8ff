"""A program's clients as a fitted model sees them."""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pandas as pd

from careops.data.covariates import Covariates
from careops.data.errors import InputError, listing
from careops.data.exchange.answers import client_answers
from careops.data.exchange.visits import End, VisitLog, as_survey, as_visit_log
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.period import Day, as_day
from careops.data.reading.table import Table
from careops.data.survey import is_filtered
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.timing import timed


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
    days: int = 0,
    closed: Collection[Day] = (),
) -> KnownClients:
    """The model's calendar is laid over the next `days` too, of which some may be `closed`."""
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
    if model.calendar and model.calendar.dated != (log.origin is not None):
        notes += (
            "Only one of the model and the log has dates, so its weekdays and seasons are unused.",
        )
    if closed and not (model.calendar and log.origin is not None):
        raise InputError(
            Parameter("closed"),
            " needs a log with dates, and a model with a calendar. Fit one with ",
            Parameter("calendar", True),
            ".",
        )
    matrix = model.covariates.matrix(answers)
    histories = Histories.of_visits(log.visits, log.end, matrix, origin=log.origin)
    return KnownClients(log, timed(model, histories, days, _days_in(closed)), notes)


def _days_in(closed: Collection[Day]) -> list[int]:
    """Each is a date, or two with "to" between them."""
    days: list[int] = []
    for each in [closed] if isinstance(closed, str | dt.date) else closed:
        ends = each.split(" to ") if isinstance(each, str) else [each]
        first, last = (as_day("closed", end).toordinal() for end in (ends[0], ends[-1]))
        days += range(min(first, last) - 1, max(first, last))
    return days


def _unknown_answers(covariates: Covariates, answers: pd.DataFrame) -> Iterator[str]:
    pooled = {term.column for term in covariates.parts if term.kind == "other answers"}
    for column, named in covariates.answers.items():
        unseen = ~answers[column].dropna().map(label_key).isin([*map(label_key, named)])
        if unseen.any() and column not in pooled:
            yield (
                f"{unseen.sum():,} clients have an answer to '{column}' that the model has not "
                "seen. They count as average in that."
            )
