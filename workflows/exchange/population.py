"""The clients and the calendar that a program describes. What is typed beats a fitted model."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.errors import InputError, listing
from careops.data.exchange.answers import client_answers
from careops.data.exchange.program import WEEKDAYS
from careops.data.exchange.visits import VisitLog
from careops.data.labels import BLANK
from careops.data.reading.table import Table
from careops.data.reading.values.words import NO, YES
from careops.fitting.exchange import published
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.new_clients import NewClients, fit_new_clients
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import Calendar, day_number
from careops.sim.exchange.population import KnownClients, Population
from careops.sim.exchange.run import too_many_visits
from careops.workflows.exchange.program_files import ProgramFiles

_MOST_GROUPS = 20


def calendar_of(files: ProgramFiles, days: int) -> Calendar:
    program = files.program
    closed = program.closed or ()
    if program.start == "today":
        log = _log_for_today(files)
        calendar = replace(calendar_from(log, log.end + 1), days=days, closed=closed)
    else:
        warm_up = published.WARM_UP if program.warm_up is None else program.warm_up
        first = day_number(program.first_day) if program.first_day else 0
        calendar = Calendar(days, warm_up, closed, first, dated=bool(program.first_day))
    if not calendar.dated and any(isinstance(each, dt.date) for each in closed):
        raise InputError(
            f"{files.name}: 'closed' has dates, but the run has no calendar. Add first_day, or "
            "start from a log that has dates."
        )
    return calendar


def calendar_from(log: VisitLog, day: int) -> Calendar:
    """From this day of the log to its end."""
    first = day + (0 if log.origin is None else day_number(log.origin))
    return Calendar(log.end + 1 - day, first=first, dated=log.origin is not None)


def population_of(
    files: ProgramFiles, calendar: Calendar, at_risk: float | str = 0.0
) -> Population:
    """`at_risk` is a share of clients, or the survey's column that says who is."""
    model = _returns(files)
    population = Population(model, _new_clients(files))
    if (columns := model.covariates.columns) or isinstance(at_risk, str):
        population = replace(
            population, survey=_new_matrix(files, model, columns or [str(at_risk)])
        )
    chances = _chances(files, at_risk) if isinstance(at_risk, str) else at_risk
    if np.size(chances) != len(population.survey):
        chances = float(np.mean(chances))
    population = replace(population, at_risk=np.broadcast_to(chances, len(population.survey)))
    if files.program.start == "today":
        population = replace(population, known=_known(files, population, at_risk))
    _check_size(population, calendar)
    return population


def log_matrix(files: ProgramFiles, log: VisitLog, model: ReturnModel) -> Floats:
    """The covariates of the log's clients."""
    if not (columns := model.covariates.columns):
        return np.zeros((len(log.clients), 0))
    survey = files.survey if all(map(log.table.find, columns)) else needed_survey(files, columns)
    frame, notes = client_answers(columns, log, survey)
    files.notes += notes
    return model.covariates.matrix(frame)


def log_groups(files: ProgramFiles, model: ReturnModel, by: str | None) -> pd.Series:
    """A label for each client of the log: by default, the model's first categorical answer."""
    if files.log is None:
        if by:
            raise InputError("--by groups the visits of a log. Give the log with --history.")
        return pd.Series()
    asked = (name for name in model.covariates.answers if files.survey and files.survey.find(name))
    if not (by := by or next(asked, None)):
        return pd.Series("Everyone", range(len(files.log.clients)))
    survey = needed_survey(files, [by])
    labels = survey.labels(by).set_axis(survey.frame["client"]).reindex(files.log.clients)
    if labels.nunique() > _MOST_GROUPS:
        rare = labels.notna() & ~labels.isin(labels.value_counts().index[:_MOST_GROUPS])
        labels = labels.mask(rare, "(other answers)")
    return labels.fillna(BLANK)


def needed_survey(files: ProgramFiles, columns: Sequence[str]) -> Table:
    if files.survey is None:
        raise InputError(
            f"This run needs the clients' answers for {listing(map(repr, columns), 20)}. Name the "
            f'survey in {files.name} with clients = "FILE", or give it with --clients.'
        )
    return files.survey


def _returns(files: ProgramFiles) -> ReturnModel:
    if typed := files.program.returns:
        if files.has("model"):
            files.notes.append(f"[returns] in {files.name} is used in place of the model's.")
        start = (np.array(typed.start) / sum(typed.start)).tolist()
        return ReturnModel.of(start, typed.rates, typed.exit)
    if files.model is None:
        raise InputError(
            f"{files.name} does not say how clients return. Add a [returns] table with start, "
            'rates and exit, or add model = "FILE" after `careops fit returns VISITS -o FILE`.'
        )
    return files.model


def _new_clients(files: ProgramFiles) -> NewClients:
    if typed := files.program.new_clients:
        if typed.per_day > limits.SIMULATED_VISITS:
            raise too_many_visits()
        return NewClients(mean=typed.per_day, size=typed.size)
    fitted = files.model.new_clients if files.model else None
    if fitted is None and files.log and (fit := fit_new_clients(files.log.visits, files.log.end)):
        files.notes.append(f"New clients a day were fitted to {files.log.table.name}.")
        fitted = fit.distribution
    if fitted is None:
        raise InputError(
            f"{files.name} does not say how many new clients come, and no model or log does. Add "
            "a [new_clients] table with size and probability, or with a mean."
        )
    # The fit has closed days of its own. Those that the calendar holds must not count twice.
    open_weekdays = len(set(WEEKDAYS) - set(files.program.closed or ()))
    return fitted.replace(open_share=min(1.0, fitted.open_share * 7 / open_weekdays))


def _new_matrix(files: ProgramFiles, model: ReturnModel, needed: Sequence[str]) -> Floats:
    """The covariates that new clients draw from: the survey's, or the log's if it has any."""
    columns = model.covariates.columns
    surveyed = files.survey and all(map(files.survey.find, columns))
    if not surveyed and columns and files.log and any(map(files.log.table.find, columns)):
        return log_matrix(files, files.log, model)
    survey = needed_survey(files, needed)
    answers = pd.DataFrame({name: survey.column(name) for name in columns}, survey.frame.index)
    return model.covariates.matrix(answers)


def _chances(files: ProgramFiles, header: str) -> Floats:
    """Whether each row of the survey is at risk. A blank has the chance of those who answered."""
    survey = needed_survey(files, [header])
    words = survey.labels(header).str.casefold()
    answers = words.map(dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0))
    if (bad := (words.notna() | words.isna().all()) & answers.isna()).any():
        raise survey.fault(header, bad, "this is not yes or no", "Write yes or no for at_risk.")
    return answers.fillna(answers.mean()).to_numpy(float)


def _known(files: ProgramFiles, population: Population, at_risk: float | str) -> KnownClients:
    from careops.fitting.exchange.posterior import client_posterior

    log, model = _log_for_today(files), population.model
    matrix = log_matrix(files, log, model)
    histories = Histories.of_visits(log.visits, log.end, matrix, exact=model.exact_times)
    chances = np.full(len(log.clients), population.at_risk.mean())
    if isinstance(at_risk, str):
        surveyed = pd.Series(
            _chances(files, at_risk), needed_survey(files, [at_risk]).frame["client"]
        )
        chances = surveyed.reindex(log.clients).fillna(surveyed.mean()).to_numpy()
    return KnownClients(
        client_posterior(model, histories), histories.away.astype(np.int64), chances
    )


def _log_for_today(files: ProgramFiles) -> VisitLog:
    if files.log is None:
        raise InputError(
            f'{files.name} has start = "today", which needs the visit log. Name it with '
            'history = "FILE", or give it with --history.'
        )
    return files.log


def _check_size(population: Population, calendar: Calendar) -> None:
    """Refuse at once a run that is sure to be stopped for its size."""
    traits = population.typical()
    with_time = 1 + calendar.end / 2 / (traits.mean_gap + 0.5)
    visits_each = np.minimum(with_time, 1 + traits.mean_returns).mean()
    # A client takes about the memory of three visits.
    size = population.new_clients.daily_mean * calendar.end * max(visits_each, 3)
    if size > limits.SIMULATED_VISITS:
        raise too_many_visits()
